//! `export` of any topic, against `rosbags`.

use super::{pitfall, replay};
use crate::support::{Bench, column, corpus, log_fixture, number, project_file, python};

/// How many topics `rosbags` reads from `log`, every cell of which is the same in the folder `export`.
fn checked_topics(bench: &Bench, log: &str) -> usize {
    let script = "import runpy, sys; sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')";
    let printed =
        python(script, &[project_file("scripts/check_export.py").as_ref(), log.as_ref(), &bench.path("export")]);
    println!("{log}: topics and cells: {printed}");
    printed.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_custom_nested_type_is_flattened_from_every_container_that_defines_it() {
    let bench = Bench::new();
    let script = "import sys; sys.path.insert(0, sys.argv[1])
from corridor_log import *
from rosbags.typesys import get_types_from_msg
for name in ['log.bag', 'SQLITE3', 'MCAP']:
    messages = Messages(ros1=name == 'log.bag')
    messages.store.register(get_types_from_msg('uint8 OK=0\\nbool sound\\nfloat32[] volts\\nstring label', 'rover/msg/Cell'))
    messages.store.register(get_types_from_msg('std_msgs/Header header\\nCell[] cells\\nint16[2] t\\nuint64 serial', 'rover/msg/Pack'))
    cell = lambda count: messages.make('rover/Cell', True, np.array([3.7, np.nan, -np.inf][:count], 'f4'), '=1,\"a\"')
    pack = lambda count: messages.make('rover/Pack', messages.header(START_NS, 'hold'), [cell(size) for size in range(count)], np.array([-1, 2], 'i2'), 2**64 - 1)
    path = Path(sys.argv[2]) / name
    writer = ros1_writer(path) if messages.ros1 else ros2_writer(path, name)
    write(writer, messages, [(START_NS + step, '/battery', pack(count)) for step, count in enumerate([1, 4, 0])], name != 'MCAP')";
    python(script, &[project_file("scripts").as_ref(), &bench.path("")]);
    for log in ["log.bag", "SQLITE3", "MCAP"] {
        bench.summary(&["export", log, "--topic", "/battery", "--out", "export", "--force"]);
        assert!(bench.read("export/battery.csv").contains(",cells[3].volts[2],cells[3].label,"), "{log}");
        assert_eq!(checked_topics(&bench, bench.path(log).to_str().unwrap()), 1);
    }
}

#[test]
fn standard_types_need_no_definition_and_an_unknown_one_says_how_to_get_it() {
    let bench = Bench::new();
    bench.summary(&["export", &log_fixture("plain.mcap"), "--raw", "--out", "export"]);
    assert_eq!(column(&bench.read("export/imu.csv"), "angular_velocity.z"), [0.01; 30]);
    let mut renamed = std::fs::read(log_fixture("unchunked.mcap")).unwrap();
    while let Some(at) = renamed.windows(7).position(|window| window == b"msg/Imu") {
        renamed[at..at + 7].copy_from_slice(b"msg/Emu");
    }
    bench.write("log.mcap", renamed);
    bench.refuses(
        &["export", "log.mcap", "--topic", "/imu"],
        1,
        &["log.mcap", "no definition of sensor_msgs/Emu", "Iron"],
    );
    bench.refuses(&["export", "log.mcap", "--topic", "/gps"], 2, &["/gps", "/imu, /odom"]);
}

#[test]
fn scans_of_varying_length_give_rows_of_one_width_that_replay_alike() {
    let bench = Bench::new();
    let log = pitfall("varying_beams.mcap");
    bench.summary(&["export", &log, "--out", "export"]);
    let table = bench.read("export/scan.csv");
    let widths: Vec<usize> = table.lines().map(|row| row.split(',').count()).collect();
    assert!(widths == [widths[0]; 21] && table.contains(",\n"), "{widths:?}");
    let [original, exported] = [log.as_str(), "export"].map(|log| {
        replay(&bench, &[log]);
        (bench.read("run/scans.csv"), number(&bench.summary(&["info", log])["no_return_share"]))
    });
    assert_eq!(original, exported);
}

/// `rosbags` cannot open `hokuyo-2010.bag` or `format-v12.bag`.
#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn every_topic_of_the_public_logs_has_the_cells_that_rosbags_reads() {
    let logs = "aruco-image.bag hokuyo-imu.bag husky-imu-bz2.bag neato-commands.bag neato-wall.bag pioneer-1.bag \
                rplidar-1080 rplidar-max0/scan.bag tb3-sim-bz2.bag tb3-sim-jazzy tb3-wall.bag tb4-maze-1 tf-lz4.bag \
                tf-new-db3 two-lidars.bag nav2-zstd/nav2_turtlebot.mcap";
    for log in logs.split_whitespace().map(|name| corpus(&format!("logs/{name}"))) {
        let bench = Bench::new();
        let exported = bench.summary(&["export", &log, "--raw", "--out", "export"]);
        assert_eq!(checked_topics(&bench, &log), exported["topics"].as_array().unwrap().len(), "{log}");
    }
}
