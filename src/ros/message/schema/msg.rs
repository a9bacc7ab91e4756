//! The `.msg` syntax of ROS 1 and ROS 2, with the types within a message after lines of `=`.

use super::definition::{Declaration, Declarations, Length, Primitive, Syntax, TypeName, short_name};
use crate::input::excerpt;

/// ROS 1's two built-in structures.
const TIME: &str = "time";
const DURATION: &str = "duration";

/// The fields before the first `MSG:` line are those of `outermost`.
pub fn parse(text: &str, outermost: &str, syntax: Syntax) -> Result<Declarations, String> {
    let mut types = Declarations::new();
    types.insert(TIME.to_owned(), seconds_and_nanoseconds(Primitive::U32));
    types.insert(DURATION.to_owned(), seconds_and_nanoseconds(Primitive::I32));
    let mut current = short_name(outermost);
    types.insert(current.clone(), Vec::new());
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or_default().trim();
        if let Some(name) = line.strip_prefix("MSG:") {
            current = short_name(name.trim());
            types.insert(current.clone(), Vec::new());
        } else if !line.is_empty() && !line.starts_with("==") && !is_constant(line) {
            let package = current.split('/').next().unwrap_or_default();
            let field = declaration(line, package, syntax).ok_or_else(|| format!("`{}` is no field", excerpt(line)))?;
            types.entry(current.clone()).or_default().push(field);
        }
    }
    Ok(types)
}

/// They get ROS 2's names, so that a table is the same from either.
fn seconds_and_nanoseconds(number: Primitive) -> Vec<Declaration> {
    let field = |name: &str| Declaration {
        name: name.to_owned(),
        type_name: TypeName::Primitive(number),
        length: Length::Single,
    };
    vec![field("sec"), field("nanosec")]
}

fn is_name_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// `uint8 OK=0`, as against a bound in `string<=9 name` or a default in `string name "a=b"`.
fn is_constant(line: &str) -> bool {
    let after_type = line.split_once(char::is_whitespace).map_or("", |(_, rest)| rest);
    after_type.trim_start().trim_start_matches(is_name_letter).trim_start().starts_with('=')
}

fn declaration(line: &str, package: &str, syntax: Syntax) -> Option<Declaration> {
    let mut words = line.split_whitespace();
    let written_type = words.next()?;
    let name = words.next().filter(|name| name.chars().all(is_name_letter))?.to_owned();
    let (element, length) = match written_type.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        None => (written_type, Length::Single),
        Some((element, size)) if size.is_empty() || size.starts_with("<=") => (element, Length::Counted),
        Some((element, size)) => (element, Length::Fixed(size.parse().ok()?)),
    };
    let unbounded = element.split("<=").next()?;
    let type_name = match unbounded {
        "byte" if syntax == Syntax::Ros1Msg => TypeName::Primitive(Primitive::I8),
        "byte" => TypeName::Primitive(Primitive::U8),
        "Header" => TypeName::Message("std_msgs/Header".to_owned()),
        TIME | DURATION | "wstring" => TypeName::Message(unbounded.to_owned()),
        _ if unbounded.contains('/') => TypeName::Message(short_name(unbounded)),
        _ => Primitive::named(unbounded)
            .map_or_else(|| TypeName::Message(format!("{package}/{unbounded}")), TypeName::Primitive),
    };
    Some(Declaration { name, type_name, length })
}
