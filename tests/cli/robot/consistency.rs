//! The consistency check, in `info`, `replay`, `localize` and the library.

use super::{generate, number};
use crate::support::{Bench, corpus, warns};
use robot_cli::{LogReader, Profile, built_in_controller};
use serde_json::{Value, json};
use std::path::Path;

/// A robot with nothing wrong but `fault`.
fn healthy_but(bench: &Bench, fault: Value) {
    let mut robot = json!({
        "duration": 30, "lidar_x": 0, "lidar_y": 0, "lidar_yaw": 0, "lidar_upside_down": false, "lidar_delay": 0.05,
        "odometry_distance_scale": 1.02, "odometry_turn_scale": 0.97, "gyro_scale": 1, "gyro_bias": 0.01,
    });
    robot.as_object_mut().unwrap().extend(fault.as_object().unwrap().clone());
    generate(bench, 7, robot);
}

/// Those of `replay`, which `LogReader` must give too.
fn warnings_of_the_library(log: &Path) -> Vec<String> {
    let profile = Profile::load("fenrir").unwrap();
    let mut controller = built_in_controller("corridor", &profile).unwrap();
    let replayed = robot_cli::replay(log, &profile, &mut *controller, |_, _| {}).unwrap();
    let mut reader = LogReader::open(log, &profile).unwrap();
    assert!(reader.all(|observation| observation.is_ok()));
    assert_eq!(reader.finish().warnings, replayed.warnings);
    replayed.warnings
}

#[test]
fn each_fault_is_named_with_its_setting_and_a_healthy_robot_is_not() {
    let bench = Bench::new();
    healthy_but(&bench, json!({}));
    assert_eq!(bench.summary(&["replay", "drive.bag"])["warnings"], json!([]));
    for (fault, words) in [
        (json!({ "lidar_yaw": std::f64::consts::FRAC_PI_2 }), "--set lidar.yaw=90deg"),
        (json!({ "lidar_upside_down": true }), "--set lidar.upside_down=true"),
        (json!({ "gyro_scale": 2 }), "--set imu.gyro_scale="),
        (json!({ "gyro_scale": 1e6 }), "reports none of it"),
        (json!({ "odometry_distance_scale": 0.5 }), "--set odometry.distance_scale=0."),
    ] {
        healthy_but(&bench, fault);
        assert!(warns(&bench.summary(&["info", "drive.bag"]), &[words]), "{words}");
        let replay = bench.run(&["replay", "drive.bag", "--out", "replay", "--force"]);
        assert!(replay.stderr.contains(words) && replay.stdout.contains("do not rely"), "{}", replay.stderr);
        assert!(!bench.read("replay/report.html").contains("verdict good"));
        let summary: Value = serde_json::from_str(&bench.read("replay/summary.json")).unwrap();
        assert_eq!(summary["warnings"], json!(warnings_of_the_library(&bench.path("drive.bag"))), "{words}");
    }
}

#[test]
fn a_slow_turn_is_not_taken_for_gyro_bias() {
    let bench = Bench::new();
    healthy_but(
        &bench,
        json!({ "driving": "creep", "people": 0, "stall_speed": 0, "command_delay": 0, "motor_lag": 0.002, "odometry": false, "commands": false }),
    );
    assert!((number(&bench.summary(&["replay", "drive.bag"])["gyro_bias"]) - 0.01).abs() < 0.003);
}

#[test]
fn localize_does_not_converge_with_a_lidar_that_faces_backwards() {
    let bench = Bench::new();
    healthy_but(&bench, json!({ "lidar_yaw": std::f64::consts::PI }));
    assert!(warns(&bench.summary(&["map", "drive.bag", "--out", "map"]), &["contradict the lidar's mounting"]));
    let summary = bench.summary(&["localize", "drive.bag", "--map", "map/map.yaml"]);
    assert!(summary["converged"] == false && warns(&summary, &["lidar.yaw"]));
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn healthy_public_logs_raise_no_alarm() {
    let bench = Bench::new();
    let logs = "tb3-sim-bz2.bag tb3-wall.bag neato-wall.bag neato-commands.bag tb4-maze-1 pioneer-1.bag hokuyo-imu.bag \
                hokuyo-2010.bag rplidar-1080 tb3-sim-jazzy radish/intel.clf.bz2 radish/fr079.clf.bz2";
    for log in logs.split_whitespace() {
        let text = bench.run(&["replay", &corpus(&format!("logs/{log}"))]).stdout;
        assert!(text.contains("report.html") && !text.contains("contradict"), "{log}: {text}");
    }
}
