//! Whole drives on a network in memory, with no socket and no sleep.

use super::test_robot::TestRobot;
use super::*;
use crate::config::Config;
use crate::control::{Choice, Driver, Mission};
use crate::log::network::{PacketReader, SensorPublisher, TopicPublisher};
use crate::log::{MotorBytes, fenrir_topics};
use crate::robot::{Command, Observation, Twist};
use crate::ros::link::mock::{Network, STEP_NS};
use crate::ros::link::{Endpoint, History, Link, Qos, Subscription};
use crate::ros::message::{Incoming, Outgoing};
use anyhow::Result;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const AHEAD: Twist = Twist::new(0.2, 0.0);

struct Peer {
    robot: TestRobot,
    has_odometry: bool,
    /// How old its scans are by their stamps, and how often each is sent.
    scan_age: f64,
    scan_copies: usize,
    /// Each command with its time.
    received: Vec<(f64, Twist)>,
}

struct Rig {
    network: Network,
    link: Link,
    peer: Arc<Mutex<Peer>>,
    config: Config,
}

fn subscribe(link: &Link, topic: &str, like: Outgoing) {
    link.node.subscribe(Subscription {
        endpoint: Endpoint::new(topic, like.type_name()),
        qos: Qos::Volatile,
        is_periodic: false,
    });
}

/// A controller that drives ahead, and lets `script` change the world at each tick.
struct Scripted<F>(F, Option<f64>);

impl<F: FnMut(f64)> Driver for Scripted<F> {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        self.0(observation.t - *self.1.get_or_insert(observation.t));
        Ok(Command::of_twist(AHEAD, ""))
    }
}

struct Outcome {
    ending: Ending,
    is_stop_delivered: bool,
    interventions: Vec<&'static str>,
    warnings: String,
}

impl Rig {
    /// With `fenrir`, the robot has that profile's own topics too.
    fn new(fenrir: Option<&Config>) -> Self {
        let network = Network::default();
        let (link, robot_link) = (network.join(), network.join());
        let config = Config::of("fenrir").with(&["camera.fitted=false", "live.patience=3"]).unwrap();
        let robot = TestRobot::new(&config, 5.0, 0.0, 0);
        let peer = Arc::new(Mutex::new(Peer {
            robot,
            has_odometry: true,
            scan_age: 0.0,
            scan_copies: 1,
            received: Vec::new(),
        }));
        let epoch_ns = link.inbox.now_ns();
        let mut sensors =
            SensorPublisher::new(&robot_link, epoch_ns, fenrir.unwrap_or(&config), fenrir.is_some()).unwrap();
        let motors = MotorBytes::new(&config);
        subscribe(&robot_link, "/cmd_vel", Outgoing::Twist(Twist::ZERO));
        fenrir.inspect(|_| {
            subscribe(&robot_link, fenrir_topics::MOTORS, Outgoing::MotorSpeeds(motors.encode(Twist::ZERO)))
        });
        let mut reader = PacketReader::new(&robot_link);
        let shared = peer.clone();
        network.on_step(move || {
            let peer = &mut *shared.lock().unwrap();
            while let Some(packet) = robot_link.inbox.take(Duration::ZERO) {
                let twist = match reader.signal(&packet) {
                    Some(Incoming::Twist { twist, .. }) => twist,
                    Some(Incoming::MotorSpeeds(bytes)) => motors.decode(bytes),
                    other => panic!("{other:?}"),
                };
                peer.robot.send(twist);
                peer.received.push((peer.robot.t, twist));
            }
            peer.robot.step();
            let mut observation = Observation::at(peer.robot.t);
            observation.odom = peer.has_odometry.then(|| peer.robot.odometry());
            observation.scan = peer.robot.is_scan_due().then(|| peer.robot.scan());
            observation.scan.iter_mut().for_each(|scan| scan.t -= peer.scan_age);
            (0..peer.scan_copies).for_each(|_| sensors.publish(&observation).unwrap());
        });
        Self { network, link, peer, config }
    }

