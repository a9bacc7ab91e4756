//! Other people's photos, against the best that tuned OpenCV and mrcal reach on them.

use super::number;
use crate::support::{Bench, corpus};

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn every_valid_set_beats_the_best_tuned_result() {
    for (set, board, views, best_px) in [
        ("opencv-left", "chessboard:9x6", 13, 0.1929),
        ("lifecam-mrgingham", "chessboard:10x10", 14, 0.4691),
        ("udacity-cropped", "chessboard:9x6", 20, 0.8246),
        ("stereopi-fisheye", "chessboard:9x6", 24, 0.1045),
        ("charuco-new", "charuco:8x8", 16, 0.2776),
        ("charuco-legacy", "charuco:8x8", 13, 0.3345),
    ] {
        let summary = Bench::new().summary(&["calibrate", &corpus(&format!("calibration/{set}")), "--board", board]);
        assert_eq!((&summary["views_used"], &summary["trusted"]), (&views.into(), &true.into()), "{set}");
        assert!(number(&summary, "held_out_rms_px") <= best_px, "{set}: {}", summary["held_out_rms_px"]);
        let layout = set.strip_prefix("charuco-").map(|name| name.replace("legacy", "old"));
        assert_eq!(summary["charuco_layout"].as_str(), layout.as_deref());
    }
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn a_low_error_does_not_make_poor_views_trusted() {
    let arguments = ["calibrate", &corpus("calibration/acircles"), "--board", "acircles:4x11", "--require", "trusted"];
    let summary = Bench::new().summary_with_code(&arguments, 4);
    assert!(summary["views_used"] == 10 && summary["trusted"] == false && number(&summary, "rms_px") < 0.5);
    assert!(summary["advice"].to_string().contains("tilted"));
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn real_aprilgrids_and_backlit_dots_are_found_whole() {
    for (photo, board, corners) in [
        ("aprilgrid/EuRoC.png", "aprilgrid:6x6", 144),
        ("aprilgrid/r45.png", "aprilgrid:6x6", 144),
        ("acircles-dim", "acircles:4x11", 44),
    ] {
        let summary = Bench::new().summary(&["calibrate", &corpus(&format!("calibration/{photo}")), "--board", board]);
        assert!(summary["corners"] == corners && number(&summary, "rms_px") < 0.3, "{photo}: {summary}");
    }
}
