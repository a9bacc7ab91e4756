//! Gives a simulated scan the mounting and the delay that a reader with the same profile will take out again.

use crate::config::Config;
use crate::log::sensor_topics::Sent;
use crate::robot::units::nanoseconds;
use crate::ros::message::{Message, RawScan};
use nalgebra::UnitQuaternion;
use std::collections::VecDeque;
use std::f64::consts::PI;

pub struct MountedLidar {
    yaw: f64,
    is_upside_down: bool,
    delay_ns: i64,
    /// The scans whose stamps are still to come.
    delayed: VecDeque<Sent>,
}

impl MountedLidar {
    pub fn new(config: &Config) -> Self {
        // A reader that heeds tf needs no turn, as tf tells it of none.
        let overrules_tf = !config.lidar.use_tf;
        Self {
            yaw: if overrules_tf { config.lidar.yaw } else { 0.0 },
            is_upside_down: overrules_tf && config.lidar.upside_down,
            delay_ns: nanoseconds(config.scan.delay),
            delayed: VecDeque::new(),
        }
    }

    fn turn(&self, scan: &mut RawScan) {
        scan.angle_min -= self.yaw as f32;
        if self.is_upside_down {
            let last_angle = scan.angle_min + scan.angle_increment * scan.ranges.len().saturating_sub(1) as f32;
            scan.angle_min = -last_angle;
            scan.time_increment = -scan.time_increment;
            scan.ranges.reverse();
        }
    }

    /// What is to be sent at `now_ns`, of these `messages` and of earlier ones. The scans stay last.
    pub fn apply(&mut self, messages: Vec<Sent>, now_ns: i64) -> Vec<Sent> {
        let roll = if self.is_upside_down { PI } else { 0.0 };
        let rotation = UnitQuaternion::from_euler_angles(roll, 0.0, self.yaw);
        let mut due = Vec::new();
        for mut sent in messages {
            match (sent.topic, &mut sent.message) {
                ("/scan", Message::Scan(scan)) => self.turn(scan),
                ("/tf_static", Message::Transforms(links)) => {
                    links.iter_mut().for_each(|link| link.parent_from_child.rotation = rotation);
                }
                _ => {}
            }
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
    use crate::log::sensor_topics::SensorTopics;
    use crate::robot::{Observation, Scan};
    use nalgebra::Point3;

    #[test]
    fn tf_puts_a_turned_scans_hit_where_it_was_and_the_scan_comes_late() {
        let settings = ["lidar.use_tf=false", "lidar.yaw=100deg", "lidar.upside_down=true", "scan.delay=0.3"];
        let mut lidar = MountedLidar::new(&Config::of("fenrir").with(&settings).unwrap());
        let mut scan = Scan::of_shape(0.0, |_| f64::INFINITY);
        scan.ranges[200] = 2.0;
        let (_, hit) = scan.hits().next().unwrap();
        let messages = SensorTopics::new(0).messages(&Observation { scan: Some(scan), ..Observation::at(0.0) });

        let at_once = lidar.apply(messages, 0);
        let [Sent { message: Message::Transforms(links), .. }] = &at_once[..] else { panic!("only tf is due") };
        let later = lidar.apply(Vec::new(), 300_000_000);
        let [Sent { message: Message::Scan(raw), header, .. }] = &later[..] else { panic!("the scan is due") };
        assert_eq!(header.stamp_ns, 300_000_000);
        let beam = raw.ranges.iter().position(|range| range.is_finite()).unwrap();
        let angle = f64::from(raw.angle_min + raw.angle_increment * beam as f32);
        let placed = links[0].parent_from_child * Point3::new(2.0 * angle.cos(), 2.0 * angle.sin(), 0.0);
        assert!((placed.xy().coords - hit).norm() < 1e-4, "{placed} {hit}");
    }
}
