//! From messages to little-endian CDR, for recordings and for the readers of text logs.

use super::{Header, Message};

struct Cdr<'a> {
    bytes: &'a mut Vec<u8>,
    /// Alignment counts from here.
    start: usize,
}

impl Cdr<'_> {
    fn number(&mut self, number: &[u8]) {
        let aligned = (self.bytes.len() - self.start).next_multiple_of(number.len());
        self.bytes.resize(self.start + aligned, 0);
        self.bytes.extend_from_slice(number);
    }

    fn count(&mut self, count: usize) {
        self.number(&(count as u32).to_le_bytes());
    }

    fn f32s(&mut self, values: &[f32]) {
        values.iter().for_each(|value| self.number(&value.to_le_bytes()));
    }

    fn f64s(&mut self, values: &[f64]) {
        values.iter().for_each(|value| self.number(&value.to_le_bytes()));
    }

    fn string(&mut self, text: &[u8]) {
        self.count(text.len() + 1);
        self.bytes.extend_from_slice(text);
        self.bytes.push(0);
    }

    fn header(&mut self, header: Header) {
        self.number(&(header.stamp_ns.div_euclid(1_000_000_000) as i32).to_le_bytes());
        self.count(header.stamp_ns.rem_euclid(1_000_000_000) as usize);
        self.string(header.frame);
    }
}

/// Appends `message` to `bytes` and gives its type's name. `None` for the kinds that we never write.
pub fn encode(header: Header, message: &Message, bytes: &mut Vec<u8>) -> Option<&'static str> {
    bytes.extend_from_slice(&[0, 1, 0, 0]);
    let mut cdr = Cdr { start: bytes.len(), bytes };
    Some(match message {
        Message::Scan(scan) => {
            cdr.header(header);
            let angle_max = scan.angle_min + scan.angle_increment * scan.ranges.len().saturating_sub(1) as f32;
            cdr.f32s(&[scan.angle_min, angle_max, scan.angle_increment, 0.0, 0.0, scan.range_min, scan.range_max]);
            cdr.count(scan.ranges.len());
            cdr.f32s(&scan.ranges);
            let intensities = 0;
            cdr.count(intensities);
            "sensor_msgs/msg/LaserScan"
        }
        Message::Imu { gyro, accel } => {
            cdr.header(header);
            // A covariance that starts with -1 says that there is no orientation.
            for part in [&[0.0, 0.0, 0.0, 1.0, -1.0][..], &[0.0; 8], gyro, &[0.0; 9], accel, &[0.0; 9]] {
                cdr.f64s(part);
            }
            "sensor_msgs/msg/Imu"
        }
        Message::Odometry { pose, v, w } => {
            cdr.header(header);
            cdr.string(b"base_link");
            let (sin, cos) = (pose.yaw / 2.0).sin_cos();
            for part in
                [&[pose.x, pose.y, 0.0, 0.0, 0.0, sin, cos][..], &[0.0; 36], &[*v, 0.0, 0.0, 0.0, 0.0, *w], &[0.0; 36]]
            {
                cdr.f64s(part);
            }
            "nav_msgs/msg/Odometry"
        }
        Message::Twist { v, w } => {
            cdr.f64s(&[*v, 0.0, 0.0, 0.0, 0.0, *w]);
            "geometry_msgs/msg/Twist"
        }
        Message::Transforms(transforms) => {
            cdr.count(transforms.len());
            for transform in transforms {
                cdr.header(Header { frame: transform.parent.as_bytes(), ..header });
                cdr.string(transform.child.as_bytes());
                cdr.f64s(transform.parent_from_child.translation.vector.as_slice());
                cdr.f64s(transform.parent_from_child.rotation.coords.as_slice());
            }
            "tf2_msgs/msg/TFMessage"
        }
        Message::Markers(seen) => {
            cdr.header(header);
            cdr.count(seen.len());
            for marker in seen {
                cdr.number(&marker.id.to_le_bytes());
                cdr.f64s(&marker.position);
                cdr.f64s(&marker.normal);
            }
            "robot_cli_msgs/msg/Markers"
        }
        Message::Docked(docked) => {
            cdr.number(&[u8::from(*docked)]);
            "std_msgs/msg/Bool"
        }
        Message::Arm(arm) => {
            cdr.f64s(&[arm.extension, arm.tank_l, arm.pan, arm.sonar.unwrap_or(f64::NAN)]);
            "robot_cli_msgs/msg/Arm"
        }
        Message::Text(text) => {
            cdr.string(text.as_bytes());
            "std_msgs/msg/String"
        }
        Message::Picture(_) | Message::CameraInfo(_) | Message::Encoders(_) | Message::MotorSpeeds(_) => return None,
    })
}

