//! The library gives what the commands give.

use crate::support::{Bench, column, log_fixture};
use robot_cli::{LogReader, Profile, Scenario, built_in_controller, replay, simulate};

#[test]
fn a_replay_gives_the_commands_of_the_command_line() {
    let bench = Bench::new();
    let log = log_fixture("plain.bag");
    let summary = bench.summary(&["replay", &log, "--out", "run"]);
    let profile = Profile::load("fenrir").unwrap();
    let mut controller = built_in_controller("corridor", &profile).unwrap();
    let mut observations = Vec::new();
    let mut turn_rates = Vec::new();
    let report = replay(&log, &profile, &mut *controller, |observation, command| {
        observations.push(observation.clone());
        turn_rates.push(command.w);
    });
    assert_eq!(summary["duration"], report.unwrap().duration);
    assert!(turn_rates.iter().any(|w| *w > 0.2), "{turn_rates:?}");
    assert_eq!(turn_rates, column(&bench.read("run/commands.csv"), "w"));
    let read: Vec<_> = LogReader::open(&log, &profile).unwrap().map(Result::unwrap).collect();
    assert_eq!(read, observations);
}

#[test]
fn a_simulation_gives_the_trial_of_the_command_line() {
    let summary = Bench::new().summary(&["sim", "dock", "--seed", "3"]);
    let profile = Profile::load("leela").unwrap();
    let mut controller = built_in_controller("dock", &profile).unwrap();
    let trial = simulate(Scenario::Dock, 3, &profile, &mut *controller, |_, _| {}).unwrap();
    assert_eq!((trial.failure, trial.contacts), (None, 0));
    assert_eq!(summary["simulated_seconds"], trial.seconds);
    assert_eq!(summary["measures"]["sideways_error_mm"]["max"], trial.measures["sideways_error_mm"]);
}

#[test]
fn contradictory_settings_are_named_when_a_controller_is_built() {
    let mut profile = Profile::load("leela").unwrap();
    profile.set("lidar.range_min=3").unwrap();
    profile.set("lidar.range_max=2").unwrap();
    let refusal = built_in_controller("navigate", &profile).err().unwrap();
    assert!(refusal.to_string().contains("lidar.range_min"), "{refusal}");
}
