//! The one way to the wheels. Many bases hold their last command for ever, so however a run ends, a stop is sent.

use super::arm::ArmTopics;
use super::event::{Ending, Event, EventSender};
use super::topics::{CommandFormat, Topics};
use crate::config::Config;
use crate::log::MotorBytes;
use crate::log::network::{BaseClock, TopicPublisher};
use crate::output::interrupt;
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{ArmCommand, Twist};
use crate::ros::link::{Delivery, History, Link};
use crate::ros::message::Outgoing;
use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGQUIT, SIGTSTP};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const WATCH_PERIOD: Duration = Duration::from_millis(10);
/// A stop is sent again this often, for a link that loses packets.
const REPEAT_PERIOD_NS: i64 = 40_000_000;
/// After so many repeats they come more slowly, so that an acknowledgement can arrive between two.
const QUICK_REPEATS: u32 = 8;
const SLOW_REPEAT_PERIOD_NS: i64 = 120_000_000;
/// A longer gap between two looks of the watchdog means that this process was paused.
const PAUSE_NS: i64 = 400_000_000;
/// The messages that piled up during a pause seem new. The wheels are held until those have passed.
const HOLD_AFTER_PAUSE_NS: i64 = 300_000_000;

struct Outputs {
    link: Link,
    /// `None` in a dry run.
    base: Option<TopicPublisher>,
    arm: Option<ArmTopics>,
    format: CommandFormat,
    motors: MotorBytes,
    base_clock: BaseClock,
    arm_command: Option<ArmCommand>,
    /// The watchdog stops the robot unless it hears from the loop by then.
    deadline_ns: i64,
    was_overdue: bool,
    watched_ns: i64,
    hold_until_ns: i64,
    next_stop_ns: i64,
    /// How often the watchdog has sent its stop in a row.
    stops_sent: u32,
    events: EventSender,
}

impl Outputs {
    fn report(&self, twist: Twist) -> Outgoing<'static> {
        match self.format {
            CommandFormat::Twist => Outgoing::Twist(twist),
            CommandFormat::TwistStamped => Outgoing::TwistStamped(twist),
            CommandFormat::MotorBytes => Outgoing::MotorSpeeds(self.motors.encode(twist)),
        }
    }

    /// With no orders for it, the arm stays where it is and the water stops.
    fn publish(&mut self, twist: Twist, arm: Option<ArmCommand>) {
        if let Some(base) = &self.base {
            let stamp_ns = self.base_clock.at(self.link.inbox.now_ns());
            self.events.note(Event::Packet(base.send_stamped(self.report(twist), stamp_ns)));
        }
        self.arm_command = arm.or(self.arm_command.map(|last| ArmCommand { pump: false, refill: false, ..last }));
        self.arm.iter().zip(&self.arm_command).for_each(|(topics, command)| topics.send_orders(command));
    }

    /// Sends a stop if one is due. Says whether the wheels are being held.
    fn watch(&mut self) -> bool {
        let now_ns = self.link.inbox.now_ns();
        if interrupt::is_requested() {
            self.events.end(Ending::Interrupted);
        } else if self.link.inbox.is_shut_down() {
            self.events.end(Ending::ToldToQuit);
        }
        let gap_ns = now_ns - std::mem::replace(&mut self.watched_ns, now_ns);
        if gap_ns > PAUSE_NS {
            self.hold_until_ns = now_ns + HOLD_AFTER_PAUSE_NS;
            let pause = seconds(gap_ns);
            self.events
                .warn(format!("robot-cli was paused for {pause:.1} s, and could not guard the robot meanwhile."));
        }
        self.was_overdue |= now_ns > self.deadline_ns;
        let must_stop = self.was_overdue || now_ns < self.hold_until_ns || self.events.has_ended();
        if must_stop && now_ns >= self.next_stop_ns {
            self.stops_sent += 1;
            self.next_stop_ns =
                now_ns + if self.stops_sent < QUICK_REPEATS { REPEAT_PERIOD_NS } else { SLOW_REPEAT_PERIOD_NS };
            self.publish(Twist::ZERO, None);
        }
        must_stop
    }
}

pub struct CommandOutput {
    outputs: Arc<Mutex<Outputs>>,
}

fn lock(outputs: &Mutex<Outputs>) -> MutexGuard<'_, Outputs> {
    outputs.lock().unwrap_or_else(PoisonError::into_inner)
}

