//! What a failure means, and where to look for its cure.

use super::scenarios::Kind;
use crate::control::{dock, navigate};
use crate::report::{Run, Status};
use crate::sim::Failure;
use crate::sim::batch::Batch;
use anyhow::{Result, bail};

const BAD_GOAL: &str = "The body cannot stand at the goal; choose a --goal on free floor.";
const NOT_PLACED: &str = "The scans did not place the robot on the map; check the [lidar] settings.";

/// By the `done` of a built-in controller, each for the trials that it suits.
fn reason_for_giving_up(kind: &Kind, done: &str) -> Option<&'static str> {
    let on_a_map = [
        (navigate::Failure::Blocked.name(), "Obstacles closed every way for navigate.patience."),
        (navigate::Failure::Stuck.name(), "The robot made no headway in navigate.recoveries tries."),
        (navigate::Failure::Lost.name(), NOT_PLACED),
        (navigate::Failure::Ambiguous.name(), NOT_PLACED),
    ];
    let own: &[(&str, &str)] = match kind {
        Kind::Maze => &[
            ("no_exit", "The robot found no way out; check that its body fits the cells."),
            ("lost", "Walls kept standing where the robot expected none; check maze.cell and the [lidar] settings."),
        ],
        Kind::Navigate { .. } => &[
            (navigate::Failure::GoalOffTheMap.name(), BAD_GOAL),
            (navigate::Failure::GoalInObstacle.name(), BAD_GOAL),
            (
                navigate::Failure::GoalUnreachable.name(),
                "The map has no way to the goal that is wide enough; choose another --goal, or a smaller body.",
            ),
        ],
        Kind::Dock { .. } => &[
            (
                dock::Failure::NotFound.name(),
                "The robot turned round and saw none of the dock's markers; check the [camera] settings.",
            ),
            (dock::Failure::LostSight.name(), "The markers left the camera's view; check the [camera] settings."),
            (dock::Failure::Misaligned.name(), "No attempt lined up with the connector; try another dock.guidance."),
            (dock::Failure::NoContact.name(), "The robot crept in, but the connector reported no contact."),
            (dock::Failure::Obstacle.name(), "Something stood in the way for dock.obstacle_timeout."),
        ],
        Kind::Wander | Kind::Water { .. } => &[],
    };
    own.iter().chain(&on_a_map).find(|(name, _)| *name == done).map(|(_, meaning)| *meaning)
}

fn meaning(kind: &Kind, failure: &Failure) -> Option<&'static str> {
    Some(match failure {
        Failure::GaveUp(done) => return reason_for_giving_up(kind, done),
        Failure::Contact => "The body touched something; try a lower drive.top_speed.",
        Failure::HardHit => "The robot hit a wall at speed; try a lower drive.top_speed.",
        Failure::Timeout => "The robot was not out within maze_trial.time_limit.",
        Failure::StoppedInside => "The controller claimed success inside the maze.",
        Failure::Stuck => "The robot stayed in one place for too long.",
        Failure::StoppedEarly => "The controller ended before wander_trial.duration.",
        Failure::TimeLimit => match kind {
            Kind::Dock { .. } => "The robot did not dock within dock_trial.time_limit.",
            Kind::Water { .. } => "The round made no progress for water_trial.time_limit.",
            _ => "The robot did not arrive within navigate_trial.time_limit.",
        },
        Failure::MissedGoal => "The robot claimed success outside navigate_trial.goal_tolerance.",
        Failure::WrongHeading => "The robot claimed success outside navigate_trial.heading_tolerance.",
        Failure::Sideways | Failure::Heading => {
            "The nose met the connector off its axis; tighten dock.sideways_tolerance and dock.heading_tolerance."
        }
        Failure::Speed => "The nose met the connector too fast; lower dock.creep_speed.",
        Failure::Depth => "The controller claimed success short of the connector.",
        Failure::PlantMissed => "A plant within reach lacks its dose; plants.csv says which.",
        Failure::FalseReport | Failure::SkipUnreported => {
            "A plant lacks its dose and was not reported as skipped; plants.csv says which."
        }
        Failure::Overwatered => "A plant got more than its dose; plants.csv says which.",
        Failure::WrongPot | Failure::Spill => "The pump ran while the arm's tip was not over a listed plant.",
        Failure::ArmContact => "The arm touched a wall or a plant; check the [arm] settings.",
        Failure::NoCommand(_) => "The controller gave no command; the warning lists its topics and the robot's.",
        Failure::Crashed(_) | Failure::CyclesMissing | Failure::ArmLeftOut | Failure::TruthRuledOut => return None,
    })
}

/// Passes on what went wrong with the user's own controller. A crash in the only trial is an error.
pub fn report_controller(batches: &[Batch], run: &mut Run) -> Result<()> {
    let records = || batches.iter().flat_map(|batch| &batch.records);
    let trials = records().count();
    let crashes: Vec<&str> = batches.iter().flat_map(Batch::crashes).collect();
    if let Some(first) = crashes.first() {
        if trials == 1 {
            bail!("{first}");
        }
        run.warn(format!("The controller crashed in {} of {trials} trials, first {first}", crashes.len()));
    }
    if crashes.len() == trials {
        run.status = Status::CheckFailed;
    }
    let mut silences = records().filter_map(|record| match &record.outcome {
        Err(Failure::NoCommand(silence)) => Some(silence),
        _ => None,
    });
    silences.next().into_iter().for_each(|silence| run.warn(silence));
    batches.iter().for_each(|batch| run.note(&batch.notes));
    Ok(())
}

/// What to say of a single trial that failed. A `cause` that has been found takes the place of the usual cure.
pub fn advice(kind: &Kind, failure: &Failure, cause: Option<&str>) -> String {
    let meaning =
        meaning(kind, failure).map_or_else(|| format!("The trial ended as `{}`.", failure.name()), str::to_owned);
    let explained = match (cause, meaning.split_once("; ")) {
        (None, _) => meaning,
        (Some(cause), Some((what, _))) => format!("{what}. {cause}"),
        (Some(cause), None) => format!("{meaning} {cause}"),
    };
    format!("{explained} The report's player shows how it came to that.")
}
