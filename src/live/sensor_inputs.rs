//! A live robot's sensors, gathered into the next tick.

use super::arm::ArmSensor;
use super::dock_port::DockPort;
use super::event::{Event, EventSender};
use super::guard::{Guard, Intervention};
use super::marker_worker::MarkerWorker;
use super::odometry::OdometrySplicer;
use crate::config::{ClockChoice, Config};
use crate::host::Sight;
use crate::link::{Link, Packet};
use crate::log::live::{Feed, Heard};
use crate::log::{Account, Notes, Reading, Role, Selection, Tick};
use crate::robot::{ArmReading, Overruling, Twist};
use anyhow::Result;

/// A paused controller is given at most this many IMU samples when it goes on.
const MAX_IMU_SAMPLES: usize = 1 << 16;
/// And of what a person told the wheels, this many commands.
const MAX_OVERRULINGS: usize = 256;
/// A scan that is later than this by its stamp shows that the robot's clock is not ours.
const SAME_CLOCK_NS: i64 = 400_000_000;

pub struct SensorInputs {
    pub feed: Feed,
    pub(super) guard: Guard,
    marker_worker: MarkerWorker,
    splicer: OdometrySplicer,
    dock_port: Option<DockPort>,
    events: EventSender,
    /// Kept out of the recording, unless the user wants it there.
    unrecorded_topic: Option<String>,
    heeds_stamps: bool,
    /// What has come since the controller was last asked.
    next: Tick,
    arm: ArmReading,
    last_scan_stamp_ns: i64,
    /// When the scan arrived that no command has answered yet.
    pub(super) scan_arrival_ns: Option<i64>,
    /// How far the robot's clock is behind ours.
    pub(super) clock_lag_ns: i64,
}

impl SensorInputs {
    pub fn new(
        link: &Link,
        heard: &Heard,
        selection: &Selection,
        config: &Config,
        events: &EventSender,
    ) -> Result<Self> {
        let has_dock_port = !config.live.dock_port.is_empty();
        let mut sensors = Self {
            feed: Feed::new(link, heard, selection, config),
            guard: Guard::new(config),
            marker_worker: MarkerWorker::new(Sight::new(&heard.survey, selection, config)?),
            splicer: OdometrySplicer::new(config.drive),
            dock_port: has_dock_port.then(|| DockPort::open(config, events.clone())).transpose()?,
            events: events.clone(),
            unrecorded_topic: selection.topic(Role::Camera).filter(|_| !config.live.record_camera).map(str::to_owned),
            heeds_stamps: config.log.clock != ClockChoice::Receive,
            next: Tick::default(),
            arm: ArmReading::default(),
            last_scan_stamp_ns: 0,
            scan_arrival_ns: None,
            clock_lag_ns: 0,
        };
        for (role, fault) in [(Role::Odometry, Intervention::StaleOdometry), (Role::Imu, Intervention::StaleImu)] {
            selection.topic(role).inspect(|_| sensors.guard.beat(fault, f64::NEG_INFINITY));
        }
        heard.packets.iter().for_each(|packet| sensors.hear(packet.clone()));
        Ok(sensors)
    }

    pub(super) fn hear(&mut self, packet: Packet) {
        if let Some(reading) = self.feed.read(&packet) {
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
                if self.heeds_stamps && logged.stamp_ns == last_stamp_ns {
                    return;
                }
                let lag_ns = receive_ns - logged.stamp_ns;
                self.clock_lag_ns = if (0..SAME_CLOCK_NS).contains(&lag_ns) { 0 } else { lag_ns };
                self.guard.add_scan(&logged.scan);
                self.scan_arrival_ns = Some(receive_ns);
                self.next.overtaken_scans.clear();
            }
            Reading::Odometry(odometry) => {
                let has_jumped;
                (*odometry, has_jumped) = self.splicer.splice(*odometry);
                if has_jumped {
                    self.events
                        .warn("The odometry jumped, as after a restart; it is joined on where it was.".to_owned());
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
        match reading {
            Reading::Picture(picture) => self.marker_worker.show(picture, self.next.observation.arm),
            reading => self.next.add(reading),
        }
    }

    pub(super) fn set_docked(&mut self, is_docked: bool) {
        self.next.observation.docked = is_docked;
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

    /// Tells the controller that the wheels got `sent`, so that it does not take that for a flaw of the drive.
    pub(super) fn overrule(&mut self, t: f64, sent: Twist) {
        let overruled = &mut self.next.observation.overruled;
        if overruled.len() == MAX_OVERRULINGS {
            overruled.remove(0);
        }
        overruled.push(Overruling { t, v: sent.linear, w: sent.angular });
    }

    /// Drops what came before the controller's time.
    pub(super) fn forget(&mut self) {
        self.next.observation.overruled.clear();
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

    /// What reading the sensors turned up, and what looking at the pictures did.
    pub(super) fn finish(self) -> (Account, Notes) {
        (self.feed.finish(), self.marker_worker.notes())
    }
}