impl CommandOutput {
    pub fn new(link: &Link, topics: &Topics, config: &Config, is_dry_run: bool, events: EventSender) -> Result<Self> {
        let mut outputs = Outputs {
            link: link.clone(),
            base: None,
            arm: None,
            format: topics.format,
            motors: MotorBytes::new(config),
            base_clock: BaseClock::default(),
            arm_command: None,
            deadline_ns: i64::MAX,
            was_overdue: false,
            watched_ns: link.inbox.now_ns(),
            hold_until_ns: 0,
            next_stop_ns: 0,
            stops_sent: 0,
            events,
        };
        if !is_dry_run {
            let like = outputs.report(Twist::ZERO);
            outputs.base = Some(TopicPublisher::new(link, &topics.commands, like, "base_link", History::Command)?);
        }
        Ok(Self { outputs: Arc::new(Mutex::new(outputs)) })
    }

    /// One look of the watchdog, for as long as there is an output to watch.
    pub fn watchdog(&self) -> impl Fn() -> bool + Send + 'static {
        let outputs = Arc::downgrade(&self.outputs);
        move || outputs.upgrade().map(|outputs| lock(&outputs).watch()).is_some()
    }

    /// Runs the watchdog on a thread of its own.
    pub fn start_watchdog(&self) -> Result<()> {
        // Ctrl-Z and Ctrl-\ would leave the robot driving with nobody to stop it.
        let is_told_to_quit = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGTSTP, is_told_to_quit.clone())?;
        signal_hook::flag::register(SIGQUIT, is_told_to_quit.clone())?;
        let watch = self.watchdog();
        std::thread::Builder::new().spawn(move || {
            while watch() {
                std::thread::sleep(WATCH_PERIOD);
                if is_told_to_quit.load(Ordering::Relaxed) {
                    interrupt::request(SIGINT);
                }
            }
        })?;
        Ok(())
    }

    /// Opens the arm's topics, unless they are open or this is a dry run.
    pub fn fit_arm(&self, link: &Link, topics: &Topics) -> Result<()> {
        let lacks_arm = |outputs: &Outputs| outputs.base.is_some() && outputs.arm.is_none();
        if lacks_arm(&lock(&self.outputs)) {
            let arm = ArmTopics::of_orders(link, topics)?;
            lock(&self.outputs).arm = Some(arm);
        }
        Ok(())
    }

    pub fn set_base_clock(&self, clock: BaseClock) {
        lock(&self.outputs).base_clock = clock;
    }

    /// Gives the loop `seconds` from now.
    pub fn allow(&self, seconds: f64) {
        let mut outputs = lock(&self.outputs);
        outputs.deadline_ns = outputs.link.inbox.now_ns() + nanoseconds(seconds);
        outputs.was_overdue = false;
    }

    /// Sends a command, unless the loop has missed its deadline or the run has ended. Says whether it was sent.
    pub fn send(&self, twist: Twist, arm: Option<ArmCommand>) -> bool {
        let mut outputs = lock(&self.outputs);
        let is_held = outputs.watch();
        if !is_held {
            outputs.publish(twist, arm);
            outputs.stops_sent = 0;
            outputs.next_stop_ns = 0;
        }
        !is_held
    }

    pub fn is_connected(&self) -> bool {
        lock(&self.outputs).base.as_ref().is_none_or(|base| base.publisher.has_subscribers())
    }

    /// Counts the stops anew, for the end of a run.
    pub fn begin_last_stop(&self) {
        let mut outputs = lock(&self.outputs);
        outputs.stops_sent = 0;
        outputs.next_stop_ns = 0;
    }

    /// What is known of the last stop. It is pending until it has been repeated a few times, and the arm's has left.
    pub fn repeat_last_stop(&self) -> Delivery {
        let mut outputs = lock(&self.outputs);
        let is_pending = outputs.stops_sent < QUICK_REPEATS || outputs.arm.as_ref().is_some_and(ArmTopics::is_pending);
        let delivery = match &outputs.base {
            Some(base) if !is_pending => base.publisher.delivery(),
            _ => Delivery::Pending,
        };
        outputs.watch();
        delivery
    }

    /// Whether the last stop has been sent often enough to get through a link that loses some.
    pub fn has_repeated_stop(&self) -> bool {
        lock(&self.outputs).stops_sent >= QUICK_REPEATS
    }
}

/// For a run that breaks off before its last stop.
impl Drop for CommandOutput {
    fn drop(&mut self) {
        let link = lock(&self.outputs).link.clone();
        lock(&self.outputs).events.end(Ending::Failed("the run broke off".to_owned()));
        while lock(&self.outputs).base.is_some() && !self.has_repeated_stop() {
            self.repeat_last_stop();
            link.inbox.take(WATCH_PERIOD);
        }
    }
}
