//! `sim lost`.

use super::{bench_with_maps, number, run};
use crate::support::{Bench, column, corpus, warns};
use serde_json::json;

#[test]
fn the_weighted_strategy_needs_fewer_moves_and_any_trial_reruns_alone() {
    let bench = Bench::new();
    let summary = run(&bench, "sim lost --trials 1000 --seed 70000 --require 100%");
    assert!(
        number(&summary["moves_saved_interval_95"][0]) > 0.0 && summary["contacts"] == 0,
        "{}",
        summary["strategies"]
    );
    let trials = bench.read("run/trials.csv");
    assert_eq!(number(&summary["simulated_seconds"]), column(&trials, "moves").iter().sum::<f64>());
    run(&bench, "sim lost --seed 70007");
    assert_eq!(bench.read("run/trials.csv").lines().nth(1), trials.lines().nth(8));
}

#[test]
fn a_symmetric_map_leaves_the_poses_that_look_alike() {
    let bench = Bench::new();
    bench.write("bend.txt", "XXXXXXX\nX XXXXX\nX     X\nXXXXX X\nXXXXXXX\n");
    let summary = run(&bench, "sim lost --map bend.txt --start 1,1,south --sight 3");
    let poses = json!([{ "column": 5, "row": 3, "facing": "north" }, { "column": 1, "row": 1, "facing": "south" }]);
    assert!(
        summary["successes"] == 1 && summary["ambiguous"] == 1 && summary["final_poses"] == poses,
        "{}",
        summary["final_poses"]
    );
}

#[test]
fn a_start_that_is_absent_or_in_a_wall_is_drawn_and_said_to_be() {
    let bench = bench_with_maps();
    let marked = run(&bench, "sim lost --map rooms.txt --start map");
    assert!(marked["random_starts"] == 0 && marked["start"]["column"] == 1 && marked["start"]["row"] == 3);
    assert!(bench.run(&["sim", "lost", "--map", "rooms.txt"]).stdout.contains("drawn at random"));
    for start in ["0,0", "-4,99,north"] {
        let walled = run(&bench, &format!("sim lost --map rooms.txt --start {start}"));
        assert!(walled["random_starts"] == 1 && warns(&walled, &["at random"]));
    }
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn the_largest_public_maze_is_solved() {
    let summary = Bench::new().summary(&["sim", "lost", "--map", &corpus("mazes/bi-zum/332.txt"), "--trials", "3"]);
    assert!(summary["successes"] == 3 && summary["ambiguous"] == 0);
}

#[test]
fn the_flags_of_other_scenarios_are_taken_or_refused_with_the_reason() {
    let bench = Bench::new();
    let [named, aliased] =
        ["strategy", "controller"].map(|flag| run(&bench, &format!("sim lost --{flag} baseline --trials 20")));
    assert_eq!(number(&named["mean_moves"]), number(&aliased["mean_moves"]));
    for flag in ["--exec", "--record", "--sweep", "--noise", "--camera"] {
        bench.refuses(&["sim", "lost", flag, "2"], 2, &[&format!("has no {flag}:")]);
    }
}
