//! ROS 2 as plain DDS, through Cyclone DDS, which ROS itself ships.
//!
//! It never publishes `ros_discovery_info`: that type differs between distributions, and the wrong one is reported to
//! crash Humble's nodes. So `ros2 node list` does not show this node, while `ros2 topic list` shows its topics.

mod cyclone;
mod environment;
mod names;
mod node;
mod quality;
mod session;
mod writer;

pub use node::Node;
