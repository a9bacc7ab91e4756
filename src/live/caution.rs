//! The guard's settings for a robot that the user has not described.

use crate::config::{Config, Profile};
use crate::control::Choice;
use anyhow::Result;

/// A square that holds most small robots, and speeds from which they stop in a few centimetres.
const BODY_SIDE: f64 = 0.5;
const TOP_SPEED: f64 = 0.2;
const TOP_TURN_RATE: f64 = 1.0;
const BRAKING: f64 = 0.5;

/// What the guard takes the robot for, and a warning if that is a guess. `config` is the command's default profile.
///
/// The controllers that must pass close to walls, such as `maze` and `dock`, could not work with a larger body.
pub fn for_unnamed_robot(config: &Config, controller: &Choice) -> Result<(Config, Option<String>)> {
    const CURE: &str = "give your robot's profile with --robot, or set body.length and body.width";
    let name = config.profile().name();
    let usual = Config::new(Profile::load(name)?)?;
    if [config.body.length, config.body.width] != [usual.body.length, usual.body.width] {
        return Ok((config.clone(), None));
    }
    if matches!(controller, Choice::BuiltIn(name) if !["corridor", "wander"].contains(&name.to_lowercase().as_str())) {
        return Ok((
            config.clone(),
            Some(format!("No --robot is given, so the guard takes the robot for {name}; {CURE}.")),
        ));
    }
    let mut cautious = config.clone();
    cautious.body.length = BODY_SIDE;
    cautious.body.width = BODY_SIDE;
    cautious.drive.top_speed = config.drive.top_speed.min(TOP_SPEED);
    cautious.drive.top_turn_rate = config.drive.top_turn_rate.min(TOP_TURN_RATE);
    cautious.drive.braking = config.drive.braking.min(BRAKING);
    let warning = format!(
        "No --robot is given, so the guard allows for a body of {BODY_SIDE} by {BODY_SIDE} m, at up to {} m/s; {CURE}.",
        cautious.drive.top_speed
    );
    Ok((cautious, Some(warning)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_on_an_unknown_robot_is_guarded_as_a_large_slow_one_unless_its_body_is_set() {
        let program = Choice::Program("mine".to_owned().into());
        let (guarded, warning) = for_unnamed_robot(&Config::of("fenrir"), &program).unwrap();
        assert_eq!([guarded.body.width, guarded.drive.top_speed], [0.5, 0.2]);
        assert!(warning.unwrap().contains("--robot"));
        let (guarded, warning) =
            for_unnamed_robot(&Config::of("fenrir").with(&["body.width=0.2"]).unwrap(), &program).unwrap();
        assert_eq!((guarded.body.width, guarded.drive.top_speed, warning), (0.2, 0.4, None));
    }
}
