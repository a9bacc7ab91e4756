//! The base as a model: its limits, its wheels, and the twists that it can reach.
//!
//! Another kind of base is a file here that implements [`Kinematics`], a variant of [`Base`], and a choice in
//! [`Drive::kinematics`].

mod differential;

pub use differential::Differential;

use super::Twist;
use super::hardware::Drive;

/// The dynamic window: the lowest and the highest value of each part of a twist.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TwistRange {
    pub low: Twist,
    pub high: Twist,
}

pub trait Kinematics {
    /// The nearest twist that the base can hold.
    fn limit(&self, twist: Twist) -> Twist;

    /// The twists that one tick can reach from `current`.
    fn reachable(&self, current: Twist) -> TwistRange;

    fn turns_on_the_spot(&self) -> bool;

    /// The speed over the floor of the fastest driven wheel, with no sign.
    fn fastest_wheel(&self, twist: Twist) -> f64;

    /// The twist that results when each driven wheel runs at `actual(wheel, speed)`, where `twist` asks for `speed`.
    fn map_wheels(&self, twist: Twist, actual: &mut dyn FnMut(usize, f64) -> f64) -> Twist;

    /// The nearest twist that the base can hold with no wheel so slow that it stalls. Standing still stays so.
    fn without_stall(&self, twist: Twist) -> Twist;
}

/// One of the kinds of base, held by value. It dereferences to its [`Kinematics`].
#[derive(Debug, Clone, Copy)]
pub enum Base {
    Differential(Differential),
}

impl std::ops::Deref for Base {
    type Target = dyn Kinematics;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Differential(base) => base,
        }
    }
}

impl Drive {
    #[inline]
    pub fn kinematics(&self) -> Base {
        Base::Differential(Differential(*self))
    }
}
