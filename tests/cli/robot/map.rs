//! `map`.

use super::{generate, number};
use crate::support::{Bench, corpus, project_file, python};
use serde_json::{Value, json};

/// Prints the RMS miss of the poses, and how far the occupied cells are from the true walls, by the map server's rules.
const SCORE: &str = "
import json, sys, numpy as np, yaml
from pathlib import Path
from PIL import Image
folder = Path(sys.argv[1])
ours, truth = np.loadtxt(folder / 'map/trajectory.tum'), np.loadtxt(folder / 'drive.tum')
misses = np.hypot(*(np.interp(ours[:, 0], truth[:, 0], truth[:, axis]) - ours[:, axis] for axis in (1, 2)))
header = yaml.safe_load((folder / 'map/map.yaml').read_text())
darkness = 1 - np.asarray(Image.open(folder / 'map' / header['image']))[::-1] / 255
rows, columns = np.nonzero(darkness > header['occupied_thresh'])
cells = (complex(*header['origin'][:2]) + (columns + 0.5 + 1j * (rows + 0.5)) * header['resolution'])[:, None]
walls = np.loadtxt(folder / 'drive.walls.csv', delimiter=',').view(complex)
spans = walls[:, 1] - walls[:, 0]
apart = abs(cells - walls[:, 0] - spans * ((cells - walls[:, 0]) / spans).real.clip(0, 1)).min(axis=1)
is_unknown = (darkness > header['free_thresh']) & (darkness < header['occupied_thresh'])
print(json.dumps({'rms': np.sqrt(np.mean(misses**2)), 'stray': np.mean(apart > 0.06), 'cells': len(rows), 'unknown': is_unknown.mean()}))
";

#[test]
fn a_room_with_people_in_it_is_mapped_with_any_sensors() {
    let bench = Bench::new();
    for (seed, sensors) in [(8, json!({})), (9, json!({ "odometry": false })), (10, json!({ "gyro": false }))] {
        generate(&bench, seed, sensors);
        bench.summary(&["calibrate-robot", "drive.bag", "--out", "robot", "--force"]);
        let summary = bench.summary(&["map", "drive.bag", "--robot", "robot/robot.toml", "--out", "map", "--force"]);
        let score: Value = serde_json::from_str(&python(SCORE, &[&bench.path("")])).unwrap();
        assert!(number(&score["rms"]) < 0.015 && number(&score["stray"]) < 0.03, "seed {seed}: {score}");
        assert!(number(&score["cells"]) > 300.0 && number(&score["unknown"]) > 0.05, "seed {seed}: {score}");
        assert_eq!(summary["trusted"], true);
        let poses = bench.read("map/stamped.tum");
        assert_eq!(json!(poses.lines().count()), summary["scans"]);
        assert!(
            poses.starts_with("1700000000.") && poses.lines().next().unwrap().contains(" 0.00000 0.00000 0 0 0 0.0")
        );
    }
    let found = bench.summary(&["localize", "drive.bag", "--robot", "robot/robot.toml", "--map", "map/map.yaml"]);
    assert_eq!(found["converged"], true);
}

#[test]
fn a_robot_that_is_carried_off_gives_a_map_that_is_not_trusted() {
    let bench = Bench::new();
    let splice = "
import pathlib, sys; sys.path.insert(0, sys.argv[1]); import generated_drive as drive
same = dict(lidar_x=0, lidar_y=0, lidar_yaw=0, lidar_upside_down=False, odometry=False, gyro=False, duration=30)
drive.generate(pathlib.Path(sys.argv[2], 'a.bag'), 11, same)
drive.START_NS += 30 * 10**9
drive.generate(pathlib.Path(sys.argv[2], 'b.bag'), 12, same)";
    python(splice, &[project_file("scripts").as_ref(), &bench.path("")]);
    let summary = bench.summary(&["map", "a.bag", "b.bag"]);
    assert!(summary["trusted"] == false && !summary["doubtful"].as_array().unwrap().is_empty(), "{summary}");
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn public_buildings_are_mapped_as_well_as_published_figures() {
    let bench = Bench::new();
    // Cartographer's mean errors (Hess et al. 2016), in metres and degrees.
    for (name, metres, degrees) in [("intel", 0.0229, 0.453), ("fr079", 0.0452, 0.538)] {
        let summary = bench.summary(&["map", &corpus(&format!("logs/radish/{name}.clf.bz2")), "--out", name]);
        assert!(summary["trusted"] == true && number(&summary["loop_closures"]) > 10.0);
        let script = "import json, sys; sys.path.insert(0, sys.argv[1]); from relations import errors; print(json.dumps(errors(*sys.argv[2:])))";
        let relations = corpus(&format!("logs/radish/{name}.relations"));
        let printed = python(
            script,
            &[project_file("scripts").as_ref(), &bench.path(name).join("stamped.tum"), relations.as_ref()],
        );
        let errors: Value = serde_json::from_str(&printed).unwrap();
        assert_eq!(number(&errors["matched"]), number(&errors["relations"]));
        assert!(
            number(&errors["metres"]) < 1.25 * metres && number(&errors["degrees"]) < 1.25 * degrees,
            "{name}: {errors}"
        );
    }
}
