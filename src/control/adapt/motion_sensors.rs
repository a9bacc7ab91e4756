//! The motion that the wheels and the gyro report, as measurements for the drive's model.

use super::fit::{Axis, Measurement};
use crate::estimate::reckoning::DeadReckoning;
use crate::robot::{Observation, Pose, Stamped, direction};

/// A measurement spans this many seconds, which evens out an encoder's steps.
const SPANS: std::ops::Range<f64> = 0.09..0.6;

#[derive(Debug, Clone, Copy, Default)]
pub struct MotionSensors {
    odometry: Option<Stamped<Pose>>,
    heading: Option<Stamped<Pose>>,
    had_gyro: bool,
}

/// The step since `mark` and the time at which it began, once it is long enough. Then `now` becomes the mark.
fn step_since(mark: &mut Option<Stamped<Pose>>, now: Stamped<Pose>) -> Option<Stamped<Pose>> {
    let earlier = *mark.get_or_insert(now);
    let span = now.t - earlier.t;
    if !(0.0..SPANS.start).contains(&span) {
        *mark = Some(now);
    }
    SPANS.contains(&span).then(|| Stamped::new(earlier.t, earlier.value.relative(&now.value)))
}

impl MotionSensors {
    /// `reckoning` has taken in the `observation`.
    pub fn measure(
        &mut self,
        observation: &Observation,
        reckoning: &DeadReckoning,
        track: f64,
    ) -> impl Iterator<Item = Measurement> + use<> {
        // A stamp from another clock says nothing of when the reading was taken.
        let time = |stamp: f64| if (0.0..SPANS.end).contains(&(observation.t - stamp)) { stamp } else { observation.t };
        let measured = |axis, from: f64, to: f64, distance: f64| Measurement {
            from,
            to,
            axis,
            speed: distance / (to - from),
            deviation: 0.0,
            is_from_scans: false,
        };
        let linear = observation.odom.and_then(|odometry| {
            let to = time(odometry.t);
            let Stamped { t: from, value: step } = step_since(&mut self.odometry, Stamped::new(to, odometry.pose()))?;
            Some(measured(Axis::Linear, from, to, step.position().dot(&direction(step.yaw / 2.0))))
        });
        let heading = if reckoning.has_gyro() {
            observation.imu.last().map(|sample| Stamped::new(time(sample.t), reckoning.pose()))
        } else {
            observation.odom.map(|odometry| Stamped::new(time(odometry.t), odometry.pose()))
        };
        // The gyro's heading has another zero than the odometry's.
        if reckoning.has_gyro() != self.had_gyro {
            self.had_gyro = reckoning.has_gyro();
            self.heading = None;
        }
        let angular = heading.and_then(|heading| {
            let Stamped { t: from, value: step } = step_since(&mut self.heading, heading)?;
            Some(measured(Axis::Angular, from, heading.t, step.yaw * track / 2.0))
        });
        linear.into_iter().chain(angular)
    }
}
