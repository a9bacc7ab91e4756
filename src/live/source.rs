//! The live robot as the runner's loop meets it. It ticks when a scan comes, and otherwise at `drive.tick_rate`.

use super::event::{Ending, Event, EventSender, Step};
use super::guard::{Authority, Intervention, Rest};
use super::operator_inputs::{OperatorInput, OperatorInputs};
use super::output::CommandOutput;
use super::probe::{Findings, Probe};
use super::sensor_inputs::{SensorInputs, SensorReport};
use super::status::StatusPublisher;
use super::takeover::{PersonCommand, Takeover};
use super::task::Task;
use super::topics::Topics;
use crate::config::Config;
use crate::log::Tick;
use crate::log::feed::PacketTap;
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{Command, Observation, Twist};
use crate::ros::link::{Delivery, Link, Packet};
use crate::runner::Source;
use anyhow::{Result, ensure};
use std::time::Duration;

/// The last stop is repeated for this many seconds, unless it is proven sooner. The proof is looked for this often.
const STOP_TIMEOUT: f64 = 2.0;
const STOP_CHECK_NS: i64 = 35_000_000;
/// The least seconds between two rebuildings of the link for a robot that does not stop.
const REBUILD_PERIOD: f64 = 8.0;

pub struct LiveSource {
    link: Link,
    topics: Topics,
    config: Config,
    pub sensors: SensorInputs,
    pub tap: Option<PacketTap>,
    operator: OperatorInputs,
    task: Task,
    pub output: CommandOutput,
    /// `None` in a dry run, which publishes nothing.
    status: Option<StatusPublisher>,
    events: EventSender,
    tick: Tick,
    tick_ns: i64,
    /// The `t` of the controller's first tick.
    began: Option<f64>,
    /// The `t` at which the run is over, counted from then.
    pub time_limit: Option<f64>,
    fault_since: Option<f64>,
    takeover: Option<Takeover>,
    is_behind_mux: bool,
    rebuilt_at: f64,
}

pub struct ShutdownReport {
    pub sensors: SensorReport,
    pub is_stop_delivered: bool,
}

impl LiveSource {
    /// An open-loop `task` makes it a dry run.
    pub fn new(
        link: &Link,
        topics: &Topics,
        sensors: SensorInputs,
        task: Task,
        config: &Config,
        events: &EventSender,
    ) -> Result<Self> {
        let is_dry_run = task.is_open_loop;
        Ok(Self {
            operator: OperatorInputs::new(link, topics, config, is_dry_run),
            status: (!is_dry_run).then(|| StatusPublisher::new(link, topics, task.map(), &config.live)).transpose()?,
            output: CommandOutput::new(link, topics, config, is_dry_run, events.clone())?,
            link: link.clone(),
            topics: topics.clone(),
            config: config.clone(),
            sensors,
            tap: None,
            task,
            events: events.clone(),
            tick: Tick::default(),
            tick_ns: 0,
            began: None,
            time_limit: None,
            fault_since: None,
            takeover: None,
            is_behind_mux: false,
            rebuilt_at: f64::NEG_INFINITY,
        })
    }

    pub fn lacks_dock_contact(&self) -> bool {
        self.operator.lacks_dock_topic()
    }

    pub fn is_dry_run(&self) -> bool {
        self.task.is_open_loop
    }

    fn period(&self) -> f64 {
        1.0 / self.config.drive.tick_rate
    }

    fn now(&self) -> f64 {
        self.sensors.decoder.t(self.link.inbox.now_ns())
    }

    /// Takes in packets until a scan has come, and all that waits behind it, or until `due_ns`.
    fn gather(&mut self, due_ns: i64) {
        let last_ns = due_ns.max(self.link.inbox.now_ns());
        loop {
            let left_ns = if self.sensors.scan_arrival_ns.is_some() { 0 } else { due_ns - self.link.inbox.now_ns() };
            let Some(packet) = self.link.inbox.take(Duration::from_nanos(left_ns.max(0) as u64)) else { break };
            let is_last = packet.receive_ns >= last_ns;
            self.receive(packet);
            if is_last {
                break;
            }
        }
        self.output.set_base_clock(self.sensors.decoder.base_clock);
    }

