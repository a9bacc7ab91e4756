//! The guard in closed loop with a made-up robot.

use super::*;
use crate::live::test_robot::TestRobot;
use crate::robot::{Point, SeenMarker};
use crate::sim::world::World;
use proptest::prelude::*;
use std::collections::BTreeSet;

const STEPS_PER_TICK: u32 = 5;

struct Trial {
    robot: TestRobot,
    guard: Guard,
    /// The lidar sends these ranges, if any, in place of what it sees.
    frozen_ranges: Option<Vec<f32>>,
    /// How much later than a scan its stamp is.
    stamp_error: f64,
    has_lidar: bool,
    has_odometry: bool,
    sees_dock: bool,
    sent: Twist,
    interventions: BTreeSet<&'static str>,
}

impl Trial {
    fn new(config: &Config, wall: f64, delay: f64, seed: u64) -> Self {
        Self {
            robot: TestRobot::new(config, wall, delay, seed),
            guard: Guard::new(config),
            frozen_ranges: None,
            stamp_error: 0.0,
            has_lidar: true,
            has_odometry: true,
            sees_dock: false,
            sent: Twist::ZERO,
            interventions: BTreeSet::new(),
        }
    }

    fn of(robot: &str, settings: &[&str], wall: f64) -> Self {
        Self::new(&Config::of(robot).with(settings).unwrap(), wall, 0.05, 0)
    }

    fn tick(&mut self, command: Twist) {
        for _ in 0..STEPS_PER_TICK {
            self.robot.step();
            if self.has_odometry {
                self.guard.add_odometry(self.robot.odometry());
            }
            if self.robot.is_scan_due() && self.has_lidar {
                let scan = self.robot.scan();
                let ranges = self.frozen_ranges.clone().unwrap_or(scan.ranges);
                self.guard.add_scan(&Scan { t: scan.t + self.stamp_error, ranges, ..scan }, None);
            }
        }
        let t = self.robot.t;
        if self.sees_dock {
            let position = [1.5 - self.robot.pose.x, 0.0, 0.1];
            self.guard
                .add_markers(&Markers { t, seen: vec![SeenMarker { id: 21, position, normal: [-1.0, 0.0, 0.0] }] });
        }
        let (sent, intervention) = self.guard.limit(&Command::of_twist(command, ""), t);
        self.guard.note_sent(sent, t);
        self.guard.check_consistency();
        self.robot.send(sent);
        self.sent = sent;
        self.interventions.extend(intervention.map(Intervention::name));
    }

    /// Gives the top speed on the way.
    fn drive(&mut self, v: f64, w: f64, seconds: f64) -> f64 {
        let speeds = (0..(seconds * 20.0) as u32).map(|_| {
            self.tick(Twist::new(v, w));
            self.robot.model.twist.linear.abs()
        });
        speeds.fold(0.0, f64::max)
    }

    /// From the nose to something at `x`, once the robot has stopped untouched.
    fn gap_to(&self, x: f64) -> f64 {
        assert!(!self.robot.has_touched && self.robot.model.twist.linear.abs() < 0.01, "{:?}", self.robot.pose);
        x - self.robot.pose.x - self.robot.config.body.length / 2.0
    }
}

#[test]
fn each_silent_or_blind_sensor_is_a_fault_until_it_is_back() {
    let open_floor = |t| Scan::of_shape(t, |_| 8.0);
    let mut guard = Guard::new(&Config::of("fenrir"));
    assert_eq!(guard.fault(0.0), Some(Intervention::StaleLidar));
    guard.add_scan(&open_floor(0.0), None);
    guard.add_odometry(Odometry::default());
    assert_eq!([guard.fault(0.7), guard.fault(0.8)], [None, Some(Intervention::StaleLidar)]);
    guard.add_scan(&Scan::of_shape(1.0, |_| f64::INFINITY), None);
    assert_eq!(guard.fault(1.0), Some(Intervention::BlindLidar));
    guard.add_scan(&open_floor(1.2), None);
    assert_eq!(guard.fault(1.2), Some(Intervention::StaleOdometry));
    guard.add_odometry(Odometry { t: 1.2, ..Odometry::default() });
    assert_eq!(guard.fault(1.2), None);
}

