use super::{assert_near, fixture};
use crate::support::{BINARY, Bench, number};

#[test]
fn the_rendered_studies_are_labelled_and_obey_the_geometry() {
    let bench = Bench::new();
    let fewer = [
        "--set",
        "marker_study.sizes=50mm",
        "--set",
        "marker_study.exposures=10ms,20ms",
        "--set",
        "marker_study.spacings=1.6",
        "--set",
        "marker_study.bench_errors=false",
    ];
    let summary = bench.summary(&[&["eval-markers", "--samples", "3", "--out", "run"], &fewer[..]].concat());
    assert!(summary["data"] == "rendered" && bench.read("run/range_refined.svg").contains("rendered"));
    let studies = &summary["studies"];
    let error = |name: &str| number(&summary["detectors"][name]["mean_abs_distance_error"]);
    assert!(error("opencv") > 20.0 * error("refined"), "{}", summary["detectors"]);
    // A 50 mm marker fills 720 rows of this camera at 0.07 m.
    assert_near(&studies["range"][0]["detectors"]["opencv"]["nearest"], 0.073, 0.007);
    assert_near(&studies["angle"][1]["detectors"]["opencv"]["steepest_deg"], 81.0, 5.0);
    let fastest =
        |exposure: usize, name: &str| number(&studies["turning"][exposure]["detectors"][name]["turn_rate_limit"]);
    assert!(
        fastest(0, "refined") > fastest(0, "opencv")
            && (1.5..2.7).contains(&(fastest(0, "refined") / fastest(1, "refined")))
    );
    let sideways = |row: usize| number(&studies["rows"][row]["detectors"]["refined"]["sideways_error_p95"]);
    assert!(sideways(2) < 0.005 && sideways(2) < sideways(0), "{}", studies["rows"]);
}

#[test]
fn by_default_the_studies_have_the_errors_of_a_print_and_a_calibration() {
    let near = ["--set", "marker_study.distances=0.5", "--set", "markers.focal_length_error=0.02"];
    let summary =
        Bench::new().summary(&[&["eval-markers", "--study", "accuracy", "--samples", "18"], &near[..]].concat());
    // The mean size of a normal error is 0.8 of its deviation.
    assert_near(&summary["detectors"]["refined"]["mean_abs_relative_distance_error"], 0.016, 0.004);
    assert!(number(&summary["detectors"]["opencv_apriltag"]["detection_rate"]) > 0.9);
}

#[test]
fn the_seed_alone_decides_the_tables() {
    let bench = Bench::new();
    let camera = fixture("camera.yaml");
    let frames = |threads: &str, seed: &str| {
        let mut command = assert_cmd::Command::new(BINARY);
        command.args([
            "eval-markers",
            "--study",
            "rows",
            "--samples",
            "1",
            "--camera",
            &camera,
            "--force",
            "--seed",
            seed,
        ]);
        command.arg("--out").arg(bench.path("run")).env("RAYON_NUM_THREADS", threads).assert().success();
        bench.read("run/frames.csv")
    };
    let first = frames("1", "5");
    assert!(first == frames("3", "5") && first != frames("1", "6"));
}
