//! The definitions of ROS 2's common types and of ours. Recordings carry them, and logs before Iron lack them.

use super::definition::short_name;

/// A paragraph for each type: `MSG: package/Name`, then its fields, as of Humble.
pub const STANDARD: &str = include_str!("standard.msg");

pub(super) fn fields_of(name: &str) -> Option<&'static str> {
    STANDARD.split("\n\n").find_map(|paragraph| paragraph.strip_prefix("MSG: ")?.strip_prefix(name)?.strip_prefix('\n'))
}

/// The `ros2msg` definition of a type, followed by those of the types within it.
pub fn standard_definition(type_name: &str) -> String {
    with_inner_types(type_name, |name| fields_of(name).map(str::to_owned))
}

pub(super) fn with_inner_types(type_name: &str, fields_of: impl Fn(&str) -> Option<String>) -> String {
    let mut names = vec![short_name(type_name)];
    let mut text = String::new();
    let mut next = 0;
    while let Some(name) = names.get(next) {
        if next > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        for field in fields_of(name).unwrap_or_default().lines() {
            text += &format!("{field}\n");
            let field_type = field.split([' ', '[']).next().unwrap_or_default().to_owned();
            if fields_of(&field_type).is_some() && !names.contains(&field_type) {
                names.push(field_type);
            }
        }
        next += 1;
    }
    text
}
