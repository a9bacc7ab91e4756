//! The results of `calibrate`, as other tools read and check them.

use super::{bench_with_photos, number, tool};
use crate::support::{BINARY, Bench};
use serde_json::Value;

/// Prints what OpenCV reads from a run, and what it makes of the corners stored there.
const OPENCV_CHECK: &str = r#"
import cv2, json, numpy as np
file = cv2.FileStorage("run/camera_opencv.yaml", cv2.FILE_STORAGE_READ)
K, D = (file.getNode(key).mat() for key in ("camera_matrix", "distortion_coefficients"))
table = np.loadtxt("run/corners.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3, 4, 5), dtype=np.float32)
rows = [table[table[:, 0] == view] for view in np.unique(table[:, 0])]
places, pixels = [np.pad(view[:, 1:3], ((0, 0), (0, 1))) for view in rows], [view[:, 3:].copy() for view in rows]
fisheye = file.getNode("fisheye_model").real()
def squared_error(view, K, D):
    flat = (cv2.fisheye if fisheye else cv2).undistortPoints(pixels[view][:, None], K, D)
    _, turn, shift = cv2.solvePnP(places[view], flat, np.eye(3), None) if fisheye else cv2.solvePnP(places[view], pixels[view], K, D)
    seen = (cv2.fisheye if fisheye else cv2).projectPoints(places[view][:, None], turn, shift, K, D)[0]
    return float(((seen[:, 0] - pixels[view]) ** 2).sum())
views, held_out = range(len(rows)), 0.0
for fold in range(0 if fisheye else 5):
    kept = [view for view in views if view % 5 != fold]
    trained = cv2.calibrateCamera([places[view] for view in kept], [pixels[view] for view in kept], (640, 480), None, None)
    held_out += sum(squared_error(view, *trained[1:3]) for view in views if view % 5 == fold)
P = K if fisheye else cv2.getOptimalNewCameraMatrix(K, D, (640, 480), 0)[0]
rms = (sum(squared_error(view, K, D) for view in views) / len(table)) ** 0.5
print(json.dumps({"fx": K[0, 0], "rms_px": rms, "held_out_rms_px": (held_out / len(table)) ** 0.5, "P": P.ravel().tolist()}))
"#;

fn numbers_after(text: &str, heading: &str, count: usize) -> Vec<f64> {
    let words =
        text.split_once(heading).unwrap().1.split(|letter: char| letter.is_whitespace() || "[],".contains(letter));
    words.filter_map(|word| word.parse().ok()).take(count).collect()
}

#[test]
fn opencvs_photos_calibrate_alike_on_any_number_of_threads() {
    let bench = bench_with_photos();
    let summary =
        bench.summary(&["calibrate", "photos", "--board", "chessboard:9x6", "--square", "25mm", "--out", "run"]);
    assert!(summary["views_used"] == 13 && summary["trusted"] == true && summary["model"] == "plumb_bob");
    assert!((number(&summary, "fx") - 533.0).abs() < 4.0 && number(&summary, "held_out_rms_px") < 0.1929);
    tool(
        &bench,
        "env",
        &["RAYON_NUM_THREADS=5", BINARY, "calibrate", "photos", "--board", "9x6", "--square", "25mm", "--out", "again"],
    );
    for file in ["camera_info.yaml", "corners.csv", "views.csv", "grid.csv"] {
        assert_eq!(bench.read(&format!("run/{file}")), bench.read(&format!("again/{file}")));
    }
}

#[test]
fn ros_and_opencv_read_every_model_and_agree_with_the_errors() {
    for (model, ros_name) in
        [("plumb-bob", "plumb_bob"), ("rational", "rational_polynomial"), ("fisheye", "equidistant")]
    {
        let bench = bench_with_photos();
        let plain = ["board_shape=flat", "robust_scale=1000", "noisy_view_factor=1000"]
            .map(|setting| format!("--set=calibration_solver.{setting}"));
        let summary =
            bench.summary(&["calibrate", "photos", "--model", model, "--out", "run", &plain[0], &plain[1], &plain[2]]);
        tool(&bench, "/usr/lib/camera_calibration_parsers/convert", &["run/camera_info.yaml", "ros.yaml"]);
        let ros = bench.read("ros.yaml");
        assert!(
            ros.contains(ros_name)
                && (numbers_after(&ros, "camera_matrix", 3)[2] - number(&summary, "fx")).abs() < 1e-6
        );
        let opencv: Value = serde_json::from_str(&tool(&bench, "/usr/bin/python3", &["-c", OPENCV_CHECK])).unwrap();
        let agree =
            |name| assert!((number(&opencv, name) - number(&summary, name)).abs() < 5e-4, "{model} {name}: {opencv}");
        ["fx", "rms_px"].into_iter().chain((model == "plumb-bob").then_some("held_out_rms_px")).for_each(agree);
        if model != "rational" {
            let projection = &numbers_after(&ros, "projection_matrix", 14)[2..];
            for (ours, theirs) in [(0, 0), (2, 2), (5, 4), (6, 5)] {
                assert!(
                    (projection[ours] - opencv["P"][theirs].as_f64().unwrap()).abs() < 2.0,
                    "{projection:?} {opencv}"
                );
            }
        }
    }
}

#[test]
fn the_rendered_sample_says_so_and_finds_its_focal_length_to_a_thousandth() {
    let bench = Bench::new();
    let printed = bench.run(&["calibrate", "--out", "run"]).stdout;
    assert!(printed.starts_with("[rendered sample") && printed.contains("(true 540.00"), "{printed}");
    let summary: Value = serde_json::from_str(&bench.read("run/summary.json")).unwrap();
    assert!(summary["trusted"] == true && summary["data_label"].is_string());
    for name in ["fx", "fy"] {
        assert!((number(&summary, name) / number(&summary["truth"], name) - 1.0).abs() < 1e-3);
    }
    assert!(bench.read("run/uncertainty.svg").contains("rendered sample"));
}
