//! `plan`.

use super::{bench_with_maps, draw_flat, number, run, words};
use crate::support::{Bench, column, corpus};

#[test]
fn both_algorithms_find_the_shortest_path_and_a_star_searches_less() {
    let bench = bench_with_maps();
    assert_eq!(run(&bench, "plan rooms.txt")["length"], 14);
    let [informed, blind] =
        ["astar", "dijkstra"].map(|name| run(&bench, &format!("plan yard.map --from 3,0 --to 5,3 --algorithm {name}")));
    assert!((number(&informed["length"]) - 1.0 - 8f64.sqrt()).abs() < 1e-9 && informed["length"] == blind["length"]);
    assert!(number(&informed["cells_expanded"]) < number(&blind["cells_expanded"]));
}

#[test]
fn a_scenario_file_is_checked_line_by_line() {
    let bench = bench_with_maps();
    assert_eq!(run(&bench, "plan yard.map --scenarios yard.map.scen")["agreeing"], 3);
    assert_eq!(
        bench.summary_with_code(&words("plan yard.map --scenarios yard.map.scen --neighbours 4"), 4)["agreeing"],
        1
    );
    bench.refuses(&words("plan rooms.txt --scenarios yard.map.scen"), 1, &["yard.map.scen: line 2", "6 by 4"]);
}

#[test]
fn a_maze_is_solved_to_its_nearest_goal_or_else_its_exit() {
    let bench = Bench::new();
    bench.write("goal.txt", "o---o---o---o\n| G   G     |\no---o---o   o\n| S         |\no---o---o---o\n");
    bench.write("exit.txt", "+   +---+---+\n|           |\n+---+---+   +\n| S         |\n+---+---+---+\n");
    bench.write("indented.txt", format!("  {}", bench.read("goal.txt").replace('\n', "\n  ")));
    let lengths = ["goal.txt", "indented.txt", "exit.txt", "goal.txt --from 2,1 --to 0,0"]
        .map(|map| run(&bench, &format!("plan {map}"))["length"].clone());
    assert_eq!(lengths, [4, 4, 6, 3]);
}

#[test]
fn an_inflated_path_takes_a_door_in_the_middle() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.55);
    let [bare, inflated] = ["--no-inflation", ""]
        .map(|flag| run(&bench, &format!("plan flat.yaml --from 1,3 --to 4,3 --robot leela {flag}")));
    assert!(number(&inflated["length"]) > number(&bare["length"]) && number(&bare["least_clearance"]) < 0.03);
    let path = bench.read("run/path.csv");
    let in_door = column(&path, "x").iter().position(|x| *x > 2.5).unwrap();
    assert_eq!(column(&path, "y")[in_door], 1.275);
}

#[test]
fn a_goal_that_will_not_do_is_told_why() {
    let bench = bench_with_maps();
    draw_flat(&bench, "flat", 0.3);
    draw_flat(&bench, "shut", 0.0);
    for (arguments, code, told) in [
        ("flat.yaml --from 1,3 --to 2.55,3", 1, "goal 2.55,3 is in a wall"),
        ("flat.yaml --from 1,3 --to 2.4,3", 1, "too near a wall"),
        ("flat.yaml --from -1,3 --to 2,3", 1, "start -1,3 is outside"),
        ("flat.yaml --from 1,3 --to 4,3", 1, "unreachable from the start: every way there has a gap under 0.36 m"),
        ("shut.yaml --from 1,3 --to 4,3", 1, "unreachable from the start: walls"),
        ("shades.yaml --from -0.75,2.25 --to 0.25,2.25", 1, "unknown"),
        ("flat.yaml --from 1,3", 2, "--to"),
        ("rooms.txt --to 1.5,1", 2, "whole column"),
    ] {
        bench.refuses(&words(&format!("plan {arguments} --robot leela")), code, &[told]);
    }
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn public_mazes_have_their_published_lengths() {
    let bench = Bench::new();
    let named_for_their_length = [0, 4, 6, 26, 36, 42, 220, 332].map(|steps| (steps.to_string(), steps));
    for (name, steps) in named_for_their_length.into_iter().chain([("01_71_51_156".to_owned(), 38)]) {
        assert_eq!(bench.summary(&["plan", &corpus(&format!("mazes/bi-zum/{name}.txt"))])["length"], steps);
    }
    for (name, stride, count) in [("arena", 1, 160), ("maze512-32-9", 200, 41)] {
        let map = corpus(&format!("mazes/movingai/{name}.map"));
        let scenarios = std::fs::read_to_string(format!("{map}.scen")).unwrap();
        bench.write("some.scen", scenarios.lines().skip(1).step_by(stride).collect::<Vec<_>>().join("\n"));
        assert_eq!(bench.summary(&["plan", &map, "--scenarios", "some.scen"])["agreeing"], count);
    }
}

#[test]
fn the_report_names_the_map_and_the_robot() {
    let bench = Bench::new();
    draw_flat(&bench, "flat", 0.6);
    let printed = |flags| bench.printed(&words(&format!("plan flat.yaml --from 1,1 --to 4,1 {flags}")));
    assert!(["flat.yaml", "leela"].iter().all(|name| printed("--robot leela").contains(name)));
    assert!(!printed("--robot leela --no-inflation").contains("leela"));
}
