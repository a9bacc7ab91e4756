//! The `navigate` controller, in the simulator, over the pipe and in replay.

use super::{draw_flat, draw_map, number, run, words};
use crate::sim::assert_flawless;
use crate::support::{BINARY, Bench, column, corpus};
use serde_json::{Value, json};

const ALONE: &str = "--set navigate_trial.people=0 --set navigate_trial.obstacles=0";

#[test]
fn every_robot_crosses_the_office_on_its_estimate() {
    let bench = Bench::new();
    for robot in ["leela", "breach", "fenrir", "minicar"] {
        let summary = run(&bench, &format!("sim navigate --trials 3 --seed 70000 --robot {robot}"));
        assert_flawless(&summary);
        assert!(number(&summary["measures"]["localization_rms"]["max"]) < 0.025, "{robot}");
    }
}

#[test]
fn it_learns_any_lidar_timing_and_recovers_from_a_kidnap() {
    let bench = Bench::new();
    let odd = "--set sim.lidar_sweep=clockwise --set sim.lidar_delay=0.1 --sweep sim.lidar_stamp=start,end";
    let summary =
        run(&bench, &format!("sim navigate --trials 2 --seed 70010 {odd} --set navigate_trial.start_known=false"));
    assert_flawless(&summary);
    assert!(number(&summary["measures"]["localization_rms"]["max"]) < 0.025);
    let summary = run(&bench, "sim navigate --trials 4 --seed 70020 --set navigate_trial.kidnap_after=6");
    assert_flawless(&summary);
    assert_eq!(summary["measures"]["kidnap_recovered"]["mean"], 1.0);
}

#[test]
fn a_door_15_cm_wider_than_the_body_is_not_scraped_from_any_side() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.45);
    for ends in ["2.1,3,2 --goal 3,3", "2.1,0.5,-2 --goal 3,0.5", "4,1.2,0 --goal 2.1,2"] {
        assert_flawless(&run(
            &bench,
            &format!("sim navigate --map flat.yaml --robot minicar --start {ends} --trials 2 {ALONE}"),
        ));
    }
}

/// A door of 43 cm may come out as 40 cm on a map, with its middle between two cells.
#[test]
fn a_door_that_the_map_shows_too_narrow_is_still_taken() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.4);
    assert_flawless(&run(&bench, &format!("sim navigate --map flat.yaml --start 1,3,0 --goal 4,3 --trials 2 {ALONE}")));
}

#[test]
fn at_the_goal_it_turns_the_short_way_and_no_farther() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.6);
    for (start, heading, turn) in [
        ("3.5,2,0", 170.0, 170.0),
        ("3.5,2,0", -170.0, 170.0),
        ("3.5,2,0", 3.0, 3.0),
        ("5,2,170deg", -170.0, 20.0),
        ("5.12,2,0", 0.0, 0.0),
    ] {
        let summary = run(
            &bench,
            &format!(
                "sim navigate --map flat.yaml --start {start} --goal 5,2,{heading}deg {ALONE} --set navigate_trial.start_error=0"
            ),
        );
        assert_flawless(&summary);
        let turned = number(&summary["measures"]["turn_at_goal_deg"]["max"]);
        assert!((turned - turn).abs() < 15.0, "{turned} for {heading}");
    }
}

#[test]
fn it_gives_up_with_a_name() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.3);
    for (goal, failure) in [("4,2", "goal_unreachable"), ("2.55,3", "goal_in_obstacle"), ("-9,2", "goal_off_the_map")] {
        assert_eq!(
            run(&bench, &format!("sim navigate --map flat.yaml --start 1,2,0 --goal {goal}"))["failures"],
            json!({ failure: 1 })
        );
    }
    draw_map(&bench, "box", [5.0, 3.0], |_, _| false);
    let unsure = format!(
        "sim navigate --map box.yaml --start 1,1,0 --goal 2.5,1.5 {ALONE} --set navigate_trial.start_known=false"
    );
    assert_eq!(run(&bench, &unsure)["failures"], json!({ "ambiguous_pose": 1 }));
    // The controller's map shows a door that the world has not.
    draw_flat(&bench, "shut", 0.0);
    draw_flat(&bench, "open", 0.8);
    let served = format!("'{BINARY}' serve --controller navigate --map open.yaml --set navigate.patience=8");
    let flags = format!("sim navigate --map shut.yaml --start 1,2,0 --goal 4,2 {ALONE}");
    assert_eq!(
        bench.summary(&[&words(&flags)[..], &["--exec", &served]].concat())["failures"],
        json!({ "blocked": 1 })
    );
}

