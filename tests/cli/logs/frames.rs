//! The same drive gives the same result, however its frames are arranged.

use super::{last, pitfall, replay, write_drive};
use crate::support::{Bench, column, warns};

#[test]
fn every_arrangement_of_frames_ends_where_the_drive_did() {
    let bench = Bench::new();
    let map = pitfall("room.yaml");
    for name in "control two_robots_ns two_robots_tf tf_siblings odom_child_180 footprint_turned tf_jitter".split(' ') {
        let log = pitfall(&format!("{name}.mcap"));
        let robot: &[&str] = if name == "two_robots_ns" { &["--scan-topic", "/r2/scan"] } else { &[] };
        let summary = bench.summary(&[&["localize", &log, "--map", &map], robot].concat());
        assert_eq!(summary["converged"], true, "{name}");
        for (found, truth) in summary["final_pose"].as_array().unwrap().iter().zip([2.864, 2.211, -1.453]) {
            assert!((found.as_f64().unwrap() - truth).abs() < 0.03, "{name}: {}", summary["final_pose"]);
        }
        // The odometry alone must be right too, since the localiser forgives much.
        replay(&bench, &[&[log.as_str()], robot].concat());
        let motion = bench.read("run/motion.csv");
        assert!((last(column(&motion, "odometry_heading_deg")) - 280.0).abs() < 1.5, "{name}");
        assert!((last(column(&motion, "x")) - 2.87).abs() < 0.03, "{name}");
    }
}

#[test]
fn odometry_from_tf_has_the_speeds_of_its_own_stamps() {
    let bench = Bench::new();
    let script = "import json, sys
for line in sys.stdin:
    print(json.dumps({'v': json.loads(line).get('odom', {}).get('v', 0), 'w': 0}), flush=True)";
    bench.write("echo.py", script);
    for log in ["tf_jitter.mcap", "odom_child_180.mcap"] {
        replay(&bench, &[&pitfall(log), "--exec", "python3 echo.py", "--from", "3"]);
        let speeds = column(&bench.read("run/commands.csv"), "v");
        assert!(speeds.len() > 20 && speeds[5..].iter().all(|speed| (speed - 0.4).abs() < 0.001), "{log}: {speeds:?}");
    }
}

#[test]
fn another_robots_odometry_is_not_borrowed() {
    let bench = Bench::new();
    write_drive(
        &bench,
        "records = [(now, ('/r1' if topic == '/odom' else '/r2') + topic, m) for now, topic, m in records]",
    );
    let summary = replay(&bench, &["log.bag"]);
    assert!(summary["topics_used"]["odometry"].is_null() && summary["topics_used"]["imu"] == "/r2/imu");
    assert!(warns(&summary, &["/r1/odom", "another robot", "log.odometry_topic"]));
}

#[test]
fn odometry_of_a_camera_in_optical_axes_gives_the_bodys_path() {
    let bench = Bench::new();
    write_drive(
        &bench,
        "records.append(tf(START_NS, messages.link('base_link', 'optical', (-0.5, 0.5, -0.5, 0.5))))
for _, topic, message in records:
    if topic == '/odom':
        place = message.pose.pose.position
        message.child_frame_id, place.x, place.z = 'optical', 0, place.x",
    );
    replay(&bench, &["log.bag"]);
    let motion = bench.read("run/motion.csv");
    assert_eq!([last(column(&motion, "x")), last(column(&motion, "y"))], [0.2, 0.0]);
}
