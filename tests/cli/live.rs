//! Live sources. Each case of `tests/live` runs against real ROS peers, in a network namespace of its own.

use crate::support::{BINARY, Bench, project_file};
use std::process::Command;

fn run_case(stack: &str, case: &str) {
    let bench = Bench::new();
    let output = Command::new(project_file("scripts/isolated.sh"))
        .args([&project_file(".venv/bin/python"), &project_file("tests/live/cases.py"), BINARY, stack, case])
        .env("PYTHONPATH", project_file("scripts"))
        .current_dir(bench.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

macro_rules! cases {
    ($($(#[$condition:meta])? $case:ident: $($stack:ident),+;)+) => {$(
        $(#[$condition])?
        mod $case {$(
            #[test]
            #[ignore = "needs network namespaces"]
            fn $stack() {
                crate::live::run_case(stringify!($stack), stringify!($case));
            }
        )+}
    )+};
}

mod on_the_wire {
    cases! {
        signals_stop_the_robot: fastdds, rospy;
        a_failing_controller_stops_the_robot: cyclone, rospy;
        faults_of_the_sensors_hold_the_robot: fastdds, rospy;
        the_guard_brakes_and_the_run_replays: fastdds, cyclone, rospy;
        a_wrong_mounting_ends_the_run: fastdds;
        a_person_wins: fastdds, rospy;
        a_dry_run_publishes_nothing: fastdds;
        a_drive_outlasts_noise_a_restart_and_lost_packets: fastdds, cyclone, rospy;
        #[cfg(feature = "vision")]
        pictures_reach_detect_and_the_controller: fastdds, rospy;
        #[cfg(feature = "vision")]
        calibrate_takes_its_views_from_a_topic: fastdds, rospy;
        recordings_open_in_other_tools_and_outlast_a_kill: fastdds, cyclone, rospy;
        the_dock_and_the_arm_speak_standard_topics: fastdds, rospy;
        the_docks_serial_port_tells_of_contact: rospy;
        goals_come_from_rviz: fastdds, rospy;
        a_users_node_drives_the_simulator: fastdds, cyclone, rospy;
        the_tutorials_controller_drives: fastdds;
        the_simulator_docks: fastdds, rospy;
        motors_that_stall_dock_too: rospy;
        the_simulator_escapes_a_maze: fastdds, rospy;
        #[cfg(feature = "vision")]
        fenrirs_unstamped_pictures_reach_the_controller: fastdds;
        a_pause_ends_no_link: fastdds, rospy;
        a_link_that_goes_down_is_mended_and_proves_no_stop: fastdds, rospy;
        a_mux_and_its_lock_are_respected: fastdds;
        a_topic_tools_mux_is_driven: rospy;
        commands_are_stamped_by_the_bases_clock: cyclone;
        a_stop_key_and_a_sideways_command_pause_the_controller: fastdds;
        rosnode_kill_stops_the_robot: rospy;
        quality_of_service_is_matched: cyclone, rospy;
        a_robot_with_no_multicast_is_reached_as_a_static_peer: cyclone;
        a_turtlebot_4_is_understood: cyclone;
        a_full_pipe_holds_up_no_stop: rospy;
        odd_ros1_peers_are_named_or_understood: rospy;
    }
}

/// None of these opens a socket.
#[test]
fn wrong_uses_of_a_source_are_refused_with_the_cure() {
    let bench = Bench::new();
    bench.refuses(&["drive", "lap.bag"], 2, &["ros2://"]);
    bench.refuses(&["record", "ros2://300"], 2, &["0 to 232"]);
    bench.refuses(&["record", "ros2://", "--to", "0"], 2, &["--to"]);
    bench.refuses(&["replay", "ros2://"], 2, &["robot-cli record ros2://"]);
    bench.refuses(&["sim", "maze", "--publish", "ros2://", "--trials", "2"], 2, &["--trials"]);
}
