//! The tables of the types that we read. Those of scans, IMU, odometry and commands can be replayed.

use super::rows::{Content, Rows, Value};
use crate::log::sensors::Reading;
use crate::robot::{Scan, SeenMarker};
use crate::ros::message::{CameraInfo, Message, Transform};

/// `beams` is the most that a scan of this topic has.
pub fn of_reading(reading: Reading, beams: usize) -> Content<'static> {
    Content::Rows(match reading {
        Reading::Picture(stamped) => return Content::Picture(stamped.picture),
        Reading::Scan(logged) => scan_row(&logged.scan, beams),
        Reading::Imu(imu) => {
            let body_axes = 1.0;
            let columns = &["gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z", "body_axes"];
            Rows::one(columns, doubles(imu.gyro.into_iter().chain(imu.accel).chain([body_axes])))
        }
        Reading::Odometry(at) => Rows::one(&["x", "y", "yaw", "v", "w"], doubles([at.x, at.y, at.yaw, at.v, at.w])),
        Reading::Command(command) => {
            Rows::one(&["cmd_v", "cmd_w"], doubles([command.twist.linear, command.twist.angular]))
        }
        Reading::Markers(markers) => {
            let columns = &["id", "marker_x", "marker_y", "marker_z", "normal_x", "normal_y", "normal_z"];
            Rows::many(columns, markers.seen.iter().map(marker_row))
        }
        Reading::Docked(docked) => Rows::one(&["docked"], vec![Value::Bool(docked)]),
        Reading::Arm(arm) => {
            let sonar = arm.sonar.unwrap_or(f64::NAN);
            Rows::one(&["extension", "sonar", "tank_l", "pan"], doubles([arm.extension, sonar, arm.tank_l, arm.pan]))
        }
    })
}

/// For a message that is no sensor's reading.
pub fn of_message(message: Message) -> Option<Content<'static>> {
    Some(Content::Rows(match message {
        Message::Transforms(links) => {
            Rows::many(&["parent", "child", "tx", "ty", "tz", "qx", "qy", "qz", "qw"], links.into_iter().map(link_row))
        }
        Message::CameraInfo(info) => camera_info_row(*info),
        Message::Text(text) => Rows::one(&["text"], vec![Value::Text(text)]),
        _ => return None,
    }))
}

fn doubles(numbers: impl IntoIterator<Item = f64>) -> Vec<Value> {
    numbers.into_iter().map(Value::Double).collect()
}

fn scan_row(scan: &Scan, beams: usize) -> Rows<'static> {
    let geometry = [scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max];
    let mut row = vec![Value::Integer(1)];
    row.extend(geometry.map(|number| Value::Single(number as f32)));
    // As ROS writes them: `-inf` for too near and `inf` for no return.
    row.extend(scan.ranges.iter().map(|range| match *range {
        0.0 => Value::Word("-inf"),
        f32::INFINITY => Value::Word("inf"),
        range => Value::Single(range),
    }));
    Rows::with_beams(&["body_axes", "angle_min", "angle_increment", "range_min", "range_max"], beams, row)
}

fn marker_row(marker: &SeenMarker) -> Vec<Value> {
    let mut row = vec![Value::Integer(marker.id.into())];
    row.extend(doubles(marker.position));
    row.extend(doubles(marker.normal));
    row
}

fn link_row(link: Transform) -> Vec<Value> {
    let at = link.parent_from_child.translation;
    let turn = link.parent_from_child.rotation;
    let mut row = vec![Value::Text(link.parent), Value::Text(link.child)];
    row.extend(doubles([at.x, at.y, at.z, turn.i, turn.j, turn.k, turn.w]));
    row
}

fn camera_info_row(info: CameraInfo) -> Rows<'static> {
    let coefficients: Vec<String> = info.distortion.iter().map(f64::to_string).collect();
    let [fx, _, cx, _, fy, cy, ..] = info.matrix;
    let mut row = vec![Value::Integer(info.width.into()), Value::Integer(info.height.into())];
    row.extend(doubles([fx, fy, cx, cy]));
    row.push(Value::Text(info.distortion_model));
    row.push(Value::Text(format!("[{}]", coefficients.join(" "))));
    Rows::one(&["width", "height", "fx", "fy", "cx", "cy", "model", "distortion"], row)
}
