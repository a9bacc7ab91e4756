//! `sim`, with the maze and the wander controllers. The seeds here are not those that they were tuned on.

use crate::support::{BINARY, Bench, column, commands_motion, corpus, number, project_file, python, warns};
use serde_json::Value;

pub fn simulated(bench: &Bench, arguments: &str) -> Value {
    bench.summary(
        &[&["sim"], &arguments.split(' ').collect::<Vec<_>>()[..], &["--seed", "5000", "--out", "run", "--force"]]
            .concat(),
    )
}

pub fn assert_flawless(summary: &Value) {
    assert!(
        number(&summary["successes"]) > 0.0 && summary["successes"] == summary["trials"] && summary["contacts"] == 0,
        "{} and {} contacts",
        summary["failures"],
        summary["contacts"]
    );
}

#[test]
fn maze_escapes_without_a_touch_whatever_the_hints_and_the_lidar() {
    let bench = Bench::new();
    assert_flawless(&simulated(&bench, "maze --trials 10 --sweep maze_trial.hints=both,none"));
    let hard = "maze --trials 5 --noise 2 --set maze_trial.loops=5 --set maze_trial.wrong_hints=0.4 --set maze_trial.start=anywhere";
    assert_flawless(&simulated(
        &bench,
        &format!("{hard} --set sim.lidar_stamp=start --sweep sim.lidar_sweep=anticlockwise,clockwise,instant"),
    ));
}

#[test]
fn with_exit_hints_maze_is_quick_and_beats_the_baseline() {
    let summary = simulated(
        &Bench::new(),
        "maze --trials 20 --set maze_trial.hints=exit --sweep controller=maze,maze-classic --require 95%",
    );
    let ratio = |name: &str| summary["sweep"]["values"][name]["measures"]["time_ratio"]["median"].as_f64().unwrap();
    assert!(ratio("maze") < 1.5 && ratio("maze-classic") > ratio("maze"));
}

#[test]
fn a_drawn_maze_is_scored_by_the_rules() {
    let bench = Bench::new();
    let summary = simulated(
        &bench,
        &format!(
            "maze --map {} --set maze_trial.k=-1 --set maze_trial.q=45",
            project_file("fixtures/mazes/detour.txt")
        ),
    );
    let trials = bench.read("run/trials.csv");
    // The only way out passes two minotaurs, and the treasure is worth its short detour.
    let [seconds, treasure, minotaurs, points] =
        ["seconds", "treasure", "minotaurs", "points"].map(|name| column(&trials, name)[0]);
    assert!(
        (treasure, minotaurs) == (1.0, 2.0)
            && (points - (45.0 - (seconds + 60.0 - 30.0)).max(0.0)).abs() < 1e-3
            && points > 0.0,
        "{trials}"
    );
    assert_flawless(&summary);
}