    fn receive(&mut self, packet: Packet) {
        self.tap.iter().for_each(|tap| tap.add(&packet));
        let Some(input) = self.operator.receive(&packet) else { return self.sensors.receive(packet) };
        let t = self.sensors.decoder.t(packet.receive_ns);
        match input {
            OperatorInput::Person(command) => self.take_over(command, t),
            OperatorInput::Goal(goal) if self.task.takes_goals => self.task.set_goal(goal.into()),
            OperatorInput::Goal(_) => {
                self.events.warn(format!("This controller takes no goals from {}.", packet.topic()))
            }
            OperatorInput::Start(start) => self.task.set_start(start),
            OperatorInput::Cancel if self.task.cancel() => {}
            OperatorInput::Cancel => self.events.end(Ending::Cancelled),
            OperatorInput::Quit => self.events.end(Ending::ToldToQuit),
            OperatorInput::Docked(is_docked) => self.sensors.set_docked(is_docked),
            OperatorInput::Hazard(hazard) => self.sensors.set_hazard(hazard, t),
            OperatorInput::Arm(sensor, number) => self.sensors.add_arm_reading(sensor, number, t),
            OperatorInput::Refused(warning) => self.events.warn(warning),
        }
        self.events.note(Event::Packet(packet));
    }

    fn take_over(&mut self, mut command: PersonCommand, t: f64) {
        if let PersonCommand::ToForward(twist) = &mut command {
            *twist = self.sensors.guard.limit_speed(*twist);
        }
        let takeover = Takeover::new(command, t, &self.config.live);
        let before = self.takeover.replace(takeover);
        // Our last command may have crossed the person's, and must not stay in force while we are silent.
        let was_sending = before.is_none_or(|before| before.to_send().is_some_and(|twist| twist != Twist::ZERO));
        if let Some(twist) = takeover.to_send().or(was_sending.then_some(Twist::ZERO)) {
            self.output.send(twist, None);
        }
        if command == PersonCommand::Stop {
            self.events.warn(format!(
                "Another node has sent a stop on {}. The controller is paused until {} s after its last one \
                 (live.stop_hold), and Ctrl-C ends the run.",
                self.topics.commands, self.config.live.stop_hold
            ));
        }
    }

    /// Keeps up with the nodes that have come and gone, and with the link's troubles.
    fn follow_network(&mut self) -> Result<()> {
        self.link.inbox.take_warnings().into_iter().for_each(|warning| self.events.warn(warning));
        if let Some(graph) = self.operator.follow(&self.link.node.graph()) {
            self.is_behind_mux = self.topics.is_behind_mux(graph);
            match self.topics.mux_conflict(graph).filter(|_| !self.is_dry_run()) {
                Some(conflict) if self.topics.is_chosen => self.events.warn(format!("As asked, but {conflict}.")),
                Some(conflict) => self.events.end(Ending::Failed(conflict)),
                None => {}
            }
        }
        if self.sensors.has_arm() {
            self.output.fit_arm(&self.link, &self.topics)?;
        }
        Ok(())
    }

    fn authority(&self) -> Authority {
        match self.takeover.map(|takeover| takeover.command) {
            _ if self.is_dry_run() => Authority::None,
            Some(PersonCommand::Elsewhere(_)) => Authority::None,
            _ if self.is_behind_mux => Authority::Shared,
            _ => Authority::Direct,
        }
    }

    fn fault(&self, t: f64) -> Option<Intervention> {
        self.sensors.guard.fault(t).or_else(|| (!self.output.is_connected()).then_some(Intervention::NoLink))
    }

    /// Ends the run when its time is up, or when a fault has outlasted `live.patience`.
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

