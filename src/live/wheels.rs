//! The one way to the wheels. Many bases hold their last command for ever, so however a run ends, a stop is sent.

use super::arm::ArmTopics;
use super::event::{Ending, Event, EventSender};
use super::topics::Topics;
use crate::interrupt;
use crate::link::Link;
use crate::log::Report;
use crate::log::live::TopicPublisher;
use crate::robot::{ArmCommand, Twist};
use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGQUIT, SIGTSTP};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

const WATCH_PERIOD: Duration = Duration::from_millis(10);
/// A stop is sent again this often, for a base that does not acknowledge on a link that loses packets.
const REPEAT_PERIOD: Duration = Duration::from_millis(40);
/// The last stop is sent at least this often, and at most this often while it is not acknowledged.
const MIN_REPEATS: usize = 8;
const MAX_REPEATS: usize = 50;

struct Outputs {
    /// `None` in a dry run.
    base: Option<TopicPublisher>,
    arm: Option<ArmTopics>,
    is_stamped: bool,
    /// How far the robot's clock is behind ours. A base drops a stamped command that seems old.
    clock_lag_ns: i64,
    arm_command: Option<ArmCommand>,
    /// The watchdog stops the robot unless it hears from the loop by then.
    deadline: Option<Instant>,
    is_overdue: bool,
    stopped_at: Option<Instant>,
    events: EventSender,
}

fn report(twist: Twist, is_stamped: bool) -> Report<'static> {
    if is_stamped { Report::TwistStamped(twist) } else { Report::Twist(twist) }
}

impl Outputs {
    /// With no orders for it, the arm stays where it is and the water stops.
    fn send(&mut self, twist: Twist, arm: Option<ArmCommand>) {
        let has_ended = self.events.ending.get().is_some();
        let (twist, arm) = if has_ended { (Twist::ZERO, None) } else { (twist, arm) };
        if let Some(base) = &self.base {
            self.events.note(Event::Packet(base.send_stamped(report(twist, self.is_stamped), self.clock_lag_ns)));
        }
        self.arm_command = arm.or(self.arm_command.map(|last| ArmCommand { pump: false, refill: false, ..last }));
        self.arm.iter().zip(&self.arm_command).for_each(|(topics, command)| topics.send_orders(command));
    }

    fn watch(&mut self) {
        if interrupt::is_requested() {
            self.events.end(Ending::Interrupted);
        }
        self.is_overdue |= self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        let must_stop = self.is_overdue || self.events.ending.get().is_some();
        if must_stop && self.stopped_at.is_none_or(|stopped| stopped.elapsed() >= REPEAT_PERIOD) {
            self.stopped_at = Some(Instant::now());
            self.send(Twist::ZERO, None);
        }
    }
}

fn lock(outputs: &Mutex<Outputs>) -> MutexGuard<'_, Outputs> {
    outputs.lock().unwrap_or_else(PoisonError::into_inner)
}

fn run_watchdog(outputs: &Weak<Mutex<Outputs>>, is_told_to_quit: &AtomicBool) {
    while let Some(outputs) = outputs.upgrade() {
        if is_told_to_quit.load(Ordering::Relaxed) {
            interrupt::request(SIGINT);
        }
        lock(&outputs).watch();
        drop(outputs);
        std::thread::sleep(WATCH_PERIOD);
    }
}

pub struct Wheels {
    outputs: Arc<Mutex<Outputs>>,
    is_parked: bool,
}

