//! `--exec` and `serve`.

use crate::support::{BINARY, Bench, column, commands_motion, log_fixture, project_file};
use std::process::Command;
use std::time::Duration;

fn commands(bench: &Bench, log: &str, controller: &[&str]) -> String {
    bench.summary(&[&["replay", log, "--out", "run", "--force"], controller].concat());
    bench.read("run/commands.csv")
}

/// Waits for `condition`, which a working program meets long before the limit.
fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..3000).any(|_| condition() || (std::thread::sleep(Duration::from_millis(10)), false).1)
}

fn has_ended(bench: &Bench, pid_file: &str) -> bool {
    let state = || std::fs::read_to_string(format!("/proc/{}/stat", bench.read(pid_file).trim()));
    eventually(|| state().map_or(true, |state| state.contains(") Z ")))
}

#[test]
fn a_built_in_controller_gives_the_same_commands_through_the_pipe() {
    let bench = Bench::new();
    let corridor = log_fixture("plain.bag");
    // The corridor is too narrow for `wander` to set off in.
    let room = project_file("fixtures/pitfalls/control.mcap");
    for (name, robot, log) in [
        ("corridor", "fenrir", &corridor),
        ("maze", "fenrir", &corridor),
        ("maze-classic", "fenrir", &corridor),
        ("wander", "minicar", &room),
    ] {
        let piped =
            commands(&bench, log, &["--exec", &format!("'{BINARY}' serve --controller {name}"), "--robot", robot]);
        assert!(commands_motion(&piped), "{name} stands still");
        assert_eq!(piped, commands(&bench, log, &["--controller", name, "--robot", robot]), "{name}");
    }
}

#[test]
fn the_python_and_the_cpp_example_steer_alike() {
    let bench = Bench::new();
    assert!(
        Command::new("c++")
            .arg(project_file("examples/controller.cpp"))
            .arg("-o")
            .arg(bench.path("controller"))
            .status()
            .unwrap()
            .success()
    );
    for program in [format!("python3 '{}'", project_file("examples/controller.py")), "./controller".to_owned()] {
        // Twice the difference between the left wall's 0.25 m and the right one's 0.15 m.
        let turn_rates = column(&commands(&bench, &log_fixture("plain.bag"), &["--exec", &program]), "w");
        assert!(turn_rates.len() == 59 && turn_rates.iter().all(|w| (w - 0.2).abs() < 1e-6), "{program}");
    }
}

#[test]
fn a_faulty_controller_is_named_with_its_tick_and_last_output_and_leaves_nothing_behind() {
    let bench = Bench::new();
    let log = log_fixture("plain.bag");
    let answers_twice = r#"sleep 600 >/dev/null 2>&1 & echo $! > child; for n in 1 2; do read line; echo '{"v": 0.125, "w": 0}'; done; read line"#;
    let faults = [
        ("echo Traceback >&2; exit 7", ["exit status: 7", "0.125", "Traceback"]),
        ("sleep 600", ["stalled", "0.125", "pipe.answer_timeout"]),
        ("echo hello; cat >/dev/null", ["not a JSON object", "hello", "standard error"]),
        (r#"echo '{"v": "fast"}'; cat >/dev/null"#, ["no valid command", "fast", "one line"]),
    ];
    for (fault, words) in faults {
        let timeout = if fault == "sleep 600" { "pipe.answer_timeout=2" } else { "pipe.answer_timeout=60" };
        let arguments =
            ["replay", &log, "--out", "run", "--set", timeout, "--exec", &format!("{answers_twice}; {fault}")];
        bench.refuses(&arguments, 1, &[&words[..], &["tick 2"]].concat());
        assert!(has_ended(&bench, "child") && !bench.path("run").exists(), "{fault}");
    }
}

#[test]
fn ctrl_c_leaves_no_run_and_no_controller() {
    let bench = Bench::new();
    let arguments = [
        "replay",
        &log_fixture("plain.bag"),
        "--out",
        "runs/one",
        "--exec",
        "echo $$ > pid; mv pid child; exec sleep 600",
    ];
    let mut host = Command::new(BINARY)
        .args(arguments)
        .args(["--set", "pipe.start_timeout=600"])
        .current_dir(bench.path(""))
        .spawn()
        .unwrap();
    assert!(eventually(|| bench.path("child").exists()));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", host.id())]).status().unwrap().success());
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&host.wait().unwrap()), Some(2));
    assert!(has_ended(&bench, "child") && std::fs::read_dir(bench.path("runs")).unwrap().count() == 0);
}

