//! Settings that defeat one another. Each setting's own range is checked as it is set.

use super::parsed::Config;

impl Config {
    /// Warnings about settings that defeat one another. They are not refused, since stored profiles may have them.
    pub fn contradictions(&self) -> Vec<String> {
        let Self { drive, localize, water, .. } = self;
        let rules = [
            (
                drive.stall_speed >= drive.top_speed,
                "drive.stall_speed is not below drive.top_speed, so the robot can never move",
            ),
            (
                drive.wheel_speed_step > 2.0 * drive.top_speed,
                "drive.wheel_speed_step is over twice drive.top_speed, so every speed rounds to zero",
            ),
            (
                localize.min_particles > localize.max_particles,
                "localize.least_particles is above localize.most_particles, so KLD sampling has no choice",
            ),
            (
                water.min_radius > water.greatest_radius,
                "water.least_radius is above water.greatest_radius, so the farthest viewpoints are tried first",
            ),
        ];
        let broken = rules.into_iter().filter(|(is_broken, _)| *is_broken);
        broken.map(|(_, cause)| format!("{}: {cause}; correct one of them.", self.profile().name())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_checked_together_whatever_their_order() {
        let usual = Config::of("fenrir");
        assert!(usual.with(&["lidar.range_min=4", "lidar.range_max=3"]).is_err());
        assert!(usual.with(&["lidar.range_max=0.2", "lidar.range_min=1", "lidar.range_max=3"]).is_ok());
    }

    #[test]
    fn only_a_contradiction_is_warned_of() {
        for robot in ["fenrir", "leela", "breach", "minicar", "turtlebot3", "turtlebot4"] {
            assert_eq!(Config::of(robot).contradictions(), [""; 0]);
        }
        let stalled = Config::of("fenrir").with(&["drive.stall_speed=0.45"]).unwrap();
        assert!(stalled.contradictions()[0].contains("can never move"));
    }
}
