//! Maps, `plan`, `localize`, `navigate` and `sim lost`. The seeds here are not those that they were tuned on.

mod localize;
mod lost;
mod maps;
mod navigate;
mod plan;

use crate::support::{Bench, number, project_file};
use serde_json::Value;

/// A line of words as arguments that write to the folder `run`.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().chain(["--out", "run", "--force"]).collect()
}

fn run(bench: &Bench, line: &str) -> Value {
    bench.summary(&words(line))
}

/// A bench that holds the files of `fixtures/maps`.
fn bench_with_maps() -> Bench {
    let bench = Bench::new();
    for entry in std::fs::read_dir(project_file("fixtures/maps")).unwrap().flatten() {
        std::fs::copy(entry.path(), bench.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    bench
}

/// Writes `NAME.yaml` with cells of 5 cm, whose lower left corner is the origin. `is_wall` takes metres.
fn draw_map(bench: &Bench, name: &str, size: [f64; 2], is_wall: impl Fn(f64, f64) -> bool) {
    let [columns, rows] = size.map(|metres| (metres / 0.05).round() as u32);
    let mut picture = format!("P5 {columns} {rows} 255\n").into_bytes();
    for (column, row) in (0..rows).rev().flat_map(|row| (0..columns).map(move |column| (column, row))) {
        let is_edge = column == 0 || row == 0 || column == columns - 1 || row == rows - 1;
        let [x, y] = [column, row].map(|cell| (f64::from(cell) + 0.5) * 0.05);
        picture.push(if is_edge || is_wall(x, y) { 0 } else { 254 });
    }
    bench.write(&format!("{name}.pgm"), picture);
    let thresholds = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196";
    bench.write(
        &format!("{name}.yaml"),
        format!("image: {name}.pgm\nresolution: 0.05\norigin: [0, 0, 0]\n{thresholds}\n"),
    );
}

/// Two unlike rooms, 6 by 4 m in all, with a door of this width from y = 1 m up in the wall at x = 2.5 m.
fn draw_flat(bench: &Bench, name: &str, door: f64) {
    draw_map(bench, name, [6.0, 4.0], |x, y| {
        ((2.5..2.6).contains(&x) && !(1.0..1.0 + door).contains(&y)) || (x > 5.0 && y > 3.0)
    });
}

/// Whether a pose is within `tolerance` metres, and radians, of `[x, y, yaw]`.
fn is_near(pose: &Value, [x, y, yaw]: [f64; 3], tolerance: f64) -> bool {
    (number(&pose[0]) - x).hypot(number(&pose[1]) - y) < tolerance && (number(&pose[2]) - yaw).cos() > tolerance.cos()
}
