//! The ROS messages that we read and write. Nothing here knows where the bytes come from.

mod camera_info;
mod channel;
mod decode;
mod encode;
mod picture;
pub mod schema;
mod small;
mod translate;
mod types;
mod wire;

pub use camera_info::CameraInfo;
pub use channel::{Catalog, Channel, RawMessage, StatedUnits};
pub use decode::{Kind, MISSION_TOPIC, OBSERVATION_TOPIC, PROFILE_TOPIC};
pub use encode::{encode, encode_as};
pub use picture::Picture;
pub use small::{Hazard, Incoming, Outgoing, Raster};
pub use translate::Translation;
pub use types::{
    BODY_AXES, Decoded, Header, Joint, LeftRight, Message, RawImu, RawOdometry, RawScan, TimeSpan, Transform,
    frame_name, yaw_of,
};
pub use wire::{Encoding, Wire};