impl Wheels {
    pub fn new(link: &Link, topics: &Topics, is_dry_run: bool, events: EventSender) -> Result<Self> {
        let like = report(Twist::ZERO, topics.is_stamped);
        let base = (!is_dry_run).then(|| TopicPublisher::new(link, &topics.commands, like, "base_link", false));
        let outputs = Arc::new(Mutex::new(Outputs {
            base: base.transpose()?,
            arm: None,
            is_stamped: topics.is_stamped,
            clock_lag_ns: 0,
            arm_command: None,
            deadline: None,
            is_overdue: false,
            stopped_at: None,
            events,
        }));
        // Ctrl-Z and Ctrl-\ would leave the robot driving with nobody to stop it.
        let is_told_to_quit = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGTSTP, is_told_to_quit.clone())?;
        signal_hook::flag::register(SIGQUIT, is_told_to_quit.clone())?;
        let watched = Arc::downgrade(&outputs);
        std::thread::Builder::new().spawn(move || run_watchdog(&watched, &is_told_to_quit))?;
        Ok(Self { outputs, is_parked: false })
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

    pub fn set_clock_lag(&self, lag_ns: i64) {
        lock(&self.outputs).clock_lag_ns = lag_ns;
    }

    /// Gives the loop `seconds` from now. Says whether it had missed the deadline before.
    pub fn allow(&self, seconds: f64) -> bool {
        let mut outputs = lock(&self.outputs);
        outputs.deadline = Some(Instant::now() + Duration::from_secs_f64(seconds));
        std::mem::take(&mut outputs.is_overdue)
    }

    pub fn send(&self, twist: Twist, arm: Option<ArmCommand>) {
        lock(&self.outputs).send(twist, arm);
    }

    pub fn is_connected(&self) -> bool {
        lock(&self.outputs).base.as_ref().is_none_or(|base| base.publisher.has_subscribers())
    }

    /// Sends the last stop, and says whether the base has it. The run must have its ending by now.
    pub fn park(&mut self) -> bool {
        self.is_parked = true;
        for repeat in 1..=MAX_REPEATS {
            let began = Instant::now();
            let mut outputs = lock(&self.outputs);
            outputs.send(Twist::ZERO, None);
            // Nothing may follow the stop that is acknowledged.
            outputs.stopped_at = Some(began + REPEAT_PERIOD * MAX_REPEATS as u32);
            let Some(base) = &outputs.base else { return true };
            let is_delivered = base.publisher.deliver(REPEAT_PERIOD)
                && outputs.arm.as_ref().is_none_or(|arm| arm.deliver(REPEAT_PERIOD));
            if is_delivered && repeat >= MIN_REPEATS {
                return base.publisher.has_subscribers();
            }
            drop(outputs);
            std::thread::sleep((REPEAT_PERIOD / 2).saturating_sub(began.elapsed()));
        }
        false
    }
}

impl Drop for Wheels {
    fn drop(&mut self) {
        if !self.is_parked {
            lock(&self.outputs).events.end(Ending::Failed("the run broke off".to_owned()));
            self.park();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::mock::Sent;

    fn moving_wheels(sent: &Sent, events: &EventSender) -> Wheels {
        let wheels = Wheels::new(&sent.link(), &Topics::default(), false, events.clone()).unwrap();
        wheels.send(Twist::new(0.3, 0.0), None);
        assert!(!was_last_a_stop(sent));
        wheels
    }

    fn was_last_a_stop(sent: &Sent) -> bool {
        sent.0.lock().unwrap().last().unwrap()[4..] == [0; 48]
    }

    #[test]
    fn a_panic_stops_the_wheels() {
        let sent = Sent::default();
        let wheels = moving_wheels(&sent, &EventSender::new().0);
        let panicking = std::thread::spawn(move || {
            let _wheels = wheels;
            panic!("a controller's fault");
        });
        assert!(panicking.join().is_err() && was_last_a_stop(&sent));
    }

    #[test]
    fn once_the_run_has_an_ending_no_motion_gets_through() {
        let sent = Sent::default();
        let (events, _receiver) = EventSender::new();
        let wheels = moving_wheels(&sent, &events);
        events.end(Ending::WrongMounting);
        wheels.send(Twist::new(0.3, 0.0), None);
        assert!(was_last_a_stop(&sent));
    }
}
