//! What a controller is told each tick, and what it answers. The JSON forms are the pipe's lines.

use super::{Point, Pose, Prediction, Twist};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Everything that the sensors have reported since the tick before. Body axes, SI units.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observation {
    /// The time of this tick.
    pub t: f64,
    /// The newest scan, when there is a new one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scan: Option<Scan>,
    /// The seconds from each beam of that scan to the next, where the lidar says so. The scan's `t` is then the time
    /// of the beam that was taken first. Negative when that is the last of `ranges`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scan_time_increment: Option<f64>,
    /// Raw IMU samples, oldest first.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    pub imu: Vec<ImuSample>,
    /// The newest odometry. It starts anywhere and drifts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub odom: Option<Odometry>,
    /// The markers in the newest camera frame, when there is a new one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub markers: Option<Markers>,
    /// Whether the charging connector reports contact.
    #[serde(default, deserialize_with = "null_as_default")]
    pub docked: bool,
    /// What the watering arm reports, on a robot that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arm: Option<ArmReading>,
    /// The task, on the first tick: a map, a goal, plants. `docs/pipe.md` gives its keys.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mission: Option<serde_json::Value>,
    /// What a live robot's wheels were told in place of the last command, oldest first.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "overruled")]
    pub(crate) overrides: Vec<CommandOverride>,
    /// The simulated camera's newest frame, when there is a new one and something has asked for pictures.
    #[serde(skip)]
    pub(crate) picture: Option<std::sync::Arc<image::GrayImage>>,
    /// Present under drive compensation.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    #[serde(rename = "forecast")]
    pub(crate) prediction: Option<Prediction>,
}

impl Observation {
    /// A tick at time `t` with nothing new.
    pub fn at(t: f64) -> Self {
        Self { t, ..Self::default() }
    }
}

/// A command that the guard or a person gave the wheels at time `t`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct CommandOverride {
    pub t: f64,
    pub v: f64,
    pub w: f64,
}

fn null_as_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(input: D) -> Result<T, D::Error> {
    Ok(Option::deserialize(input)?.unwrap_or_default())
}

/// One sweep of the lidar.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scan {
    /// When it was taken.
    pub t: f64,
    /// The lidar's position on the body.
    #[serde(default)]
    pub origin: [f64; 2],
    /// Direction of the first beam.
    pub angle_min: f64,
    /// Angle between beams, above zero.
    pub angle_increment: f64,
    /// Obstacles nearer than this read as 0.
    #[serde(default)]
    pub range_min: f64,
    /// Obstacles farther than this give no return.
    pub range_max: f64,
    /// Infinity (`null` in JSON) is no return, and 0 a reading that cannot be used.
    #[serde(serialize_with = "write_ranges", deserialize_with = "read_ranges")]
    pub ranges: Vec<f32>,
}

fn write_ranges<S: Serializer>(ranges: &[f32], output: S) -> Result<S::Ok, S::Error> {
    output.collect_seq(ranges.iter().map(|range| range.is_finite().then_some(*range)))
}

fn read_ranges<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<f32>, D::Error> {
    let ranges = Vec::<Option<f32>>::deserialize(input)?;
    Ok(ranges.into_iter().map(|range| range.map_or(f32::INFINITY, |range| range.max(0.0))).collect())
}

impl Scan {
    /// Direction of a beam in body axes.
    pub fn angle(&self, beam: usize) -> f64 {
        self.angle_min + self.angle_increment * beam as f64
    }

    /// Each beam that hit something, with the position of the hit in body axes.
    pub(crate) fn hits(&self) -> impl Iterator<Item = (usize, Point)> + '_ {
        // Turning the direction step by step costs far less than a sine for every beam.
        let (step_sin, step_cos) = self.angle_increment.sin_cos();
        let (mut sin, mut cos) = self.angle_min.sin_cos();
        let origin = Point::from(self.origin);
        self.ranges.iter().enumerate().filter_map(move |(beam, &range)| {
            let direction = Point::new(cos, sin);
            (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
            (range > 0.0 && range.is_finite()).then(|| (beam, origin + direction * f64::from(range)))
        })
    }
}

/// One raw reading of the IMU.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct ImuSample {
    /// When it was taken.
    pub t: f64,
    /// Turn rates about x, y and z in rad/s, bias included.
    pub gyro: [f64; 3],
    /// Specific force in m/s², so +9.81 on z at rest.
    #[serde(default)]
    pub accel: [f64; 3],
}

/// Where the wheels say that the robot is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Odometry {
    /// When it was measured.
    pub t: f64,
    /// Position along the odometry frame's x axis.
    pub x: f64,
    /// Position along its y axis.
    pub y: f64,
    /// Heading in that frame.
    pub yaw: f64,
    /// Forward speed.
    #[serde(default)]
    pub v: f64,
    /// Turn rate.
    #[serde(default)]
    pub w: f64,
}

impl Odometry {
    /// Rounds the heading to a nanoradian, so that it survives being stored as a quaternion.
    pub(crate) fn new(t: f64, pose: Pose, v: f64, w: f64) -> Self {
        Self { t, x: pose.x, y: pose.y, yaw: (pose.yaw * 1e9).round() / 1e9, v, w }
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose::new(self.x, self.y, self.yaw)
    }

    pub(crate) fn twist(&self) -> Twist {
        Twist::new(self.v, self.w)
    }
}

/// The markers found in one camera frame.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Markers {
    /// When the frame was taken.
    pub t: f64,
    /// Empty when the frame showed none.
    #[serde(default, deserialize_with = "null_as_default")]
    pub seen: Vec<SeenMarker>,
}

