//! `replay --closed-loop`.

use super::{generate, number};
use crate::support::{Bench, column, warns};
use serde_json::json;

const STRAIGHT_ON: &str = r#"while read -r _; do echo '{"v": 0.3, "w": 0}'; done"#;

#[test]
fn a_controller_drives_the_learnt_robot_through_the_mapped_room() {
    let bench = Bench::new();
    generate(&bench, 13, json!({ "duration": 60 }));
    let closed_loop = ["replay", "drive.bag", "--closed-loop"];
    let wander = [&closed_loop[..], &["--controller", "wander", "--to", "20"]].concat();
    let summary = bench.summary(&[&wander[..], &["--trials", "3", "--require", "100%", "--out", "first"]].concat());
    assert_eq!(
        [&summary["open_loop"], &summary["contacts"], &summary["successes"]],
        [&json!(false), &json!(0), &json!(3)]
    );
    assert!(number(&summary["prediction_error"]) < 0.02 && number(&summary["least_clearance"]) > 0.0, "{summary}");
    // A robot that stood still would touch nothing either.
    let path = bench.read("first/path.csv");
    let [x, y] = ["x", "y"].map(|name| column(&path, name));
    assert!(x.iter().zip(&y).any(|(later_x, later_y)| (later_x - x[0]).hypot(later_y - y[0]) > 1.0));
    assert_eq!(bench.summary(&[&wander[..], &["--against", "first"]].concat())["against"]["holds"], true);
    bench.summary(&[
        "sim",
        "wander",
        "--robot",
        "first/robot.toml",
        "--map",
        "first/map.yaml",
        "--set",
        "wander_trial.duration=5",
    ]);

    let blind = [&closed_loop[..], &["--exec", STRAIGHT_ON, "--from", "30", "--require", "1"]].concat();
    let summary = bench.summary_with_code(&blind, 4);
    assert!(number(&summary["contacts"]) >= 1.0 && summary["least_clearance"] == 0.0);
    let truth = bench.read("drive.tum");
    let at_30: Vec<f64> = truth.lines().nth(3000).unwrap().split(' ').map(|part| part.parse().unwrap()).collect();
    assert!((number(&summary["start_pose"][0]) - at_30[1]).hypot(number(&summary["start_pose"][1]) - at_30[2]) < 0.03);

    let outside =
        bench.summary(&[&closed_loop[..], &["--exec", STRAIGHT_ON, "--start", "9,0,0", "--to", "2"]].concat());
    assert!(warns(&outside, &["unmapped space"]));
}