#[test]
fn a_crash_is_judged_named_and_fails_a_requirement() {
    let bench = Bench::new();
    let summary = bench.summary_with_code(
        &["sim", "maze", "--exec", r#"sed -u 's/.*/{"v":0.4,"w":0.3}/'"#, "--trials", "3", "--require", "0.5"],
        4,
    );
    assert!(summary["successes"] == 0 && summary["failures"]["hard_hit"] == 3 && summary["contacts"] == 3);
    // Neither a controller that only claims success nor one that stands still gets it.
    for (scenario, answer, failure) in [("maze", r#","done":"success""#, "stopped_inside"), ("wander", "", "stuck")] {
        let summary =
            bench.summary(&["sim", scenario, "--exec", &format!(r#"sed -u 's/.*/{{"v":0,"w":0{answer}}}/'"#)]);
        assert_eq!(summary["failures"][failure], 1);
    }
}

#[test]
fn a_trial_is_the_same_alone_in_a_batch_on_one_thread_and_through_the_pipe() {
    let bench = Bench::new();
    simulated(&bench, "maze --trials 4");
    let batch = bench.read("run/trials.csv");
    let status = std::process::Command::new(BINARY)
        .args(["sim", "maze", "--seed", "5002", "--trials", "2", "--out", "half"])
        .env("RAYON_NUM_THREADS", "1")
        .current_dir(bench.path(""))
        .output();
    assert!(
        status.unwrap().status.success() && batch.ends_with(bench.read("half/trials.csv").split_once('\n').unwrap().1)
    );
    bench.summary(&[
        "sim",
        "maze",
        "--seed",
        "5003",
        "--out",
        "piped",
        "--exec",
        &format!("'{BINARY}' serve --controller maze"),
    ]);
    assert_eq!(column(&bench.read("piped/trials.csv"), "seconds")[0], column(&batch, "seconds")[3]);
}

pub fn assert_replays_exactly(scenario: &str, controller: &str, flags: &str) {
    let bench = Bench::new();
    simulated(&bench, &format!("{scenario} --controller {controller} --record trial.mcap {flags}"));
    let replayed = bench.summary(&["replay", "trial.mcap", "--controller", controller, "--out", "again"]);
    assert!(commands_motion(&bench.read("run/commands.csv")), "{controller} stands still");
    assert!(
        bench.read("again/commands.csv") == bench.read("run/commands.csv") && replayed["simulated"] == true,
        "{controller}"
    );
}

#[test]
fn a_recording_replays_to_exactly_the_simulated_commands() {
    for controller in ["maze", "maze-classic", "corridor"] {
        assert_replays_exactly("maze", controller, "--set maze_trial.time_limit=40 --set lidar.x=0.013");
    }
    assert_replays_exactly("wander", "wander", "--set wander_trial.duration=40");
}

#[test]
fn rosbags_and_the_mcap_reader_decode_a_recording() {
    let bench = Bench::new();
    simulated(&bench, "maze --record trial.mcap");
    let script = "import pathlib, sys
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as bag:
    first = [(c.topic, bag.deserialize(data, c.msgtype)) for c, _, data in bag.messages()]
reader = make_reader(open(sys.argv[1], 'rb'), validate_crcs=True, decoder_factories=[DecoderFactory()])
second = [(channel.topic, message) for _, channel, _, message in reader.iter_decoded_messages()]
for messages in first, second:
    assert {len(m.ranges) for topic, m in messages if topic == '/scan'} == {360}
    odometry = {m.pose.pose.position.x for topic, m in messages if topic == '/odom'}
    links = [m.transforms[0] for topic, m in messages if topic == '/tf']
    assert {(link.header.frame_id, link.child_frame_id) for link in links} == {('odom', 'base_link')}
    assert {link.transform.translation.x for link in links} == odometry
    assert any(m.seen for topic, m in messages if topic == '/markers')
    print(sum(m.linear.x for topic, m in messages if topic == '/cmd_vel'))";
    let commanded: f64 = column(&bench.read("run/commands.csv"), "v").iter().sum();
    let sums: Vec<f64> = python(script, &[&bench.path("trial.mcap")]).lines().map(|sum| sum.parse().unwrap()).collect();
    assert!(commanded > 1.0, "{commanded}");
    assert!(sums.len() == 2 && sums.iter().all(|sum| (sum - commanded).abs() < 1e-9), "{sums:?}");
}

#[test]
fn wander_roams_without_a_touch() {
    let summary = simulated(&Bench::new(), "wander --trials 4 --set wander_trial.duration=200");
    assert_flawless(&summary);
    assert!(number(&summary["measures"]["area_covered_m2"]["median"]) > 30.0);
}

#[test]
#[cfg(feature = "vision")]
fn maze_reads_its_hints_from_rendered_pixels() {
    let bench = Bench::new();
    assert_flawless(&simulated(
        &bench,
        &format!("maze --camera rendered --map {}", project_file("fixtures/mazes/detour.txt")),
    ));
    assert_eq!(column(&bench.read("run/trials.csv"), "treasure"), [1.0], "only a hint leads there");
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn maze_escapes_from_micromouse_mazes() {
    for name in ["apec2019", "japan2019", "maze-train-10x5-a", "practice-8x8-a", "training-8x8-test1"] {
        let summary =
            simulated(&Bench::new(), &format!("maze --map {}", corpus(&format!("mazes/micromouse/{name}.txt"))));
        assert_flawless(&summary);
        assert!(warns(&summary, &["no exit"]));
    }
}

#[test]
fn a_sweep_names_its_winner_and_the_flag_that_repeats_a_failure() {
    let bench = Bench::new();
    let printed = |line: &str| bench.run(&line.split(' ').collect::<Vec<_>>()).stdout;
    // The quickest fails, so it is not the best.
    let swept = printed("sim dock --trials 2 --sweep dock.creep_speed=0.02,0.05,0.15");
    assert!(swept.contains("The best is dock.creep_speed=0.05: 2 of 2"), "{swept}");
    assert!(
        swept.contains("`--seed 0 --trials 1`, and `--set dock.creep_speed=0.15` in place of `--sweep`"),
        "{swept}"
    );
    let alone = printed("sim dock --seed 0 --trials 1 --set dock.creep_speed=0.15");
    assert!(
        alone.contains("failed (speed)") && alone.contains("too fast") && !alone.contains("--trials 100"),
        "{alone}"
    );
    assert!(printed("sim dock --sweep controller=dock,undock").contains("`--controller undock` in place"));
    assert!(printed("sim dock --compare").contains("`--set dock.guidance=direct` in place of `--compare`"));
}
