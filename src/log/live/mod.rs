//! A live link's messages, through the same survey, decoding and clocks as a log's; and our messages to it.

mod camera;
mod capture;
mod feed;
mod listener;
mod publish;
mod recording;

pub use camera::LiveCamera;
pub use capture::{Capture, Captured};
pub use feed::Feed;
pub use listener::{Heard, encoding_of, listen};
pub use publish::{SensorPublisher, TopicPublisher};
pub use recording::LiveRecording;