    fn peer<T>(&self, change: impl FnOnce(&mut Peer) -> T) -> T {
        change(&mut self.peer.lock().unwrap())
    }

    fn publisher(&self, topic: &str) -> TopicPublisher {
        TopicPublisher::new(&self.network.join(), topic, Outgoing::Twist(Twist::ZERO), "", History::Queue).unwrap()
    }

    fn open(&self, seconds: f64, events: &EventSender) -> Result<Session> {
        let controller = &Choice::Program(String::new().into());
        let options =
            Options { controller, is_robot_named: true, is_dry_run: false, stays: false, time_limit: Some(seconds) };
        let session = Session::open(&self.link, &options, &self.config, events, |_| Ok(Mission::default()))?;
        let watch = session.output().watchdog();
        self.network.on_step(move || _ = watch());
        Ok(session)
    }

    /// `script` gets the seconds since the controller's first tick.
    fn drive(&self, seconds: f64, script: impl FnMut(f64)) -> Outcome {
        let (events, receiver) = EventSender::new();
        let mut session = self.open(seconds, &events).unwrap();
        if session.needs_probe() {
            session.probe().unwrap();
        }
        let is_stop_delivered = session.drive(&mut Scripted(script, None)).is_stop_delivered;
        let ending = events.ending.get().unwrap().clone();
        let mut outcome = Outcome { ending, is_stop_delivered, interventions: Vec::new(), warnings: String::new() };
        while let Some(event) = receiver.next(Duration::ZERO) {
            match event {
                Event::Step(step) if step.answered.is_some() || step.intervention == Some(Intervention::Person) => {
                    outcome.interventions.extend(step.intervention.map(Intervention::name));
                }
                Event::Warning(warning) => outcome.warnings += &warning,
                _ => {}
            }
        }
        outcome.interventions.dedup();
        outcome
    }

    /// The commands that the base got in this span of its own time.
    fn received(&self, from: f64, to: f64) -> Vec<Twist> {
        self.peer(|peer| {
            peer.received.iter().filter(|(t, _)| (from..to).contains(t)).map(|(_, twist)| *twist).collect()
        })
    }
}

/// A script that does `act` once, a second into the run, and keeps the base's time of it.
fn after_a_second<'a>(rig: &'a Rig, at: &'a mut f64, act: impl FnOnce() + 'a) -> impl FnMut(f64) + 'a {
    let mut act = Some(act);
    move |t| {
        if let Some(act) = act.take_if(|_| t >= 1.0) {
            *at = rig.peer(|peer| peer.robot.t);
            act();
        }
    }
}

#[test]
fn a_stop_is_delivered_only_on_an_acknowledgement_or_odometry_at_rest() {
    for (lost_topics, acknowledges, has_odometry, is_delivered) in [
        (vec![], false, true, true),
        (vec![], true, false, true),
        (vec![], false, false, false),
        (vec!["/cmd_vel"], false, true, false),
        (vec!["/cmd_vel"], true, false, false),
        (vec!["/cmd_vel", "/odom", "/scan"], false, true, false),
    ] {
        let rig = Rig::new(None);
        rig.peer(|peer| peer.has_odometry = has_odometry);
        rig.network.with(|state| state.acknowledges = acknowledges);
        let mut at = 0.0;
        let cut = || rig.network.with(|state| state.lost_topics = lost_topics.clone());
        let outcome = rig.drive(1.2, after_a_second(&rig, &mut at, cut));
        assert_eq!(outcome.is_stop_delivered, is_delivered, "{lost_topics:?} {acknowledges} {has_odometry}");
        let ended = rig.peer(|peer| peer.robot.t);
        assert!(is_delivered || ended - at > 2.15, "the stop is repeated for 2 s");
        assert_eq!(rig.received(0.0, ended + 1.0).last() == Some(&Twist::ZERO), lost_topics.is_empty());
    }
}

