use super::{assert_near, fixture, warns_of};
use crate::support::{Bench, number};
use serde_json::Value;

fn with_pictures(manifest: &str) -> Bench {
    let bench = Bench::new();
    for name in ["near.png", "far.png", "empty.png", "row.png"] {
        bench.write(&format!("bench/photos/{name}"), std::fs::read(fixture(name)).unwrap());
    }
    bench.write("bench/truth.csv", manifest);
    bench.write("camera.yaml", std::fs::read(fixture("camera.yaml")).unwrap());
    bench
}

const COMMAND: [&str; 8] =
    ["eval-markers", "bench/truth.csv", "--camera", "camera.yaml", "--size", "50mm", "--out", "run"];

fn refined(summary: &Value) -> &Value {
    &summary["detectors"]["refined"]
}

#[test]
fn a_missed_frame_counts_and_the_fit_beats_the_corners() {
    let bench = with_pictures("");
    let manifest = fixture("truth.csv");
    let summary = bench.summary(&[&["eval-markers", &manifest], &COMMAND[2..]].concat());
    assert_near(&refined(&summary)["detection_rate"], 0.8, 1e-9);
    let error = |name: &str| summary["detectors"][name]["mean_abs_distance_error"].as_f64().unwrap();
    assert!(error("refined") < 0.0005 && error("opencv") > 10.0 * error("refined"), "{summary}");
    assert!(bench.read("run/frames.csv").contains("empty.png,refined,7,false"));
    assert!(
        ["distance", "yaw", "bearing", "angular_speed"]
            .iter()
            .all(|by| bench.path(&format!("run/by_{by}.csv")).exists())
    );
}

#[test]
fn errors_are_measured_less_true() {
    // The truth is made 10 mm short in one row and 30 mm long in the other.
    let summary = with_pictures("file,distance_m\nphotos/near.png,0.24\nphotos/far.png,0.73\n").summary(&COMMAND);
    assert_near(&refined(&summary)["distance_bias"], -0.01, 0.0005);
    assert_near(&refined(&summary)["mean_abs_distance_error"], 0.02, 0.0005);
    assert_near(&refined(&summary)["distance_spread"], 0.04 / 2f64.sqrt(), 0.0005);
    assert_near(&refined(&summary)["distance_error_p95"], 0.029, 0.0006);
}

#[test]
fn rows_may_name_folders_videos_and_layouts() {
    let bench = with_pictures("File;ID\r\nphotos;7\r\nclips\\one.mkv;7\r\n");
    bench.write("bench/clips/notes.txt", "");
    let mut ffmpeg = std::process::Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-loop", "1", "-i", &fixture("near.png"), "-frames:v", "6", "-c:v", "ffv1"]);
    assert!(ffmpeg.arg(bench.path("bench/clips/one.mkv")).status().unwrap().success());
    let summary = bench.summary(&COMMAND);
    assert_eq!(["frames", "detected", "other_ids"].map(|field| refined(&summary)[field].as_u64().unwrap()), [10, 8, 3]);

    let summary =
        with_pictures("file,yaw_deg\nphotos/row.png,12\n").summary(&[&COMMAND[..], &["--layout", "dock"]].concat());
    assert_near(&refined(&summary)["mean_abs_yaw_error_deg"], 0.0, 0.1);
}

#[test]
fn a_faulty_manifest_is_named_with_its_line() {
    for (manifest, words) in [
        ("file,id\nphotos/near.png,7\nphotos/gone.png,7\n", &["truth.csv", "line 3", "gone.png"][..]),
        ("file,id\nphotos/near.png,70\n", &["line 2", "`id`", "0 to 49"]),
        ("file,distance_m\nphotos/near.png,25cm\n", &["line 2", "`distance_m`", "25cm"]),
        ("file,distance_m\nphotos/near.png,0\n", &["line 2", "above 0"]),
        ("file,id\n", &["lists no file"]),
        ("name,id\nphotos/near.png,7\n", &["`file`"]),
    ] {
        with_pictures(manifest).refuses(&COMMAND, 1, words);
    }
    with_pictures("file,yaw_deg\nphotos/near.png,5\n").refuses(&COMMAND[..2], 2, &["--camera", "--size"]);
    assert!(warns_of(&with_pictures("file,distance_cm\nphotos/near.png,25\n").summary(&COMMAND), "`distance_m`"));
}

#[test]
fn a_wrong_size_is_suspected() {
    let outcome = with_pictures("file,distance_m\nphotos/near.png,0.3125\n").run(&COMMAND);
    assert!(outcome.stdout.contains("0.800 times the truth"), "{outcome:?}");
}

#[test]
fn a_log_is_binned_by_its_gyro_and_only_frames_with_the_marker_in_view_count() {
    let bench = Bench::new();
    let log = fixture("log/spin.bag");
    let summary = bench.summary(&["eval-markers", &log, "--out", "run"]);
    // The marker is wholly in view up to a heading of 0.44 rad: 10 frames standing, 15 turning slowly and 5 fast.
    assert_eq!([&summary["frames_searched"], &summary["frames_counted"], &refined(&summary)["detected"]], [55, 30, 25]);
    assert_near(&refined(&summary)["turn_rate_limit"], 0.3, 0.001);
    assert!(bench.read("run/by_angular_speed.csv").contains("refined,2,5,0,") && !warns_of(&summary, "gyro says"));
    let looking_down = bench.summary(&["eval-markers", &log, "--set", "camera.tilt_down=80deg"]);
    assert!(warns_of(&looking_down, "gyro says"));
}

/// `fixtures/markers/charuco` was rendered with a focal length of 600 px. Its ids start at 1.
#[test]
fn photos_of_a_charuco_board_carry_their_own_truth() {
    let bench = Bench::new();
    let photos = fixture("charuco");
    let command = ["eval-markers", &photos, "--board", "charuco:9x6", "--square", "40mm", "--marker"];
    let calibrated = bench.summary(&[&command[..], &["30mm", "--out", "run"]].concat());
    let given = bench.summary(&[&command[..], &["30mm", "--camera", "run/camera_info.yaml"]].concat());
    for (summary, camera) in [(calibrated, "calibrated"), (given, "given")] {
        let error = |scores: &Value| scores["mean_abs_relative_distance_error"].as_f64().unwrap();
        let ours = refined(&summary);
        assert!(summary["truth"]["camera"] == camera && warns_of(&summary, "ids start at 1"));
        assert!(error(&summary["truth"]) < error(ours) && error(ours) < 0.003, "{summary}");
        assert!(["opencv", "opencv_apriltag"].iter().all(|peer| error(&summary["detectors"][peer]) > error(ours)));
        assert!(number(&ours["detected"]) > 150.0 && ours["other_ids"] == 0);
        assert!(number(&ours["yaw_honesty"]["share_within_two_deviations"]) > 0.95);
    }
    bench.refuses(&[&command[..], &["20mm"]].concat(), 1, &["check --marker"]);
}
