//! Why the wheels did not get what the controller asked for.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Intervention {
    StaleLidar,
    BlindLidar,
    StaleOdometry,
    StaleImu,
    StaleArm,
    FrozenLidar,
    FrozenOdometry,
    WheelSlip,
    Stalled,
    WrongDirection,
    Hazard,
    NoLink,
    SlowController,
    Obstacle,
    UnseenSpace,
    SpeedLimit,
    Person,
    Idle,
}

impl Intervention {
    pub fn name(self) -> &'static str {
        match self {
            Self::StaleLidar => "stale_lidar",
            Self::BlindLidar => "blind_lidar",
            Self::StaleOdometry => "stale_odometry",
            Self::StaleImu => "stale_imu",
            Self::StaleArm => "stale_arm",
            Self::FrozenLidar => "frozen_lidar",
            Self::FrozenOdometry => "frozen_odometry",
            Self::WheelSlip => "wheel_slip",
            Self::Stalled => "stalled",
            Self::WrongDirection => "wrong_direction",
            Self::Hazard => "hazard",
            Self::NoLink => "no_link",
            Self::SlowController => "slow_controller",
            Self::Obstacle => "obstacle",
            Self::UnseenSpace => "unseen_space",
            Self::SpeedLimit => "speed_limit",
            Self::Person => "person",
            Self::Idle => "idle",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::StaleLidar => {
                "the newest scan is older than lidar.stale_after (if only its stamps are, --set log.clock=receive)"
            }
            Self::BlindLidar => "almost no beam of the lidar hits anything (guard.least_returns, log.range_unit)",
            Self::StaleOdometry => "the odometry has been silent for guard.sensor_timeout",
            Self::StaleImu => "the IMU has been silent for guard.sensor_timeout",
            Self::StaleArm => "the arm has been silent for guard.sensor_timeout",
            Self::FrozenLidar => "the lidar repeats the same ranges, although they should have changed",
            Self::FrozenOdometry => "the scans show the robot moving, and the odometry does not",
            Self::WheelSlip => "the odometry shows the robot moving, and the scans do not",
            Self::Stalled => "the robot is told to move, and does not",
            Self::WrongDirection => "the odometry shows the robot moving the opposite way from its commands",
            Self::Hazard => "the base reports a hazard",
            Self::NoLink => {
                "nothing takes the commands (a ROS 2 base must accept ROS's default QoS, and a ROS 1 base must be \
                 able to reach this computer's ROS_IP)"
            }
            Self::SlowController => "the controller took longer than guard.answer_time",
            Self::Obstacle => "the body would have hit an obstacle",
            Self::UnseenSpace => "the lidar has not seen where the body is going, so it creeps (guard.creep_speed)",
            Self::SpeedLimit => "the controller asked for more than the top speed or the top turn rate",
            Self::Person => "a person is driving, or has stopped the robot",
            Self::Idle => "there is no goal",
        }
    }
}
