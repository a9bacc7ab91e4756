//! What the columns of a CSV log mean: ours, those that tools make of ROS messages, and common home-made ones.

use super::header::{Header, is_field};
use super::time::TimeColumn;
use crate::input::table::HEADER_SEARCH_LINES;
use crate::input::{excerpt, text};
use crate::ros::message::StatedUnits;
use std::collections::BTreeMap;

const FORMS: &str = "a scan (`angle_min`, `angle_increment`, and `r0`, `r1`, ... or a list in `ranges`), \
    a beam (`angle`, `distance`), a gyro (`gyro_z`), odometry (`x`, `y`, `yaw`) or a command (`cmd_v`, `cmd_w`)";

fn headers(head: &str) -> impl Iterator<Item = Header> {
    head.lines().take(HEADER_SEARCH_LINES).filter_map(Header::of)
}

pub fn recognises(head: &str) -> bool {
    headers(head).any(|header| {
        let columns = Columns::of(&header);
        columns.time.is_some() || columns.beam.is_some()
    })
}

/// Whether the file that starts with `head` is a table of something else than the sensors, such as an export's tf.
pub fn is_other_table(head: &[u8]) -> bool {
    text::decode(head).is_ok_and(|text| !headers(&text).any(|header| Columns::of(&header).is_of_a_log()))
}

/// Why a file that looks like a table is not recognised as a log.
pub fn explain_table(head: &str) -> Option<String> {
    if headers(head).any(|header| Columns::of(&header).has_a_sensor()) {
        return Some("it has no column of times; add one named `t`, in seconds or as dates".to_owned());
    }
    let widths: Vec<usize> = headers(head).map(|header| header.names.len()).collect();
    let is_table = widths.len() > 2 && widths[1..widths.len() - 1].iter().all(|width| *width == widths[1]);
    let first = excerpt(head.lines().find(|line| Header::of(line).is_some())?);
    is_table
        .then(|| format!("it begins `{first}`; give it a header row that names a time `t`, and the columns of {FORMS}"))
}

#[derive(Debug)]
pub enum Ranges {
    /// The column of each beam.
    Columns(Vec<usize>),
    /// The beams from this column on, as many as a row has. `rostopic` puts as many intensities after them.
    Rest { first: usize, count: usize, with_intensities: bool },
    /// All beams in one cell.
    List(usize),
}

/// A column of angles.
#[derive(Debug, Clone, Copy)]
pub struct AngleColumn {
    pub column: usize,
    pub is_in_degrees: bool,
}

impl AngleColumn {
    fn find(header: &Header, names: &str) -> Option<Self> {
        names.split(' ').find_map(|name| {
            let column = |unit: &str| header.column(&format!("{name}{unit}"));
            let radians = ["", "_rad"].into_iter().find_map(column).map(|column| Self { column, is_in_degrees: false });
            let degrees = ["_deg", "_degrees"].into_iter().find_map(column);
            radians.or(degrees.map(|column| Self { column, is_in_degrees: true }))
        })
    }

    fn of_field(header: &Header, name: &str) -> Option<Self> {
        Self::find(header, name).or(header.field(name).map(|column| Self { column, is_in_degrees: false }))
    }
}

/// The columns of a table that has one row for each beam.
#[derive(Debug, Clone, Copy)]
pub struct BeamColumns {
    pub angle: usize,
    pub range: usize,
    pub units: StatedUnits,
    /// The number of the scan that the beam belongs to.
    pub scan_number: Option<usize>,
}

