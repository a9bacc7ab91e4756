//! A run's ticks as the player reads them. Long runs are thinned, but for the ticks at which something happened.

use super::background::{Background, millimetres};
use super::events::Events;
use super::stored::{Curve, Discs, Packed, Plot, Shape, Sketch, StoredScans, StoredTrack, Strides};
use super::thinned::Thinned;
use crate::config::Config;
use crate::input::excerpt;
use crate::report::Run;
use crate::report::page::Block;
use crate::robot::{Command, Done, Footprint, Observation, Point, Pose, Scan, Stamped, Twist};
use crate::sim::world::Disc;
use anyhow::Result;
use std::borrow::Cow;

const FILE: &str = "player.json";
/// Together these keep a page under 10 MB.
const MAX_TICKS: usize = 24_000;
const MAX_RANGES: usize = 1_000_000;
const MAX_DRAWN_POINTS: usize = 60_000;
const MAX_BEAMS: usize = 1100;
const MAX_CURVES: usize = 18;
/// Of a controller's own: values, drawings in one tick, and points in one drawing.
const MAX_VALUES: usize = 12;
const MAX_SHAPES: usize = 12;
const MAX_SHAPE_POINTS: usize = 200;
/// A controller's own curve breaks off after this many seconds with no new value.
const FRESH: f64 = 0.6;
/// Ranges are stored in steps of this many metres, and 0 is no return.
const RANGE_STEP: f32 = 0.002;

struct Frame {
    t: f64,
    pose: Pose,
    state: usize,
    values: [f32; MAX_CURVES],
}

struct StoredScan {
    /// When the controller had it, the lidar's position, and the directions of the first beam and of the step to the next.
    head: [f64; 5],
    ranges: Vec<u16>,
}

/// Each tick: [`PlayerTrack::begin`], then whatever there is to add, then [`PlayerTrack::end`].
pub struct PlayerTrack {
    body: Footprint,
    stale_after: f64,
    t: f64,
    pose: Pose,
    scanned_at: Option<f64>,
    is_done: bool,
    curves: Vec<Curve>,
    pub events: Events,
    frames: Thinned<Frame>,
    scans: Thinned<StoredScan>,
    drawings: Thinned<Sketch>,
    markers: Thinned<Sketch>,
    discs: Thinned<Discs>,
}

impl PlayerTrack {
    pub fn new(config: &Config) -> Self {
        Self {
            body: config.body,
            stale_after: config.lidar.stale_after,
            t: 0.0,
            pose: Pose::default(),
            scanned_at: None,
            is_done: false,
            curves: Vec::new(),
            events: Events::default(),
            frames: Thinned::new(MAX_TICKS),
            scans: Thinned::new(MAX_RANGES),
            drawings: Thinned::new(MAX_DRAWN_POINTS),
            markers: Thinned::new(MAX_DRAWN_POINTS / 4),
            discs: Thinned::new(MAX_DRAWN_POINTS / 2),
        }
    }

    /// `pose` is the body's now, and `scan_pose` the body's at the time of the observation's scan.
    pub fn begin(&mut self, observation: &Observation, pose: Pose, scan_pose: Pose) {
        self.t = observation.t;
        self.pose = pose;
        if let Some(scan) = &observation.scan {
            self.scanned_at = Some(self.t);
            self.add_scan(scan, &scan_pose);
        }
        if self.scanned_at.take_if(|scanned_at| self.t - *scanned_at > self.stale_after).is_some() {
            self.warn("The lidar has gone silent.".to_owned());
        }
        if let Some(markers) = observation.markers.as_ref().filter(|markers| !markers.seen.is_empty()) {
            let shapes = markers.seen.iter().take(MAX_SHAPES * 4).map(|marker| Shape {
                name: marker.id.to_string(),
                points: vec![millimetres(pose.apply(Point::new(marker.position[0], marker.position[1])))],
            });
            self.markers.offer(|| (Sketch { t: observation.t, shapes: shapes.collect() }, 3 * markers.seen.len()));
        }
    }

    fn add_scan(&mut self, scan: &Scan, pose: &Pose) {
        self.scans.offer(|| {
            let stride = scan.ranges.len().div_ceil(MAX_BEAMS).max(1);
            let origin = pose.apply(scan.origin.into());
            let steps =
                |range: &f32| Some((range / RANGE_STEP + 0.5) as u16).filter(|steps| *steps < u16::MAX).unwrap_or(0);
            let ranges: Vec<u16> = scan.ranges.iter().step_by(stride).map(steps).collect();
            let head = [self.t, origin.x, origin.y, pose.yaw + scan.angle_min, scan.angle_increment * stride as f64];
            let weight = ranges.len() + 2 * head.len();
            (StoredScan { head, ranges }, weight)
        });
    }

