//! Drive compensation, and the simulator's flaws. The seeds here are not those that it was tuned on.

use crate::sim::{assert_flawless, assert_replays_exactly, simulated};
use crate::support::{Bench, commands_motion, project_file};
use serde_json::{Value, json};

#[test]
fn each_harsh_flaw_is_survived_on_top_of_the_ordinary_ones() {
    let bench = Bench::new();
    let flaws = "--sweep sim.harsh_flaw=command-delay,weak-motors,sticky-wheels,late-scans,late-markers,no-odometry";
    assert_flawless(&simulated(&bench, &format!("maze --trials 3 {flaws},uneven-cells")));
    assert_flawless(&simulated(&bench, &format!("dock --trials 3 {flaws},mountings")));
    assert_flawless(&simulated(&bench, &format!("navigate {flaws},wrong-map")));
}

#[test]
fn without_the_layer_late_commands_fail_and_the_advice_names_them() {
    let bench = Bench::new();
    let line =
        "sim navigate --set adapt.built_in=false --set sim.harsh_flaw=command-delay --set flaws.command_delay=0,0,0.5";
    let printed = bench.run(&line.split(' ').collect::<Vec<_>>()).stdout;
    assert!(printed.contains("failed") && printed.contains("sim.only_flaw=command-delay"), "{printed}");
    assert!(printed.matches("sim.only_flaw").count() == 1 && !printed.contains("top_speed"), "{printed}");
}

#[test]
fn wheels_that_stall_above_the_creep_speed_still_dock_gently() {
    let summary = simulated(&Bench::new(), "dock --trials 6 --set drive.stall_speed=0.07");
    assert_flawless(&summary);
}

#[test]
fn a_recording_of_a_harsh_robot_replays_exactly() {
    assert_replays_exactly("maze", "maze", "--level harsh --set maze_trial.time_limit=20");
}

/// Weaves on the spot and to and fro, and keeps the last observation.
const WEAVER: &str = r#"
import json, math, sys
for line in sys.stdin:
    t = json.loads(line)["t"]
    open("last.json", "w").write(line)
    go = t > 1.2
    print(json.dumps({"v": go * 0.2 * math.cos(2.1 * t), "w": go * 0.7 * math.sin(1.7 * t)}), flush=True)
"#;

#[test]
fn a_program_behind_the_layer_is_told_the_true_delays_and_given_odometry() {
    let bench = Bench::new();
    bench.write("weaver.py", WEAVER);
    let last_observation = |settings: &[&str]| -> Value {
        let flags = settings.iter().flat_map(|setting| ["--set", setting]);
        let command = ["sim", "dock", "--exec", "python3 weaver.py", "--set", "dock_trial.time_limit=20"];
        bench.summary(&command.into_iter().chain(flags).collect::<Vec<_>>());
        serde_json::from_str(&bench.read("last.json")).unwrap()
    };
    assert!(last_observation(&[]).get("forecast").is_none());
    // A trial draws 80% to 120% of each: 0.25 s of delay, 0.19 s more lag, and scans that are 0.25 s late.
    let told = last_observation(&["adapt.programs=true", "sim.level=harsh"]);
    let forecast = |key: &str| told["forecast"][key].as_f64().unwrap();
    assert!((0.33..0.55).contains(&forecast("lead")) && (0.17..0.33).contains(&forecast("scan_lateness")), "{told}");
    assert!(told["odom"]["yaw"].is_f64());
}

#[test]
fn a_robot_that_does_not_obey_is_soon_given_the_controllers_own_setpoints() {
    let line = |tick: u32| {
        let t = f64::from(tick) / 20.0;
        let scan =
            json!({ "t": t, "angle_min": -3.15, "angle_increment": 0.0175, "range_max": 12, "ranges": vec![5; 360] });
        format!("{}\n", json!({ "t": t, "scan": scan, "odom": { "t": t, "x": 0, "y": 0, "yaw": 0 } }))
    };
    let answers = Bench::new().run_with_input(&["serve"], &(0..600).map(line).collect::<String>()).stdout;
    let speed = |answer: &str| serde_json::from_str::<Value>(answer).unwrap()["v"].as_f64().unwrap();
    let speeds: Vec<f64> = answers.lines().map(speed).collect();
    // The corridor controller asks for 0.24 m/s. Compensation first pushes harder, and then gives up.
    assert!(speeds[..100].iter().any(|speed| *speed > 0.26), "{speeds:?}");
    assert!(speeds[100..].iter().all(|speed| (speed - 0.24).abs() < 1e-9), "{speeds:?}");
}

#[test]
fn the_layer_leaves_the_replay_of_a_foreign_log_alone() {
    let bench = Bench::new();
    let log = project_file("fixtures/logs/plain.bag");
    bench.summary(&["replay", &log, "--set", "adapt.built_in=false", "--out", "plain"]);
    bench.summary(&["replay", &log, "--out", "adapted"]);
    assert!(commands_motion(&bench.read("plain/commands.csv")));
    assert_eq!(bench.read("plain/commands.csv"), bench.read("adapted/commands.csv"));
}