/// One marker, in body axes with z up from the floor.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SeenMarker {
    /// Its number in the dictionary.
    pub id: u32,
    /// Its centre.
    pub position: [f64; 3],
    /// The unit vector out of its face.
    pub normal: [f64; 3],
}

impl SeenMarker {
    pub(crate) fn at(id: u32, body_from_marker: &nalgebra::Isometry3<f64>) -> Self {
        let normal = body_from_marker.rotation * nalgebra::Vector3::z();
        Self { id, position: body_from_marker.translation.vector.into(), normal: normal.into() }
    }

    /// The point of the floor under its centre.
    pub(crate) fn floor_position(&self) -> Point {
        Point::new(self.position[0], self.position[1])
    }
}

/// The state of the watering arm and the sensors on it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ArmReading {
    /// How far the arm has swung out: 0 is stowed, 1 is straight ahead.
    pub extension: f64,
    /// The distance down from the arm's tip to whatever is under it.
    pub sonar: Option<f64>,
    /// Water left in the tank, in litres.
    pub tank_l: f64,
    /// The camera's turn to the left.
    pub pan: f64,
}

/// What the watering arm is told to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ArmCommand {
    /// Swing out, or else stow.
    pub extend: bool,
    /// Pump water out of the tank.
    pub pump: bool,
    /// Draw water into the tank.
    pub refill: bool,
    /// The camera's wanted turn to the left.
    pub pan: f64,
}

/// A controller's answer to one observation.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Command {
    /// Forward speed in m/s.
    pub v: f64,
    /// Turn rate in rad/s, anticlockwise.
    pub w: f64,
    /// A word for what the controller is doing.
    #[serde(default, deserialize_with = "null_as_default")]
    pub state: Cow<'static, str>,
    /// `None` while working, then `"success"` or the name of a failure.
    #[serde(default)]
    pub done: Option<String>,
    /// Orders for the watering arm, on a robot that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arm: Option<ArmCommand>,
    /// The fraction of the job that is done, in percent, where the controller can tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub progress_percent: Option<f64>,
    /// Where on its map the controller believes the body to be: x, y and yaw.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pose: Option<[f64; 3]>,
    /// Numbers to plot, by name.
    #[serde(default, deserialize_with = "valid_entries", skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<Cow<'static, str>, f64>,
    /// Points or lines to show, by name, in body axes.
    #[serde(default, deserialize_with = "valid_entries", skip_serializing_if = "BTreeMap::is_empty")]
    pub draw: BTreeMap<Cow<'static, str>, Vec<[f64; 2]>>,
    /// The drive's deadband in m/s, as far as it has been learnt.
    #[serde(skip)]
    pub(crate) deadband: f64,
    /// Whether a simulation is to render the camera's whole pictures from now on, which is slow.
    #[serde(skip)]
    pub(crate) wants_pictures: bool,
}

/// Programs may use these keys for ends of their own, as any unknown key, so what has another form is passed over.
fn valid_entries<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    input: D,
) -> Result<BTreeMap<Cow<'static, str>, T>, D::Error> {
    let serde_json::Value::Object(entries) = Deserialize::deserialize(input)? else { return Ok(BTreeMap::new()) };
    Ok(entries
        .into_iter()
        .filter_map(|(name, value)| Some((name.into(), serde_json::from_value(value).ok()?)))
        .collect())
}

/// How a controller says that it has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Done<'a> {
    Success,
    /// With its name, which a user's own controller may word as it likes.
    Failure(&'a str),
}

impl Command {
    const SUCCESS: &str = "success";

    pub(crate) fn success() -> Self {
        Self::finish(Self::SUCCESS)
    }

    /// `None` while the controller is working.
    pub(crate) fn ending(&self) -> Option<Done<'_>> {
        self.done.as_deref().map(|done| if done == Self::SUCCESS { Done::Success } else { Done::Failure(done) })
    }
    /// Drive at these speeds.
    pub fn drive(v: f64, w: f64, state: &'static str) -> Self {
        Self { v, w, state: state.into(), ..Self::default() }
    }

    pub(crate) fn of_twist(twist: Twist, state: &'static str) -> Self {
        Self::drive(twist.linear, twist.angular, state)
    }

    pub(crate) fn twist(&self) -> Twist {
        Twist::new(self.v, self.w)
    }

    /// With these numbers to plot as well, to four decimals.
    pub(crate) fn with_values<const N: usize>(mut self, values: [(&'static str, f64); N]) -> Self {
        let finite = values.into_iter().filter(|(_, value)| value.is_finite());
        self.values.extend(finite.map(|(name, value)| (name.into(), (value * 1e4).round() / 1e4)));
        self
    }

    /// With these points in body axes to show as well, to the millimetre.
    pub(crate) fn with_drawing(mut self, name: &'static str, points: impl IntoIterator<Item = Point>) -> Self {
        let rounded = |point: Point| [point.x, point.y].map(|metres| (metres * 1e3).round() / 1e3);
        self.draw.insert(name.into(), points.into_iter().map(rounded).collect());
        self
    }

    /// Stand still.
    pub fn stop(state: &'static str) -> Self {
        Self::drive(0.0, 0.0, state)
    }

    /// Stand still, having ended with `"success"` or a named failure.
    pub fn finish(outcome: &str) -> Self {
        Self { done: Some(outcome.to_owned()), ..Self::stop("done") }
    }
}
