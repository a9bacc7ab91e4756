//! `water` and `sim water`. The seeds here are not those that they were tuned on.

use crate::sim::{assert_flawless, assert_replays_exactly, simulated};
use crate::support::{BINARY, Bench, column, number, warns};
use serde_json::Value;

/// A plants file with a source and one plant.
fn list([source, plant]: [u32; 2], places: [&str; 2], dose: &str) -> String {
    let [from, to] = places;
    format!("[source]\nid = {source}\nplace = [{from}]\n[[plant]]\nid = {plant}\nplace = [{to}]\ndose = {dose}\n")
}

fn usual_list(dose: &str) -> String {
    list([0, 1], ["0, 0", "3, 1"], dose)
}

fn json(bench: &Bench, name: &str) -> Value {
    serde_json::from_str(&bench.read(name)).unwrap()
}

/// The outcome of a trial with a plant that is sure to be reachable, unless `flags` say otherwise.
fn outcome_with(bench: &Bench, program: &str, flags: &str) -> String {
    bench.write("plants.toml", usual_list("0.3"));
    let arguments = format!(
        "sim water --plants plants.toml --seed 5000 --out run --force --set water_trial.untagged_chance=0 \
         --set water_trial.careless_chance=0 --set water_trial.least_fill=1 {flags}"
    );
    let summary = bench.summary(&[arguments.split_whitespace().collect(), vec!["--exec", program]].concat());
    summary["failures"].as_object().unwrap().keys().next().map_or("success", String::as_str).to_owned()
}

#[test]
fn every_reachable_plant_is_watered_and_the_others_are_skipped() {
    let bench = Bench::new();
    assert_flawless(&simulated(&bench, "water --trials 8"));
    let total = |name| column(&bench.read("run/trials.csv"), name).iter().sum::<f64>();
    assert!(total("reachable") >= 16.0 && total("watered") >= total("reachable"));
    assert!(total("skipped") > 0.0 && total("refills") > 0.0 && total("watered") + total("skipped") == 32.0);
    assert_eq!(json(&bench, "run/plants.json")["plants"].as_array().unwrap().len(), 4);
}

#[test]
fn the_example_runs_and_leaves_the_files_for_an_app() {
    let bench = Bench::new();
    bench.write("plants.toml", bench.run(&["sim", "water", "--example"]).stdout);
    let flags = "--set water_trial.untagged_chance=0 --set water_trial.careless_chance=0";
    assert_flawless(&simulated(&bench, &format!("water --plants plants.toml {flags}")));
    let fig = &json(&bench, "run/plants.json")["plants"][1];
    let poses = &json(&bench, "run/track.json")["poses"];
    assert!(fig["name"] == "fig" && fig["result"] == "watered", "{fig}");
    assert!((fig["received_l"].as_f64().unwrap() - 1.2).abs() < 0.01);
    // With the arm out, its tip is 0.68 m ahead, and must have been over the fig's pot.
    let is_over_fig = |pose: &Value| {
        let [x, y, yaw] = ["x", "y", "yaw"].map(|key| pose[key].as_f64().unwrap());
        let [pot_x, pot_y] = [0, 1].map(|axis| fig["pot"]["centre"][axis].as_f64().unwrap());
        let miss = (x + 0.68 * yaw.cos() - pot_x).hypot(y + 0.68 * yaw.sin() - pot_y);
        pose["arm"] == 1.0 && miss < number(&fig["pot"]["radius"])
    };
    assert!(poses.as_array().unwrap().iter().any(is_over_fig));
    assert!(json(&bench, "run/map.json")["walls"].as_array().unwrap().len() >= 4);
}

#[test]
fn a_dose_larger_than_the_tank_takes_several_trips_even_with_no_echo() {
    let bench = Bench::new();
    bench.write("plants.toml", usual_list("\"1200 mL\"").replace("place", "Place").replace("plant]", "PLANTS]"));
    let flags = "--set arm.tank_l=0.5 --set water_trial.silent_chance=1";
    assert_flawless(&simulated(&bench, &format!("water --plants plants.toml {flags}")));
    let trials = bench.read("run/trials.csv");
    assert!(column(&trials, "watered") == [1.0] && column(&trials, "refills")[0] >= 2.0, "{trials}");
}

#[test]
fn a_plant_with_no_tag_is_circled_and_then_reported() {
    let bench = Bench::new();
    bench.write("plants.toml", usual_list("0.3"));
    assert_flawless(&simulated(&bench, "water --plants plants.toml --set water_trial.untagged_chance=1"));
    let plant = &json(&bench, "run/plants.json")["plants"][0];
    assert!(
        plant["result"] == "skipped" && plant["reason"] == "tag_not_found" && plant["received_l"] == 0.0,
        "{plant}"
    );
    assert!(["circling", "skipped:1:tag_not_found"].iter().all(|state| bench.read("run/commands.csv").contains(state)));
}