#[test]
fn the_judge_takes_no_claim_on_trust() {
    let bench = Bench::new();
    for (answer, failure) in [(r#"{"v":0,"w":0,"done":"success"}"#, "missed_goal"), (r#"{"v":0.5,"w":0}"#, "contact")] {
        let program = format!("sed -u 's/.*/{answer}/'");
        assert_eq!(bench.summary(&["sim", "navigate", "--exec", &program])["failures"], json!({ failure: 1 }));
    }
}

#[test]
fn the_pipe_and_a_replay_give_the_very_commands_of_the_simulation() {
    let bench = Bench::new();
    bench.summary(&["sim", "navigate", "--seed", "70030", "--record", "drive.mcap", "--out", "direct"]);
    let served = format!("'{BINARY}' serve --controller navigate | tee answers.jsonl");
    bench.summary(&["sim", "navigate", "--seed", "70030", "--exec", &served, "--out", "piped"]);
    run(&bench, "replay drive.mcap --controller navigate");
    let commands = bench.read("direct/commands.csv");
    assert!(commands == bench.read("piped/commands.csv") && commands == bench.read("run/commands.csv"));
    let answers = bench.read("answers.jsonl");
    let progress =
        answers.lines().map(|line| number(&serde_json::from_str::<Value>(line).unwrap()["progress_percent"]));
    let progress: Vec<f64> = progress.collect();
    assert!(
        progress.is_sorted()
            && progress[0] == 0.0
            && progress.contains(&100.0)
            && progress.iter().any(|percent| (40.0..60.0).contains(percent))
    );
    // With another goal, the recorded robot obeys none of the commands.
    let [x, y] = ["x", "y"].map(|name| column(&bench.read("direct/path.csv"), name)[0]);
    run(&bench, &format!("replay drive.mcap --controller navigate --map direct/map.yaml --goal {x},{y},3"));
    let replayed = bench.read("run/commands.csv");
    let peak = |name| column(&replayed, name).into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap();
    assert!(
        replayed != commands && peak("v") <= 0.5 && (0.5..=1.0).contains(&peak("w")),
        "{} {}",
        peak("v"),
        peak("w")
    );
}

#[test]
fn serve_needs_a_mission_and_stops_when_the_lidar_does() {
    let bench = Bench::new();
    draw_map(&bench, "box", [5.0, 3.0], |_, _| false);
    let bare = bench.run_with_input(&["serve", "--controller", "navigate"], "{\"t\": 0}\n");
    assert!(bare.code == Some(2) && bare.stderr.contains("--map"), "{bare:?}");
    // The walls of the box as seen from 1,1.
    let ranges = (0..360).map(|degrees| f64::from(degrees).to_radians().sin_cos()).map(|(sin, cos)| {
        [3.95 / cos, -0.95 / cos, 1.95 / sin, -0.95 / sin].into_iter().filter(|range| *range > 0.0).fold(99.0, f64::min)
    });
    let ranges: Vec<f64> = ranges.collect();
    let lines = (0..60).map(|tick| f64::from(tick) / 20.0).map(|t| {
        let scan =
            json!({ "t": t, "angle_min": 0, "angle_increment": 1f64.to_radians(), "range_max": 12, "ranges": ranges });
        format!(
            "{}\n",
            json!({ "t": t, "scan": (t < 1.5).then_some(scan), "odom": { "t": t, "x": 0, "y": 0, "yaw": 0 } })
        )
    });
    let arguments = ["serve", "--controller", "navigate", "--map", "box.yaml", "--start", "1,1,0", "--goal", "4,1"];
    let answers = bench.run_with_input(&arguments, &lines.collect::<String>()).stdout;
    let answers: Vec<Value> = answers.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        number(&answers[25]["v"]) > 0.1 && answers[59]["v"] == 0.0 && answers[59]["state"] == "stale",
        "{}",
        answers[25]
    );
}

#[test]
fn wander_roams_a_given_map() {
    let bench = Bench::new();
    draw_map(&bench, "hall", [9.0, 7.0], |_, _| false);
    let summary = run(&bench, "sim wander --map hall.yaml --set wander_trial.duration=40");
    assert_flawless(&summary);
    let [area, share] = ["area_covered_m2", "covered_share"].map(|name| number(&summary["measures"][name]["mean"]));
    assert!((area / share - 8.9 * 6.9).abs() < 1e-6);
}

#[test]
fn wander_finds_its_way_out_from_among_thin_posts() {
    let bench = Bench::new();
    draw_map(&bench, "chairs", [10.0, 1.7], |x, y| x % 1.8 < 0.05 && (y - 0.87).abs() < 0.02);
    let trials = "sim wander --map chairs.yaml --trials 4 --set wander_trial.duration=120";
    assert_flawless(&run(&bench, trials));
    assert!(number(&run(&bench, &format!("{trials} --set wander.escape_distance=0"))["failures"]["stuck"]) > 0.0);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn it_reaches_goals_on_public_maps() {
    let bench = Bench::new();
    for map in ["tb3-maze/maze_map", "tb4-maze/map_maze_2", "ist-5th-floor/5th_floor", "stata/stata_basement"] {
        let map = corpus(&format!("maps/{map}.yaml"));
        assert_flawless(&bench.summary(&["sim", "navigate", "--map", &map, "--trials", "2", "--seed", "70040"]));
    }
}

#[test]
fn the_shortest_way_is_the_one_that_the_body_fits_or_else_empty() {
    let bench = Bench::new();
    let length = |door| {
        draw_flat(&bench, "flat", door);
        run(&bench, &format!("sim navigate --map flat.yaml --start 1,1.2,0 --goal 4,1.2 {ALONE}"));
        column(&bench.read("run/trials.csv"), "route_length")[0]
    };
    assert!((length(0.4) - 3.0).abs() < 0.06 && length(0.1).is_nan());
}

#[test]
fn the_plot_tells_unmapped_obstacles_from_walls() {
    let bench = Bench::new();
    run(&bench, "sim navigate --seed 70000");
    assert!(["walls", "unmapped obstacles"].iter().all(|label| bench.read("run/path.svg").contains(label)));
}
