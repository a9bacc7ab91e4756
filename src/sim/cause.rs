//! Why a single trial failed, found by running it again with one thing changed.

use super::batch::Variant;
use super::{Flaws, Scenario, run_trial};
use crate::config::{Config, Flaw, Level};
use crate::robot::hardware::Drive;
use anyhow::Result;
use rayon::prelude::*;

const LATE_STAMPS: &str = "stamp readings when they are taken";

/// Each flaw, what it was in this trial, and its cure on a real robot.
fn described(flaws: &Flaws) -> [(Flaw, String, &'static str); 13] {
    let seconds = |what: &str, size: f64| format!("{what} {size:.2} s late");
    let percent = |what: &str, size: f64| format!("{what} {:.0}%", 100.0 * size);
    [
        (Flaw::CommandDelay, seconds("commands that took hold", flaws.command_delay), "shorten the link to the motors"),
        (
            Flaw::WeakMotors,
            percent("slow, unequal motors with friction of", flaws.friction),
            "control the wheels' speed",
        ),
        (Flaw::StickyWheels, percent("wheels that stalled below a drive of", flaws.stall), "set drive.stall_speed"),
        (Flaw::WeakBrakes, percent("brakes that were weak by", flaws.braking_loss), "lower drive.braking"),
        (Flaw::LateScans, seconds("scans that were stamped", flaws.scan_latency), LATE_STAMPS),
        (Flaw::LateMarkers, seconds("markers that were stamped", flaws.marker_latency), LATE_STAMPS),
        (Flaw::NoOdometry, "the lack of odometry".to_owned(), "fit encoders"),
        (Flaw::Mountings, "sensors that were out of place".to_owned(), "measure them with calibrate-robot"),
        (Flaw::UnevenCells, format!("cells that were {:.3} m off", flaws.cell_error.abs()), "measure maze.cell"),
        (Flaw::WrongMap, "a map or a start that was wrong".to_owned(), "make a new map"),
        (
            Flaw::DarkWalls,
            percent("dark surfaces, a fraction of", flaws.dark_fraction),
            "cover them at the lidar's height",
        ),
        (Flaw::GhostReturns, "ghost returns at edges".to_owned(), "filter them in the lidar's driver"),
        (Flaw::TankGauge, percent("a tank gauge that was off by", flaws.gauge_error.abs()), "calibrate it"),
    ]
}

struct Experiment<'a> {
    scenario: &'a dyn Scenario,
    seed: u64,
    variant: &'a Variant,
}

impl Experiment<'_> {
    fn succeeds_with(&self, change: impl FnOnce(&mut Config)) -> Result<bool> {
        let mut config = self.variant.config.clone();
        change(&mut config);
        let mut driver = self.variant.controller.start(&config)?;
        Ok(run_trial(self.scenario, self.seed, &config, &mut *driver, |_| Ok(()))?.outcome.is_ok())
    }

    /// The first of the profile's own faults without which the trial succeeds.
    fn in_the_profile(&self) -> Result<Option<String>> {
        let drive = self.variant.config.drive;
        let faults = [
            ("drive.stall_speed", drive.stall_speed, Drive { stall_speed: 0.0, ..drive }),
            ("drive.friction_loss", drive.friction_loss, Drive { friction_loss: 0.0, ..drive }),
            ("drive.command_delay", drive.command_delay, Drive { command_delay: 0.0, ..drive }),
        ];
        for (name, size, without) in faults.into_iter().filter(|(_, size, _)| *size > 0.0) {
            if self.succeeds_with(|config| config.drive = without)? {
                return Ok(Some(format!("The same trial succeeds with {name} at 0 in place of {size}.")));
            }
        }
        Ok(None)
    }

    fn among_the_flaws(&self, flaws: &Flaws) -> Result<String> {
        let is_enough = |flaw: Flaw| {
            let is_present = [Flaw::None, flaw].contains(&self.variant.config.sim.only_flaw);
            anyhow::Ok(is_present && !self.succeeds_with(|config| config.sim.only_flaw = flaw)?)
        };
        let causes = described(flaws).into_par_iter().map(|(name, what, cure)| {
            Ok(is_enough(name)?.then(|| format!("{what} (`--set sim.only_flaw={name}`; on a real robot, {cure})")))
        });
        let causes: Vec<String> = causes.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        Ok(if causes.is_empty() {
            "The same trial succeeds with `--level exact` and with each flaw alone, so several together are the cause."
                .to_owned()
        } else {
            format!("The same trial succeeds with `--level exact`, and fails with only {}.", causes.join(", or only "))
        })
    }
}

/// `None` when neither the simulator's flaws nor the drive's are to blame. A user's program is not started again.
pub fn find(scenario: &dyn Scenario, seed: u64, variant: &Variant) -> Result<Option<String>> {
    let flaws = Flaws::draw(&variant.config, seed);
    let is_flawed = flaws != Flaws::default();
    if !variant.controller.is_built_in() {
        let hint = "The true robot differed from its profile; `--level exact` shows whether that is the cause.";
        return Ok(is_flawed.then(|| hint.to_owned()));
    }
    let experiment = Experiment { scenario, seed, variant };
    let make_exact = |config: &mut Config| {
        config.sim.level = Level::Exact;
        config.sim.harsh_flaw = Flaw::None;
    };
    if is_flawed && experiment.succeeds_with(make_exact)? {
        return experiment.among_the_flaws(&flaws).map(Some);
    }
    experiment.in_the_profile()
}
