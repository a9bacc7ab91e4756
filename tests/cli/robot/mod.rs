//! Learning a robot and its place from one log. The drives come from `scripts/generated_drive.py`.

mod calibrate;
mod closed_loop;
mod consistency;
mod map;

use crate::support::{Bench, number, project_file, python};
use serde_json::Value;

/// Writes `drive.bag`, with its true poses and walls beside it, and gives the true robot.
fn generate(bench: &Bench, seed: u32, overrides: Value) -> Value {
    let script = format!(
        "import dataclasses, json, pathlib, sys; sys.path.insert(0, sys.argv[1]); from generated_drive import generate
print(json.dumps(dataclasses.asdict(generate(pathlib.Path(sys.argv[2]), {seed}, json.loads('{overrides}')))))"
    );
    serde_json::from_str(&python(&script, &[project_file("scripts").as_ref(), &bench.path("drive.bag")])).unwrap()
}

fn angle_between(a: f64, b: f64) -> f64 {
    (a - b).sin().atan2((a - b).cos()).abs()
}
