//! Nodes in `drive`, on a simulated robot in a network namespace of its own.

use super::{shown, write_node};
use crate::support::{BINARY, Bench, commands_motion, project_file, warns};
use serde_json::{Value, json};
use std::process::Command;

/// In `script`, `$0` is robot-cli.
fn run_isolated(bench: &Bench, script: &str) {
    let mut command = Command::new(project_file("scripts/isolated.sh"));
    let output = command.args(["sh", "-c", script, BINARY]).current_dir(bench.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn summary_of(bench: &Bench, run: &str) -> Value {
    serde_json::from_str(&bench.read(&format!("{run}/summary.json"))).unwrap()
}

#[test]
#[ignore = "needs network namespaces"]
fn a_node_drives_on_the_robots_own_messages() {
    let bench = Bench::new();
    let body = "
on(LaserScan, 'scan', lambda scan: (drive(0, 0.5), show(last=scan.angle_max, own=scan.header.frame_id == 'base_scan')))
on(Odometry, 'odom', lambda odometry: show(turn_rate=odometry.twist.twist.angular.z))";
    write_node(&bench, "turn.py", body);
    run_isolated(
        &bench,
        r#""$0" sim wander --robot turtlebot3 --publish ros2:// --out sim &
        "$0" drive ros2:// --robot turtlebot3 --node turn.py --to 3s --set live.patience=10 --out run"#,
    );
    assert!(commands_motion(&bench.read("run/commands.csv")));
    assert!((shown(&bench, "last")[0] - 359f64.to_radians()).abs() < 1e-4 && shown(&bench, "own")[0] == 1.0);
    assert!(shown(&bench, "turn_rate").iter().any(|rate| *rate > 0.3));
}

#[test]
#[ignore = "needs network namespaces"]
fn a_published_robot_that_nobody_drives_fails() {
    let bench = Bench::new();
    let trial = "sim wander --publish ros2:// --set wander_trial.duration=1s --require 100% --out sim";
    run_isolated(&bench, &format!(r#""$0" {trial}; test $? = 4"#));
    let summary = summary_of(&bench, "sim");
    assert!(summary["failures"] == json!({ "no_command": 1 }) && warns(&summary, &["/cmd_vel", "/scan"]), "{summary}");
}
