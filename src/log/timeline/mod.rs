//! The readings of the chosen topics on one clock, one by one or gathered into ticks.

mod clock;
mod decoder;
mod jumps;
mod measurements;
mod observed;
mod reader;
mod start;
mod tick;
mod ticks;

pub use clock::Placement;
pub use decoder::{Account, ChannelStats, Decoder};
pub use measurements::Measurements;
pub use reader::Timeline;
pub use start::StartTime;
pub use tick::Tick;
pub use ticks::{MAX_START, Ticks};
