//! A live robot's sensors, gathered into the next tick and shown to the guard.

use super::arm::ArmSensor;
use super::dock_port::DockPort;
use super::event::{Event, EventSender};
use super::guard::{Authority, Guard, Intervention};
use super::marker_worker::MarkerWorker;
use super::mounting_check::MountingCheck;
use super::odometry::OdometrySplicer;
use crate::config::{ClockChoice, Config};
use crate::estimate::consistency::ConsistencyReport;
use crate::log::network::{Discovered, LiveDecoder};
use crate::log::{Account, Reading, Role, Selection, Tick};
use crate::output::Notes;
use crate::robot::{ArmReading, CommandOverride, Twist};
use crate::ros::link::{Link, Packet};
use crate::ros::message::Hazard;
use crate::runner::MarkerPipeline;
use anyhow::Result;

/// A paused controller is given at most this many IMU samples when it goes on.
const MAX_IMU_SAMPLES: usize = 1 << 16;
/// And of what a person told the wheels, this many commands.
const MAX_OVERRIDES: usize = 256;

pub struct SensorInputs {
    pub decoder: LiveDecoder,
    pub(super) guard: Guard,
    pub(super) mounting_check: MountingCheck,
    marker_worker: MarkerWorker,
    splicer: OdometrySplicer,
    dock_port: Option<DockPort>,
    events: EventSender,
    /// Kept out of the recording, unless the user wants it there.
    unrecorded_topic: Option<String>,
    uses_stamps: bool,
    /// What has come since the controller was last asked.
    next: Tick,
    arm: ArmReading,
    hazard: Option<Hazard>,
    last_scan_stamp_ns: i64,
    /// When the scan arrived that no command has answered yet.
    pub(super) scan_arrival_ns: Option<i64>,
}

/// What reading the sensors has turned up.
pub struct SensorReport {
    pub account: Account,
    pub camera_notes: Notes,
    pub consistency: ConsistencyReport,
}

fn guard_for(selection: &Selection, config: &Config) -> Guard {
    let mut guard = Guard::new(config);
    for (role, fault) in [(Role::Odometry, Intervention::StaleOdometry), (Role::Imu, Intervention::StaleImu)] {
        selection.topic(role).inspect(|_| guard.beat(fault, f64::NEG_INFINITY));
    }
    guard
}

impl SensorInputs {
    /// `guarded` is the robot as the guard is to take it.
    pub fn new(
        link: &Link,
        discovered: &Discovered,
        selection: &Selection,
        config: &Config,
        guarded: &Config,
        events: &EventSender,
    ) -> Result<Self> {
        let has_dock_port = !config.live.dock_port.is_empty();
        let decoder = LiveDecoder::new(link, discovered, selection, config);
        let mut sensors = Self {
            mounting_check: MountingCheck::new(decoder.lidar_mounting(), config),
            decoder,
            guard: guard_for(selection, guarded),
            marker_worker: MarkerWorker::new(MarkerPipeline::new(&discovered.survey, selection, config)?),
            splicer: OdometrySplicer::new(config.drive),
            dock_port: has_dock_port.then(|| DockPort::open(config, events.clone())).transpose()?,
            events: events.clone(),
            unrecorded_topic: selection.topic(Role::Camera).filter(|_| !config.live.record_camera).map(str::to_owned),
            uses_stamps: config.log.clock != ClockChoice::Receive,
            next: Tick::default(),
            arm: ArmReading::default(),
            hazard: None,
            last_scan_stamp_ns: 0,
            scan_arrival_ns: None,
        };
        discovered.packets.iter().for_each(|packet| sensors.receive(packet.clone()));
        Ok(sensors)
    }

    /// Reads the sensors by other settings from now on, and forgets what they have shown. The clock stays.
    pub fn restart(
        &mut self,
        link: &Link,
        discovered: &Discovered,
        selection: &Selection,
        config: &Config,
        guarded: &Config,
    ) {
        self.decoder = LiveDecoder::new(link, discovered, selection, config);
        discovered.packets.iter().for_each(|packet| drop(self.decoder.read(packet)));
        self.guard = guard_for(selection, guarded);
        self.mounting_check = MountingCheck::new(self.decoder.lidar_mounting(), config);
        self.splicer = OdometrySplicer::new(config.drive);
        self.next.observation.odom = None;
        self.next.observation.scan = None;
        self.scan_arrival_ns = None;
    }

