//! What the name of a failure means, and where to look for its cure.

use super::Kind;

fn meaning(kind: &Kind, name: &str) -> Option<&'static str> {
    Some(match (kind, name) {
        (_, "contact") => "The body touched something; try a lower drive.top_speed.",
        (Kind::Maze, "hard_hit") => "The robot hit a wall at speed; try a lower drive.top_speed.",
        (Kind::Maze, "timeout") => "The robot was not out within maze_trial.time_limit.",
        (Kind::Maze, "no_exit") => "The robot found no way out; check that its body fits the cells.",
        (Kind::Maze, "stopped_inside") => "The controller claimed success inside the maze.",
        (Kind::Wander, "stuck") => "The robot stayed in one place for too long.",
        (Kind::Wander, "stopped_early") => "The controller ended before wander_trial.duration.",
        (Kind::Navigate { .. }, "time_limit") => "The robot did not arrive within navigate_trial.time_limit.",
        (Kind::Navigate { .. }, "goal_off_the_map" | "goal_in_obstacle") => {
            "The body cannot stand at the goal; choose a --goal on free floor."
        }
        (Kind::Navigate { .. }, "goal_unreachable") => {
            "The map has no way to the goal that is wide enough; choose another --goal, or a smaller body."
        }
        (_, "missed_goal") => "The robot claimed success outside navigate_trial.goal_tolerance.",
        (_, "wrong_heading") => "The robot claimed success outside navigate_trial.heading_tolerance.",
        (_, "blocked") => "Obstacles closed every way for navigate.patience.",
        (_, "stuck") => "The robot made no headway in navigate.recoveries tries.",
        (_, "lost" | "ambiguous_pose") => "The scans did not place the robot on the map; check the [lidar] settings.",
        (Kind::Dock { .. }, "dock_not_found") => {
            "The robot turned round and saw none of the dock's markers; check the [camera] settings."
        }
        (Kind::Dock { .. }, "lost_sight") => "The markers left the camera's view; check the [camera] settings.",
        (Kind::Dock { .. }, "misaligned") => "No attempt lined up with the connector; try another dock.guidance.",
        (Kind::Dock { .. }, "sideways" | "heading") => {
            "The nose met the connector off its axis; tighten dock.sideways_tolerance and dock.heading_tolerance."
        }
        (Kind::Dock { .. }, "speed") => "The nose met the connector too fast; lower dock.creep_speed.",
        (Kind::Dock { .. }, "depth") => "The controller claimed success short of the connector.",
        (Kind::Dock { .. }, "no_contact") => "The robot crept in, but the connector reported no contact.",
        (Kind::Dock { .. }, "obstacle") => "Something stood in the way for dock.obstacle_timeout.",
        (Kind::Dock { .. }, "time_limit") => "The robot did not dock within dock_trial.time_limit.",
        (Kind::Water { .. }, "plant_missed") => "A plant within reach lacks its dose; plants.csv says which.",
        (Kind::Water { .. }, "false_report" | "skip_unreported") => {
            "A plant lacks its dose and was not reported as skipped; plants.csv says which."
        }
        (Kind::Water { .. }, "overwatered") => "A plant got more than its dose; plants.csv says which.",
        (Kind::Water { .. }, "wrong_pot" | "spill") => "The pump ran while the arm's tip was not over a listed plant.",
        (Kind::Water { .. }, "arm_contact") => "The arm touched a wall or a plant; check the [arm] settings.",
        (Kind::Water { .. }, "time_limit") => "The round made no progress for water_trial.time_limit.",
        _ => return None,
    })
}

/// What to say of a single trial that failed.
pub fn advice(kind: &Kind, name: &str) -> String {
    let meaning = meaning(kind, name).map_or_else(|| format!("The trial ended as `{name}`."), str::to_owned);
    format!("{meaning} The report's animation shows how it came to that.")
}
