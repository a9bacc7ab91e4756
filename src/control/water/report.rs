//! What became of a plant, as the controller tells it.

use crate::robot::Command;
use std::fmt;

/// The `done` of a round that went well but for plants that had to be skipped.
pub const PLANTS_SKIPPED: &str = "plants_skipped";

/// Why a plant is skipped, or with the arm's two, why the round ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Unreachable,
    TagNotFound,
    NoRoom,
    /// The creep was broken off; another stand may do.
    ApproachFailed,
    Timeout,
    NoWater,
    NoFlow,
    ArmStuck,
    ArmBlocked,
}

impl Failure {
    const ALL: [Self; 9] = [
        Self::Unreachable,
        Self::TagNotFound,
        Self::NoRoom,
        Self::ApproachFailed,
        Self::Timeout,
        Self::NoWater,
        Self::NoFlow,
        Self::ArmStuck,
        Self::ArmBlocked,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::TagNotFound => "tag_not_found",
            Self::NoRoom => "no_room",
            Self::ApproachFailed => "approach_failed",
            Self::Timeout => "timeout",
            Self::NoWater => "no_water",
            Self::NoFlow => "no_flow",
            Self::ArmStuck => "arm_stuck",
            Self::ArmBlocked => "arm_blocked",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SkipReason {
    Known(Failure),
    /// In the words of a user's own controller.
    Other(String),
}

impl SkipReason {
    pub fn named(name: &str) -> Self {
        let known = Failure::ALL.into_iter().find(|failure| failure.name() == name);
        known.map_or_else(|| Self::Other(crate::input::excerpt(name)), Self::Known)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Known(failure) => failure.name(),
            Self::Other(words) => words,
        }
    }
}

/// On the pipe it is the `state` of one command: `watered:ID` or `skipped:ID:REASON`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PlantReport {
    pub id: u32,
    pub result: Result<(), SkipReason>,
}

impl PlantReport {
    /// The report that `command` carries, if it carries one.
    pub fn of(command: &Command) -> Option<Self> {
        let (word, rest) = command.state.split_once(':')?;
        let (id, reason) = rest.split_once(':').unwrap_or((rest, ""));
        let result = match word {
            "watered" => Ok(()),
            "skipped" => Err(SkipReason::named(reason)),
            _ => return None,
        };
        Some(Self { id: id.parse().ok()?, result })
    }
}

impl fmt::Display for PlantReport {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        match &self.result {
            Ok(()) => write!(output, "watered:{}", self.id),
            Err(reason) => write!(output, "skipped:{}:{}", self.id, reason.name()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reports_keep_their_form_on_the_pipe() {
        let forms = [
            ("watered:7", Ok(())),
            ("skipped:7:no_room", Err(SkipReason::Known(Failure::NoRoom))),
            ("skipped:7:cat:asleep", Err(SkipReason::Other("cat:asleep".to_owned()))),
        ];
        for (state, result) in forms {
            let report = PlantReport { id: 7, result };
            assert_eq!(report.to_string(), state);
            assert_eq!(PlantReport::of(&Command::stop(state)), Some(report));
        }
        assert_eq!(PlantReport::of(&Command::stop("watering")), None);
    }
}
