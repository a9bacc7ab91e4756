//! The guard beside real robots, on their recordings.

use super::*;
use crate::log::{Log, Survey};
use crate::runner::{Playback, select_topics};
use std::path::Path;

/// For how many ticks of `log` the guard finds that the scans and the odometry contradict each other, and of how many.
fn contradicted_ticks(log: &str) -> (usize, usize) {
    let path = Path::new(&std::env::var("ROBOT_CLI_CORPUS").unwrap()).join(log);
    let survey = Survey::of(Log::open(&[path]).unwrap()).unwrap();
    let config = Config::of("fenrir");
    let selection = select_topics(&survey, &config, false).unwrap();
    let mut playback = Playback::new(&survey, &selection, &config, None, None).unwrap();
    let mut guard = Guard::new(&config);
    guard.authority = Authority::None;
    let (mut contradicted, mut ticks) = (0, 0);
    while let Some(tick) = playback.next_tick().unwrap() {
        let observation = tick.observation;
        observation.odom.iter().for_each(|odometry| guard.add_odometry(*odometry));
        observation.scan.iter().for_each(|scan| guard.add_scan(scan, observation.scan_time_increment));
        guard.note_sent(Twist::ZERO, observation.t);
        guard.check_consistency();
        contradicted += usize::from(guard.frozen_lidar.is_frozen || guard.consistency.contradiction().is_some());
        ticks += 1;
    }
    (contradicted, ticks)
}

#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn real_drives_raise_no_false_alarm_of_a_slip_or_a_frozen_lidar() {
    let logs = [
        "logs/neato-wall.bag",
        "logs/pioneer-1.bag",
        "logs/tb3-wall.bag",
        "drives/neato1-square.bag",
        "drives/neato25-square.db3",
        "drives/people-still.bag",
        "drives/racecar-odom-9.db3",
        "drives/shohei.bag",
        "drives/zaki-col2.bag",
        "drives/zaki-expt04.bag",
    ];
    let counts = logs.map(|log| (log, contradicted_ticks(log)));
    assert!(counts.iter().all(|(_, (contradicted, ticks))| *contradicted == 0 && *ticks > 100), "{counts:?}");
}

/// In its last five seconds the odometry counts half a metre, while the median range stays the same.
#[test]
#[ignore = "needs ROBOT_CLI_CORPUS"]
fn a_real_robot_that_pushes_against_a_wall_is_found_to_slip() {
    let (contradicted, _) = contradicted_ticks("logs/neato-commands.bag");
    assert!((40..120).contains(&contradicted), "{contradicted}");
}
