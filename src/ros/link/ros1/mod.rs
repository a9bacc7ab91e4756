//! ROS 1: the master's and the nodes' XML-RPC, and TCPROS for the messages.

mod http;
mod master;
mod node;
mod publisher;
mod socket;
mod subscriber;
mod tcpros;
mod xmlrpc;

pub use node::Node;
