//! What the report's player shows, gathered tick by tick within a fixed size. `report/player` has the script.

mod background;
mod events;
mod player_track;
mod stored;
mod thinned;
mod thumbnails;

pub use background::Background;
pub use player_track::PlayerTrack;
pub use stored::Plot;
pub use thumbnails::{Thumbnail, thumbnails};
