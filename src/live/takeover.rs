//! A person's commands, which pause the controller.

use crate::config::LiveSettings;
use crate::robot::Twist;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PersonCommand {
    /// On a topic that only we take, so it is for us to pass on.
    ToForward(Twist),
    /// It reaches the wheels by another way, if at all: on the command topic itself, or through a mux.
    Elsewhere(Twist),
    /// All zeros on the command topic, as the stop key of a keyboard sends.
    Stop,
}

#[derive(Debug, Clone, Copy)]
pub struct Takeover {
    pub command: PersonCommand,
    /// When the controller goes on, unless the person does.
    pub until: f64,
}

impl Takeover {
    pub fn new(command: PersonCommand, t: f64, settings: &LiveSettings) -> Self {
        let hold = if command == PersonCommand::Stop { settings.stop_hold } else { settings.teleop_timeout };
        Self { command, until: t + hold }
    }

    /// What we send on each tick. `None` is silence, which leaves the way free for the person.
    pub fn to_send(self) -> Option<Twist> {
        match self.command {
            PersonCommand::ToForward(twist) => Some(twist),
            PersonCommand::Stop => Some(Twist::ZERO),
            PersonCommand::Elsewhere(_) => None,
        }
    }
}