    pub(super) fn receive(&mut self, packet: Packet) {
        if let Some(reading) = self.decoder.read(&packet) {
            self.add(reading, packet.receive_ns);
        }
        if self.unrecorded_topic.as_deref() != Some(packet.topic()) {
            self.events.note(Event::Packet(packet));
        }
    }

    fn add(&mut self, mut reading: Reading, receive_ns: i64) {
        match &mut reading {
            Reading::Scan(logged) => {
                // A driver that has lost its lidar may go on sending the last scan.
                let last_stamp_ns = std::mem::replace(&mut self.last_scan_stamp_ns, logged.stamp_ns);
                if self.uses_stamps && logged.stamp_ns == last_stamp_ns {
                    return;
                }
                self.guard.add_scan(&logged.scan, logged.time_increment);
                self.scan_arrival_ns = Some(receive_ns);
                self.next.overtaken_scans.clear();
            }
            Reading::Odometry(odometry) => {
                let has_jumped;
                (*odometry, has_jumped) = self.splicer.splice(*odometry);
                if has_jumped {
                    self.events.warn(
                        "The odometry jumped, as after a restart; `drive` continues from the last pose.".to_owned(),
                    );
                }
                self.guard.add_odometry(*odometry);
            }
            Reading::Imu(sample) => {
                self.guard.beat(Intervention::StaleImu, sample.t);
                if self.next.observation.imu.len() == MAX_IMU_SAMPLES {
                    self.next.observation.imu.drain(..MAX_IMU_SAMPLES / 2);
                }
            }
            Reading::Markers(markers) => self.guard.add_markers(markers),
            _ => {}
        }
        self.mounting_check.add(&reading);
        match reading {
            Reading::Picture(picture) => self.marker_worker.show(picture, self.next.observation.arm),
            reading => self.next.add(reading),
        }
    }

    pub(super) fn set_docked(&mut self, is_docked: bool) {
        self.next.observation.docked = is_docked;
    }

    pub(super) fn set_hazard(&mut self, hazard: Option<Hazard>, t: f64) {
        self.guard.set_hazard(hazard.is_some(), t);
        let before = std::mem::replace(&mut self.hazard, hazard);
        if let Some(new) = hazard.filter(|_| hazard != before) {
            self.events.warn(format!("The base reports {}.", new.description()));
        }
    }

    /// The robot has an arm once that has told its extension.
    pub(super) fn add_arm_reading(&mut self, sensor: ArmSensor, number: f64, t: f64) {
        sensor.apply(number, &mut self.arm);
        if sensor == ArmSensor::Extension {
            self.guard.beat(Intervention::StaleArm, t);
        }
        if sensor == ArmSensor::Extension || self.has_arm() {
            self.next.observation.arm = Some(self.arm);
        }
    }

    pub(super) fn has_arm(&self) -> bool {
        self.next.observation.arm.is_some()
    }

    /// A controller is told of a command that overrode its own, so that it does not take that for a flaw of the drive.
    pub(super) fn note_sent(&mut self, t: f64, sent: Twist, is_override: bool) {
        self.guard.note_sent(sent, t);
        if self.guard.authority != Authority::None {
            self.mounting_check.add_command(t, sent);
        }
        if is_override {
            let overrides = &mut self.next.observation.overrides;
            if overrides.len() == MAX_OVERRIDES {
                overrides.remove(0);
            }
            overrides.push(CommandOverride { t, v: sent.linear, w: sent.angular });
        }
    }

    /// Drops what came before the controller's time.
    pub(super) fn forget(&mut self) {
        self.next.observation.overrides.clear();
        self.next.observation.imu.clear();
        self.next.overtaken_scans.clear();
    }

    pub(super) fn take_tick(&mut self, t: f64) -> Result<Tick> {
        if let Some(markers) = self.marker_worker.markers()? {
            self.add(Reading::Markers(markers), 0);
        }
        if let Some(port) = &self.dock_port {
            self.next.observation.docked = port.has_contact();
        }
        self.next.observation.t = t;
        let following = self.next.following();
        Ok(std::mem::replace(&mut self.next, following))
    }

    pub(super) fn finish(mut self) -> SensorReport {
        let consistency = self.mounting_check.report();
        SensorReport { account: self.decoder.finish(), camera_notes: self.marker_worker.notes(), consistency }
    }
}