#[test]
fn serve_ignores_unknown_keys_and_names_a_bad_line() {
    let bench = Bench::new();
    let served = bench.run_with_input(
        &["serve", "--controller", "maze"],
        "{\"t\": 0, \"colour\": 1, \"scan\": null}\n\n{\"t\": 0.05}",
    );
    assert_eq!(
        (served.code, served.stdout),
        (Some(0), "{\"v\":0.0,\"w\":0.0,\"state\":\"calibrating\",\"done\":null}\n".repeat(2))
    );
    let refused = bench.run_with_input(&["serve"], "{\"t\": 0}\n{\"time\": 1}\n");
    assert!(
        refused.code == Some(1) && refused.stderr.contains("line 2") && refused.stderr.contains("`t`"),
        "{refused:?}"
    );
}

#[test]
fn a_dead_lidar_stops_the_robot_whatever_clock_stamped_its_scans() {
    let ranges = vec![5; 36];
    let line = |tick: u32| {
        let t = f64::from(tick) / 10.0;
        let scan = serde_json::json!({
            "t": 1.7e9 + t, "angle_min": -3, "angle_increment": 0.17, "range_max": 12, "ranges": ranges,
        });
        format!("{}\n", serde_json::json!({ "t": t, "scan": (tick < 20).then_some(scan) }))
    };
    let served =
        Bench::new().run_with_input(&["serve", "--controller", "wander"], &(0..60).map(line).collect::<String>());
    assert!(served.stdout.contains("roaming") && served.stdout.lines().last().unwrap().contains("stale"));
    assert_eq!(served.stderr.matches("one clock").count(), 1, "{}", served.stderr);
}

#[test]
fn serve_names_the_cure_for_what_it_cannot_use_on_any_line() {
    for (line, cure) in [
        (r#"{"t": 1, "scan": {"ranges": [Infinity]}}"#, "send null"),
        (r#"{"t": 1, "odom": {"t": 1, "x": 1e30, "y": 0, "yaw": 0}}"#, "`odom`"),
        (r#"{"t": 1, "mission": {"goal": {"x": 1, "y": 2}}}"#, "mission"),
    ] {
        let refused = Bench::new().run_with_input(&["serve"], &format!("{{\"t\": 0}}\n{line}\n"));
        assert!(
            refused.code == Some(1) && refused.stderr.contains("line 2") && refused.stderr.contains(cure),
            "{refused:?}"
        );
    }
}

#[test]
fn values_and_drawings_are_stored_and_plotted_whenever_their_names_first_come() {
    let bench = Bench::new();
    bench.write(
        "shows.py",
        "import json, sys
for tick, line in enumerate(sys.stdin):
    values = {'error': -tick / 2, 'note': 'text', **({'late, <b>': 7} if tick == 2 else {})}
    print(json.dumps({'v': 0, 'w': 0, 'values': values, 'draw': {'wall': [[0.1, 0.2], [0.9, 0.2]]}}), flush=True)",
    );
    let log = crate::support::log_fixture("plain.bag");
    for command in [&["replay", &log][..], &["sim", "maze", "--set", "maze_trial.time_limit=2s"]] {
        bench.summary(&[command, &["--exec", "python3 shows.py", "--out", "run", "--force"]].concat());
        let values = bench.read("run/values.csv");
        assert!(
            values.starts_with("t,error,\"late, <b>\"\n0,0.0,\n0.05,-0.5,\n0.1,-1.0,7.0\n0.15,-1.5,\n"),
            "{values}"
        );
        assert!(bench.read("run/draw.csv").starts_with("t,name,x,y\n0,wall,0.1,0.2\n0,wall,0.9,0.2\n0.05,"));
        let page = bench.read("run/report.html");
        assert!(page.contains("late, &lt;b&gt;") && !page.contains("late, <b>"));
    }
    assert!(bench.read("run/player.json").contains("\"name\":\"wall\""));
}