    pub fn set(&mut self, plot: Plot, name: &str, value: f64) {
        let last = Stamped::new(self.t, value);
        if let Some(curve) = self.curves.iter_mut().find(|curve| curve.plot == plot && curve.name == name) {
            curve.last = last;
        } else if plot != Plot::Own || self.curves.iter().filter(|curve| curve.plot == Plot::Own).count() < MAX_VALUES {
            self.curves.push(Curve { plot, label: excerpt(name), name: name.to_owned(), last });
        }
    }

    pub fn set_twist(&mut self, name: &str, twist: Twist) {
        self.set(Plot::Speed, name, twist.linear);
        self.set(Plot::TurnRate, name, twist.angular);
    }

    pub fn warn(&mut self, text: String) {
        self.events.warn(self.t, text);
    }

    pub fn add_command(&mut self, command: &Command) {
        self.set_twist("commanded", command.twist());
        self.events.enter(self.t, &command.state);
        command.values.iter().for_each(|(name, value)| self.set(Plot::Own, name, *value));
        let was_done = std::mem::replace(&mut self.is_done, command.done.is_some());
        if let Some(Done::Failure(failure)) = command.ending().filter(|_| !was_done) {
            self.warn(format!("The controller gave up: {}.", excerpt(failure)));
        }
        if command.draw.is_empty() {
            return;
        }
        self.drawings.offer(|| {
            let shape = |(name, points): (&Cow<str>, &Vec<[f64; 2]>)| {
                let points = points.iter().step_by(points.len().div_ceil(MAX_SHAPE_POINTS).max(1));
                Shape {
                    name: excerpt(name),
                    points: points.map(|point| millimetres(self.pose.apply((*point).into()))).collect(),
                }
            };
            let shapes: Vec<Shape> = command.draw.iter().take(MAX_SHAPES).map(shape).collect();
            // A name weighs as much as several points.
            let weight = shapes.iter().map(|shape| shape.points.len() + 2 + shape.name.len() / 8).sum();
            (Sketch { t: self.t, shapes }, weight)
        });
    }

    pub fn add_discs(&mut self, discs: &[Disc]) {
        let stored = |disc: &Disc| {
            let [x, y] = millimetres(disc.centre);
            [x, y, (disc.radius * 1000.0) as i32]
        };
        if !discs.is_empty() {
            self.discs.offer(|| (Discs(self.t, discs.iter().map(stored).collect()), discs.len()));
        }
    }

    pub fn end(&mut self) {
        let is_eventful = std::mem::take(&mut self.events.is_eventful);
        let frame = || {
            let fresh = |index: usize| {
                self.curves.get(index).filter(|curve| curve.plot != Plot::Own || self.t - curve.last.t <= FRESH)
            };
            let values = std::array::from_fn(|index| fresh(index).map_or(f32::NAN, |curve| curve.last.value as f32));
            Frame { t: self.t, pose: self.pose, state: self.events.state, values }
        };
        if is_eventful { self.frames.pin(frame()) } else { self.frames.offer(|| (frame(), 1)) }
    }

    /// Stores the track, and gives the block that plays it.
    pub fn store(&self, background: &Background, run: &Run) -> Result<Block> {
        let column = |part: &dyn Fn(&Frame) -> f64| Packed::floats(self.frames.iter().map(part));
        let curves = &self.curves[..self.curves.len().min(MAX_CURVES)];
        let mut ranges = Vec::with_capacity(self.scans.iter().map(|scan| scan.ranges.len()).sum());
        self.scans.iter().for_each(|scan| ranges.extend(scan.ranges.iter().map(|range| range.to_le_bytes())));
        let stored = StoredTrack {
            body: [self.body.length, self.body.width],
            background,
            events: &self.events,
            t: Packed::of(self.frames.iter().map(|frame| frame.t.to_le_bytes())),
            x: column(&|frame| frame.pose.x),
            y: column(&|frame| frame.pose.y),
            yaw: column(&|frame| frame.pose.yaw),
            state: Packed::of(self.frames.iter().map(|frame| [frame.state as u8])),
            curves,
            values: (0..curves.len()).map(|index| column(&|frame| frame.values[index].into())).collect(),
            scans: StoredScans {
                heads: Packed::of(self.scans.iter().flat_map(|scan| scan.head).map(f64::to_le_bytes)),
                counts: self.scans.iter().map(|scan| scan.ranges.len()).collect(),
                ranges: Packed(ranges.into_flattened()),
                step: RANGE_STEP.into(),
            },
            drawings: self.drawings.iter().collect(),
            markers: self.markers.iter().collect(),
            discs: self.discs.iter().collect(),
            strides: Strides {
                ticks: self.frames.stride,
                scans: self.scans.stride,
                drawings: self.drawings.stride,
                markers: self.markers.stride,
            },
        };
        stored.write(&run.path(FILE))?;
        Ok(Block::Player { file: FILE.to_owned(), map: background.map.as_ref().map(|map| map.file.clone()) })
    }
}
