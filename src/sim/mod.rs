//! The simulator, which closes the loop. Truth and judging live here and never reach a controller.

pub mod batch;
mod camera;
pub mod cause;
pub mod dock;
mod drive;
mod failure;
mod flaws;
mod lidar;
pub mod lost;
pub mod maze;
mod measure;
mod mismatch;
pub mod navigate;
pub mod office;
pub mod people;
pub mod rerun;
mod scenario;
pub mod site;
mod tags;
mod trial;
pub mod wander;
pub mod water;
pub mod world;

pub use failure::{Failure, Outcome};
pub use flaws::Flaws;
pub use measure::{Measure, Measurements};
pub use scenario::{Judge, Scenario, Scene, Setup, Stream};
pub use trial::{Frame, Trial, run_trial};
