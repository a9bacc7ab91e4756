//! A live link's messages, through the same survey, decoding and clocks as a log's; and our messages to it.

mod camera;
mod capture;
mod decoder;
mod discovery;
mod metadata;
mod packets;
mod publish;
mod recording;
mod scan_delay;
mod sensor_publisher;
mod tf_root;

pub use camera::LiveCamera;
pub use capture::{Capture, Captured};
pub use decoder::{BaseClock, LiveDecoder};
pub use discovery::{Discovered, link_warnings, listen};
pub(super) use discovery::{is_periodic, is_picture};
pub use metadata::FILE as METADATA_FILE;
pub use packets::PacketReader;
pub(super) use packets::encoding_of;
pub use publish::TopicPublisher;
pub use recording::LiveRecording;
pub use sensor_publisher::SensorPublisher;
