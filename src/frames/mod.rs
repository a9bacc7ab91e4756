//! Pictures from files, folders, videos and logs, as one stream.

mod ffmpeg_log;
mod picture;
mod stream;
mod video;

pub use crate::ros::message::CameraInfo;
pub use picture::{Decoded, MAX_PIXELS, swaps_sides, turned};
pub use stream::{Frame, Frames, is_live};
