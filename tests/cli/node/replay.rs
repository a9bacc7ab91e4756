//! Nodes on a log's own messages.

use super::{last_command, shown, words, write_node};
use crate::support::{Bench, column, corpus, log_fixture, project_file, warns};
use serde_json::Value;

fn replay(bench: &Bench, log: &str, flags: &str) -> Value {
    bench.summary(&[&["replay", log], &words(flags)[..]].concat())
}

const CENTRING: &str = "
def towards(scan, angle): return scan.ranges[round((angle - scan.angle_min) % math.tau / scan.angle_increment)]
def steer(scan):
    drive(0.1, towards(scan, math.pi / 2) - towards(scan, -math.pi / 2))
    show(age=node.get_clock().now().nanoseconds / 1e9 - scan.header.stamp.sec - scan.header.stamp.nanosec / 1e9)
on(LaserScan, 'scan', steer)";

#[test]
fn every_format_gives_each_scan_at_the_tick_at_which_a_program_gets_it() {
    let bench = Bench::new();
    write_node(&bench, "centre.py", CENTRING);
    bench.write(
        "scans.py",
        "import json, sys
for line in sys.stdin:
    print(json.dumps({'v': 0, 'w': 0, 'values': {'age': 0} if 'scan' in json.loads(line) else {}}), flush=True)",
    );
    for log in ["plain.bag", "by-topic.bag", "plain.mcap", "sqlite", "big-endian", "zstd-message"].map(log_fixture) {
        bench.summary(&["replay", &log, "--exec", "python3 scans.py", "--out", "run", "--force"]);
        let ticks_with_scans = column(&bench.read("run/values.csv"), "t");
        replay(&bench, &log, "--node centre.py");
        assert_eq!(column(&bench.read("run/values.csv"), "t"), ticks_with_scans, "{log}");
        // The left wall is 0.25 m away and the right one 0.15 m.
        let [v, w] = last_command(&bench);
        assert!(v == 0.1 && (w - 0.1).abs() < 1e-6, "{log}: {w}");
        assert!(shown(&bench, "age").iter().all(|age| (-1e-3..0.1).contains(age)), "{log}");
    }
}

#[test]
fn a_later_start_skips_the_earlier_messages() {
    let bench = Bench::new();
    write_node(&bench, "count.py", "seen = []\non(Imu, 'imu', lambda imu: (seen.append(1), drive(len(seen))))");
    let count = |flags: &str| {
        replay(&bench, &log_fixture("plain.bag"), flags);
        last_command(&bench)[0]
    };
    let fraction = count("--node count.py --from 2s") / count("--node count.py");
    assert!((0.3..0.37).contains(&fraction), "{fraction}");
}

#[test]
fn a_table_of_beams_comes_in_metres_and_radians() {
    let bench = Bench::new();
    let body = "on(LaserScan, 'scan', lambda s: drive(max(filter(math.isfinite, s.ranges)), s.angle_increment * len(s.ranges)))";
    write_node(&bench, "sizes.py", body);
    replay(&bench, &project_file("fixtures/pitfalls/row_per_beam.csv"), "--node sizes.py");
    let [farthest, covered] = last_command(&bench);
    assert!((1.0..12.0).contains(&farthest) && (6.0..6.4).contains(&covered.abs()), "{farthest} {covered}");
}

#[test]
fn a_carmen_logs_scans_come_on_the_usual_topic() {
    let bench = Bench::new();
    let line = |second| format!("FLASER 180 {}0 0 0 0 0 0 {second}.0 host {second}.0\n", "2.5 ".repeat(180));
    bench.write("lab.log", (1..6).map(line).collect::<String>());
    write_node(&bench, "ahead.py", "on(LaserScan, 'scan', lambda scan: (drive(0), show(ahead=scan.ranges[90])))");
    replay(&bench, "lab.log", "--node ahead.py");
    assert_eq!(shown(&bench, "ahead"), [2.5; 5]);
}