#[test]
fn odometry_that_freezes_as_the_link_fails_proves_no_stop() {
    let rig = Rig::new(None);
    let fail = || {
        rig.network.with(|state| state.lost_topics = vec!["/cmd_vel"]);
        rig.peer(|peer| peer.robot.encoder_gain = 0.0);
    };
    assert!(!rig.drive(1.1, after_a_second(&rig, &mut 0.0, fail)).is_stop_delivered);
}

#[test]
fn a_robot_that_does_not_stop_has_its_link_rebuilt() {
    let rig = Rig::new(None);
    let fail = || rig.network.with(|state| state.lost_topics = vec!["/cmd_vel", "/scan"]);
    let outcome = rig.drive(6.0, after_a_second(&rig, &mut 0.0, fail));
    assert!(outcome.warnings.contains("although it is told to stop") && rig.network.with(|state| state.rebuilds) > 0);
}

#[test]
fn a_controller_that_stalls_or_panics_and_a_shutdown_each_stop_the_wheels() {
    let rig = Rig::new(None);
    let mut at = 0.0;
    let stall = || (0..100).for_each(|_| rig.network.step());
    let outcome = rig.drive(3.0, after_a_second(&rig, &mut at, stall));
    assert!(outcome.interventions.contains(&"slow_controller"), "{:?}", outcome.interventions);
    assert_eq!(rig.received(at + 0.02, at + 0.24), [Twist::ZERO]);
    assert_eq!(rig.received(at + 1.5, at + 1.9).last(), Some(&AHEAD));

    let rig = Rig::new(None);
    let outcome = rig.drive(3.0, |t| assert!(t < 1.0, "a controller's fault"));
    assert!(
        matches!(outcome.ending, Ending::Failed(_))
            && outcome.is_stop_delivered
            && rig.peer(|peer| peer.robot.is_at_rest())
    );

    let rig = Rig::new(None);
    let outcome =
        rig.drive(30.0, after_a_second(&rig, &mut at, || rig.network.with(|state| state.is_shut_down = true)));
    assert_eq!((outcome.ending, outcome.is_stop_delivered), (Ending::ToldToQuit, true));
    assert!(rig.received(at + 0.02, at + 9.0).iter().all(|twist| *twist == Twist::ZERO));
}

#[test]
fn after_a_pause_of_this_process_the_wheels_are_held_for_a_moment() {
    let rig = Rig::new(None);
    let mut at = 0.0;
    let pause = || {
        rig.network.with(|state| state.elapsed_ns += 100 * STEP_NS);
        rig.peer(|peer| (0..100).for_each(|_| peer.robot.step()));
    };
    let outcome = rig.drive(4.0, after_a_second(&rig, &mut at, pause));
    assert!(outcome.warnings.contains("paused for 1.0 s"), "{}", outcome.warnings);
    let held = rig.received(at + 1.02, at + 1.3);
    assert!(!held.is_empty() && held.iter().all(|twist| *twist == Twist::ZERO));
    assert_eq!(rig.received(at + 2.0, at + 2.5).last(), Some(&AHEAD));
}

#[test]
fn late_scans_stop_the_robot_however_late_they_are_and_however_often_they_are_sent() {
    for (scan_age, scan_copies) in [(1.2, 1), (1.2, 2), (8.0, 2)] {
        let rig = Rig::new(None);
        let mut at = 0.0;
        let delay = || rig.peer(|peer| (peer.scan_age, peer.scan_copies) = (scan_age, scan_copies));
        let outcome = rig.drive(20.0, after_a_second(&rig, &mut at, delay));
        assert_eq!(outcome.ending, Ending::GaveUp(Intervention::StaleLidar));
        assert!(rig.received(at + 0.85, at + 9.0).iter().all(|twist| *twist == Twist::ZERO));
    }
    for (scan_age, is_driven) in [(1.2, false), (30.0, true), (-30.0, true)] {
        let rig = Rig::new(None);
        rig.peer(|peer| peer.scan_age = scan_age);
        rig.drive(1.0, |_| {});
        assert_eq!(rig.received(0.0, 99.0).contains(&AHEAD), is_driven, "{scan_age}");
    }
}

