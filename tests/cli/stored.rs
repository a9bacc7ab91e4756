//! What format 1 stored keeps opening. The files in `fixtures/format-1` are never written anew.

use crate::support::{Bench, column, number, project_file};

fn stored(name: &str) -> String {
    project_file(&format!("fixtures/format-1/{name}"))
}

#[test]
fn a_run_folder_is_drawn_again() {
    let bench = Bench::new();
    for entry in std::fs::read_dir(stored("run")).unwrap().flatten() {
        bench.write(&format!("run/{}", entry.file_name().display()), std::fs::read(entry.path()).unwrap());
    }
    assert_eq!(bench.summary(&["plot", "run"])["format"], 1);
    let page = bench.read("run/report.html");
    assert!(["Simulation: maze", "data-scene", "Commanded speed", "True path"].iter().all(|text| page.contains(text)));
    bench.write("run/report.json", bench.read("run/report.json").replacen("\"format\":1", "\"format\":99", 1));
    bench.refuses(&["plot", "run"], 1, &["format 99", "upgrade"]);
}

#[test]
fn a_profile_with_every_setting_loads() {
    let settings = Bench::new().summary(&["config", "--robot", &stored("profile.toml")]);
    assert!(settings["body"]["length"] == 0.36 && settings["lidar"]["yaw"] == std::f64::consts::PI);
}

#[test]
fn a_recording_replays_whole() {
    let bench = Bench::new();
    let summary = bench.summary(&["replay", &stored("recording.mcap"), "--controller", "maze", "--out", "run"]);
    let simulated = std::fs::read_to_string(stored("run/commands.csv")).unwrap();
    assert!(
        summary["scans"] == 11 && summary["imu_samples"] == 196 && number(&summary["markers_seen"]) > 0.0,
        "{summary}"
    );
    assert_eq!(summary["settings"]["maze_trial"]["time_limit"], 2.0);
    assert_eq!(column(&bench.read("run/recorded.csv"), "w"), column(&simulated, "w"));
}
