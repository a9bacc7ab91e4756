//! `--force` replaces an earlier run, and neither an input nor a file of the user's.

use crate::support::{Bench, log_fixture};

#[test]
fn no_input_is_replaced_however_it_was_reached() {
    let bench = Bench::new();
    bench.summary(&["export", &log_fixture("plain.bag"), "--out", "export"]);
    bench.refuses(&["replay", "export", "--out", "export", "--force"], 1, &["is an input"]);
    assert!(bench.path("export/scan.csv").exists());
    bench.write("mine.toml", "[maze_trial]\ntime_limit = 1");
    bench.refuses(&["sim", "maze", "--robot", "mine.toml", "--record", "./mine.toml", "--force"], 1, &["is an input"]);
    assert!(bench.read("mine.toml").starts_with("[maze_trial]"));
}

#[test]
fn the_users_files_stay_in_every_folder_of_a_run() {
    let bench = Bench::new();
    bench.summary(&["export", &log_fixture("camera.bag"), "--out", "run"]);
    bench.write("run/image_raw/notes.txt", "mine");
    bench.summary(&["export", &log_fixture("plain.bag"), "--out", "run", "--force"]);
    assert!(bench.read("run/image_raw/notes.txt") == "mine" && !bench.path("run/image_raw/000000.png").exists());
}

#[test]
fn the_summary_of_another_program_does_not_say_what_to_delete() {
    let bench = Bench::new();
    bench.write("run/summary.json", r#"{"files": ["day1.bag"]}"#);
    bench.write("run/day1.bag", "mine");
    bench.summary(&["sim", "lost", "--out", "run", "--force"]);
    assert_eq!(bench.read("run/day1.bag"), "mine");
}

#[test]
fn a_report_takes_in_no_file_from_outside_its_folder() {
    let bench = Bench::new();
    bench.summary(&["replay", &log_fixture("plain.bag"), "--out", "run"]);
    std::fs::rename(bench.path("run/scans.csv"), bench.path("private.csv")).unwrap();
    std::os::unix::fs::symlink("../private.csv", bench.path("run/scans.csv")).unwrap();
    bench.refuses(&["plot", "run"], 1, &["scans.csv", "outside the run folder"]);
}
