//! `dock`, `undock` and `dock-status`. The seeds here are not those that they were tuned on.

use crate::sim::{assert_flawless, assert_replays_exactly, simulated};
use crate::support::{BINARY, Bench, column, number, warns};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};

#[test]
fn dock_mates_at_the_first_attempt_and_well_within_the_tolerances() {
    let summary = simulated(&Bench::new(), "dock --trials 40");
    assert_flawless(&summary);
    let measure = |key: &str, figure: &str| summary["measures"][key][figure].as_f64().unwrap();
    assert!(
        measure("sideways_error_mm", "p95") < 5.0 && measure("heading_error_deg", "p95") < 2.0,
        "{}",
        summary["measures"]
    );
    assert!(measure("first_attempt", "mean") == 1.0 && number(&summary["median_seconds"]) < 30.0);
}

#[test]
fn a_person_a_covered_marker_and_a_failing_connector_cost_one_retry() {
    let bench = Bench::new();
    let chances = ["person", "covered", "connector_fault"].map(|fault| format!("--set dock_trial.{fault}_chance=1"));
    assert_flawless(&simulated(&bench, &format!("dock --trials 8 {}", chances.join(" "))));
    assert_eq!(column(&bench.read("run/trials.csv"), "attempts"), [2.0; 8]);
}

#[test]
fn every_guidance_law_backs_off_rather_than_touch() {
    let bench = Bench::new();
    let summary = "dock --trials 6 --compare";
    let summary = simulated(&bench, summary);
    let successes = |law: &str| summary["sweep"]["values"][law]["successes"].as_u64().unwrap();
    assert!(
        summary["contacts"] == 0 && successes("smooth") == 6 && successes("waypoint") > successes("direct"),
        "{}",
        summary["sweep"]
    );
    assert!(["far-arc", "wall", "dock"].iter().all(|label| bench.read("run/starts_6.svg").contains(label)));
}

#[test]
fn a_camera_that_cannot_see_the_dock_is_named_with_the_cure() {
    let bench = Bench::new();
    bench.write("own.toml", "[drive]\ntop_speed = 0.3\n");
    let cases = [
        ("--robot minicar", "camera.fitted"),
        ("--robot own.toml", "camera.tilt_down"),
        ("--set camera.width_px=64", "camera.width_px"),
    ];
    for (flags, setting) in cases {
        let summary = simulated(&bench, &format!("dock {flags}"));
        assert!(summary["successes"] == 0 && warns(&summary, &[setting, "base = \"leela\""]), "{flags}");
    }
    let tilted = simulated(&bench, "dock --set camera.tilt_down=5deg");
    assert!(tilted["successes"] == 1 && !warns(&tilted, &[]));
}

#[test]
fn the_judge_names_each_way_to_miss_the_connector() {
    // With no camera the dock is never found; with wide tolerances of its own the robot drives on regardless.
    let careless = "--set dock.sideways_tolerance=1 --set dock.heading_tolerance=1";
    let cases = [
        ("--set camera.fitted=false".to_owned(), "dock_not_found"),
        ("--set dock.creep_speed=0.15".to_owned(), "speed"),
        (format!("{careless} --set dock_trial.sideways_tolerance=1mm --set dock.guidance=direct"), "sideways"),
        (
            format!("{careless} --set dock_trial.sideways_tolerance=1 --set dock_trial.heading_tolerance=0.001"),
            "heading",
        ),
        ("--controller undock".to_owned(), "depth"),
    ];
    for (flags, failure) in cases {
        let summary = simulated(&Bench::new(), &format!("dock --trials 3 --set dock_trial.person_chance=0 {flags}"));
        assert!(number(&summary["failures"][failure]) > 0.0, "{flags}: {}", summary["failures"]);
    }
}

#[test]
fn an_endurance_run_docks_once_for_each_cycle() {
    let bench = Bench::new();
    assert_flawless(&simulated(&bench, "dock --cycles 2"));
    assert_eq!(column(&bench.read("run/trials.csv"), "dockings"), [2.0]);
    assert!(
        ["driving_off", "staging", "mating", "charging", "undocking"]
            .iter()
            .all(|state| bench.read("run/commands.csv").contains(state))
    );
}

#[test]
fn dock_and_undock_replay_exactly_and_dock_works_through_serve() {
    assert_replays_exactly("dock", "dock", "--set dock_trial.mapped=true");
    assert_replays_exactly("dock", "undock", "--noise 1");
    assert_flawless(&Bench::new().summary(&[
        "sim",
        "dock",
        "--trials",
        "2",
        "--exec",
        &format!("'{BINARY}' serve --controller dock"),
    ]));
}