#[test]
fn a_pulse_through_the_deadband_is_not_ramped_and_a_tiny_speed_is_zero() {
    let mut guard = Guard::new(&Config::of("minicar"));
    guard.add_scan(&Scan::of_shape(1.0, |_| 8.0), None);
    let mut from_rest = |v, deadband| guard.limit(&Command { deadband, ..Command::drive(v, 0.0, "") }, 1.0).0.linear;
    // 0.5 m/s² for a tick of 50 ms.
    assert_eq!(from_rest(0.08, 0.0), 0.025);
    assert_eq!([from_rest(0.08, 0.08), from_rest(-0.3, 0.08)], [0.08, -0.08]);
    assert_eq!(from_rest(1e-320, 0.0), 0.0);
}

#[test]
fn what_is_hard_to_see_is_not_hit_at_full_speed() {
    let distortions: [fn(usize, f64) -> f64; 2] = [
        |beam, range| if beam % 2 == 0 { range } else { f64::INFINITY },
        |_, range| if range > 1.0 { range } else { f64::INFINITY },
    ];
    for distortion in distortions {
        let mut trial = Trial::of("minicar", &[], 4.0);
        trial.robot.distortion = distortion;
        trial.stamp_error = 0.08;
        assert!(trial.drive(1.0, 0.0, 12.0) > 0.95);
        assert!(trial.gap_to(4.0) < 0.08);
    }
    for (seed, diameter) in (0..6).zip([0.01, 0.02].into_iter().cycle()) {
        let mut trial = Trial::new(&Config::of("minicar"), 6.0, 0.1, seed);
        trial.robot.add_leg(3.0, 0.025 * seed as f64, diameter);
        trial.robot.dropouts = 0.3;
        assert!(trial.drive(1.0, 0.0, 12.0) > 0.85);
        assert!(trial.gap_to(3.0) < 0.06, "{seed}");
    }
}

#[test]
fn reversing_blind_creeps_and_remembers_a_wall_that_was_seen_long_ago() {
    let mut trial = Trial::of("fenrir", &["lidar.field_of_view=180deg", "lidar.beams=180"], 0.6);
    assert!(trial.drive(-0.4, 0.0, 3.0) <= 0.051 && trial.robot.pose.x < -0.1);
    assert!(trial.interventions.contains("unseen_space"));
    while trial.robot.pose.yaw < 2.9 {
        trial.tick(Twist::new(0.0, 1.0));
    }
    trial.drive(0.0, 0.0, 20.0);
    assert!(trial.drive(-0.4, 0.0, 6.0) > 0.3);
    assert!(!trial.robot.has_touched && trial.robot.pose.x > 0.43, "{:?}", trial.robot.pose);
}

#[test]
fn what_is_too_near_from_the_start_is_not_driven_into_or_only_at_a_creep() {
    let mut trial = Trial::of("fenrir", &[], 0.11);
    trial.drive(0.4, 0.0, 3.0);
    assert!(trial.gap_to(0.11) > 0.02);
    assert!(trial.drive(-0.4, 0.0, 2.0) > 0.39);
    let mut trial = Trial::of("fenrir", &[], 3.0);
    trial.robot.add_leg(0.125, 0.0, 0.02);
    while !trial.robot.has_touched {
        assert!(trial.drive(0.4, 0.0, 0.05) <= 0.051);
    }
}

#[test]
fn an_obstacle_that_leaves_frees_the_way_and_the_dock_may_be_touched_slowly() {
    let mut trial = Trial::of("fenrir", &[], 3.0);
    trial.robot.add_leg(1.0, 0.0, 0.12);
    trial.drive(0.4, 0.0, 5.0);
    assert!(trial.gap_to(0.94) < 0.06);
    trial.robot.world.discs.clear();
    assert!(trial.drive(0.4, 0.0, 1.5) > 0.39);
    let mut trial = Trial::of("leela", &[], 1.5);
    trial.sees_dock = true;
    while !trial.robot.has_touched {
        trial.tick(Twist::new(0.4, 0.0));
        assert!(trial.robot.t < 10.0);
    }
    assert!(trial.robot.model.twist.linear < 0.125);
}

