//! `water`: the round of the plants, with refills, and a report on each.

mod arm;
mod controller;
mod perception;
mod places;
mod report;
mod round;
mod service;
mod tank;
mod trail;
mod visit;

pub use controller::Water;
pub use report::{Failure, PLANTS_SKIPPED, PlantReport, SkipReason};
