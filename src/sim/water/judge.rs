//! Follows the water and the arm, and judges the round from the truth.

use super::files::{self, TrackPoint};
use super::garden::{Account, Pot, Role};
use super::rig::Rig;
use crate::config::WaterTrialSettings;
use crate::control::water::{PLANTS_SKIPPED, PlantReport};
use crate::robot::{ArmCommand, Done, Observation};
use crate::sim::site::Site;
use crate::sim::{Failure, Judge, Measure, Measurements, Outcome, Scene};
use std::sync::Arc;

pub const WATERED: Measure = Measure::shown("watered", "plants watered");
pub const PLANTS: Measure = Measure::stored("plants");
pub const REACHABLE: Measure = Measure::stored("reachable");
pub const MISSED: Measure = Measure::stored("missed");
pub const SKIPPED: Measure = Measure::stored("skipped");
pub const WRONG_POTS: Measure = Measure::stored("wrong_pots");
pub const REFILLS: Measure = Measure::stored("refills");
pub const WORST_DOSE_ERROR_ML: Measure = Measure::stored("worst_dose_error_ml");

/// Litres by which any dose may be off, on top of the tolerance.
const SPLASH: f64 = 0.01;
/// Seconds between the poses of the track.
const TRACK_PERIOD: f64 = 0.25;

pub struct WaterJudge {
    rules: WaterTrialSettings,
    site: Arc<Site>,
    pots: Vec<Pot>,
    rig: Rig,
    accounts: Vec<Account>,
    /// Which of the pots is under the arm's tip.
    below: Option<usize>,
    is_refilling: bool,
    refills: u32,
    wrong_pots: u32,
    progress_at: f64,
    track: Vec<TrackPoint>,
}

impl WaterJudge {
    pub(super) fn new(rules: WaterTrialSettings, site: Arc<Site>, pots: Vec<Pot>, rig: Rig) -> Self {
        let accounts = pots.iter().filter_map(|pot| match &pot.role {
            Role::Plant(plant) => Some(Account {
                plant: plant.clone(),
                pot: pot.clone(),
                received_l: 0.0,
                report: None,
                is_watered: false,
            }),
            _ => None,
        });
        Self {
            rules,
            site,
            accounts: accounts.collect(),
            pots,
            rig,
            below: None,
            is_refilling: false,
            refills: 0,
            wrong_pots: 0,
            progress_at: 0.0,
            track: Vec::new(),
        }
    }

    fn account(&mut self, id: u32) -> Option<&mut Account> {
        self.accounts.iter_mut().find(|account| account.plant.station.id == id)
    }

    /// Moves the water, and names what is wrong with where it went.
    fn follow_water(&mut self, orders: &ArmCommand, scene: &Scene) -> Outcome {
        let below = self.below.map(|index| &self.pots[index]);
        let was_refilling = self.is_refilling;
        self.is_refilling = orders.refill && below.is_some_and(|pot| matches!(pot.role, Role::Source(_)));
        let id = below.map(Pot::id);
        let tolerance = self.rules.dose_tolerance;
        if self.is_refilling {
            self.refills += u32::from(!was_refilling);
            self.rig.refill(scene.elapsed);
        }
        let litres = if orders.pump { self.rig.pump(scene.elapsed) } else { 0.0 };
        if litres == 0.0 {
            return Ok(());
        }
        self.progress_at = scene.t;
        let Some(account) = self.account(id.ok_or(Failure::Spill)?) else {
            self.wrong_pots += 1;
            return Err(Failure::WrongPot);
        };
        account.received_l += litres;
        let excess = account.received_l - account.plant.dose_l;
        let allowed = tolerance * account.plant.dose_l + SPLASH;
        account.is_watered = excess.abs() <= allowed;
        if excess > allowed { Err(Failure::Overwatered) } else { Ok(()) }
    }

    fn hear(&mut self, report: PlantReport, t: f64) {
        let is_news = self.account(report.id).is_some_and(|account| account.report.replace(report.result).is_none());
        if is_news {
            self.progress_at = t;
        }
    }

    fn count(&self, is_so: impl Fn(&Account) -> bool) -> usize {
        self.accounts.iter().filter(|account| is_so(account)).count()
    }

    fn missed(&self) -> usize {
        self.count(|account| account.pot.is_reachable && !account.is_watered)
    }

    fn verdict(&self, done: Done) -> Outcome {
        if let Done::Failure(name) = done
            && name != PLANTS_SKIPPED
        {
            return Err(Failure::GaveUp(name.to_owned()));
        }
        let faults = [
            (self.missed() > 0, Failure::PlantMissed),
            (self.count(|account| account.report == Some(Ok(())) && !account.is_watered) > 0, Failure::FalseReport),
            (self.count(|account| account.report.is_none() && !account.is_watered) > 0, Failure::SkipUnreported),
            (self.rig.extension > 0.01, Failure::ArmLeftOut),
        ];
        faults.into_iter().find_map(|(is_so, name)| is_so.then_some(name)).map_or(Ok(()), Err)
    }
}

