//! A robot on a live link as a source for the runner's loop, and everything that can stop it.
//!
//! All of it takes the time from the link, so tests run it on a clock of their own, with no socket.
//!
//! | thread | its job |
//! |---|---|
//! | the loop, in `source` | packets to observations, the controller, the guard, the command, the status |
//! | the watchdog, in `output` | stops the robot when the loop falls silent or a signal comes |
//! | `marker_worker` | finds markers in the newest picture |
//! | the reader of the [`Event`]s | the recording and the tables. Nothing waits for it |

mod arm;
mod caution;
pub mod charger;
mod dock_port;
mod event;
mod guard;
mod guarded;
mod marker_worker;
mod mounting_check;
mod odometry;
mod operator_inputs;
mod output;
mod probe;
mod remote;
mod sensor_inputs;
mod session;
mod source;
mod status;
mod subscriptions;
mod takeover;
mod task;
#[cfg(test)]
mod test_robot;
#[cfg(test)]
mod tests;
mod topics;

pub use event::{Ending, Event, EventReceiver, EventSender, Step};
pub use guard::Intervention;
pub use guarded::Guarded;
pub use remote::RemoteDriver;
pub use session::{Options, Session};
pub use source::ShutdownReport;
pub use topics::{Topics, takes_commands};