/// Each type's fields, with `;` between them.
const FIELDS: [(&str, &str); 20] = [
    ("builtin_interfaces/Time", "int32 sec;uint32 nanosec"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp;string frame_id"),
    ("std_msgs/Bool", "bool data"),
    ("std_msgs/String", "string data"),
    ("geometry_msgs/Vector3", "float64 x;float64 y;float64 z"),
    ("geometry_msgs/Point", "float64 x;float64 y;float64 z"),
    ("geometry_msgs/Quaternion", "float64 x;float64 y;float64 z;float64 w"),
    ("geometry_msgs/Pose", "geometry_msgs/Point position;geometry_msgs/Quaternion orientation"),
    ("geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose;float64[36] covariance"),
    ("geometry_msgs/Twist", "geometry_msgs/Vector3 linear;geometry_msgs/Vector3 angular"),
    ("geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist;float64[36] covariance"),
    ("geometry_msgs/Transform", "geometry_msgs/Vector3 translation;geometry_msgs/Quaternion rotation"),
    (
        "geometry_msgs/TransformStamped",
        "std_msgs/Header header;string child_frame_id;geometry_msgs/Transform transform",
    ),
    ("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"),
    (
        "nav_msgs/Odometry",
        "std_msgs/Header header;string child_frame_id;geometry_msgs/PoseWithCovariance pose;\
         geometry_msgs/TwistWithCovariance twist",
    ),
    (
        "sensor_msgs/LaserScan",
        "std_msgs/Header header;float32 angle_min;float32 angle_max;float32 angle_increment;float32 time_increment;\
         float32 scan_time;float32 range_min;float32 range_max;float32[] ranges;float32[] intensities",
    ),
    (
        "sensor_msgs/Imu",
        "std_msgs/Header header;geometry_msgs/Quaternion orientation;float64[9] orientation_covariance;\
         geometry_msgs/Vector3 angular_velocity;float64[9] angular_velocity_covariance;\
         geometry_msgs/Vector3 linear_acceleration;float64[9] linear_acceleration_covariance",
    ),
    ("robot_cli_msgs/Marker", "uint32 id;float64[3] position;float64[3] normal"),
    ("robot_cli_msgs/Markers", "std_msgs/Header header;robot_cli_msgs/Marker[] seen"),
    ("robot_cli_msgs/Arm", "float64 extension;float64 tank_l;float64 pan;float64 sonar"),
];

/// The `ros2msg` definition of a type that [`encode`] writes, with those of the types within it.
pub fn definition(type_name: &str) -> String {
    let fields_of = |name: &str| FIELDS.iter().find(|(known, _)| *known == name).copied();
    let mut types: Vec<(&str, &str)> = fields_of(&type_name.replace("/msg/", "/")).into_iter().collect();
    let mut text = String::new();
    let mut next = 0;
    while let Some(&(name, fields)) = types.get(next) {
        if next > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        for field in fields.split(';') {
            text += &format!("{field}\n");
            let inner = field.split([' ', '[']).next().and_then(fields_of);
            types.extend(inner.filter(|inner| !types.contains(inner)));
        }
        next += 1;
    }
    text
}
