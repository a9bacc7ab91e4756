//! Every container gives the same messages, with the same meaning.

use crate::support::{Bench, column, commands_motion, corpus, log_fixture, python, warns};
use serde_json::Value;

fn replayed(bench: &Bench, logs: &[&str], flags: &[&str]) -> (Value, String, String) {
    let summary = bench.summary(&[&["replay", "--out", "run", "--force"], logs, flags].concat());
    (summary, bench.read("run/scans.csv"), bench.read("run/commands.csv"))
}

/// The walls of the drive in the fixtures, by its closed form.
fn assert_sees_the_corridor(scans: &str) {
    let t = column(scans, "t");
    let front = column(scans, "front");
    assert_eq!(t.len(), 15);
    assert!(column(scans, "left").iter().all(|left| (left - 0.25).abs() < 1e-3), "{scans}");
    assert!(column(scans, "right").iter().all(|right| (right - 0.15).abs() < 1e-3), "{scans}");
    // The front sector's edge, at 15°, meets the right wall before the wall ahead.
    assert!(front.iter().all(|front| (front - 0.15 / 15f64.to_radians().sin()).abs() < 1e-3), "{scans}");
}

#[test]
fn every_container_replays_to_the_same_tables() {
    let bench = Bench::new();
    let (_, scans, commands) = replayed(&bench, &[&log_fixture("plain.bag")], &[]);
    assert_sees_the_corridor(&scans);
    assert!(commands_motion(&commands));
    // The name says nothing of the contents.
    bench.write("renamed.bag", std::fs::read(log_fixture("sqlite/sqlite.db3")).unwrap());
    let names = "bz2.bag lz4.bag by-topic.bag killed.bag.active sqlite zstd-file zstd-message big-endian \
                 plain.mcap unchunked.mcap zstd.mcap ros1-lz4.mcap sqlite/metadata.yaml";
    let mut logs: Vec<Vec<String>> = names.split_whitespace().map(|name| vec![log_fixture(name)]).collect();
    logs.extend([vec![log_fixture("half_2.bag"), log_fixture("half_1.bag")], vec!["renamed.bag".to_owned()]]);
    for paths in &logs {
        let (summary, same_scans, same_commands) =
            replayed(&bench, &paths.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
        assert_eq!((&summary["scans"], &summary["imu_samples"]), (&15.into(), &30.into()), "{paths:?}");
        assert!(same_scans == scans && same_commands == commands, "{paths:?}");
    }
}

#[test]
fn a_flipped_clockwise_lidar_on_another_clock_comes_out_in_body_axes() {
    let (summary, scans, _) = replayed(&Bench::new(), &[&log_fixture("upside-down")], &[]);
    assert_sees_the_corridor(&scans);
    assert_eq!(summary["lidar_mounting"]["source"], "tf");
    assert!(warns(&summary, &["24.0 hours", "log.clock"]) && summary["duration"] == 2.8);
}

#[test]
fn a_lidar_that_faces_backwards_is_turned_by_the_profile() {
    let (summary, scans, _) = replayed(&Bench::new(), &[&log_fixture("plain.bag")], &["--set", "lidar.yaw=180deg"]);
    assert_eq!((column(&scans, "left")[0], summary["lidar_mounting"]["source"].as_str()), (0.15, Some("profile")));
}

#[test]
fn encoders_and_motor_bytes_become_odometry_and_commands() {
    let bench = Bench::new();
    assert!(warns(&bench.summary(&["info", &log_fixture("fenrir")]), &["spins", "wheels.right_reversed"]));
    replayed(&bench, &[&log_fixture("fenrir")], &["--set", "wheels.right_reversed=true"]);
    assert_eq!(column(&bench.read("run/motion.csv"), "x").last(), Some(&0.28));
    let recorded = bench.read("run/recorded.csv");
    assert!((column(&recorded, "v")[0] - 0.2).abs() < 1e-9 && (column(&recorded, "w")[0] - 1.0).abs() < 1e-9);
}

#[test]
fn split_parts_follow_their_numbers_and_a_clock_that_steps_back_is_joined_on() {
    let bench = Bench::new();
    bench.write("split/bag_2.mcap", std::fs::read(log_fixture("plain.mcap")).unwrap());
    bench.write("split/bag_10.mcap", std::fs::read(log_fixture("upside-down/upside-down.mcap")).unwrap());
    let (summary, scans, _) = replayed(&bench, &["split"], &["--set", "lidar.use_tf=false"]);
    assert!(summary["scans"] == 30 && warns(&summary, &["steps backwards"]));
    assert!(column(&scans, "t").is_sorted() && column(&scans, "left")[14] == 0.25, "{scans}");
}

#[test]
fn rows_still_in_a_write_ahead_log_are_read_and_the_folder_is_left_alone() {
    let bench = Bench::new();
    bench.write("bag/a.db3", std::fs::read(log_fixture("sqlite/sqlite.db3")).unwrap());
    let script = "import os, sqlite3, sys
db = sqlite3.connect(sys.argv[1])
db.execute('pragma journal_mode=wal')
db.execute('insert into messages (topic_id, timestamp, data) select topic_id, timestamp + 3000000000, data from messages')
db.commit()
os._exit(0)";
    python(script, &[&bench.path("bag/a.db3")]);
    let contents =
        || ["bag/a.db3", "bag/a.db3-wal", "bag/a.db3-shm"].map(|name| std::fs::read(bench.path(name)).unwrap());
    let before = contents();
    assert_eq!(replayed(&bench, &["bag"], &[]).0["scans"], 30);
    assert!(before == contents());
}

#[test]
fn an_export_replays_like_its_log_however_a_spreadsheet_saves_it() {
    let bench = Bench::new();
    let (_, scans, _) = replayed(&bench, &[&log_fixture("plain.bag")], &[]);
    bench.summary(&["export", &log_fixture("plain.bag"), "--out", "export"]);
    assert_eq!(replayed(&bench, &["export"], &[]).0["imu_samples"], 30);
    let saved = format!(
        "\u{feff}Lap 1\r\n\r\n{}",
        bench.read("export/scan.csv").to_uppercase().replace(',', ";").replace('.', ",").replace('\n', "\r\n")
    );
    bench.write("saved.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for log in ["export", "saved.csv"] {
        assert_eq!(replayed(&bench, &[log], &[]).1, scans, "{log}");
    }
}

#[test]
fn exported_frames_keep_their_pixels() {
    let bench = Bench::new();
    bench.summary(&["export", &log_fixture("camera.bag"), "--out", "export"]);
    assert_eq!(
        image::open(bench.path("export/image_raw/000001.png")).unwrap().into_luma8().into_raw(),
        (100..108).collect::<Vec<u8>>()
    );
}

#[test]
fn rostopic_and_carmen_text_give_their_scans() {
    let bench = Bench::new();
    let header = "%time,field.header.stamp,field.angle_min,field.angle_increment,field.range_min,field.range_max";
    let beams = ",field.ranges0,field.ranges1,field.ranges2,field.intensities0,field.intensities1,field.intensities2";
    // Its range_max is 0, and its second scan has a beam less.
    bench.write(
        "scan.csv",
        format!(
            "{header}{beams}\n5000000000,0,-0.01,0.01,0.1,0,2,2,inf,47,47,47\n5100000000,0,0,0.01,0.1,0,3,3,47,47\n"
        ),
    );
    assert_eq!(column(&replayed(&bench, &["scan.csv"], &[]).1, "front"), [2.0, 3.0]);
    // The right half sees 1 m and the left half nothing. One odometry line has no time, and one a stray time.
    let laser = |t: f64| format!("FLASER 180 {}{}0 0 0 0 0 0 {t} host {t}\n", "1.0 ".repeat(90), "81.83 ".repeat(90));
    let odometry = |t: f64| format!("ODOM 0 0 0 0 0 0 {t} host {t}\n");
    bench.write(
        "lab.log",
        [odometry(30.0), laser(30.0), odometry(0.0), odometry(5.0), "NEFF 15\n".to_owned(), laser(30.5)].concat(),
    );
    let (summary, scans, _) = replayed(&bench, &["lab.log"], &[]);
    assert_eq!(
        (column(&scans, "right")[1], column(&scans, "left")[1], &summary["duration"]),
        (1.0, f64::INFINITY, &0.5.into())
    );
}

#[test]
fn each_diagnosis_names_the_setting_that_cures_it() {
    let bench = Bench::new();
    // The robot stands for three seconds and then turns at 0.5 rad/s.
    let log = |gyro: f64, accel: &str| {
        let row = |t: f64| {
            format!(
                "{t},{},{accel},0,0,{}\n",
                gyro * (0.01 + if t > 3.0 { 0.5 } else { 0.0 }),
                0.5 * (t - 3.0).max(0.0)
            )
        };
        (0..160).fold("t,gyro_z,accel_x,accel_y,accel_z,x,y,yaw\n".to_owned(), |log, step| {
            log + &row(f64::from(step) / 20.0)
        })
    };
    for (gyro, accel, cure) in [
        (57.3, "0,0,9.8", "imu.gyro_unit=deg/s"),
        (-1.0, "0,0,9.8", "imu.gyro_reversed=true"),
        (-1.0, "0,0,-9.8", "imu.up_axis=-z"),
    ] {
        bench.write("imu.csv", log(gyro, accel));
        assert!(warns(&bench.summary(&["info", "imu.csv"]), &[cure]), "{cure}");
        let cured = bench.summary(&["info", "imu.csv", "--set", cure]);
        assert!(
            cured["warnings"] == serde_json::json!([]) && (cured["gyro_bias"].as_f64().unwrap() - 0.01).abs() < 1e-4,
            "{cured}"
        );
    }
}

#[test]
fn what_is_no_usable_log_is_refused_with_the_cause() {
    let bench = Bench::new();
    bench.write("photo.bag", b"\x89PNG\r\n\x1a\n\0\0");
    bench.write("old.bag", "#ROSRECORD V1.2\n");
    bench.write("empty.mcap", "");
    bench.write("swapped.csv", "ranges, angle_increment, stamp,\n0.01, [1 : 2], 5\n");
    bench.write("gappy.csv", "t,angle_min,angle_increment,r2,r0\n0,0,1,2,3\n");
    bench.write("folder/notes.txt", "nothing");
    let camera = log_fixture("camera.bag");
    let two = log_fixture("two-lidars.bag");
    let cases = [
        ("absent.bag", "no such file"),
        ("photo.bag", "not a log"),
        ("old.bag", "obsolete"),
        ("empty.mcap", "empty"),
        ("swapped.csv", "header and the rows do not agree"),
        ("gappy.csv", "none for beam 1"),
        ("folder", "holds no log"),
        (&camera, "no lidar"),
    ];
    cases.iter().for_each(|(log, cause)| bench.refuses(&["replay", log, "--out", "run"], 1, &[log, cause]));
    bench.refuses(&["replay", &two, "--out", "run"], 2, &["/front_scan", "alert(1)", "--scan-topic"]);
    assert!(!bench.path("run").exists());
    assert_eq!(bench.summary(&["replay", &two, "--scan-topic", "front_scan"])["scans"], 15);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn public_logs_have_the_counts_that_other_readers_found() {
    let manifest: Value = serde_json::from_slice(&std::fs::read(corpus("logs/MANIFEST.json")).unwrap()).unwrap();
    let files = manifest["files"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|file| file["topics"].as_array().is_some_and(|topics| !topics.is_empty()));
    let checked = files.map(|file| {
        let listed = Bench::new().summary(&["info", &corpus(&format!("logs/{}", file["file"].as_str().unwrap()))]);
        for topic in file["topics"].as_array().unwrap() {
            let is_same = |ours: &&Value| ours["name"] == topic["topic"] && ours["type"] == topic["type"];
            assert_eq!(
                listed["topics"].as_array().unwrap().iter().find(is_same).unwrap()["count"],
                topic["count"],
                "{}",
                file["file"]
            );
        }
    });
    assert!(checked.count() >= 15);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn public_logs_replay_and_say_what_is_odd_about_them() {
    let bench = Bench::new();
    let cases = [
        ("tb3-sim-bz2.bag", 457, 2253, "no gravity"),
        ("tb3-wall.bag", 294, 0, "no IMU"),
        ("neato-wall.bag", 151, 0, "/stable_scan"),
        ("tb4-maze-1", 103, 0, "no IMU"),
        ("tb3-sim-jazzy", 91, 0, "log.clock=header"),
        ("rplidar-1080", 136, 0, "93 days"),
        ("hokuyo-2010.bag", 360, 0, "no odometry"),
        ("husky-imu-bz2.bag", 0, 11865, "imu.up_axis=y"),
        ("tb4-csv/imu.csv", 0, 639, "no controller ran"),
        ("carmen", 910, 0, "lidar.stale_after"),
    ];
    for (log, scans, imu_samples, warning) in cases {
        let (summary, ..) = replayed(&bench, &[&corpus(&format!("logs/{log}"))], &[]);
        assert!(
            summary["scans"] == scans && summary["imu_samples"] == imu_samples && warns(&summary, &[warning]),
            "{log}: {}",
            summary["warnings"]
        );
    }
    let [bag, csv] =
        ["bag", "csv"].map(|ending| replayed(&bench, &[&corpus(&format!("logs/rplidar-max0/scan.{ending}"))], &[]));
    assert!(bag.0["scans"] == 109 && bag.1 == csv.1 && bag.2 == csv.2);
    for (log, cause) in
        [("format-v12.bag", "obsolete"), ("empty-db3", "no messages"), ("tb4-csv/laser.csv", "do not agree")]
    {
        bench.refuses(&["replay", &corpus(&format!("logs/{log}"))], 1, &[cause]);
    }
}
