//! From the cells of one row to messages.

use super::cells::{Parsed, parse_list, parse_range};
use super::columns::{AngleColumn, Columns, Ranges};
use crate::input::excerpt;
use crate::input::table::parse_number;
use crate::robot::{Pose, Twist};
use crate::ros::message::{Message, RawImu, RawOdometry, RawScan, yaw_of};
use nalgebra::Quaternion;

/// Stands in for a `range_max` that the table does not give, in metres.
const NO_RANGE_LIMIT: f64 = 1000.0;
/// A full turn in radians, with room for beams that overlap.
const WIDEST_SCAN: f64 = 8.0;
pub const SCAN_TOPIC: &str = "/scan";

pub struct TopicMessage {
    pub topic: &'static str,
    pub message: Message,
}

/// One row, and the names of its columns for saying what is wrong with it.
pub struct Row<'a> {
    pub cells: &'a [&'a str],
    pub names: &'a [String],
}

impl Row<'_> {
    pub fn cell(&self, column: Option<usize>) -> &str {
        column.and_then(|column| self.cells.get(column)).copied().unwrap_or_default()
    }

    fn not_a_number(&self, column: Option<usize>) -> String {
        let name = column.and_then(|column| self.names.get(column)).map_or("", String::as_str);
        format!(
            "the header puts a number under `{}`, but the row has `{}` there",
            excerpt(name),
            excerpt(self.cell(column))
        )
    }

    pub fn number(&self, column: Option<usize>) -> Parsed<Option<f64>> {
        match self.cell(column) {
            "" => Ok(None),
            cell => parse_number(cell).map(Some).ok_or_else(|| self.not_a_number(column)),
        }
    }

    fn numbers<const COUNT: usize>(&self, columns: [Option<usize>; COUNT]) -> Parsed<[Option<f64>; COUNT]> {
        let mut numbers = [None; COUNT];
        for (number, column) in numbers.iter_mut().zip(columns) {
            *number = self.number(column)?;
        }
        Ok(numbers)
    }

    fn or_zero(&self, column: Option<usize>) -> Parsed<f64> {
        Ok(self.number(column)?.unwrap_or(0.0))
    }

    fn radians(&self, angle: Option<AngleColumn>) -> Parsed<Option<f64>> {
        let Some(angle) = angle else { return Ok(None) };
        Ok(self
            .number(Some(angle.column))?
            .map(|number| if angle.is_in_degrees { number.to_radians() } else { number }))
    }

    /// An empty cell is no return.
    pub fn range(&self, column: usize) -> Parsed<f32> {
        match self.cell(Some(column)) {
            "" => Ok(f32::INFINITY),
            cell => parse_range(cell).ok_or_else(|| self.not_a_number(Some(column))),
        }
    }

    /// Whether an export has already put the row into body axes and SI units.
    pub fn is_exported(&self, columns: &Columns) -> Parsed<bool> {
        Ok(self.number(columns.body_axes)? == Some(1.0))
    }

    fn ranges(&self, ranges: &Ranges, is_exported: bool) -> Parsed<Vec<f32>> {
        // An export writes every range, so its empty cells only pad a scan that has fewer beams than others.
        let is_beam = |column: &usize| !is_exported || !self.cell(Some(*column)).is_empty();
        let columns: Vec<usize> = match *ranges {
            Ranges::List(column) => return parse_list(self.cell(Some(column))),
            Ranges::Columns(ref columns) => columns.clone(),
            Ranges::Rest { first, count, with_intensities } => {
                // A lidar whose beam count varies fills more or fewer cells than the header has.
                let cells = self.cells.get(first..).unwrap_or_default();
                let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
                let count = if with_intensities { filled / 2 } else { filled.max(count.min(cells.len())) };
                (first..first + count).collect()
            }
        };
        let count = columns.iter().rposition(is_beam).map_or(0, |last| last + 1);
        columns[..count].iter().map(|column| self.range(*column)).collect()
    }

    fn scan(&self, columns: &Columns) -> Parsed<Option<Message>> {
        let Some(ranges) = &columns.ranges else { return Ok(None) };
        let angle_min = self.radians(columns.angle_min)?;
        let angle_max = self.radians(columns.angle_max)?;
        let angle_increment = self.radians(columns.angle_increment)?;
        if angle_min.is_none() && angle_increment.is_none() {
            return Ok(None);
        }
        let ranges = self.ranges(ranges, self.is_exported(columns)?)?;
        let steps = ranges.len().max(2) as f64 - 1.0;
        let by_ends = angle_min.zip(angle_max).map(|(first, last)| (last - first) / steps);
        let (angle_min, angle_increment) =
            angle_min.zip(angle_increment.or(by_ends)).ok_or("it has only one of the scan's angles")?;
        if (angle_increment * ranges.len() as f64).abs() > WIDEST_SCAN {
            return Err("its beams cover more than a full turn, so give the angles in radians, \
                        or name their columns angle_min_deg and angle_increment_deg"
                .to_owned());
        }
        Ok(Some(Message::Scan(RawScan {
            angle_min: angle_min as f32,
            angle_increment: angle_increment as f32,
            angle_max: None,
            time_increment: self.or_zero(columns.time_increment)? as f32,
            scan_time: self.or_zero(columns.scan_time)? as f32,
            range_min: self.or_zero(columns.range_min)? as f32,
            range_max: self.number(columns.range_max)?.unwrap_or(NO_RANGE_LIMIT) as f32,
            ranges,
        })))
    }

    fn imu(&self, columns: &Columns) -> Parsed<Option<Message>> {
        let [x, y, Some(z)] = self.numbers(columns.gyro)? else { return Ok(None) };
        let gyro = [x.unwrap_or(0.0), y.unwrap_or(0.0), z];
        let accel = self.numbers(columns.accel)?.map(Option::unwrap_or_default);
        Ok(Some(Message::Imu(RawImu::new(gyro, accel))))
    }

    fn odometry(&self, columns: &Columns) -> Parsed<Option<Message>> {
        let [Some(x), Some(y)] = self.numbers([columns.x, columns.y])? else { return Ok(None) };
        let orientation = Quaternion::from(self.numbers(columns.quaternion)?.map(Option::unwrap_or_default));
        let yaw = self.radians(columns.yaw)?.unwrap_or_else(|| yaw_of(orientation));
        let twist = Twist::new(self.or_zero(columns.v)?, self.or_zero(columns.w)?);
        Ok(Some(Message::Odometry(RawOdometry::planar(Pose::new(x, y, yaw), twist))))
    }

    fn command(&self, columns: &Columns) -> Parsed<Option<Message>> {
        let linear = self.number(columns.cmd_v)?;
        let angular = self.or_zero(columns.cmd_w)?;
        Ok(linear.map(|linear| Message::Twist(Twist::new(linear, angular))))
    }

    pub fn messages(&self, columns: &Columns) -> Parsed<Vec<TopicMessage>> {
        let on = |topic, message: Option<Message>| message.map(|message| TopicMessage { topic, message });
        let messages = [
            on(SCAN_TOPIC, self.scan(columns)?),
            on("/imu", self.imu(columns)?),
            on("/odom", self.odometry(columns)?),
            on("/cmd_vel", self.command(columns)?),
        ];
        Ok(messages.into_iter().flatten().collect())
    }
}