#[test]
fn a_stop_key_holds_the_robot_and_a_gamepad_is_held_to_the_top_speed() {
    let rig = Rig::new(None);
    let keyboard = rig.publisher("/cmd_vel");
    let mut at = 0.0;
    rig.drive(8.0, after_a_second(&rig, &mut at, || keyboard.send(Outgoing::Twist(Twist::ZERO))));
    let held = rig.received(at + 0.02, at + 4.9);
    assert!(held.len() > 50 && held.iter().all(|twist| *twist == Twist::ZERO));
    assert_eq!(rig.received(at + 6.0, at + 6.5).last(), Some(&AHEAD));

    let rig = Rig::new(None);
    let gamepad = rig.publisher("/joy_vel");
    let outcome =
        rig.drive(3.0, after_a_second(&rig, &mut at, || gamepad.send(Outgoing::Twist(Twist::new(-5.0, 0.0)))));
    assert_eq!(rig.received(at + 0.1, at + 0.45).last(), Some(&Twist::new(-0.4, 0.0)));
    assert_eq!(outcome.interventions, ["person"]);
}

#[test]
fn a_mux_is_not_passed_and_what_it_takes_is_not_forwarded() {
    let mut rig = Rig::new(None);
    let mux = rig.network.join();
    ["/nav_vel", "/joy_vel"].iter().for_each(|topic| subscribe(&mux, topic, Outgoing::Twist(Twist::ZERO)));
    let _output = TopicPublisher::new(&mux, "/cmd_vel", Outgoing::Twist(Twist::ZERO), "", History::Queue).unwrap();
    let refusal = rig.open(1.0, &EventSender::new().0).err().unwrap().to_string();
    assert!(refusal.contains("/joy_vel, /nav_vel, with --cmd-topic"), "{refusal}");

    rig.config.live.cmd_topic = "/nav_vel".to_owned();
    rig.network.with(|state| state.acknowledges = true);
    let gamepad = rig.publisher("/joy_vel");
    let outcome =
        rig.drive(3.0, after_a_second(&rig, &mut 0.0, || gamepad.send(Outgoing::Twist(Twist::new(-0.1, 0.0)))));
    assert_eq!(outcome.interventions, ["person"]);
    let mut reader = PacketReader::new(&mux);
    let on_input = std::iter::from_fn(|| mux.inbox.take(Duration::ZERO)).filter(|packet| packet.topic() == "/nav_vel");
    let speeds = on_input
        .map(|packet| matches!(reader.signal(&packet), Some(Incoming::Twist { twist, .. }) if twist.linear >= 0.0));
    assert_eq!(speeds.min(), Some(true));
    assert!(rig.received(0.0, 99.0).is_empty());
}

#[test]
fn fenrirs_encoders_and_lidar_are_told_from_a_short_drive() {
    for (yaw, turned) in [("0", false), ("180deg", true)] {
        let rig = Rig::new(Some(&Config::of("fenrir").with(&[format!("lidar.yaw={yaw}")]).unwrap()));
        let outcome = rig.drive(30.0, |_| {});
        assert!(outcome.warnings.contains("--set wheels.right_reversed=true"), "{}", outcome.warnings);
        assert_eq!(outcome.warnings.contains("lidar.yaw=180deg"), turned);
        assert_eq!((outcome.ending, outcome.interventions), (Ending::TimeUp, vec!["obstacle"]));
        assert!(outcome.is_stop_delivered && rig.peer(|peer| !peer.robot.has_touched && peer.robot.pose.x > 4.85));
    }
}
