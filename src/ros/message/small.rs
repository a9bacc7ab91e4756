//! The small messages of a live run: orders and readings that come in, and reports that go out.

use super::decode::{header, left_and_right, planar_twist, plausible, quaternion};
use super::encode::FieldWriter;
use super::types::{Header, LeftRight, RawOdometry, Transform, frame_name, yaw_of};
use super::wire::{Encoding, Wire};
use crate::robot::{Pose, Twist};

/// Values of BatteryState's `power_supply_status`.
const UNKNOWN: u8 = 0;
const CHARGING: u8 = 1;
const FULL: u8 = 4;

/// A reason to stop that an iRobot Create 3 reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hazard {
    Bump,
    Cliff,
    Stall,
    WheelDrop,
}

impl Hazard {
    /// By HazardDetection's `type`. The base itself enforces its backup limit (0), and a near object (5) is no harm.
    fn of_type(number: u8) -> Option<Self> {
        [Self::Bump, Self::Cliff, Self::Stall, Self::WheelDrop].get(usize::from(number).checked_sub(1)?).copied()
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Bump => "a bump",
            Self::Cliff => "a cliff",
            Self::Stall => "stalled wheels",
            Self::WheelDrop => "wheels off the floor",
        }
    }
}

/// What a message says, whichever of the usual types for that it has.
#[derive(Debug, Clone, PartialEq)]
pub enum Incoming {
    /// With the name of its frame.
    Pose(Pose, String),
    /// It is a stop when all six of its speeds are zero.
    Twist {
        twist: Twist,
        is_stop: bool,
    },
    MotorSpeeds(LeftRight<u8>),
    Hazard(Option<Hazard>),
    /// A Bool, or whether the robot is on its dock or its charger.
    Flag(bool),
    Number(f64),
    Text(String),
    /// A message that says all by coming.
    Event,
}

impl Incoming {
    /// `None` for another type, and for bytes that are not valid.
    pub fn decode(type_name: &str, bytes: &[u8], encoding: Encoding) -> Option<Self> {
        let wire = &mut Wire::new(bytes, encoding)?;
        Some(match type_name {
            "geometry_msgs/msg/PoseStamped" | "geometry_msgs/msg/PoseWithCovarianceStamped" => {
                let frame = frame_name(header(wire)?.frame);
                let [x, y, _] = plausible(wire.f64s()?)?;
                Self::Pose(Pose::new(x, y, yaw_of(quaternion(wire)?)), frame)
            }
            "geometry_msgs/msg/Twist" => twist(wire)?,
            "geometry_msgs/msg/TwistStamped" => header(wire).and_then(|_| twist(wire))?,
            "std_msgs/msg/UInt8MultiArray" => Self::MotorSpeeds(left_and_right(wire, Wire::u8)?),
            // Galactic called it Dock.
            "irobot_create_msgs/msg/DockStatus" | "irobot_create_msgs/msg/Dock" => {
                header(wire)?;
                let _dock_visible = wire.u8()?;
                Self::Flag(wire.u8()? != 0)
            }
            "irobot_create_msgs/msg/HazardDetectionVector" => {
                header(wire)?;
                let types = wire.sequence(|wire| header(wire).and_then(|_| wire.u8()))?;
                Self::Hazard(types.into_iter().find_map(Hazard::of_type))
            }
            "std_msgs/msg/Bool" => Self::Flag(wire.u8()? != 0),
            "sensor_msgs/msg/BatteryState" => Self::Flag(is_on_charger(wire)?),
            "std_msgs/msg/Float32" => Self::Number(wire.f32()?.into()),
            "std_msgs/msg/Float64" => Self::Number(wire.f64()?),
            "sensor_msgs/msg/Range" => Self::Number(range(wire)?),
            "std_msgs/msg/String" => Self::Text(wire.text()?),
            "std_msgs/msg/Empty" | "actionlib_msgs/msg/GoalID" => Self::Event,
            _ => return None,
        })
    }
}

fn twist(wire: &mut Wire) -> Option<Incoming> {
    let speeds = wire.f64s()?;
    Some(Incoming::Twist { twist: planar_twist(speeds)?, is_stop: speeds == [0.0; 6] })
}

fn is_on_charger(wire: &mut Wire) -> Option<bool> {
    header(wire)?;
    let _voltage = wire.f32()?;
    let _temperature = wire.f32()?;
    let current = wire.f32()?;
    let _charge_capacities_and_percentage = wire.items(4, size_of::<f32>())?;
    let status = wire.u8()?;
    // The current is negative while the battery discharges, and NaN when it is not measured.
    Some(match status {
        CHARGING => true,
        FULL => current >= 0.0 || current.is_nan(),
        UNKNOWN => current > 0.0,
        _ => false,
    })
}

/// NaN for a reading that is out of the sensor's limits.
fn range(wire: &mut Wire) -> Option<f64> {
    header(wire)?;
    let _radiation_type = wire.u8()?;
    let _field_of_view = wire.f32()?;
    let limits = wire.f32()?..=wire.f32()?;
    let range = wire.f32()?;
    Some(if limits.contains(&range) || limits.end() <= limits.start() { range.into() } else { f64::NAN })
}

/// A map as OccupancyGrid has it: row by row from the lower left, with 0 free, 100 occupied and -1 unknown.
pub struct Raster {
    pub columns: usize,
    pub resolution: f64,
    pub origin: Pose,
    pub cells: Vec<i8>,
}