    /// Waits for the next tick, and gives its time. `None` when the run has ended.
    fn next_tick(&mut self) -> Result<Option<f64>> {
        // At a low tick rate, a sensor's silence must not wait for the next tick.
        let time_left = if self.takeover.is_some() { f64::INFINITY } else { self.sensors.guard.time_left(self.now()) };
        self.output.allow(self.period().min(time_left) + self.config.guard.answer_time);
        self.follow_network()?;
        self.gather(self.tick_ns + nanoseconds(self.period()));
        self.tick_ns = self.link.inbox.now_ns();
        self.output.allow(self.config.guard.answer_time);
        let t = self.sensors.decoder.t(self.tick_ns);
        if self.takeover.take_if(|takeover| t > takeover.until).is_some() {
            self.output.send(Twist::ZERO, None);
            self.sensors.guard.note_sent(Twist::ZERO, t);
        }
        self.sensors.guard.authority = self.authority();
        self.check_runaway(t);
        self.check_time(t);
        Ok((!self.events.has_ended()).then_some(t))
    }

    /// A tick whose command has been sent.
    fn step(&mut self, t: f64, sent: Twist, intervention: Option<Intervention>) -> Step {
        let arrival_ns = self.sensors.scan_arrival_ns.take();
        let latency = arrival_ns.map(|arrival_ns| seconds(self.link.inbox.now_ns() - arrival_ns));
        self.sensors.note_sent(t, sent, intervention.is_some());
        Step { t, time_ns: self.tick_ns, answered: None, sent, intervention, latency, result: None }
    }

    fn publish(&mut self, step: Step) {
        self.status.iter_mut().for_each(|status| status.show(&step, &self.sensors.decoder));
        self.events.note(Event::Step(Box::new(step)));
    }

    /// The checks that match scans. They run just after a scan's command, when the next scan is farthest off.
    fn check_after_scan(&mut self, t: f64) {
        self.sensors.guard.check_consistency();
        if self.sensors.mounting_check.is_contradicted(t) {
            self.events.end(Ending::WrongMounting);
        }
    }

    fn check_runaway(&mut self, t: f64) {
        if self.sensors.guard.is_running_away(t) && t - self.rebuilt_at > REBUILD_PERIOD {
            self.rebuilt_at = t;
            self.events.warn(
                "The robot moves although it is told to stop. If nobody is moving it, stop it by hand.".to_owned(),
            );
            self.link.node.rebuild();
        }
    }

    /// A tick on which the controller is not asked.
    fn pause(&mut self, t: f64, intervention: Intervention) {
        // A person's commands went on as they came, and one more on each tick makes up for a lost one.
        let to_send = self.takeover.map_or(Some(Twist::ZERO), Takeover::to_send);
        let mut sent = to_send.filter(|twist| self.output.send(*twist, None)).unwrap_or_default();
        if let Some(PersonCommand::Elsewhere(theirs)) = self.takeover.map(|takeover| takeover.command) {
            sent = theirs;
        }
        let step = Step { latency: None, ..self.step(t, sent, Some(intervention)) };
        self.publish(step);
    }

    /// Drives a few centimetres forward and back before the controller starts, and says what that has shown.
    pub fn probe(&mut self) -> Result<Findings> {
        let mut probe = Probe::new(&self.config);
        let mut has_begun = false;
        while let Some(t) = self.next_tick()? {
            has_begun |= self.sensors.scan_arrival_ns.is_some() && self.fault(t).is_none();
            match (self.takeover, self.fault(t)) {
                (Some(_), _) => {
                    // The person has moved the robot.
                    (probe, has_begun) = (Probe::new(&self.config), false);
                    self.pause(t, Intervention::Person);
                }
                (None, Some(fault)) => self.pause(t, fault),
                _ if !has_begun => {}
                _ => {
                    let Some((twist, intervention)) = probe.step(&self.sensors.take_tick(t)?.observation) else {
                        break;
                    };
                    let sent = if self.output.send(twist, None) { twist } else { Twist::ZERO };
                    let step = self.step(t, sent, intervention);
                    self.publish(step);
                }
            }
        }
        Ok(probe.findings())
    }

