//! The one loop that runs a controller, and its sources: a log and the pipe here, and the simulator in `sim`.

mod check;
#[cfg_attr(not(feature = "vision"), path = "no_vision.rs")]
mod marker_pipeline;
mod pipe;
mod playback;
mod read_ahead;
mod source;

pub use check::SensorCheck;
pub use marker_pipeline::MarkerPipeline;
pub use pipe::PipeSource;
pub use playback::{
    Playback, PlaybackReport, mark_as_replayed, recorded_mission, select_topics, with_recorded_settings,
};
pub use read_ahead::read_ahead;
pub use source::{Source, run};
