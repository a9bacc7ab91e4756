//! How a trial ends.

pub type Outcome = Result<(), Failure>;

/// What a judge found wrong, or why the controller stopped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Failure {
    Contact,
    HardHit,
    Timeout,
    TimeLimit,
    StoppedInside,
    Stuck,
    StoppedEarly,
    MissedGoal,
    WrongHeading,
    Sideways,
    Heading,
    Speed,
    Depth,
    CyclesMissing,
    Spill,
    WrongPot,
    Overwatered,
    ArmContact,
    ArmLeftOut,
    PlantMissed,
    FalseReport,
    SkipUnreported,
    TruthRuledOut,
    /// The user's controller never gave a command. With what it published and subscribed to.
    NoCommand(String),
    /// The user's controller could not go on. With its error.
    Crashed(String),
    /// With the `done` of its last command, which a user's own controller may word as it likes.
    GaveUp(String),
}

impl Failure {
    /// Its name in `trials.csv` and the summary.
    pub fn name(&self) -> &str {
        match self {
            Self::Contact => "contact",
            Self::HardHit => "hard_hit",
            Self::Timeout => "timeout",
            Self::TimeLimit => "time_limit",
            Self::StoppedInside => "stopped_inside",
            Self::Stuck => "stuck",
            Self::StoppedEarly => "stopped_early",
            Self::MissedGoal => "missed_goal",
            Self::WrongHeading => "wrong_heading",
            Self::Sideways => "sideways",
            Self::Heading => "heading",
            Self::Speed => "speed",
            Self::Depth => "depth",
            Self::CyclesMissing => "cycles_missing",
            Self::Spill => "spill",
            Self::WrongPot => "wrong_pot",
            Self::Overwatered => "overwatered",
            Self::ArmContact => "arm_contact",
            Self::ArmLeftOut => "arm_left_out",
            Self::PlantMissed => "plant_missed",
            Self::FalseReport => "false_report",
            Self::SkipUnreported => "skip_unreported",
            Self::TruthRuledOut => "truth_ruled_out",
            Self::NoCommand(_) => "no_command",
            Self::Crashed(_) => "crashed",
            Self::GaveUp(done) => done,
        }
    }
}
