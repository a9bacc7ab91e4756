//! For unit tests: half a minute of noiseless driving in a bare room of 6 m by 5 m, all in closed form.

use super::trajectory::Trajectory;
use super::{ImuSample, LidarMounting, Point, Pose, Scan, Twist, direction};

const STEP: f64 = 0.01;
const CORNERS: [Point; 2] = [Point::new(-2.5, -2.0), Point::new(3.5, 3.0)];

fn twist(t: f64) -> Twist {
    Twist::new(0.35 * (0.7 * t).cos(), 0.7 * (1.1 * t).sin())
}

/// The body's true pose every 10 ms.
pub fn path() -> Trajectory {
    let mut path = Trajectory::default();
    for t in (1..=3000).map(|step| f64::from(step) * STEP) {
        path.step_until(t, &Pose::default().after(twist(t - STEP / 2.0), STEP));
    }
    path
}

pub fn imu_sample(t: f64, gain: f64, bias: f64) -> ImuSample {
    ImuSample { t, gyro: [0.0, 0.0, gain * twist(t).angular + bias], accel: [0.0, 0.0, 9.81] }
}

/// What a `lidar` on a body at `body` sees, in the lidar's own axes.
pub fn scan(t: f64, body: &Pose, lidar: &LidarMounting) -> Scan {
    let pose = body.compose(&lidar.pose());
    lidar.flip(Scan::of_shape(t, |angle| {
        let [low, high] = CORNERS.map(|corner| (corner - pose.position()).component_div(&direction(pose.yaw + angle)));
        low.sup(&high).min()
    }))
}
