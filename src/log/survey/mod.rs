//! A look at the start of a log, to learn its topics, frames and clocks before it is replayed.

mod camera;
mod candidates;
mod joints;
mod layout;
mod names;
mod preview;
mod robot;
mod role;
mod scan_faults;
mod scan_layout;
mod selection;
mod surveyor;

pub use joints::{Side, WheelJoints};
pub use names::{TwistMeaning, twist_meaning};
pub use preview::{ChannelPreview, REORDER_NS};
pub use role::Role;
pub use scan_faults::ScanFaults;
pub use selection::{Chosen, Selection};
pub use surveyor::{Survey, Surveyor};
