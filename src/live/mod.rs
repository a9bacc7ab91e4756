//! A robot on a live link as a source for the host's loop, with a guard between the controller and its wheels.
//!
//! | thread | its job |
//! |---|---|
//! | the loop | packets to observations, the controller, the guard, the command. It never waits for a disk |
//! | the watchdog, in `wheels` | stops the robot when the loop falls silent or a signal comes |
//! | `marker_worker` | finds markers in the newest picture |
//! | the reader of the [`Event`]s | the recording, the tables, the status and the check of the mounting |

mod arm;
mod brake;
mod dock_port;
mod event;
mod guard;
mod marker_worker;
mod odometry;
mod operator_inputs;
mod remote;
mod sensor_inputs;
mod source;
mod status;
mod subscriptions;
mod task;
mod topics;
mod wheels;

pub use event::{Ending, Event, EventReceiver, EventSender, Step};
pub use guard::Intervention;
pub use remote::RemoteDriver;
pub use sensor_inputs::SensorInputs;
pub use source::{LiveSource, ShutdownReport};
pub use status::StatusPublisher;
pub use task::Task;
pub use topics::{Topics, is_twist};