#[test]
fn undock_reverses_its_distance_and_gives_up_for_a_lasting_obstacle() {
    let reversed = |behind: f64| {
        let line = |tick: u32| {
            let t = f64::from(tick) / 20.0;
            let ranges = [[behind; 3].as_slice(), &[5.0; 357]].concat();
            format!(
                "{}\n",
                serde_json::json!({ "t": t, "mission": { "open_loop": true }, "scan": { "t": t, "angle_min": -3.15, "angle_increment": 0.01745, "range_max": 12, "ranges": ranges } })
            )
        };
        let answers = Bench::new()
            .run_with_input(&["serve", "--controller", "undock"], &(0..700).map(line).collect::<String>())
            .stdout;
        let answers: Vec<serde_json::Value> =
            answers.lines().map(|answer| serde_json::from_str(answer).unwrap()).collect();
        (-answers.iter().map(|answer| answer["v"].as_f64().unwrap()).sum::<f64>() / 20.0, answers[699]["done"].clone())
    };
    let (distance, done) = reversed(5.0);
    assert!((0.48..0.56).contains(&distance) && done == "success", "{distance}");
    assert_eq!(reversed(0.4), (0.0, "obstacle".into()));
}

#[test]
#[cfg(feature = "vision")]
fn dock_mates_through_rendered_pixels() {
    assert_flawless(&simulated(&Bench::new(), "dock --camera rendered"));
}

/// Runs `check` with the name of a pseudo-terminal whose far end answers each request with the next of `replies`.
/// Gives the requests.
fn with_dock(replies: &[&[u8]], check: impl FnOnce(&str)) -> Vec<[u8; 4]> {
    let (mut dock, port) = TTYPort::pair().unwrap();
    // A plain handle keeps the terminal alive without the lock that `port` holds.
    let name = port.name().unwrap();
    let _held = std::fs::File::open(&name).unwrap();
    drop(port);
    dock.set_timeout(std::time::Duration::from_secs(60)).unwrap();
    std::thread::scope(|scope| {
        let requests = scope.spawn(|| {
            let answer = |reply: &&[u8]| {
                let mut request = [0; 4];
                dock.read_exact(&mut request).and_then(|()| dock.write_all(reply)).unwrap();
                request
            };
            replies.iter().map(answer).collect()
        });
        check(&name);
        requests.join().unwrap()
    })
}

/// Relay 1 and contact, 1023 and 341. The other bytes sum to 0x168, and 0x97 is the negation of 0x68.
const REPLY: [u8; 8] = [0x05, 0x06, 0x05, 0x03, 0xff, 0x01, 0x55, 0x97];

#[test]
fn dock_status_finds_its_replies_in_noise_and_asks_again_after_a_bad_one() {
    let bench = Bench::new();
    let noisy = [&[0xff, 0x05, 0x06, 0x05][..], &REPLY].concat();
    let requests = with_dock(&[&noisy, &REPLY[..5], &REPLY], |port| {
        let summary = bench.summary(&[
            "dock-status",
            "--port",
            port,
            "--count",
            "2",
            "--interval",
            "0",
            "--set",
            "charger.timeout=2",
            "--out",
            "run",
        ]);
        assert!(
            summary["contact"] == true
                && summary["voltage"] == 30.0
                && summary["relay"] == 1
                && warns(&summary, &["9 bytes of noise"]),
            "{summary}"
        );
    });
    assert_eq!(requests, [[0x05, 0x02, 0x00, 0xf8]; 3]);
    assert_eq!(column(&bench.read("run/status.csv"), "current"), [3.333; 2]);
}

#[test]
fn dock_status_names_a_silent_dock_and_the_other_checksum() {
    let bench = Bench::new();
    let mut other = REPLY;
    other[7] += 1;
    let ask = |port: &str, words: &[&str]| {
        bench.refuses(
            &["dock-status", "--port", port, "--set", "charger.tries=1", "--set", "charger.timeout=2"],
            1,
            words,
        )
    };
    with_dock(&[&[]], |port| ask(port, &[port, "timed out", "charger.baud"]));
    with_dock(&[&other], |port| ask(port, &["other checksum", "charger.checksum=twos-complement"]));
    let requests = with_dock(&[&other], |port| {
        drop(bench.summary(&[
            "dock-status",
            "--port",
            port,
            "--set",
            "charger.checksum=twos-complement",
            "--set",
            "charger.timeout=30",
        ]))
    });
    assert_eq!(requests, [[0x05, 0x02, 0x00, 0xf9]]);
    ask("absent", &["absent", "cannot be opened"]);
}
