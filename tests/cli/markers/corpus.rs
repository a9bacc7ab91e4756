//! Other people's photos. The counts to reach are those of OpenCV 4.6 and 5.1 and AprilTag 3 in the corpus's manifest.

use super::{assert_near, ids};
use crate::support::{Bench, corpus, number};
use serde_json::Value;

fn detect(input: &str, dictionary: &str) -> Value {
    Bench::new().summary(&[
        "detect",
        &corpus(&format!("markers/{input}")),
        "--dictionary",
        dictionary,
        "--pictures",
        "0",
    ])
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn a_turned_apriltag_is_always_found_with_a_truer_yaw_than_opencvs() {
    let [truth, camera] =
        ["truth.csv", "camera.yaml"].map(|name| corpus(&format!("markers/duckietown-rotation/{name}")));
    let summary = Bench::new().summary(&[
        "eval-markers",
        &truth,
        "--camera",
        &camera,
        "--size",
        "65mm",
        "--dictionary",
        "apriltag_36h11",
    ]);
    let [opencv, refined] = ["opencv", "refined"].map(|name| &summary["detectors"][name]);
    assert_near(&opencv["mean_abs_yaw_error_deg"], 3.2, 0.3);
    assert!(
        refined["detected"] == 15
            && number(&refined["mean_abs_yaw_error_deg"]) < number(&opencv["mean_abs_yaw_error_deg"])
    );
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn crowded_tiny_and_moving_markers_are_found_with_no_false_id() {
    for (input, dictionary, id, min) in
        [("apriltag-swarmathon", "apriltag_36h11", 0, 45), ("overhead-robot-video", "original", 1, 447)]
    {
        let found = ids(&detect(input, dictionary));
        assert!(found.len() >= min && found.iter().all(|found| *found == id), "{input}: {found:?}");
    }
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn boards_and_a_custom_dictionary_give_every_marker_where_its_authors_found_it() {
    assert_eq!(ids(&detect("opencv-tutorial", "6x6_250")).len(), 36);
    let own = detect("opencv-tutorial/gboriginal.png", &corpus("markers/opencv-tutorial/tutorial_dict.yml"));
    assert_eq!(ids(&own), (0..35).collect::<Vec<_>>());
    let fiducials = detect("ubiquity-fiducials", "5x5_1000");
    assert_eq!(ids(&fiducials), [403, 1, 245, 246]);
    assert_near(&fiducials["frames"][1]["markers"][0]["corners"][0][0], 569.9, 1.0);
    assert_near(&fiducials["frames"][1]["markers"][0]["corners"][0][1], 201.6, 1.0);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn a_real_board_shows_the_lead_and_that_yaws_are_as_good_as_they_say() {
    let photos = corpus("markers/charuco-webcam");
    let board = ["--board", "charuco:6x9", "--square", "30mm", "--marker", "22mm", "--dictionary", "4x4_50"];
    let summary = Bench::new().summary(&[&["eval-markers", &photos], &board[..]].concat());
    let error = |name: &str| summary["detectors"][name]["mean_abs_relative_distance_error"].as_f64().unwrap();
    assert!(error("refined") < 0.004 && 2.0 * error("refined") < error("opencv_apriltag").min(error("opencv")));
    let figure = |name: &str| summary["detectors"]["refined"]["yaw_honesty"][name].as_f64().unwrap();
    // One misread marker is turned by just the 5° from which a flip counts. A later OpenCV moves its truth past that.
    let max_flips = if cfg!(aruco_in_objdetect) { 1.0 } else { 0.0 };
    let flips = (figure("share_flipped") * figure("unflagged")).round();
    assert!(figure("share_within_two_deviations") >= 0.9 && flips <= max_flips, "{flips} flips");
    assert!(figure("unflagged") >= 0.4 * figure("poses") && figure("median_yaw_deviation_deg") < 1.5);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn every_tag_of_a_real_aprilgrid_is_read() {
    let summary = Bench::new().summary(&["detect", &corpus("calibration/aprilgrid"), "--dictionary", "aprilgrid"]);
    assert_eq!(ids(&summary), (0..36).chain(0..36).collect::<Vec<_>>());
}