#[test]
fn parameters_and_remappings_reach_the_node_and_against_sees_the_change() {
    let bench = Bench::new();
    let body = "speed = node.declare_parameter('speed', 0.1).value\non(LaserScan, 'lidar', lambda _: drive(speed))";
    write_node(&bench, "ahead.py", body);
    bench.write("fast.yaml", "ahead:\n  ros__parameters:\n    speed: 0.3\n");
    let log = log_fixture("plain.bag");
    for (flags, speed) in [("", 0.1), (" --param speed=0.2", 0.2), (" --params-file fast.yaml", 0.3)] {
        replay(&bench, &log, &format!("--node ahead.py --remap lidar:=/scan{flags}"));
        assert_eq!(last_command(&bench), [speed, 0.0]);
    }
    let again = ["replay", &log, "--node", "ahead.py", "--remap", "lidar:=/scan", "--against", "run", "--param"];
    bench.summary_with_code(&[&again[..], &["speed=0.3"]].concat(), 0);
    bench.summary_with_code(&[&again[..], &["speed=0.2"]].concat(), 4);
}

#[test]
fn a_program_gets_its_parameters_in_the_mission() {
    let bench = Bench::new();
    bench.write(
        "told.py",
        "import json, sys
for line in sys.stdin:
    if mission := json.loads(line).get('mission'):
        params = mission['params']
    print(json.dumps({'v': params['speed'], 'w': 0, 'state': params['side']}), flush=True)",
    );
    let flags = ["--exec", "python3 told.py", "--param", "speed=0.25", "--param", "side=left", "--out", "run"];
    let summary = bench.summary(&[&["replay", &log_fixture("plain.bag")], &flags[..]].concat());
    assert_eq!((last_command(&bench)[0], &summary["ticks_by_state"]["left"]), (0.25, &summary["ticks"]));
}

#[test]
fn the_command_is_the_end_of_the_nodes_chain() {
    let bench = Bench::new();
    let log = log_fixture("plain.bag");
    write_node(&bench, "first.py", "on(LaserScan, 'scan', lambda _: (send('error', twist(9)), drive(0.4)))");
    assert!(warns(&replay(&bench, &log, "--node first.py"), &["/cmd_vel are used", "/error are not"]));
    assert_eq!(last_command(&bench)[0], 0.4);
    let halves =
        "on(Twist, 'cmd_vel', lambda asked: send('base/cmd_vel', TwistStamped(twist=twist(asked.linear.x / 2))))";
    write_node(&bench, "limiter.py", halves);
    replay(&bench, &log, "--node first.py --node limiter.py");
    assert_eq!(last_command(&bench)[0], 0.2);
}

#[test]
fn markers_are_drawn_in_body_axes() {
    let bench = Bench::new();
    let body = "from visualization_msgs.msg import Marker
def mark(scan):
    drive(0)
    send('seen', Marker(header=scan.header, type=Marker.POINTS, points=[Point(x=1.0, y=0.5)]))
on(LaserScan, 'scan', mark)";
    write_node(&bench, "marks.py", body);
    let mounting = "--set lidar.use_tf=false --set lidar.x=0.05 --set lidar.yaw=90deg";
    replay(&bench, &log_fixture("plain.bag"), &format!("--node marks.py {mounting}"));
    let drawn = bench.read("run/draw.csv");
    assert_eq!([column(&drawn, "x")[0], column(&drawn, "y")[0]], [-0.45, 1.0]);
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn the_built_in_turtlebots_lay_out_scans_as_the_real_ones_and_a_learnt_robot_as_its_log() {
    let bench = Bench::new();
    let body = "def describe(scan):
    drive(0)
    show(first=scan.angle_min, last=scan.angle_max, frame=sum(scan.header.frame_id.encode()))
    show(infinite=any(map(math.isinf, scan.ranges)))
on(LaserScan, 'scan', describe)";
    write_node(&bench, "layout.py", body);
    let layout =
        || ["first", "last", "frame", "infinite"].map(|name| shown(&bench, name).into_iter().fold(-9.0, f64::max));
    bench.summary(&["calibrate-robot", &corpus("logs/tb3-wall.bag"), "--out", "learnt"]);
    for (log, robot) in
        [("tb3-wall.bag", "turtlebot3"), ("tb4-maze-1", "turtlebot4"), ("tb3-wall.bag", "learnt/robot.toml")]
    {
        replay(&bench, &corpus(&format!("logs/{log}")), "--node layout.py --to 5s");
        let real = layout();
        bench.summary(&words(&format!("sim wander --node layout.py --robot {robot} --set wander_trial.duration=5s")));
        assert!(
            real.iter().zip(layout()).all(|(real, ours)| (real - ours).abs() < 1e-4),
            "{robot}: {real:?} {:?}",
            layout()
        );
    }
}
