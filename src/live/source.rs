//! The live robot as the host's loop meets it. It ticks when a scan comes, and otherwise at `drive.tick_rate`.

use super::event::{Ending, Event, EventSender, Step};
use super::guard::Intervention;
use super::operator_inputs::{OperatorInput, OperatorInputs};
use super::sensor_inputs::SensorInputs;
use super::task::Task;
use super::topics::Topics;
use super::wheels::Wheels;
use crate::config::Config;
use crate::host::Source;
use crate::link::{Link, Packet};
use crate::log::{Account, Notes, Tick};
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{Command, Observation, Stamped, Twist};
use anyhow::{Result, ensure};
use std::time::Duration;

/// A person's last command, and whether it is for us to pass on.
#[derive(Clone, Copy)]
struct Takeover {
    command: Stamped<Twist>,
    is_passed_on: bool,
}

pub struct LiveSource {
    link: Link,
    topics: Topics,
    config: Config,
    sensors: SensorInputs,
    operator: OperatorInputs,
    task: Task,
    wheels: Wheels,
    events: EventSender,
    tick: Tick,
    tick_ns: i64,
    /// The `t` of the controller's first tick.
    began: Option<f64>,
    /// The `t` at which the run is over, counted from then.
    pub time_limit: Option<f64>,
    fault_since: Option<f64>,
    takeover: Option<Takeover>,
}

pub struct ShutdownReport {
    pub account: Account,
    pub camera_notes: Notes,
    pub is_stop_delivered: bool,
}

impl LiveSource {
    pub fn new(
        link: &Link,
        topics: &Topics,
        sensors: SensorInputs,
        task: Task,
        config: &Config,
        is_dry_run: bool,
        events: &EventSender,
    ) -> Result<Self> {
        Ok(Self {
            operator: OperatorInputs::new(link, topics, config, is_dry_run),
            wheels: Wheels::new(link, topics, is_dry_run, events.clone())?,
            link: link.clone(),
            topics: topics.clone(),
            config: config.clone(),
            sensors,
            task,
            events: events.clone(),
            tick: Tick::default(),
            tick_ns: 0,
            began: None,
            time_limit: None,
            fault_since: None,
            takeover: None,
        })
    }

    pub fn lacks_dock_contact(&self) -> bool {
        self.operator.lacks_dock_topic()
    }

    fn period(&self) -> f64 {
        1.0 / self.config.drive.tick_rate
    }

    /// Takes in packets until a scan has come, and all that waits behind it, or until the next tick is due.
    fn gather(&mut self) {
        let due_ns = self.tick_ns + nanoseconds(self.period());
        let last_ns = due_ns.max(self.link.inbox.now_ns());
        loop {
            let left_ns = if self.sensors.scan_arrival_ns.is_some() { 0 } else { due_ns - self.link.inbox.now_ns() };
            let Some(packet) = self.link.inbox.take(Duration::from_nanos(left_ns.max(0) as u64)) else { return };
            let is_last = packet.receive_ns >= last_ns;
            self.hear(packet);
            if is_last {
                return;
            }
        }
    }

    fn hear(&mut self, packet: Packet) {
        let Some(order) = self.operator.hear(&packet) else { return self.sensors.hear(packet) };
        let t = self.sensors.feed.t(packet.receive_ns);
        match order {
            OperatorInput::Teleop(twist) => {
                self.take_over(Takeover { command: Stamped::new(t, twist), is_passed_on: true })
            }
            // A node that sends only zeros is not driving.
            OperatorInput::OtherDriver(Twist::ZERO) if self.takeover.is_none_or(|takeover| takeover.is_passed_on) => {
                self.events.warn(format!(
                    "Another node also sends stops on {}, which makes the robot stutter; end it, or use a mux.",
                    self.topics.commands
                ));
            }
            OperatorInput::OtherDriver(Twist::ZERO) => {}
            OperatorInput::OtherDriver(twist) => {
                self.take_over(Takeover { command: Stamped::new(t, twist), is_passed_on: false })
            }
            OperatorInput::Goal(goal) if self.task.takes_goals => self.task.set_goal(goal.into()),
            OperatorInput::Goal(_) => {
                self.events.warn(format!("This controller takes no goals from {}.", packet.topic()))
            }
            OperatorInput::Start(start) => self.task.set_start(start),
            OperatorInput::Cancel if self.task.cancel() => {}
            OperatorInput::Cancel => self.events.end(Ending::Cancelled),
            OperatorInput::Quit => self.events.end(Ending::ToldToQuit),
            OperatorInput::Docked(is_docked) => self.sensors.set_docked(is_docked),
            OperatorInput::Arm(sensor, number) => self.sensors.add_arm_reading(sensor, number, t),
            OperatorInput::Refused(warning) => self.events.warn(warning),
        }
        self.events.note(Event::Packet(packet));
    }

    fn take_over(&mut self, takeover: Takeover) {
        self.takeover = Some(takeover);
        if takeover.is_passed_on {
            self.wheels.send(takeover.command.value, None);
        }
    }

    fn fault(&self, t: f64) -> Option<Intervention> {
        self.sensors.guard.fault(t).or_else(|| (!self.wheels.is_connected()).then_some(Intervention::NoLink))
    }

