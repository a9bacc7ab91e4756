//! How far the wheels of a JointState have turned.

use crate::log::survey::{Side, WheelJoints};
use crate::math::stats::mean;
use crate::robot::wrap_angle;
use crate::ros::message::{Joint, LeftRight};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

struct Wheel {
    side: Side,
    t: f64,
    position: Option<f64>,
}

impl Wheel {
    /// The radians that it has turned by since its last state.
    fn turn_to(&mut self, t: f64, joint: &Joint) -> f64 {
        let by_velocity = joint.velocity.unwrap_or(0.0) * (t - self.t);
        self.t = t;
        match std::mem::replace(&mut self.position, joint.position).zip(joint.position) {
            // A driver with no position sends none, or zeros.
            None | Some((0.0, 0.0)) => by_velocity,
            // One that keeps its angles within a turn jumps at the end of it.
            Some((before, now)) if before.abs().max(now.abs()) <= TAU => {
                by_velocity + wrap_angle(now - before - by_velocity)
            }
            Some((before, now)) => now - before,
        }
    }
}

pub struct JointTracker {
    names: WheelJoints,
    /// By name. `None` for a joint that is no driven wheel.
    joints: BTreeMap<String, Option<Wheel>>,
}

impl JointTracker {
    pub fn new(names: WheelJoints) -> Self {
        Self { names, joints: BTreeMap::new() }
    }

    /// The mean turn of each side's wheels in radians. `None` for a message about other joints only.
    pub fn turns(&mut self, t: f64, joints: &[Joint]) -> Option<LeftRight<f64>> {
        const MAX_JOINTS: usize = 1000;
        let mut left = Vec::new();
        let mut right = Vec::new();
        for joint in joints {
            if !self.joints.contains_key(&joint.name) && self.joints.len() < MAX_JOINTS {
                let wheel = self.names.side_of(&joint.name).map(|side| Wheel { side, t, position: joint.position });
                self.joints.insert(joint.name.clone(), wheel);
            }
            if let Some(Some(wheel)) = self.joints.get_mut(&joint.name) {
                let turns = if wheel.side == Side::Left { &mut left } else { &mut right };
                turns.push(wheel.turn_to(t, joint));
            }
        }
        let has_wheels = !left.is_empty() || !right.is_empty();
        has_wheels.then(|| LeftRight { left: mean(&left).unwrap_or(0.0), right: mean(&right).unwrap_or(0.0) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_wrapped_and_missing_positions_give_the_same_turn() {
        let positions: [fn(f64) -> Option<f64>; 4] = [Some, |angle| Some(wrap_angle(angle)), |_| Some(0.0), |_| None];
        for position in positions {
            let mut tracker = JointTracker::new(WheelJoints::default());
            let mut turned = 0.0;
            for step in 0..=20 {
                let t = f64::from(step) / 10.0;
                let joint = Joint { name: "left_wheel".to_owned(), position: position(5.0 * t), velocity: Some(5.0) };
                turned += tracker.turns(t, &[joint]).unwrap().left;
            }
            assert!((turned - 10.0).abs() < 1e-9, "{turned}");
        }
    }
}
