//! CARMEN logs as old loggers wrote them.

use super::{last, replay};
use crate::support::{Bench, column, corpus, number, warns};

/// The right half sees `near` and the left half `far`.
fn laser(near: f64, far: f64, x: f64, stamp: f64) -> String {
    let ranges = format!("{near} ").repeat(90) + &format!("{far} ").repeat(90);
    format!("FLASER 180 {ranges}0 0 0 {x} 0 0 {stamp} host {stamp}\n")
}

fn path_length(odometry: &str) -> f64 {
    let places: Vec<(f64, f64)> = column(odometry, "x").into_iter().zip(column(odometry, "y")).collect();
    places.iter().zip(&places[1..]).map(|((x, y), (next_x, next_y))| (next_x - x).hypot(next_y - y)).sum()
}

#[test]
fn lines_keep_their_order_and_give_the_odometry_and_the_ceiling() {
    let bench = Bench::new();
    let line = |step: i32| {
        let lateness = if step % 7 == 3 { 0.7 } else { 0.0 };
        laser(1.0 + f64::from(step) / 100.0, 50.0, f64::from(step) / 10.0, 100.0 + f64::from(step) / 5.0 + lateness)
    };
    bench.write("lab.clf", (0..30).map(line).collect::<String>());
    let summary = replay(&bench, &["lab.clf"]);
    assert!(warns(&summary, &["step backwards 4 times"]) && warns(&summary, &["50 m", "no return"]));
    let scans = bench.read("run/scans.csv");
    assert!(summary["scans"] == 30 && column(&scans, "right").is_sorted());
    assert_eq!(last(column(&scans, "left")), f64::INFINITY);
    assert!((path_length(&bench.read("run/motion.csv")) - 2.9).abs() < 1e-9);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn the_intel_lab_has_its_true_length_and_the_localiser_sees_every_scan() {
    let bench = Bench::new();
    let intel = corpus("logs/radish/intel.clf.bz2");
    replay(&bench, &[&intel]);
    let length = path_length(&bench.read("run/motion.csv"));
    assert!((length - 508.0).abs() < 2.0, "{length}");
    let scans = number(&replay(&bench, &[&intel, "--to", "60"])["scans"]);
    let localized = bench.summary(&["localize", &intel, "--to", "60", "--map", &super::pitfall("room.yaml")]);
    assert!(scans > 0.0 && number(&localized["scans"]) == scans, "{} of {scans}", localized["scans"]);
}
