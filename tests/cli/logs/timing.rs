//! When scans and their beams were taken, from the log to the controller and to `evo`.

use super::{pitfall, replay, write_drive};
use crate::support::{Bench, column, project_file, python};

#[test]
fn evo_scores_the_stamped_trajectory_against_the_truth() {
    let bench = Bench::new();
    let summary =
        bench.summary(&["localize", &pitfall("control.mcap"), "--map", &pitfall("room.yaml"), "--out", "run"]);
    assert_eq!(summary["start_time"], 1.7e9);
    let evo = std::process::Command::new(project_file(".venv/bin/evo_ape"))
        .args(["tum", &pitfall("truth.tum"), "run/stamped.tum", "--verbose"])
        .current_dir(bench.path(""))
        .env("HOME", bench.path(""))
        .output()
        .unwrap();
    let printed = String::from_utf8(evo.stdout).unwrap();
    let rmse = printed.lines().find_map(|line| line.trim().strip_prefix("rmse")).expect(&printed);
    assert!(printed.contains("Compared 80 absolute") && rmse.trim().parse::<f64>().unwrap() < 0.02, "{printed}");
}

/// Rewrites the control drive as `log`. `change` is Python that may edit each `message`, and `now`, when it is received.
fn rewrite_control(bench: &Bench, change: &str) {
    let script = format!(
        "import sys; sys.path.insert(0, sys.argv[1])
from corridor_log import *
from rosbags.highlevel import AnyReader
records = []
with AnyReader([Path(sys.argv[2])]) as reader:
    for connection, now, data in reader.messages():
        topic, message = connection.topic, reader.deserialize(data, connection.msgtype)
        {change}
        records.append((now, topic, message))
write(ros2_writer(Path(sys.argv[3]), 'MCAP'), Messages(ros1=False), sorted(records, key=lambda record: record[0]))"
    );
    python(&script, &[project_file("scripts").as_ref(), pitfall("control.mcap").as_ref(), &bench.path("log")]);
}

#[test]
fn scans_that_arrive_in_bursts_are_all_localised_at_their_own_stamps() {
    let bench = Bench::new();
    rewrite_control(&bench, "now += -now % 800_000_000");
    bench.summary(&["localize", "log", "--map", &pitfall("room.yaml"), "--out", "run"]);
    let rows = |text: String| -> Vec<Vec<f64>> {
        text.lines().map(|line| line.split(' ').map(|number| number.parse().unwrap()).collect()).collect()
    };
    let found = rows(bench.read("run/stamped.tum"));
    assert_eq!(found.len(), 80);
    for (found, truth) in found.iter().zip(rows(std::fs::read_to_string(pitfall("truth.tum")).unwrap())) {
        assert!(
            (found[0] - truth[0]).abs() < 1e-6 && (found[1] - truth[1]).hypot(found[2] - truth[2]) < 0.04,
            "{found:?}"
        );
    }
}

#[test]
fn a_plausible_time_increment_reaches_the_pipe_in_the_order_of_the_beams() {
    let bench = Bench::new();
    let script = "import json, sys
for line in sys.stdin:
    print(json.dumps({'v': 72 * json.loads(line).get('scan_time_increment', 0), 'w': 0}), flush=True)";
    bench.write("echo.py", script);
    for (revolution, upside_down, expected) in [(0.2, false, 0.2), (0.2, true, -0.2), (2.0, false, 0.0)] {
        write_drive(&bench, &format!("for scan in scans: scan.time_increment = {revolution} / 72"));
        replay(&bench, &["log.bag", "--exec", "python3 echo.py", "--set", &format!("lidar.upside_down={upside_down}")]);
        assert!(
            (column(&bench.read("run/commands.csv"), "v")[0] - expected).abs() < 1e-6,
            "{revolution} {upside_down}"
        );
    }
}

/// The robot spins at 1.5 rad/s in a room of 6 by 4 m, so a scan that is not deskewed is 9° off.
#[test]
fn a_stated_timing_deskews_the_very_first_scans() {
    let bench = Bench::new();
    let inside = |column: i32, row: i32| (1..301).contains(&column) && (1..201).contains(&row);
    let pixels = (0..202).flat_map(|row| (0..302).map(move |column| if inside(column, row) { "254 " } else { "0 " }));
    bench.write("box.pgm", format!("P2\n302 202\n255\n{}", pixels.collect::<String>()));
    bench.write("box.yaml", "image: box.pgm\nresolution: 0.02\norigin: [-3.02, -2.02, 0]\n");
    for sense in [1.0, -1.0] {
        let increment = sense * 1f64.to_radians();
        let mut table = "t,x,y,yaw,angle_min,angle_increment,time_increment,ranges\n".to_owned();
        for step in 0..100 {
            let t = f64::from(step) / 50.0;
            let range = |beam: i32| {
                let (sin, cos) = (1.5 * (t + 0.2 * f64::from(beam) / 360.0) + increment * f64::from(beam)).sin_cos();
                format!("{:.4} ", (3.0 / cos.abs()).min(2.0 / sin.abs()))
            };
            let scan = format!("0,{increment},{},[{}]", 0.2 / 360.0, (0..360).map(range).collect::<String>());
            table += &format!("{t},0,0,{},{}\n", 1.5 * t, if step % 10 == 0 && step >= 10 { &scan } else { ",,," });
        }
        bench.write("spin.csv", table);
        bench.summary(&["localize", "spin.csv", "--map", "box.yaml", "--start", "0,0,0", "--out", "run", "--force"]);
        let trajectory = bench.read("run/trajectory.csv");
        assert_eq!(column(&trajectory, "t").len(), 9, "{sense}: {trajectory}");
        for (t, yaw) in column(&trajectory, "t").into_iter().zip(column(&trajectory, "yaw")) {
            assert!((yaw - 1.5 * t).abs() < 0.01, "{sense}: {trajectory}");
        }
    }
}