#[test]
fn a_narrow_door_is_passed_at_full_speed_and_a_near_wall_forbids_only_turning() {
    let mut trial = Trial::of("leela", &[], 5.0);
    let mut walls = trial.robot.world.walls.segments.clone();
    walls.extend([1.0, -1.0].map(|side| [Point::new(2.0, side * 0.17), Point::new(2.0, side * 2.0)]));
    trial.robot.world = World::new(walls);
    trial.drive(0.0, 0.0, 0.5);
    trial.interventions.clear();
    trial.drive(0.5, 0.0, 7.0);
    assert!(trial.interventions.is_empty() && trial.robot.pose.x > 3.0, "{:?}", trial.interventions);

    let config = Config::of("leela");
    for gap in [0.015, 0.005] {
        let mut guard = Guard::new(&config);
        guard.add_scan(&Scan::of_corridor(1.0, [9.0, config.body.width / 2.0 + gap, 3.0], 0.0), None);
        let mut limit = |v, w| guard.limit(&Command::drive(v, w, ""), 1.0);
        assert_eq!([limit(0.02, 0.0), limit(-0.02, 0.0)], [0.02, -0.02].map(|v| (Twist::new(v, 0.0), None)));
        assert_eq!(limit(0.0, 1.0), (Twist::ZERO, Some(Intervention::Obstacle)));
    }
}

#[test]
fn a_sensor_that_freezes_stops_the_robot_wherever_that_happens() {
    type Fault = fn(&mut Trial);
    let faults: [(&str, Fault); 3] = [
        ("frozen_lidar", |trial| trial.frozen_ranges = Some(trial.robot.scan().ranges)),
        ("frozen_odometry", |trial| trial.robot.encoder_gain = 0.0),
        ("frozen_lidar", |trial| {
            trial.frozen_ranges = Some(trial.robot.scan().ranges);
            trial.robot.encoder_gain = 0.0;
        }),
    ];
    for (name, cause) in faults {
        for (robot, noise, x) in
            [("fenrir", 0.0, 0.5), ("fenrir", 0.005, 2.6), ("minicar", 0.005, 1.0), ("minicar", 0.0, 2.1)]
        {
            let mut trial = Trial::of(robot, &[], 3.0);
            trial.robot.noise = noise;
            trial.drive(0.0, 0.0, 2.0);
            while trial.robot.pose.x < x {
                trial.tick(Twist::new(1.0, 0.0));
            }
            cause(&mut trial);
            trial.drive(1.0, 0.0, 10.0);
            trial.gap_to(3.0);
            assert!(
                trial.interventions.contains(name) && trial.sent == Twist::ZERO,
                "{robot} {x} {:?}",
                trial.interventions
            );
            trial.frozen_ranges = None;
            trial.robot.encoder_gain = 1.0;
            trial.robot.send(Twist::new(-0.2, 0.0));
            (0..30).for_each(|_| trial.robot.step());
            assert!(trial.drive(-0.3, 0.0, 3.0) > 0.25, "{name} is over");
        }
    }
}

#[test]
fn wheels_that_slip_stall_or_run_backwards_are_stopped() {
    for (name, traction, encoder_gain, is_final) in
        [("wheel_slip", 0.0, 1.0, true), ("stalled", 0.0, 0.0, false), ("wrong_direction", -1.0, -1.0, true)]
    {
        let mut trial = Trial::of("fenrir", &[], 3.0);
        (trial.robot.traction, trial.robot.encoder_gain) = (traction, encoder_gain);
        trial.drive(0.3, 0.0, 8.0);
        assert!(trial.interventions.contains(name), "{name}: {:?}", trial.interventions);
        assert_eq!(trial.drive(0.3, 0.0, 5.0) == 0.0, is_final, "{name}");
    }
}

#[test]
fn a_bare_corridor_and_a_locked_mux_contradict_nothing() {
    let mut trial = Trial::of("minicar", &[], 3.0);
    trial.robot.noise = 0.01;
    trial.robot.world = World::new([1.0, -0.6].map(|y| [Point::new(-99.0, y), Point::new(99.0, y)]).to_vec());
    trial.drive(0.0, 0.0, 0.5);
    trial.interventions.clear();
    trial.drive(0.3, 0.0, 40.0);
    assert!(trial.interventions.is_empty(), "{:?}", trial.interventions);
    for noise in [0.0, 0.005] {
        let mut trial = Trial::of("fenrir", &[], 3.0);
        trial.guard.authority = Authority::Shared;
        (trial.robot.traction, trial.robot.encoder_gain, trial.robot.noise) = (0.0, 0.0, noise);
        trial.drive(0.3, 0.0, 10.0);
        assert_eq!(trial.sent.linear, 0.3);
    }
}