    /// Ends the run when its time is up, or when a fault has outlasted the patience.
    fn check_time(&mut self, t: f64) {
        let fault = self.fault(t).filter(|_| self.takeover.is_none());
        self.fault_since = fault.and(self.fault_since.or(Some(t)));
        if let Some((fault, since)) = fault.zip(self.fault_since)
            && t - since > self.config.live.patience
        {
            self.events.end(Ending::GaveUp(fault));
        }
        if self.began.zip(self.time_limit).is_some_and(|(began, limit)| t - began >= limit) {
            self.events.end(Ending::TimeUp);
        }
    }

    fn step(&mut self, t: f64, sent: Twist, intervention: Option<Intervention>) -> Step {
        self.sensors.guard.note_sent(sent, t);
        if intervention.is_some() {
            self.sensors.overrule(t, sent);
        }
        let latency =
            self.sensors.scan_arrival_ns.take().map(|arrival_ns| seconds(self.link.inbox.now_ns() - arrival_ns));
        Step { t, time_ns: self.tick_ns, answered: None, sent, intervention, latency, result: None }
    }

    /// A tick on which the controller is not asked.
    fn pause(&mut self, t: f64, intervention: Intervention) {
        let sent = self.takeover.map_or(Twist::ZERO, |takeover| takeover.command.value);
        // A person's commands went on as they came, and one more on each tick makes up for a lost one.
        if self.takeover.is_none_or(|takeover| takeover.is_passed_on) {
            self.wheels.send(sent, None);
        }
        let step = Step { latency: None, ..self.step(t, sent, Some(intervention)) };
        self.events.note(Event::Step(Box::new(step)));
    }

    /// Stops the robot for good. The run must have its ending by now.
    pub fn finish(mut self) -> ShutdownReport {
        let is_stop_delivered = self.wheels.park();
        let (account, camera_notes) = self.sensors.finish();
        ShutdownReport { account, camera_notes, is_stop_delivered }
    }
}

impl Source for LiveSource {
    fn advance(&mut self) -> Result<bool> {
        let answer_time = self.config.guard.answer_time;
        loop {
            self.operator.follow(&self.link.node.graph());
            if self.sensors.has_arm() {
                self.wheels.fit_arm(&self.link, &self.topics)?;
            }
            self.wheels.set_clock_lag(self.sensors.clock_lag_ns);
            // At a low tick rate, a sensor's silence must not wait for the next tick.
            let now = self.sensors.feed.t(self.link.inbox.now_ns());
            let time_left = if self.takeover.is_some() { f64::INFINITY } else { self.sensors.guard.time_left(now) };
            self.wheels.allow(self.period().min(time_left) + answer_time);
            self.gather();
            self.tick_ns = self.link.inbox.now_ns();
            let t = self.sensors.feed.t(self.tick_ns);
            let timeout = self.config.live.teleop_timeout;
            if self.takeover.take_if(|takeover| t - takeover.command.t > timeout).is_some() {
                self.wheels.send(Twist::ZERO, None);
                self.sensors.guard.note_sent(Twist::ZERO, t);
            }
            self.check_time(t);
            if self.events.ending.get().is_some() {
                return Ok(false);
            }
            if self.began.is_none() {
                self.sensors.forget();
            }
            // The first tick has a new scan, so that no controller starts on an old one.
            let is_ready = self.began.is_some() || self.sensors.scan_arrival_ns.is_some();
            match (self.takeover, self.fault(t)) {
                (Some(_), _) => self.pause(t, Intervention::Person),
                (None, Some(fault)) if self.began.is_none() => self.pause(t, fault),
                _ if !is_ready => {}
                _ => {
                    self.began.get_or_insert(t);
                    self.tick = self.sensors.take_tick(t)?;
                    self.tick.observation.mission = self.task.take_news();
                    self.wheels.allow(answer_time);
                    return Ok(true);
                }
            }
        }
    }

    fn observation(&self) -> &Observation {
        &self.tick.observation
    }

    fn obey(&mut self, command: &Command) -> Result<()> {
        let t = self.tick.observation.t;
        let is_late = self.wheels.allow(self.config.guard.answer_time);
        let pan = command.arm.map_or(0.0, |arm| arm.pan);
        let is_finite = [command.v, command.w, pan].iter().all(|number| number.is_finite());
        ensure!(is_finite, "the controller asked for v = {}, w = {} at t = {t:.2} s", command.v, command.w);
        let result = command.done.clone().filter(|_| !self.task.is_idle);
        if let Some(result) = &result
            && !self.task.complete()
        {
            self.events.end(Ending::Done(result.clone()));
        }
        let is_too_late = is_late && command.twist() != Twist::ZERO;
        let hold = self.fault(t).or(self.task.is_idle.then_some(Intervention::Idle));
        let (sent, arm, intervention) = match hold.or(is_too_late.then_some(Intervention::SlowController)) {
            Some(hold) => (Twist::ZERO, None, Some(hold).filter(|_| result.is_none())),
            None => {
                let (sent, intervention) = self.sensors.guard.limit(command, t);
                (sent, command.arm, intervention)
            }
        };
        self.wheels.send(sent, arm);
        let answered = Some((std::mem::take(&mut self.tick), command.clone()));
        let step = Step { answered, result, ..self.step(t, sent, intervention) };
        self.events.note(Event::Step(Box::new(step)));
        Ok(())
    }
}
