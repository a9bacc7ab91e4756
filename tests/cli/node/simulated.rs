//! Nodes on a simulated robot.

use super::{last_command, shown, words, write_node};
use crate::support::{Bench, column, commands_motion, project_file};

const BRIEFLY: &str = "--set wander_trial.duration=3s";

/// A node that finds beams by their index must see what a program sees by their angle in body axes.
#[test]
fn each_beam_looks_where_the_real_robots_does() {
    let bench = Bench::new();
    bench.write(
        "left.py",
        "import json, math, sys
for line in sys.stdin:
    values = {}
    if scan := json.loads(line).get('scan'):
        values['left'] = scan['ranges'][round((math.pi / 2 - scan['angle_min']) / scan['angle_increment'])] or -1
    print(json.dumps({'v': 0, 'w': 0.5, 'values': values}), flush=True)",
    );
    let body = "beam = node.declare_parameter('beam', 0).value
def look(scan):
    show(left=scan.ranges[beam] if 0 < scan.ranges[beam] < math.inf else -1, zeros=list(scan.ranges).count(0))
node.create_subscription(LaserScan, 'scan', look, 10)
drive(0, 0.5)";
    write_node(&bench, "indexed.py", body);
    let hanging = "leela --set lidar.upside_down=true --set messages.angle_max=359deg";
    for (robot, beam) in [("turtlebot3", 90), ("turtlebot4", 538), ("leela", 270), (hanging, 270)] {
        let trial = format!("sim wander {BRIEFLY} --robot {robot}");
        bench.summary(&[&words(&trial)[..], &["--exec", "python3 left.py"]].concat());
        let by_angle = shown(&bench, "left");
        bench.summary(&words(&format!("{trial} --node indexed.py --param beam={beam}")));
        let by_index = shown(&bench, "left");
        assert!(by_angle.len() > 10 && by_angle.len() == by_index.len(), "{robot}");
        assert!(by_angle.iter().zip(&by_index).all(|(one, other)| (one - other).abs() < 1e-4), "{robot}: {by_index:?}");
        assert_eq!(shown(&bench, "zeros")[0] > 0.0, robot == "turtlebot3");
    }
}

#[test]
fn a_recording_replays_to_the_same_commands() {
    let bench = Bench::new();
    let node = project_file("examples/avoid_node.py");
    for (robot, forward) in [("turtlebot3", "forward=0.0"), ("turtlebot4", "forward=-1.57")] {
        let controller = ["--node", &node, "--param", forward];
        let trial = format!("sim wander --robot {robot} --set wander_trial.duration=40s --record drive.mcap");
        assert_eq!(bench.summary(&[&words(&trial)[..], &controller].concat())["contacts"], 0);
        assert!(commands_motion(&bench.read("run/commands.csv")));
        bench.summary(&[&["replay", "drive.mcap", "--against", "run"], &controller[..]].concat());
    }
}

#[test]
fn a_turtlebots_imu_has_an_orientation() {
    let bench = Bench::new();
    let body = "drive(0, 0.5)
on(Imu, 'imu', lambda imu: show(yaw=2 * math.atan2(imu.orientation.z, imu.orientation.w), unset=imu.orientation_covariance[0]))";
    write_node(&bench, "turn.py", body);
    bench.summary(&words(&format!("sim wander {BRIEFLY} --noise 0 --robot turtlebot3 --node turn.py")));
    let yaws = shown(&bench, "yaw");
    let last_second = yaws[yaws.len() - 1] - yaws[yaws.len() - 21];
    assert!((last_second.sin() - 0.5f64.sin()).abs() < 0.01 && shown(&bench, "unset")[0] == 0.0, "{last_second}");
    bench.summary(&words(&format!("sim wander {BRIEFLY} --node turn.py")));
    assert_eq!(shown(&bench, "unset")[0], -1.0);
}

#[test]
fn fenrirs_own_topics_drive_it() {
    let bench = Bench::new();
    let body = "on(LaserScan, '/bpc_prp_robot/lidar', lambda _: send('/bpc_prp_robot/set_motor_speeds', UInt8MultiArray(data=[117, 137])))
on(UInt32MultiArray, '/bpc_prp_robot/encoders', lambda counts: show(right=counts.data[1]))";
    write_node(&bench, "spin.py", body);
    bench.summary(&words("sim maze --node spin.py --set maze_trial.time_limit=2s"));
    // Ten steps of 0.01 m/s each way, on a track of 0.12 m.
    let [v, w] = last_command(&bench);
    assert!(v == 0.0 && (w - 0.2 / 0.12).abs() < 1e-3, "{w}");
    assert!(*shown(&bench, "right").last().unwrap() > 4e9, "it counts down when it rolls forward");
}

#[test]
#[cfg(feature = "vision")]
fn a_node_gets_pictures_with_their_calibration_and_they_are_recorded() {
    let bench = Bench::new();
    let body = "def look(image):
    show(size=len(image.data) / image.width / image.height)
    drive(0, sum(image.data[::97]) % 100 / 100)
on(Image, 'camera/image_raw', look)
on(CompressedImage, 'camera/image_raw/compressed', lambda image: show(magic=image.data[1]))
on(CameraInfo, 'camera/camera_info', lambda info: show(focal=info.k[0], middle=info.p[2]))";
    write_node(&bench, "looks.py", body);
    let camera = "--set camera.width_px=160 --set camera.height_px=120 --set camera.field_of_view=90deg";
    bench.summary(&words(&format!("sim dock --node looks.py {camera} --set dock_trial.time_limit=2s --record d.mcap")));
    for (name, expected) in [("size", 3.0), ("magic", f64::from(0xd8)), ("focal", 80.0), ("middle", 79.5)] {
        let values = shown(&bench, name);
        assert!(values.len() > 10 && values.iter().all(|value| (value - expected).abs() < 1e-9), "{name}: {values:?}");
    }
    assert!(commands_motion(&bench.read("run/commands.csv")));
    bench.summary(&["replay", "d.mcap", "--node", "looks.py", "--against", "run"]);
}

#[test]
fn a_sweep_of_controllers_keeps_the_users_own() {
    let bench = Bench::new();
    write_node(&bench, "still.py", "drive(0)");
    let summary = bench.summary(&words(&format!("sim wander {BRIEFLY} --node still.py --sweep controller=wander")));
    let names: Vec<&String> = summary["sweep"]["values"].as_object().unwrap().keys().collect();
    assert_eq!(names, ["still.py", "wander"]);
    assert_eq!(column(&bench.read("run/trials.csv"), "seed"), [0.0, 0.0]);
}