#[test]
fn the_judge_names_each_way_to_fail() {
    let bench = Bench::new();
    bench.write("swapped.toml", list([1, 0], ["3, 1", "0, 0"], "0.3"));
    bench.write("generous.toml", usual_list("0.6"));
    let always = |command: &str| format!("sed -u 's/.*/{{{command}}}/'");
    let serve = |rest: &str| format!("{BINARY} serve --controller water {rest}");
    let untagged = "--set water_trial.untagged_chance=1";
    let cases = [
        (serve(""), "", "success"),
        (serve("--plants swapped.toml"), "", "wrong_pot"),
        (serve("--plants generous.toml"), "", "overwatered"),
        (always(r#""v":0.5,"w":0"#), "", "contact"),
        (always(r#""v":0.3,"w":0,"arm":{"extend":true}"#), "", "arm_contact"),
        (always(r#""v":0,"w":0,"arm":{"pump":true}"#), "", "spill"),
        (always(r#""v":0,"w":0,"done":"success""#), "", "plant_missed"),
        (always(r#""v":0,"w":0,"done":"success""#), untagged, "skip_unreported"),
        (always(r#""v":0,"w":0,"state":"watered:1","done":"success""#), untagged, "false_report"),
        (always(r#""v":0,"w":0"#), "--set water_trial.time_limit=2", "time_limit"),
    ];
    for (program, flags, expected) in cases {
        assert_eq!(outcome_with(&bench, &program, flags), expected, "{program} {flags}");
    }
}

#[test]
fn a_round_replays_exactly() {
    assert_replays_exactly("water", "water", "--set water_trial.plants=1");
}

#[test]
fn a_bad_plants_file_is_refused_with_the_place_and_the_cure() {
    let bench = Bench::new();
    let good = usual_list("0.3");
    let cases: [(String, &[&str]); 9] = [
        (usual_list("0,3"), &["line 7", "decimal points"]),
        (usual_list("300"), &["plant number 1", "\"300ml\""]),
        (usual_list("nan"), &["plant number 1", "outside"]),
        (good.replace("dose", "does"), &["plant number 1", "`dose`"]),
        (good.replace("3, 1", "3, 1, 2"), &["plant number 1", "place = ["]),
        (good.replace("id = 1", "id = 0"), &["id 0", "the source"]),
        (good.replace("[source]", "[[plant]]\ndose = 1"), &["`source` is missing"]),
        (good.replace("3, 1", "3000, 1000"), &["metres", "--map"]),
        (String::new(), &["no [[plant]]", "--example"]),
    ];
    for (text, words) in cases {
        bench.write("bad.toml", text);
        bench.refuses(&["sim", "water", "--plants", "bad.toml"], 1, &[words, &["bad.toml"]].concat());
    }
}

#[test]
fn serve_asks_for_the_plants_when_the_mission_has_none() {
    let map = r#"{"columns": 2, "rows": 2, "resolution": 1, "origin": [0, 0, 0], "cells": "4."}"#;
    let line = format!(r#"{{"t": 0, "mission": {{"map": {map}}}}}"#);
    let outcome = Bench::new().run_with_input(&["serve", "--controller", "water"], &line);
    assert!(outcome.code == Some(2) && outcome.stderr.contains("--plants"), "{outcome:?}");
}

#[test]
fn the_report_says_which_plant_was_skipped_and_why() {
    let bench = Bench::new();
    bench.write("plants.toml", list([0, 37], ["0, 0", "3, 1"], "0.3\nname = \"fern\""));
    simulated(&bench, "water --plants plants.toml --set water_trial.untagged_chance=1");
    let page = bench.read("run/report.html");
    let texts = ["verdict caution", "skipped plant 37 (fern) as tag_not_found", "untagged", "<th>dose (l)</th>"];
    assert!(texts.iter().all(|text| page.contains(text)));
    assert!(bench.read("run/path.svg").lines().any(|line| line == "37"));
}

#[test]
fn tags_that_cannot_exist_or_be_seen_draw_a_warning() {
    let bench = Bench::new();
    bench.write("plants.toml", list([49, 50], ["0, 0", "3, 1"], "0.3"));
    let brief =
        |flags| simulated(&bench, &format!("water --plants plants.toml --set water_trial.time_limit=2 {flags}"));
    assert!(warns(&brief("--noise 1"), &["plants.toml", "4x4_50", "id 50,"]));
    assert!(!warns(&brief("--set replay.dictionary=4x4_100"), &[]));
    assert!(warns(&brief("--set camera.tilt_down=45deg"), &["camera.tilt_down", "breach"]));
}

#[test]
fn the_example_is_not_json() {
    Bench::new().refuses(&["sim", "water", "--example", "--json"], 2, &["--example", "--json"]);
    Bench::new().refuses(&["--json", "sim", "water", "--example"], 2, &["--example", "--json"]);
}