    /// Repeats the last stop until it is proven, and says whether it is. The run must have its ending by now.
    fn stop(&mut self) -> bool {
        let began_ns = self.link.inbox.now_ns();
        let has_direct_link = !self.is_behind_mux;
        self.sensors.guard.note_sent(Twist::ZERO, self.now());
        self.output.begin_last_stop();
        let mut is_acknowledged = false;
        loop {
            is_acknowledged |= self.output.repeat_last_stop() == Delivery::Acknowledged && has_direct_link;
            let is_proven = match self.sensors.guard.rest(self.now()) {
                Rest::Proven => self.output.has_repeated_stop(),
                Rest::Unknown => is_acknowledged,
                Rest::NotYet => false,
            };
            if is_proven || self.is_dry_run() || self.link.seconds_since(began_ns) > STOP_TIMEOUT {
                return is_proven || self.is_dry_run();
            }
            self.sensors.scan_arrival_ns = None;
            self.gather(self.link.inbox.now_ns() + STOP_CHECK_NS);
        }
    }

    /// Stops the robot for good. The run must have its ending by now.
    pub fn finish(mut self) -> ShutdownReport {
        let is_stop_delivered = self.stop();
        self.link.inbox.take_warnings().into_iter().for_each(|warning| self.events.warn(warning));
        self.status.take().into_iter().for_each(StatusPublisher::close);
        ShutdownReport { sensors: self.sensors.finish(), is_stop_delivered }
    }
}

impl Source for LiveSource {
    fn advance(&mut self) -> Result<bool> {
        while let Some(t) = self.next_tick()? {
            if self.began.is_none() {
                self.sensors.forget();
            }
            let has_scan = self.sensors.scan_arrival_ns.is_some();
            match (self.takeover, self.fault(t)) {
                (Some(_), _) => self.pause(t, Intervention::Person),
                (None, Some(fault)) if self.began.is_none() => self.pause(t, fault),
                // The first tick has a new scan, so that no controller starts on an old one.
                _ if self.began.is_none() && !has_scan => {}
                _ => {
                    self.began.get_or_insert(t);
                    self.tick = self.sensors.take_tick(t)?;
                    self.tick.observation.mission = self.task.take_news();
                    return Ok(true);
                }
            }
            if has_scan {
                self.check_after_scan(t);
            }
        }
        Ok(false)
    }

    fn observation(&self) -> &Observation {
        &self.tick.observation
    }

    fn obey(&mut self, command: &Command) -> Result<()> {
        let t = self.tick.observation.t;
        let pan = command.arm.map_or(0.0, |arm| arm.pan);
        let is_finite = [command.v, command.w, pan].iter().all(|number| number.is_finite());
        ensure!(is_finite, "the controller asked for v = {}, w = {} at t = {t:.2} s", command.v, command.w);
        let result = command.done.clone().filter(|_| !self.task.is_idle);
        if let Some(result) = &result
            && !self.task.complete()
        {
            self.events.end(Ending::Done(result.clone()));
        }
        let hold = self.fault(t).or(self.task.is_idle.then_some(Intervention::Idle));
        let (mut sent, mut intervention) = match hold {
            Some(hold) => (Twist::ZERO, Some(hold).filter(|_| result.is_none())),
            None => self.sensors.guard.limit(command, t),
        };
        if !self.output.send(sent, command.arm.filter(|_| hold.is_none())) && sent != Twist::ZERO {
            sent = Twist::ZERO;
            intervention = (!self.events.has_ended()).then_some(Intervention::SlowController);
        }
        let step = self.step(t, sent, intervention);
        let has_scan = self.tick.observation.scan.is_some();
        let answered = Some((std::mem::take(&mut self.tick), command.clone()));
        self.publish(Step { answered, result, ..step });
        if has_scan {
            self.check_after_scan(t);
        }
        Ok(())
    }
}
