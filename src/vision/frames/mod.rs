//! Pictures from files, folders, videos and logs, as one stream.

mod picture;
mod stream;
mod video;

pub use picture::Decoded;
pub use stream::{Frame, Frames};
