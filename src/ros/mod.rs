//! All that knows ROS's types and wires.

pub mod link;
pub mod message;
pub mod tf;