impl BeamColumns {
    fn find(header: &Header) -> Option<Self> {
        let find = |names: &str, units: &str| {
            let named = |name| units.split(',').find_map(|unit| header.column(&format!("{name}{unit}")));
            names.split(' ').find_map(named)
        };
        let angles = "angle bearing azimuth theta";
        let angle_units = [("_deg,_degree,_degrees", Some(true)), ("_rad,_radians", Some(false)), ("", None)];
        let (angle, in_degrees) = angle_units.into_iter().find_map(|(units, is)| Some((find(angles, units)?, is)))?;
        let ranges = "distance dist range r radius";
        let range_units = [("_mm", Some(0.001)), ("_cm", Some(0.01)), ("_m,_meters,_metres", Some(1.0)), ("", None)];
        let (range, metres_per_unit) =
            range_units.into_iter().find_map(|(units, size)| Some((find(ranges, units)?, size)))?;
        let scan_number = find("scan sweep frame revolution rotation", ",_id,_index,_idx,_number,_num,_no,_count");
        Some(Self { angle, range, units: StatedUnits { in_degrees, metres_per_unit }, scan_number })
    }
}

/// The index of each column that the file has.
#[derive(Debug)]
pub struct Columns {
    pub time: Option<TimeColumn>,
    pub stamp: Option<TimeColumn>,
    /// Only an export has this column.
    pub body_axes: Option<usize>,
    /// For a table with one row for each beam, which has no other sensor.
    pub beam: Option<BeamColumns>,
    pub ranges: Option<Ranges>,
    pub angle_min: Option<AngleColumn>,
    pub angle_max: Option<AngleColumn>,
    pub angle_increment: Option<AngleColumn>,
    pub time_increment: Option<usize>,
    pub scan_time: Option<usize>,
    pub range_min: Option<usize>,
    pub range_max: Option<usize>,
    pub gyro: [Option<usize>; 3],
    pub accel: [Option<usize>; 3],
    pub x: Option<usize>,
    pub y: Option<usize>,
    pub yaw: Option<AngleColumn>,
    /// x, y, z and w, where there is no yaw.
    pub quaternion: [Option<usize>; 4],
    pub v: Option<usize>,
    pub w: Option<usize>,
    pub cmd_v: Option<usize>,
    pub cmd_w: Option<usize>,
    /// A beam that has no column, although a later one has.
    missing_beam: Option<usize>,
}

/// For each beam's number, its column.
fn beam_columns(header: &Header) -> BTreeMap<usize, usize> {
    let with_stem = |is_stem: &dyn Fn(&str) -> bool| {
        let number = |name: &str| {
            let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
            name[stem.len()..].parse::<usize>().ok().filter(|_| is_stem(stem.trim_end_matches('_')))
        };
        let numbered = header.names.iter().enumerate().filter_map(|(column, name)| Some((number(name)?, column)));
        Some(numbered.collect::<BTreeMap<_, _>>()).filter(|beams| beams.contains_key(&0) || beams.contains_key(&1))
    };
    let short = || ["range", "r"].iter().find_map(|short| with_stem(&|stem| stem == *short));
    with_stem(&|stem| is_field(stem, "ranges")).or_else(short).unwrap_or_default()
}

impl Ranges {
    fn find(header: &Header, beams: &BTreeMap<usize, usize>) -> Option<Self> {
        let columns: Vec<usize> = beams.values().copied().collect();
        let Some(&first) = columns.first() else { return header.field("ranges").map(Self::List) };
        let count = columns.len();
        let are_side_by_side = columns.iter().copied().eq(first..first + count);
        let with_intensities = header.column("intensities0") == Some(first + count);
        if are_side_by_side && (with_intensities || first + count == header.width()) {
            return Some(Self::Rest { first, count, with_intensities });
        }
        Some(Self::Columns(columns))
    }
}