proptest! {
    #![proptest_config(crate::seeded_cases(48))]

    #[test]
    fn a_robot_stops_just_short_of_a_wall_even_one_that_is_too_near_for_its_lidar(
        robot in prop::sample::select(&["fenrir", "leela", "breach", "minicar"][..]),
        fraction in 0.3..1.0,
        delay in 0.0..0.15,
        has_odometry: bool,
    ) {
        let config = Config::of(robot);
        let mut trial = Trial { has_odometry, ..Trial::new(&config, 1.5, delay, 0) };
        trial.drive(fraction * config.drive.top_speed, 0.0, 16.0);
        prop_assert!(trial.gap_to(1.5) < 2.0 * config.guard.margin);
    }

    #[test]
    fn a_guarded_robot_touches_nothing_keeps_its_limits_and_never_moves_on_stale_data(
        robot in prop::sample::select(&["fenrir", "leela", "minicar"][..]),
        legs in prop::collection::vec((0.5..1.6f64, -3.2..3.2f64, 0.01..0.2f64), 5..30),
        dropouts in 0.0..0.3,
        delay in 0.0..0.15,
        // Speeds, ticks, and a chance by which a sensor falls silent for that long.
        commands in prop::collection::vec((-0.7..1.5f64, -3.0..3.0f64, 1..50u32, 0..12u8), 15),
        seed: u64,
    ) {
        let config = Config::of(robot);
        let drive = config.drive;
        let mut trial = Trial::new(&config, 1.8, delay, seed);
        trial.robot.dropouts = dropouts;
        legs.iter().for_each(|(range, angle, size)| trial.robot.add_leg(range * angle.cos(), range * angle.sin(), *size));
        let mut travelled = 0.0;
        let [mut last_scan, mut last_odometry] = [0.0; 2];
        for (v, w, ticks, chance) in commands {
            (trial.has_lidar, trial.has_odometry) = (chance != 0, chance != 1 || trial.robot.t == 0.0);
            for _ in 0..ticks {
                let before = trial.sent;
                trial.tick(Twist::new(v, if chance > 7 { 0.0 } else { w }));
                let (sent, t) = (trial.sent, trial.robot.t);
                prop_assert!(!trial.robot.has_touched, "at {t:.2} s, at {:?}", trial.robot.model.twist);
                last_scan = if trial.has_lidar { t } else { last_scan };
                last_odometry = if trial.has_odometry { t } else { last_odometry };
                let is_stale = t - last_scan > config.lidar.stale_after || t - last_odometry > config.guard.sensor_timeout + 1e-6;
                prop_assert!(!is_stale || sent == Twist::ZERO);
                prop_assert!(sent.linear.abs() <= drive.top_speed && sent.angular.abs() <= drive.top_turn_rate);
                prop_assert!(sent.linear.abs() <= (before.linear.abs() + drive.acceleration * 0.05).max(drive.deadband()) + 1e-9);
                prop_assert!(sent.linear * v >= 0.0 && sent.angular * w >= 0.0);
                travelled += trial.guard.motion.body.corner_speed(trial.robot.model.twist) * 0.05;
            }
        }
        prop_assert!(travelled > 0.2, "it has hardly moved");
        let allowed = BTreeSet::from(["obstacle", "speed_limit", "stale_lidar", "stale_odometry", "unseen_space"]);
        prop_assert!(trial.interventions.is_subset(&allowed), "{:?}", trial.interventions);
    }
}

#[test]
fn odometry_that_begins_after_the_scans_and_far_from_its_origin_is_no_motion() {
    let mut guard = Guard::new(&Config::of("leela"));
    for t in (0..20).map(|tick| f64::from(tick) / 10.0) {
        if t > 0.3 {
            guard.add_odometry(Odometry::new(t, crate::robot::Pose::new(7.0, -2.0, 1.0), 0.0, 0.0));
        }
        guard.add_scan(&Scan::of_shape(t, |_| 2.0), None);
        assert_eq!(guard.fault(t), None, "at {t} s");
    }
}