#[derive(Clone, Copy)]
pub enum Outgoing<'a> {
    Twist(Twist),
    TwistStamped(Twist),
    MotorSpeeds(LeftRight<u8>),
    Pose(Pose),
    /// The pose of the frame `child` in that of the header.
    Transform {
        child: &'a str,
        pose: Pose,
    },
    Map(&'a Raster),
    Flag(bool),
    Number(f64),
    Text(&'a str),
    Event,
}

fn write_pose(fields: &mut FieldWriter, pose: Pose) {
    let pose = RawOdometry::planar(pose, Twist::ZERO);
    fields.f64s(pose.position.as_slice());
    fields.f64s(pose.orientation.coords.as_slice());
}

impl Outgoing<'_> {
    pub fn type_name(self) -> &'static str {
        match self {
            Self::Twist(_) => "geometry_msgs/msg/Twist",
            Self::TwistStamped(_) => "geometry_msgs/msg/TwistStamped",
            Self::MotorSpeeds(_) => "std_msgs/msg/UInt8MultiArray",
            Self::Transform { .. } => "tf2_msgs/msg/TFMessage",
            Self::Pose(_) => "geometry_msgs/msg/PoseStamped",
            Self::Map(_) => "nav_msgs/msg/OccupancyGrid",
            Self::Flag(_) => "std_msgs/msg/Bool",
            Self::Number(_) => "std_msgs/msg/Float64",
            Self::Text(_) => "std_msgs/msg/String",
            Self::Event => "std_msgs/msg/Empty",
        }
    }

    /// `header` is used by the types that have one.
    pub fn encode(self, header: Header, encoding: Encoding) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut fields = FieldWriter::new(&mut bytes, encoding);
        if matches!(self, Self::TwistStamped(_) | Self::Pose(_) | Self::Map(_)) {
            fields.header(header);
        }
        match self {
            Self::Twist(twist) | Self::TwistStamped(twist) => fields.twist(twist),
            Self::MotorSpeeds(bytes) => fields.left_and_right(LeftRight { left: [bytes.left], right: [bytes.right] }),
            Self::Transform { child, pose } => fields.transforms(&[Transform {
                stamp_ns: header.stamp_ns,
                parent: frame_name(header.frame),
                child: child.to_owned(),
                parent_from_child: RawOdometry::planar(pose, Twist::ZERO).odom_from_child(),
            }]),
            Self::Pose(pose) => write_pose(&mut fields, pose),
            Self::Map(map) => {
                fields.time(header.stamp_ns);
                fields.f32s(&[map.resolution as f32]);
                fields.count(map.columns);
                fields.count(map.cells.len() / map.columns.max(1));
                write_pose(&mut fields, map.origin);
                fields.count(map.cells.len());
                map.cells.iter().for_each(|cell| fields.number(&cell.to_le_bytes()));
            }
            Self::Flag(flag) => fields.number(&[u8::from(flag)]),
            Self::Number(number) => fields.f64s(&[number]),
            Self::Text(text) => fields.string(text.as_bytes()),
            // CDR gives a type with no content a byte, and ROS 1 none.
            Self::Event if encoding == Encoding::Cdr => fields.number(&[0]),
            Self::Event => {}
        }
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn battery(current: f32, status: u8) -> Option<Incoming> {
        let mut bytes = Vec::new();
        let mut fields = FieldWriter::new(&mut bytes, Encoding::Cdr);
        fields.header(Header::default());
        fields.f32s(&[12.0, 20.0, current, 1.0, 2.0, 2.0, 0.5]);
        fields.number(&[status]);
        Incoming::decode("sensor_msgs/msg/BatteryState", &bytes, Encoding::Cdr)
    }

    #[test]
    fn a_battery_is_docked_while_it_charges_or_is_kept_full() {
        const DISCHARGING: u8 = 2;
        for (current, status) in [(1.0, CHARGING), (f32::NAN, CHARGING), (0.0, FULL), (f32::NAN, FULL), (0.4, 0)] {
            assert_eq!(battery(current, status), Some(Incoming::Flag(true)), "{current} {status}");
        }
        for (current, status) in [(-1.0, DISCHARGING), (1.0, DISCHARGING), (-0.8, FULL), (0.0, 0), (f32::NAN, 0)] {
            assert_eq!(battery(current, status), Some(Incoming::Flag(false)), "{current} {status}");
        }
    }

    #[test]
    fn reports_read_back_in_both_serialisations_and_cut_ones_are_refused() {
        let header = Header { stamp_ns: 5, frame: b"map" };
        let twist = Twist::new(0.25, -1.0);
        let cases = [
            (Outgoing::TwistStamped(twist), Incoming::Twist { twist, is_stop: false }),
            (
                Outgoing::MotorSpeeds(LeftRight { left: 1, right: 200 }),
                Incoming::MotorSpeeds(LeftRight { left: 1, right: 200 }),
            ),
            (Outgoing::Pose(Pose::new(1.0, 2.0, 0.0)), Incoming::Pose(Pose::new(1.0, 2.0, 0.0), "map".to_owned())),
            (Outgoing::Text("done"), Incoming::Text("done".to_owned())),
        ];
        for encoding in [Encoding::Cdr, Encoding::Ros1] {
            for (report, signal) in &cases {
                let bytes = report.encode(header, encoding);
                assert_eq!(Incoming::decode(report.type_name(), &bytes, encoding).as_ref(), Some(signal));
                assert_eq!(Incoming::decode(report.type_name(), &bytes[..bytes.len() - 1], encoding), None);
            }
        }
    }
}
