//! From the lines of a CARMEN log to messages.

use super::overview::Overview;
use super::record::{Line, Record};
use crate::log::storage::container::{Batch, Container};
use crate::log::storage::lines::Lines;
use crate::output::Notes;
use crate::robot::units::seconds;
use crate::robot::{Pose, Twist, wrap_angle};
use crate::ros::message::{Catalog, Encoding, Header, Message, RawOdometry, Transform};
use anyhow::Result;
use nalgebra::Isometry3;

const FRONT_FRAME: &str = "laser";
const BODY_FRAME: &str = "base_link";

pub struct Carmen {
    lines: Lines,
    /// Made at the first read, since a file is also opened just to be listed.
    translator: Option<Translator>,
}

struct Translator {
    overview: Overview,
    /// The place in the overview's times of the next record that has one.
    next_time: usize,
    /// The time of the last record that had one.
    now_ns: i64,
    /// How far the front lidar is ahead of the centre, until it has been passed on.
    laser_offset: Option<f64>,
    last_laser_odometry: Option<LaserOdometry>,
}

#[derive(Clone, Copy)]
struct LaserOdometry {
    time_ns: i64,
    pose: Pose,
}

impl Carmen {
    pub fn new(lines: Lines) -> Self {
        Self { lines, translator: None }
    }
}

impl Translator {
    fn new(lines: &mut Lines, notes: &mut Notes) -> Result<Self> {
        let overview = Overview::of(lines)?;
        lines.rewind()?;
        let name = &lines.name;
        if overview.times.are_changed {
            let fault = match overview.times.steps_back {
                0 => "come in bursts".to_owned(),
                count => format!("step backwards {count} times"),
            };
            notes.warn(format!(
                "{name}: its stamps {fault}. The lines keep their order, and their times are evened out."
            ));
        }
        for (laser, ceiling) in &overview.ceilings {
            notes.warn(format!(
                "{name}: the ranges of {laser} end at {ceiling} m, so that or more is taken as no return."
            ));
        }
        let now_ns = overview.times.times_ns.first().copied().unwrap_or(0);
        Ok(Self { overview, next_time: 0, now_ns, laser_offset: None, last_laser_odometry: None })
    }

    /// `None` for a damaged line.
    fn translate(&mut self, line: Line, batch: &mut Batch, catalog: &mut Catalog) -> Option<()> {
        match line {
            Line::Param { name: "robot_frontlaser_offset", value } => {
                self.laser_offset = value.parse().ok().filter(|offset| *offset != 0.0);
            }
            Line::Comment | Line::Param { .. } => {}
            Line::Damaged => return None,
            Line::Other { name } => {
                batch.push_bytes(catalog.channel(name, "carmen", Encoding::Other), self.now_ns, &[])
            }
            Line::Odometry(record) => {
                self.advance(&record, batch, catalog);
                let (pose, twist) = record.odometry()?;
                self.push_odometry(record.name, &record, RawOdometry::planar(pose, twist), batch, catalog);
            }
            Line::Laser(record) => {
                self.advance(&record, batch, catalog);
                self.push_laser(&record, batch, catalog)?;
            }
        }
        Some(())
    }

    /// Moves on to the time of `record`, which is also that of a mounting that came before it.
    fn advance(&mut self, record: &Record, batch: &mut Batch, catalog: &mut Catalog) {
        self.now_ns = self.overview.times.times_ns.get(self.next_time).copied().unwrap_or(record.stamp_ns);
        self.next_time += 1;
        if let Some(offset) = self.laser_offset.take() {
            let mounting = Transform {
                stamp_ns: 0,
                parent: BODY_FRAME.to_owned(),
                child: FRONT_FRAME.to_owned(),
                parent_from_child: Isometry3::translation(offset, 0.0, 0.0),
            };
            batch.push_message(catalog, "PARAM", self.now_ns, Header::default(), &Message::Transforms(vec![mounting]));
        }
    }

    fn push_odometry(
        &self,
        topic: &str,
        record: &Record,
        odometry: RawOdometry,
        batch: &mut Batch,
        catalog: &mut Catalog,
    ) {
        let header = Header { stamp_ns: record.stamp_ns, frame: BODY_FRAME.as_bytes() };
        batch.push_message(catalog, topic, self.now_ns, header, &Message::Odometry(odometry));
    }

    fn push_laser(&mut self, record: &Record, batch: &mut Batch, catalog: &mut Catalog) -> Option<()> {
        let mut laser = record.laser()?;
        if let Some(pose) = laser.odometry.filter(|_| self.overview.odometry_laser.as_deref() == Some(record.name)) {
            let odometry = RawOdometry::planar(pose, self.twist_to(pose));
            self.push_odometry(&format!("{}_ODOM", record.name), record, odometry, batch, catalog);
        }
        if let Some(ceiling) = self.overview.ceilings.get(record.name) {
            let stated = Some(laser.scan.range_max).filter(|stated| *stated > 0.0);
            laser.scan.range_max = stated.map_or(*ceiling, |stated| stated.min(*ceiling));
        }
        let frame = if record.is_rear() { "rear_laser" } else { FRONT_FRAME };
        let header = Header { stamp_ns: record.stamp_ns, frame: frame.as_bytes() };
        batch.push_message(catalog, record.name, self.now_ns, header, &Message::Scan(laser.scan));
        Some(())
    }

    /// A laser's line has no speeds, so they come from the step since the last.
    fn twist_to(&mut self, pose: Pose) -> Twist {
        let last = self.last_laser_odometry.replace(LaserOdometry { time_ns: self.now_ns, pose });
        let Some(last) = last.filter(|last| last.time_ns < self.now_ns) else { return Twist::ZERO };
        let step = last.pose.relative(&pose);
        let elapsed = seconds(self.now_ns - last.time_ns);
        Twist::new(step.x / elapsed, wrap_angle(step.yaw) / elapsed)
    }
}

impl Container for Carmen {
    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool> {
        batch.bytes.clear();
        let translator = match &mut self.translator {
            Some(translator) => translator,
            None => self.translator.insert(Translator::new(&mut self.lines, &mut catalog.notes)?),
        };
        let Some(text) = self.lines.next()? else { return Ok(false) };
        if translator.translate(Line::of(&text), batch, catalog).is_none() {
            catalog.notes.lose(self.lines.loss("not a whole CARMEN record"));
        }
        Ok(true)
    }

    fn progress(&self) -> f64 {
        self.lines.progress()
    }
}
