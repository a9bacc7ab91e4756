//! How the true robot and world of one trial differ from what the controller is told.

use super::Stream;
use crate::config::{Config, Flaw, Level, SimSettings, Sizes};
use crate::robot::Pose;
use crate::robot::hardware::{CameraMount, Drive};
use crate::robot::random::Generator;
use rand::Rng;
use std::ops::Range;

/// The fractions of its stated size between which a flaw is drawn.
const SPREAD: Range<f64> = 0.8..1.2;
/// The default of `sim.motor_lag`, which leaves the lag to the profile's drive.
const UNSET_MOTOR_LAG: f64 = 0.06;

/// `data/settings/sim.toml` gives the meanings, under `[flaws]`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Flaws {
    pub command_delay: f64,
    pub friction: f64,
    /// Above zero when the right motor is the stronger.
    pub motor_mismatch: f64,
    pub motor_lag: f64,
    pub stall: f64,
    pub braking_loss: f64,
    pub scan_latency: f64,
    pub marker_latency: f64,
    pub lacks_odometry: bool,
    /// Each true mounting, less the profile's.
    pub lidar_error: Pose,
    pub camera_error: Pose,
    pub camera_tilt_error: f64,
    pub cell_error: f64,
    pub wall_shift: f64,
    pub map_error: f64,
    pub moved_furniture: usize,
    /// The start that is told, as seen from the true one.
    pub start_error: Pose,
    pub dark_fraction: f64,
    pub ghost_fraction: f64,
    pub gauge_error: f64,
    pub gauge_noise: f64,
}

/// Every flaw uses up its random numbers at any size, so that changing one leaves the others as they were.
struct Draw<'a> {
    settings: &'a SimSettings,
    random: Generator,
}

impl Draw<'_> {
    fn size(&self, flaw: Flaw, [good, ordinary, harsh]: Sizes) -> f64 {
        let SimSettings { level, harsh_flaw, only_flaw, noise, .. } = *self.settings;
        let size = match level {
            _ if only_flaw != Flaw::None && only_flaw != flaw => 0.0,
            _ if harsh_flaw == flaw => harsh,
            Level::Exact => 0.0,
            Level::Good => good,
            Level::Ordinary => ordinary,
            Level::Harsh => harsh,
        };
        size * noise.min(1.0)
    }

    fn about(&mut self, flaw: Flaw, sizes: Sizes) -> f64 {
        self.size(flaw, sizes) * self.random.random_range(SPREAD)
    }

    fn either_way(&mut self, flaw: Flaw, sizes: Sizes) -> f64 {
        self.about(flaw, sizes) * if self.random.random() { 1.0 } else { -1.0 }
    }

    fn up_to(&mut self, flaw: Flaw, sizes: Sizes) -> f64 {
        self.size(flaw, sizes) * self.random.random_range(-1.0..1.0)
    }

    fn pose(&mut self, flaw: Flaw, shift: Sizes, turn: Sizes) -> Pose {
        Pose::new(self.up_to(flaw, shift), self.up_to(flaw, shift), self.up_to(flaw, turn))
    }
}

impl Flaws {
    /// Those of the trial with this `seed`.
    pub fn draw(config: &Config, seed: u64) -> Self {
        let sizes = &config.flaws;
        let mut draw = Draw { settings: &config.sim, random: Stream::Flaws.generator(seed) };
        Self {
            command_delay: draw.about(Flaw::CommandDelay, sizes.command_delay),
            friction: draw.about(Flaw::WeakMotors, sizes.friction),
            motor_mismatch: draw.either_way(Flaw::WeakMotors, sizes.motor_mismatch),
            motor_lag: draw.about(Flaw::WeakMotors, sizes.motor_lag),
            stall: draw.about(Flaw::StickyWheels, sizes.stall),
            braking_loss: draw.about(Flaw::WeakBrakes, sizes.braking_loss),
            scan_latency: draw.about(Flaw::LateScans, sizes.scan_latency),
            marker_latency: draw.about(Flaw::LateMarkers, sizes.marker_latency),
            lacks_odometry: draw.size(Flaw::NoOdometry, sizes.no_odometry) > draw.random.random(),
            lidar_error: draw.pose(Flaw::Mountings, sizes.mounting_shift, sizes.mounting_turn),
            camera_error: draw.pose(Flaw::Mountings, sizes.mounting_shift, sizes.mounting_turn),
            camera_tilt_error: draw.up_to(Flaw::Mountings, sizes.mounting_turn),
            cell_error: draw.either_way(Flaw::UnevenCells, sizes.cell_error),
            wall_shift: draw.size(Flaw::UnevenCells, sizes.wall_shift),
            map_error: draw.size(Flaw::WrongMap, sizes.map_error),
            moved_furniture: draw.size(Flaw::WrongMap, sizes.moved_furniture).round() as usize,
            start_error: draw.pose(Flaw::WrongMap, sizes.start_error, sizes.start_error),
            dark_fraction: draw.about(Flaw::DarkWalls, sizes.dark_fraction),
            ghost_fraction: draw.about(Flaw::GhostReturns, sizes.ghost_fraction),
            gauge_error: draw.up_to(Flaw::TankGauge, sizes.gauge_error),
            gauge_noise: draw.about(Flaw::TankGauge, sizes.gauge_noise),
        }
    }

    /// The true drive.
    pub fn drive(&self, config: &Config) -> Drive {
        let told = config.drive;
        let motor_lag = if config.sim.motor_lag == UNSET_MOTOR_LAG { told.motor_lag } else { config.sim.motor_lag };
        Drive {
            command_delay: told.command_delay + self.command_delay,
            friction_loss: told.friction_loss + self.friction * told.top_speed,
            motor_lag: motor_lag + self.motor_lag,
            stall_speed: told.stall_speed.max(self.stall * told.top_speed),
            braking: told.braking * (1.0 - self.braking_loss),
            yaw_drift: told.yaw_drift + self.motor_mismatch / told.track,
            ..told
        }
    }

    /// Where the camera truly is.
    pub fn camera(&self, told: CameraMount) -> CameraMount {
        CameraMount {
            x: told.x + self.camera_error.x,
            y: told.y + self.camera_error.y,
            yaw: told.yaw + self.camera_error.yaw,
            tilt_down: told.tilt_down + self.camera_tilt_error,
            ..told
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(settings: &[&str]) -> Flaws {
        Flaws::draw(&Config::of("leela").with(settings).unwrap(), 3)
    }

    #[test]
    fn the_exact_level_and_no_noise_leave_the_profiles_robot() {
        assert_eq!(drawn(&["sim.level=exact"]), Flaws::default());
        assert_eq!(drawn(&["sim.level=harsh", "sim.noise=0"]), Flaws::default());
    }

    #[test]
    fn one_flaw_is_raised_or_kept_and_the_others_are_drawn_as_before() {
        let harsh = drawn(&["sim.level=harsh"]);
        assert!((0.2..0.3).contains(&harsh.command_delay) && harsh.lacks_odometry);
        let command_delay = harsh.command_delay;
        assert_eq!(drawn(&["sim.harsh_flaw=command-delay"]), Flaws { command_delay, ..drawn(&["sim.noise=1"]) });
        let alone = drawn(&["sim.level=harsh", "sim.only_flaw=command-delay"]);
        assert_eq!(alone, Flaws { command_delay, ..Flaws::default() });
    }
}
