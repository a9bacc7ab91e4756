//! One trial: a simulated robot as the source of the host's loop, with a judge looking on.

use super::camera::Camera;
use super::drive::SimulatedBase;
use super::lidar::Lidar;
use super::world::{Disc, World};
use super::{Failure, Flaws, Judge, Measurements, Outcome, Scenario, Scene, Setup};
use crate::config::Config;
use crate::control::{Crash, Driver, DriverReport};
use crate::live::Guarded;
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{Command, Observation, Pose};
use crate::runner::{self, Source};
use anyhow::Result;

/// One tick as it truly was, for those who record or draw a trial.
pub struct Frame<'a> {
    pub observation: &'a Observation,
    pub command: &'a Command,
    pub pose: Pose,
    /// The true pose at the time of the observation's scan.
    pub scan_pose: Option<Pose>,
    pub discs: &'a [Disc],
    /// So far.
    pub contacts: u64,
}

pub struct Trial {
    pub seed: u64,
    pub outcome: Outcome,
    pub seconds: f64,
    pub contacts: u64,
    pub measured: Measurements,
    pub files: Vec<(&'static str, String)>,
    /// Of the controller.
    pub warnings: Vec<String>,
    /// As it was at the end.
    pub world: World,
}

struct Simulation<'a> {
    config: &'a Config,
    seed: u64,
    world: World,
    judge: Box<dyn Judge>,
    base: SimulatedBase,
    lidar: Lidar,
    camera: Camera,
    flaws: Flaws,
    period_ns: i64,
    /// Steps of the physics in one tick.
    steps: i64,
    tick: i64,
    observation: Observation,
    contacts: u64,
    outcome: Option<Outcome>,
}

impl<'a> Simulation<'a> {
    fn new(setup: Setup, seed: u64, config: &'a Config) -> Result<Self> {
        let flaws = Flaws::draw(config, seed);
        let period_ns = nanoseconds(1.0 / config.drive.tick_rate);
        let steps = (config.sim.imu_rate / config.drive.tick_rate).ceil() as i64;
        let mut base = SimulatedBase::new(config, &flaws, setup.start, seconds(period_ns) / steps as f64, seed);
        let mission = Some(setup.mission.to_json());
        Ok(Self {
            config,
            seed,
            world: setup.world,
            judge: setup.judge,
            observation: Observation { mission, imu: vec![base.imu_sample()], ..Observation::at(0.0) },
            base,
            lidar: Lidar::new(config, &flaws, seed),
            camera: Camera::new(config, &flaws, seed)?,
            flaws,
            period_ns,
            steps,
            tick: 0,
            contacts: 0,
            outcome: None,
        })
    }

    fn frame<'b>(&'b self, command: &'b Command) -> Frame<'b> {
        let scan_pose = self.observation.scan.as_ref().map(|scan| self.base.pose_at(scan.t - self.flaws.scan_latency));
        Frame {
            observation: &self.observation,
            command,
            pose: self.base.pose,
            scan_pose,
            discs: &self.world.discs,
            contacts: self.contacts,
        }
    }
}

impl Source for Simulation<'_> {
    fn advance(&mut self) -> Result<bool> {
        if self.outcome.is_some() {
            return Ok(false);
        }
        let observation = &mut self.observation;
        observation.odom = (!self.flaws.lacks_odometry).then(|| self.base.odometry());
        observation.scan = self.lidar.scan(&self.base, &self.world);
        self.judge.sense(observation);
        self.camera.pan = observation.arm.map_or(0.0, |arm| arm.pan);
        observation.markers = self.camera.markers(&self.base, &self.world)?;
        observation.picture = self.camera.picture.take();
        Ok(true)
    }

    fn observation(&self) -> &Observation {
        &self.observation
    }

    fn obey(&mut self, command: &Command) -> Result<()> {
        if command.wants_pictures {
            self.camera.render_pictures(self.config, self.seed)?;
        }
        let mut imu = std::mem::take(&mut self.observation.imu);
        imu.clear();
        for step in 1..=self.steps {
            let t = seconds(self.tick * self.period_ns + step * self.period_ns / self.steps);
            let impact = self.base.advance(t, command, &self.world);
            imu.push(self.base.imu_sample());
            let mut scene = Scene {
                t,
                elapsed: self.base.step,
                pose: &mut self.base.pose,
                speed: self.base.velocity.linear,
                world: &mut self.world,
                command,
                impact,
            };
            self.outcome = self.judge.judge(&mut scene);
            self.contacts += u64::from(scene.impact.is_some());
            if self.outcome.is_some() {
                break;
            }
        }
        self.tick += 1;
        self.observation = Observation { imu, ..Observation::at(self.base.t) };
        Ok(())
    }
}

/// The same seed, settings and controller give the same trial.
///
/// With `sim.level=exact` the true drive, mountings, stamps and map are the profile's. `sim.noise=0` does that too, and
/// also takes away the noise and the wheels' errors.
pub fn run_trial(
    scenario: &dyn Scenario,
    seed: u64,
    config: &Config,
    driver: &mut dyn Driver,
    mut watch: impl FnMut(Frame) -> Result<()>,
) -> Result<Trial> {
    let mut simulation = Simulation::new(scenario.set_up(seed, config)?, seed, config)?;
    let watch = |simulation: &Simulation, command: &Command| watch(simulation.frame(command));
    let ran = if config.guard.in_simulator {
        runner::run(&mut simulation, &mut Guarded::new(driver, config), watch)
    } else {
        runner::run(&mut simulation, driver, watch)
    };
    let Simulation { world, judge, base, contacts, outcome, .. } = simulation;
    let DriverReport { warnings, silence } = driver.report();
    let outcome = match (ran.map_err(|error| error.context(format!("in the trial with --seed {seed}"))), silence) {
        (Err(error), _) if error.is::<Crash>() => Err(Failure::Crashed(format!("{error:#}"))),
        (Err(error), _) => return Err(error),
        (Ok(()), Some(silence)) => Err(Failure::NoCommand(silence)),
        (Ok(()), None) => outcome.expect("a simulation ends only when its judge says so"),
    };
    let measured = judge.measured();
    Ok(Trial { seed, outcome, seconds: base.t, contacts, measured, files: judge.files(), warnings, world })
}
