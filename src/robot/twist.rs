//! The velocity of a body in the plane.

/// In body axes: `linear.x`, `linear.y` and `angular.z` of ROS's Twist.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Twist {
    /// m/s, forward.
    pub linear: f64,
    /// m/s, to the left.
    pub lateral: f64,
    /// rad/s, anticlockwise.
    pub angular: f64,
}

impl Twist {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    /// With no lateral speed.
    pub const fn new(linear: f64, angular: f64) -> Self {
        Self { linear, lateral: 0.0, angular }
    }

    /// The speed of the body's origin, in whichever direction.
    pub fn speed(self) -> f64 {
        (self.linear * self.linear + self.lateral * self.lateral).sqrt()
    }

    /// The same arc at another speed.
    pub fn scaled(self, factor: f64) -> Self {
        Self { linear: self.linear * factor, lateral: self.lateral * factor, angular: self.angular * factor }
    }
}

impl std::ops::Add for Twist {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            linear: self.linear + other.linear,
            lateral: self.lateral + other.lateral,
            angular: self.angular + other.angular,
        }
    }
}

impl std::ops::Sub for Twist {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other.scaled(-1.0)
    }
}