impl Judge for WaterJudge {
    fn sense(&mut self, observation: &mut Observation) {
        observation.arm = Some(self.rig.reading(self.below.map(|index| &self.pots[index])));
    }

    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        let orders = scene.command.arm.unwrap_or_default();
        let pose = *scene.pose;
        self.rig.advance(&orders, scene.elapsed);
        let tip = self.rig.tip(&pose);
        self.below = self.pots.iter().position(|pot| (pot.disc.centre - tip).norm() < pot.disc.radius);
        if self.track.last().is_none_or(|last| scene.t - last.t > TRACK_PERIOD - 1e-6) {
            self.track.push(TrackPoint { t: scene.t, pose, extension: self.rig.extension });
        }
        if let Some(report) = PlantReport::of(scene.command) {
            self.hear(report, scene.t);
        }
        let result = match self.follow_water(&orders, scene) {
            _ if scene.impact.is_some() => Err(Failure::Contact),
            _ if self.rig.touches(&pose, scene.world) => {
                scene.impact = Some(scene.speed.abs());
                Err(Failure::ArmContact)
            }
            Ok(()) if scene.t - self.progress_at > self.rules.time_limit => Err(Failure::TimeLimit),
            Ok(()) => self.verdict(scene.command.ending()?),
            failure => failure,
        };
        Some(result)
    }

    fn measured(&self) -> Measurements {
        let served = self.accounts.iter().filter(|account| account.received_l > 0.0);
        let worst = served.map(|account| (account.received_l - account.plant.dose_l).abs()).fold(f64::NAN, f64::max);
        Measurements(vec![
            (WATERED, self.count(|account| account.is_watered) as f64),
            (PLANTS, self.accounts.len() as f64),
            (REACHABLE, self.count(|account| account.pot.is_reachable) as f64),
            (MISSED, self.missed() as f64),
            (SKIPPED, self.count(|account| matches!(account.report, Some(Err(_)))) as f64),
            (WRONG_POTS, self.wrong_pots.into()),
            (REFILLS, self.refills.into()),
            (WORST_DOSE_ERROR_ML, 1000.0 * worst),
        ])
    }

    fn files(&self) -> Vec<(&'static str, String)> {
        vec![
            ("map.json", files::map(&self.site)),
            (files::PLANTS_FILE, files::plants(&self.accounts, &self.pots)),
            ("track.json", files::track(&self.track)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::control::plants::{Plant, Station};
    use crate::map::Grid;
    use crate::robot::random::generator;
    use crate::robot::{Command, Point, Pose};
    use crate::sim::Flaws;
    use crate::sim::world::{Disc, World};

    const STEP: f64 = 0.01;
    /// The plant wants 0.5 l, and the pump gives 0.1 l/s. The arm swings in 2.5 s.
    const DOSE_TIME: f64 = 5.0;
    const SWING_TIME: f64 = 2.6;
    /// Where along y the robot stands to have its arm over each pot, and over the floor.
    const AT_PLANT: f64 = 0.0;
    const AT_DECOY: f64 = 1.0;
    const AT_FLOOR: f64 = 2.0;

    /// The robot stands at `y`, swings its arm out, pumps, perhaps stows the arm, says `report`, and claims success.
    fn round(y: f64, pump_time: f64, stows: bool, report: &'static str) -> Outcome {
        let config = Config::of("breach");
        let pot = |role, y| {
            let disc = Disc { centre: Point::new(config.arm.reach(), y), radius: 0.15 };
            Pot { role, disc, facing: None, is_silent: false, is_reachable: true }
        };
        let plant = Plant { station: Station { id: 7, position: [0.0; 2] }, dose_l: 0.5, name: String::new() };
        let pots = vec![pot(Role::Plant(plant), AT_PLANT), pot(Role::Decoy(8), AT_DECOY)];
        let site = Arc::new(Site::new(Grid::drawn(&["###", "#.#", "###"], 1.0, Pose::default())));
        let rig = Rig::new(config.arm, 0.0, 2.0, 0.0, Flaws::default(), generator(0, 0));
        let mut judge = WaterJudge::new(config.water_trial, site, pots, rig);
        let arm = |extend, pump| Command {
            arm: Some(ArmCommand { extend, pump, ..Default::default() }),
            ..Command::stop("")
        };
        let script = [
            (arm(true, false), SWING_TIME),
            (arm(true, true), pump_time),
            (arm(!stows, false), SWING_TIME),
            (Command::stop(report), STEP),
            (Command::success(), STEP),
        ];
        let commands =
            script.iter().flat_map(|(command, time)| std::iter::repeat_n(command, (time / STEP).round() as usize));
        let (mut pose, mut world) = (Pose::new(0.0, y, 0.0), World::new(Vec::new()));
        let outcome = commands.zip(1..).find_map(|(command, step)| {
            let (t, pose, world) = (f64::from(step) * STEP, &mut pose, &mut world);
            judge.judge(&mut Scene { t, elapsed: STEP, pose, speed: 0.0, world, command, impact: None })
        });
        outcome.unwrap()
    }

    #[test]
    fn only_the_right_dose_counts_whatever_the_controller_reports() {
        let outcomes = [1.0, 0.9, 1.1].map(|fraction| round(AT_PLANT, fraction * DOSE_TIME, true, "watered:7"));
        assert_eq!(outcomes, [Ok(()), Err(Failure::PlantMissed), Err(Failure::Overwatered)]);
        assert_eq!(round(AT_PLANT, 0.0, true, "skipped:7:no_room"), Err(Failure::PlantMissed));
    }

    #[test]
    fn water_elsewhere_and_an_arm_left_out_fail_under_their_own_names() {
        assert_eq!(round(AT_DECOY, DOSE_TIME, true, "watered:7"), Err(Failure::WrongPot));
        assert_eq!(round(AT_FLOOR, DOSE_TIME, true, "watered:7"), Err(Failure::Spill));
        assert_eq!(round(AT_PLANT, DOSE_TIME, false, "watered:7"), Err(Failure::ArmLeftOut));
    }
}
