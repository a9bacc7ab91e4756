//! Gives a simulated scan the delay that a reader with the same profile will take out again.

use crate::config::Config;
use crate::log::sensor_topics::Sent;
use crate::robot::units::nanoseconds;
use crate::ros::message::Message;
use std::collections::VecDeque;

pub struct ScanDelay {
    delay_ns: i64,
    /// The scans whose stamps are still to come.
    delayed: VecDeque<Sent<'static>>,
}

impl ScanDelay {
    pub fn new(config: &Config) -> Self {
        Self { delay_ns: nanoseconds(config.scan.delay), delayed: VecDeque::new() }
    }

    /// What is to be sent at `now_ns`, of these `messages` and of earlier ones. The scans stay last.
    pub fn apply(&mut self, messages: Vec<Sent<'static>>, now_ns: i64) -> Vec<Sent<'static>> {
        let mut due = Vec::new();
        for mut sent in messages {
            if matches!(sent.message, Message::Scan(_)) {
                sent.header.stamp_ns += self.delay_ns;
                self.delayed.push_back(sent);
            } else {
                due.push(sent);
            }
        }
        let is_due = |scan: &&Sent| self.delay_ns <= 0 || scan.header.stamp_ns <= now_ns;
        let count = self.delayed.iter().take_while(is_due).count();
        due.extend(self.delayed.drain(..count));
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::robot_topics::RobotTopics;
    use crate::robot::{Observation, Scan};
    use nalgebra::Point3;

    #[test]
    fn tf_puts_a_turned_scans_hit_where_it_was_and_the_scan_comes_late() {
        let settings = ["lidar.use_tf=false", "lidar.yaw=100deg", "lidar.upside_down=true", "scan.delay=0.3"];
        let config = Config::of("fenrir").with(&settings).unwrap();
        let mut delay = ScanDelay::new(&config);
        let mut robot = RobotTopics::new(0, &config);
        let mut scan = Scan::of_shape(0.0, |_| f64::INFINITY);
        scan.ranges[200] = 2.0;
        let (_, hit) = scan.hits().next().unwrap();
        let observation = Observation { scan: Some(scan), ..Observation::at(0.0) };
        let messages = robot.usual(&observation);

        let at_once = robot.lay_out(delay.apply(messages, 0), &observation);
        let [Sent { message: Message::Transforms(links), .. }] = &at_once[..] else { panic!("only tf is due") };
        let body_from_lidar = links[0].parent_from_child;
        let later = robot.lay_out(delay.apply(Vec::new(), 300_000_000), &Observation::at(0.3));
        let [Sent { message: Message::Scan(raw), header, .. }] = &later[..] else { panic!("the scan is due") };
        assert_eq!(header.stamp_ns, 300_000_000);
        let beam = raw.ranges.iter().position(|range| range.is_finite()).unwrap();
        let angle = f64::from(raw.angle_min + raw.angle_increment * beam as f32);
        let placed = body_from_lidar * Point3::new(2.0 * angle.cos(), 2.0 * angle.sin(), 0.0);
        assert!((placed.xy().coords - hit).norm() < 1e-4, "{placed} {hit}");
    }
}