impl Columns {
    pub fn of(header: &Header) -> Self {
        // `#` stands for the axis.
        let axis = |names: &str, field: &str, axis: &str| {
            header.first_of(&names.replace('#', axis)).or(header.field(&format!("{field}_{axis}")))
        };
        let axes = |names: &str, field: &str| ["x", "y", "z"].map(|name| axis(names, field, name));
        let beams = beam_columns(header);
        let ranges = Ranges::find(header, &beams);
        let [x, y, _] = axes("# #_m position_#", "pose_pose_position");
        let has_pose = x.is_some() && y.is_some();
        // Beside `linear_x`, `angular_z` is half of a Twist: the odometry's if there is a pose, and else a command.
        let linear = header.first_of("linear_x twist_linear_x");
        let angular = linear.and(header.first_of("angular_z twist_angular_z"));
        let gyro_names = if linear.is_some() { "gyro_#" } else { "gyro_# angular_#" };
        let mut columns = Self {
            time: TimeColumn::of_row(header),
            stamp: TimeColumn::of_stamp(header),
            body_axes: header.column("body_axes"),
            beam: None,
            ranges,
            angle_min: AngleColumn::of_field(header, "angle_min"),
            angle_max: AngleColumn::of_field(header, "angle_max"),
            angle_increment: AngleColumn::of_field(header, "angle_increment"),
            time_increment: header.field("time_increment"),
            scan_time: header.field("scan_time"),
            range_min: header.field("range_min"),
            range_max: header.field("range_max"),
            gyro: axes(gyro_names, "angular_velocity"),
            accel: axes("accel_# acc_#", "linear_acceleration"),
            x,
            y,
            yaw: AngleColumn::find(header, "yaw theta th"),
            quaternion: ["x", "y", "z", "w"].map(|name| axis("orientation_#", "pose_pose_orientation", name)),
            v: header.column("v").or(header.field("twist_twist_linear_x")).or(linear.filter(|_| has_pose)),
            w: header.column("w").or(header.field("twist_twist_angular_z")).or(angular.filter(|_| has_pose)),
            cmd_v: header.column("cmd_v").or(header.field("cmd_vel_linear_x")).or(linear.filter(|_| !has_pose)),
            cmd_w: header.column("cmd_w").or(header.field("cmd_vel_angular_z")).or(angular.filter(|_| !has_pose)),
            missing_beam: beams.keys().zip(beams.keys().skip(1)).find(|(a, b)| **a + 1 != **b).map(|(a, _)| a + 1),
        };
        // Beside another sensor, `angle` and `distance` are more likely a heading and a way driven.
        let [_, _, gyro_z] = columns.gyro;
        let has_odometry = has_pose && columns.yaw.is_some();
        if columns.ranges.is_none() && gyro_z.or(columns.cmd_v).is_none() && !has_odometry {
            columns.beam = BeamColumns::find(header);
        }
        columns
    }

    fn has_a_sensor(&self) -> bool {
        let [_, _, gyro_z] = self.gyro;
        self.beam.is_some() || self.ranges.is_some() || gyro_z.or(self.x).or(self.cmd_v).is_some()
    }

    /// Whether these are the columns of a log, as against the words of a title.
    pub fn is_of_a_log(&self) -> bool {
        self.beam.is_some() || (self.time.is_some() && self.has_a_sensor())
    }

    /// Why no message can be made from these columns, if that is so.
    pub fn shortcoming(&self) -> Option<String> {
        let [.., quaternion_w] = self.quaternion;
        let has_heading = self.yaw.is_some() || quaternion_w.is_some();
        let has_angles = self.angle_min.is_some() && self.angle_increment.or(self.angle_max).is_some();
        if self.beam.is_some() {
            None
        } else if let Some(beam) = self.missing_beam {
            Some(format!("its columns of ranges have none for beam {beam}; add it, with empty cells if need be"))
        } else if self.ranges.is_some() && !has_angles {
            Some(
                "it has ranges but lacks `angle_min` or `angle_increment`, so the beams have no direction; add those \
                 columns, with the first beam's direction and the step between beams in radians"
                    .to_owned(),
            )
        } else if self.x.is_some() && !(self.y.is_some() && has_heading) {
            Some("it has `x` but lacks `y` or `yaw`; add those columns, or rename `x` if it is not odometry".to_owned())
        } else if !self.has_a_sensor() {
            Some(format!("it has no column that is read; give those of {FORMS} these names"))
        } else {
            None
        }
    }
}
