//! Tables as people have them.

use super::{last, pitfall, replay};
use crate::support::{Bench, column, number, warns};

/// Ranges for 72 beams from the front, anticlockwise: 1 m on the left half and 2 m on the right.
fn ranges() -> Vec<String> {
    (0..72).map(|beam| if beam < 36 { "1.0" } else { "2.0" }.to_owned()).collect()
}

fn sides(bench: &Bench) -> [f64; 2] {
    let scans = bench.read("run/scans.csv");
    [last(column(&scans, "left")), last(column(&scans, "right"))]
}

#[test]
fn a_row_for_each_beam_gives_scans_and_each_guess_names_its_setting() {
    let bench = Bench::new();
    let summary = replay(&bench, &[&pitfall("row_per_beam.csv")]);
    assert_eq!(summary["scans"], 3);
    for guess in
        [["degrees", "beam_table.angle_unit"], ["clockwise", "beam_table.direction"], ["millimetres", "range_unit"]]
    {
        assert!(warns(&summary, &guess), "{guess:?}");
    }
    let [left, right] = sides(&bench);
    // The other table has the same room, anticlockwise and in metres.
    assert_eq!(replay(&bench, &[&pitfall("list_in_a_cell.csv")])["scans"], 10);
    assert!((sides(&bench)[0] - left).abs() < 0.01 && (sides(&bench)[1] - right).abs() < 0.01 && left != right);
    let summary = replay(&bench, &[&pitfall("row_per_beam.csv"), "--set", "beam_table.direction=anticlockwise"]);
    assert!(sides(&bench) == [right, left] && !warns(&summary, &["clockwise"]));
}

#[test]
fn a_header_that_gives_the_units_of_beams_is_believed() {
    let bench = Bench::new();
    let row = |row: usize| format!("{};{}\n", if row % 72 < 36 { 100 } else { 200 }, (row % 72) as f64 * 0.0872665);
    bench.write("beams.csv", format!("Distance (cm);Angle [rad]\n{}", (0..216).map(row).collect::<String>()));
    let summary = replay(&bench, &["beams.csv"]);
    assert!(summary["scans"] == 3 && sides(&bench) == [1.0, 2.0]);
    assert!(warns(&summary, &["0.1 s apart"]) && !warns(&summary, &["_unit"]));
}

#[test]
fn every_layout_of_one_scan_gives_the_same_beams_and_time() {
    let bench = Bench::new();
    let named = |name: fn(usize) -> String| (0..72).map(name).collect::<Vec<_>>().join(",");
    let list = ranges().join(", ");
    let cells = ranges().join(",");
    let backwards = ranges().into_iter().rev().collect::<Vec<_>>().join(",");
    let tables = [
        format!(
            "time,.header.stamp.secs,.header.stamp.nsecs,.angle_min,.angle_increment,.ranges\n\
                 2023/11/14/22:13:20.058,1700000000,58000000,0,0.0872665,\"({list})\""
        ),
        format!(
            "header.stamp.sec,header.stamp.nanosec,angle_min,angle_max,ranges\n1700000000,58000000,0,6.19592,[{cells}]"
        ),
        format!(
            "Date,Time,angle_min_deg,angle_increment_deg,ranges\n2023-11-14,22:13:20.058,0,5,\"[{}]\"",
            ranges().join("\n ")
        ),
        format!(
            "{},angle_increment,angle_min,t\n{backwards},0.0872665,0,1700000000.058",
            named(|beam| format!("r{}", 71 - beam))
        ),
        format!(
            "__time,/scan/angle_min,/scan/angle_increment,{}\n1700000000058,0,0.0872665,{cells}",
            named(|beam| format!("/scan/ranges[{beam}]"))
        ),
    ];
    for table in tables {
        bench.write("scan.csv", format!("{table}\n"));
        assert_eq!(replay(&bench, &["scan.csv"])["start_time_ns"], 1_700_000_000_058_000_000i64, "{table}");
        assert_eq!(sides(&bench), [1.0, 2.0], "{table}");
    }
}

#[test]
fn half_of_a_twist_is_not_taken_for_a_gyro() {
    let bench = Bench::new();
    bench.write("cmd_vel.csv", "Time,linear.x,linear.y,angular.z\n0.5,0.2,0,0.1\n");
    assert_eq!(bench.summary(&["info", "cmd_vel.csv"])["topics"][0]["name"], "/cmd_vel");
}

#[test]
fn the_advice_of_each_refusal_works() {
    let bench = Bench::new();
    for (table, advice, mended) in [
        ("gyro_z,v\n0.1,0\n", "named `t`", "gyro_z,v,t\n0.1,0,0\n"),
        ("t,ranges\n0,[1 2]\n", "`angle_increment`", "t,ranges,angle_min,angle_increment\n0,[1 2],0,0.1\n"),
        ("t,a,d\n0,1,2\n0,2,2\n", "(`angle`, `distance`)", "t,angle,distance\n0,1,2\n0,2,2\n"),
        ("0,0.1\n1,0.2\n2,0.3\n", "header row", "t,gyro_z\n0,0.1\n1,0.2\n2,0.3\n"),
        (
            "t,angle_min,angle_increment,ranges\n0,0,90,[1 2]\n",
            "angle_min_deg",
            "t,angle_min_deg,angle_increment_deg,ranges\n0,0,90,[1 2]\n",
        ),
    ] {
        bench.write("log.csv", table);
        bench.refuses(&["info", "log.csv"], 1, &["log.csv", advice]);
        bench.write("log.csv", mended);
        assert!(number(&bench.summary(&["info", "log.csv"])["topics"][0]["count"]) > 0.0, "{mended}");
    }
}
