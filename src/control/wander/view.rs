//! What the last scan showed, and which motions it allows.

use super::lanes::{GAP_SLACK, Lanes};
use crate::config::{Config, SectorSettings, WanderSettings};
use crate::plan::CollisionChecker;
use crate::robot::hardware::Drive;
use crate::robot::{Footprint, Point, Pose, Scan, Twist};
use nalgebra::UnitComplex;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

/// However near an obstacle already is, the body keeps this fraction of its margin.
const MIN_MARGIN_FRACTION: f64 = 0.25;

pub struct View {
    settings: WanderSettings,
    body: Footprint,
    drive: Drive,
    sectors: SectorSettings,
    /// The distances in the three sectors ahead; 0 where the lidar cannot see.
    pub left: f64,
    pub middle: f64,
    pub right: f64,
    pub is_open_left: bool,
    pub is_open_right: bool,
    pub sees_behind: bool,
    /// The gap that the body keeps to obstacles at present.
    pub margin: f64,
    /// The obstacles that the body could reach before stopping.
    near: CollisionChecker,
    /// Those that could close a lane.
    around: Vec<Point>,
}

impl View {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.wander,
            body: config.body,
            drive: config.drive,
            sectors: config.sectors,
            left: 0.0,
            middle: 0.0,
            right: 0.0,
            is_open_left: false,
            is_open_right: false,
            sees_behind: false,
            margin: config.wander.margin,
            near: CollisionChecker::new(config.body, []),
            around: Vec::new(),
        }
    }

    /// The time until the robot would stand, and so how far a motion must be checked.
    fn horizon(&self, speed: f64) -> f64 {
        self.settings.reaction_time + speed.abs() / self.drive.braking
    }

    /// The body will have made the `unseen` motion since the scan when the next command takes hold.
    pub fn update(&mut self, scan: &Scan, unseen: &Pose) {
        let WanderSettings { sector_width, opening_width, opening_distance, margin, .. } = self.settings;
        let sectors = self.sectors;
        let nearest = |direction: f64, width: f64| sectors.nearest(scan, direction, width).unwrap_or(0.0);
        let ahead = |direction: f64| (nearest(direction + unseen.yaw, sector_width) - unseen.x.max(0.0)).max(0.0);
        self.left = ahead(sector_width);
        self.middle = ahead(0.0);
        self.right = ahead(-sector_width);
        self.is_open_left = nearest(FRAC_PI_2, opening_width) > opening_distance;
        self.is_open_right = nearest(-FRAC_PI_2, opening_width) > opening_distance;
        self.sees_behind = nearest(PI, FRAC_PI_4) > 0.0;

        let reach = self.body.outer_radius() + margin + self.drive.top_speed * self.horizon(self.drive.top_speed);
        let farthest = reach.max(self.body.outer_radius() + margin + self.settings.escape_distance);
        let counts = |(beam, hit): &(usize, Point)| {
            hit.norm_squared() < farthest * farthest && sectors.is_real(scan, *beam, scan.ranges[*beam])
        };
        let back = UnitComplex::new(-unseen.yaw);
        let hits = scan.hits().map(|(beam, hit)| (beam, back * (hit - unseen.position())));
        self.around = hits.filter(counts).map(|(_, hit)| hit).collect();
        let near = self.around.iter().copied().filter(|hit| hit.norm_squared() < reach * reach);
        self.near = CollisionChecker::new(self.body, near);
    }

    pub fn lanes(&self) -> Lanes<'_> {
        Lanes { obstacles: &self.around, body: self.body, margin: self.margin, enough: self.settings.escape_distance }
    }

    /// Whether the body keeps its margin, or at least loses no more of it, if it moves so and then stops.
    pub fn is_safe(&self, twist: Twist) -> bool {
        let gap_now = self.near.clearance(&Pose::default());
        let min_gap = self.margin.min(gap_now - GAP_SLACK).max(MIN_MARGIN_FRACTION * self.settings.margin);
        (twist.linear >= 0.0 || self.sees_behind) && self.near.keeps_gap(twist, self.horizon(twist.linear), min_gap)
    }

    pub fn first_safe(&self, twists: impl IntoIterator<Item = Twist>) -> Option<Twist> {
        twists.into_iter().find(|twist| self.is_safe(*twist))
    }
}
