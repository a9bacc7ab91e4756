//! ROS 1's definitions and checksums of the types that we publish, made from ROS 2's. None of them has constants.

use super::definition::short_name;
use super::standard::{fields_of, with_inner_types};

fn ros1_fields(name: &str) -> Option<String> {
    let sequence_number = if name == "std_msgs/Header" { "uint32 seq\n" } else { "" };
    Some(format!("{sequence_number}{}", fields_of(name)?.replace("builtin_interfaces/Time", "time")))
}

pub fn ros1_definition(type_name: &str) -> String {
    with_inner_types(type_name, ros1_fields)
}

/// As `genmsg` makes it: of the fields, with each inner type's own checksum in place of its name and its brackets.
pub fn ros1_md5(type_name: &str) -> String {
    let fields = ros1_fields(&short_name(type_name)).unwrap_or_default();
    let lines = fields.lines().map(|field| {
        let (field_type, name) = field.split_once(' ').unwrap_or_default();
        let element = field_type.split('[').next().unwrap_or_default();
        if element.contains('/') { format!("{} {name}", ros1_md5(element)) } else { field.to_owned() }
    });
    format!("{:x}", md5::compute(lines.collect::<Vec<_>>().join("\n")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksums_are_those_of_ros_noetic() {
        assert_eq!(ros1_md5("geometry_msgs/msg/Twist"), "9f195f881246fdfa2798d1d3eebca84a");
        assert_eq!(ros1_md5("sensor_msgs/msg/LaserScan"), "90c7ef2dc6895d81024acba2ac42f369");
        assert_eq!(ros1_md5("tf2_msgs/msg/TFMessage"), "94810edda583a504dfda3829e70d7eec");
        assert_eq!(ros1_md5("nav_msgs/msg/OccupancyGrid"), "3381f2d731d4076ec5c71b0759edbe4e");
    }
}
