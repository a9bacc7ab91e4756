//! No run passes by doing nothing, and a crash ends no more than its trial.

use super::{words, write_node};
use crate::support::{Bench, log_fixture, warns};
use serde_json::json;

#[test]
fn a_run_with_no_command_fails_and_lists_the_topics() {
    let bench = Bench::new();
    write_node(&bench, "deaf.py", "node.create_publisher(Twist, 'cmd_vel', 1)\non(LaserScan, 'base_scan', print)");
    let listed =
        ["No command arrived on /cmd_vel", "subscribe to /base_scan (LaserScan)", "offers", "/scan (LaserScan)"];
    let trials = "sim wander --node deaf.py --set wander_trial.duration=2s --trials 2 --require 100%";
    let summary = bench.summary_with_code(&words(trials), 4);
    assert!(summary["failures"] == json!({ "no_command": 2 }) && warns(&summary, &listed), "{summary}");
    let summary = bench.summary_with_code(&["replay", &log_fixture("plain.bag"), "--node", "deaf.py"], 4);
    assert!(warns(&summary, &listed) && warns(&summary, &["Nothing publishes /base_scan", "--remap"]), "{summary}");
}

#[test]
fn a_crash_fails_its_trial_and_not_the_batch() {
    let bench = Bench::new();
    let body = "import json
from std_msgs.msg import String
on(String, '/robot_cli/mission', lambda text: drive(0 / (json.loads(text.data)['seed'] % 2)))";
    write_node(&bench, "node.py", body);
    bench.write(
        "program.py",
        "import json, sys
for line in sys.stdin:
    v = 0 / (json.loads(line).get('mission', {'seed': 1})['seed'] % 2)
    print(json.dumps({'v': v, 'w': 0}), flush=True)",
    );
    for controller in [["--node", "node.py"], ["--exec", "python3 program.py"]] {
        let trials = |flags| [&words("sim wander --set wander_trial.duration=1s")[..], &controller, flags].concat();
        let summary = bench.summary(&trials(&["--trials", "3", "--seed", "1"]));
        assert_eq!((&summary["successes"], &summary["failures"]), (&json!(2), &json!({ "crashed": 1 })));
        assert!(warns(&summary, &["1 of 3", "--seed 2", "tick 0", "ZeroDivisionError"]), "{summary}");
        bench.refuses(&trials(&["--seed", "2"]), 1, &["--seed 2", "ZeroDivisionError"]);
    }
}

#[test]
fn a_fault_is_named_with_its_tick() {
    let bench = Bench::new();
    let log = log_fixture("plain.bag");
    let faults = [
        (
            "def steer(): [][0]\nnode.create_timer(1.0, steer)",
            &["tick 20 (t = 1.00 s)", "bad.py\", line", "IndexError"][..],
        ),
        ("import no_such_package", &["while starting", "no_such_package"]),
        ("node.create_timer(1.0, lambda: drive(math.nan))", &["tick 20", "/cmd_vel", "NaN"]),
        ("import os\nnode.create_timer(1.0, lambda: os.kill(os.getpid(), 9))", &["tick 20", "ended Python"]),
        ("def hang(): sum(iter(int, 1))\nnode.create_timer(1.0, hang)", &["tick 20", "pipe.answer_timeout"]),
    ];
    for (body, said) in faults {
        write_node(&bench, "bad.py", body);
        bench.refuses(&["replay", &log, "--node", "bad.py", "--set", "pipe.answer_timeout=3", "--out", "run"], 1, said);
        assert!(!bench.path("run").exists());
    }
}

#[test]
fn wrong_flags_are_refused_with_their_cure() {
    let bench = Bench::new();
    write_node(&bench, "still.py", "node.declare_parameter('speed', 0.1)\ndrive(0)");
    for (flags, code, said) in [
        ("--node missing.py", 1, "missing.py"),
        ("--node still.py --params-file missing.yaml", 1, "missing.yaml"),
        ("--node still.py --param speed", 2, "speed=0.2"),
        ("--node still.py --param sped=1 --trials 2", 2, "speed"),
        ("--node still.py --remap scan=lidar", 2, ":="),
        ("--node still.py --exec cat", 2, "--exec"),
        ("--exec cat --remap a:=b", 2, "--node"),
        ("--param speed=1", 2, "--set"),
    ] {
        bench.refuses(&words(&format!("sim maze --set maze_trial.time_limit=1s {flags}")), code, &[said]);
    }
}
