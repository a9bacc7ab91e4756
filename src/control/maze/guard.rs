//! Notices that the map of the maze or the pose in it has gone wrong, before the robot hits a wall or goes round for ever.

use crate::config::Config;
use crate::estimate::lattice::Ray;
use crate::robot::hardware::Drive;
use crate::robot::{Footprint, Point, Pose, Twist};

/// It takes this many returns to stop the robot. Strays, and ghosts at the ends of walls, come alone.
const MIN_RETURNS: usize = 5;
/// Every so many beams count, out to this many cells.
const STRIDE: usize = 2;
const REACH: f64 = 1.5;
/// A healthy search passes through a cell at most this many times for each new one, after this many to begin with.
const PASSES_PER_CELL: u32 = 3;
const FREE_PASSES: u32 = 12;

pub struct Guard {
    body: Footprint,
    drive: Drive,
    reach: f64,
    /// The near returns of the last scan, in the maze's frame.
    returns: Vec<Point>,
    new_cells: u32,
    passes_since_new_cell: u32,
}

impl Guard {
    pub fn new(config: &Config) -> Self {
        Self {
            body: config.body,
            drive: config.drive,
            reach: REACH * config.maze.cell,
            returns: Vec::new(),
            new_cells: 0,
            passes_since_new_cell: 0,
        }
    }

    pub fn see(&mut self, rays: &[Ray]) {
        let near = rays.iter().step_by(STRIDE).filter(|ray| ray.range > 0.0 && ray.range < self.reach);
        self.returns.clear();
        self.returns.extend(near.map(|ray| ray.origin + ray.direction * ray.range));
    }

    /// Whether a robot that braked from `twist` at `pose` would end with no room to turn before a wall.
    pub fn predicts_a_collision(&self, pose: &Pose, twist: Twist) -> bool {
        let nose = self.body.front();
        let to_rest = 1.0 / self.drive.tick_rate + twist.linear / self.drive.braking / 2.0;
        let end = pose.after(twist, to_rest).advanced(self.body.outer_radius() - nose, 0.0);
        let back = nalgebra::UnitComplex::new(-end.yaw);
        let in_body_axes = self.returns.iter().map(|point| back * (point - end.position()));
        let inside = in_body_axes.filter(|point| (0.0..nose).contains(&point.x) && self.body.outside(*point).y < 0.0);
        twist.linear > 0.0 && inside.count() >= MIN_RETURNS
    }

    pub fn enter_cell(&mut self, is_new: bool) {
        self.new_cells += u32::from(is_new);
        self.passes_since_new_cell = if is_new { 0 } else { self.passes_since_new_cell + 1 };
    }

    pub fn is_shuttling(&self) -> bool {
        self.passes_since_new_cell > FREE_PASSES + PASSES_PER_CELL * self.new_cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::direction;

    #[test]
    fn a_wall_stops_a_robot_that_could_not_brake_before_it_and_a_stray_does_not() {
        let mut guard = Guard::new(&Config::of("fenrir"));
        let ray = |angle: f64| Ray { origin: Point::zeros(), direction: direction(angle), range: 0.19 / angle.cos() };
        guard.see(&(-40..40).map(|beam| ray(f64::from(beam).to_radians())).collect::<Vec<_>>());
        let foresees = |guard: &Guard, speed| guard.predicts_a_collision(&Pose::default(), Twist::new(speed, 0.0));
        assert_eq!([foresees(&guard, 0.3), foresees(&guard, 0.4)], [false, true]);
        guard.see(&[ray(0.0)]);
        assert!(!foresees(&guard, 0.4));
    }
}
