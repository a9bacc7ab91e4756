//! Pictures from files, folders, videos and logs, as one stream.

mod picture;
mod stream;
mod video;

pub use picture::Decoded;
pub(super) use picture::MOST_PIXELS;
pub use stream::{Frame, Frames};
