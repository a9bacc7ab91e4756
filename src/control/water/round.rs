//! Which plant comes next, when to refill, and when to give a plant up.

use super::perception::Perception;
use super::report::{Failure, PlantReport, SkipReason};
use super::service::Task;
use super::visit::Visit;
use crate::config::Config;
use crate::control::navigate::{LOOK_AROUND, Navigator};
use crate::control::plants::{Plant, Station};
use crate::control::{Mission, MissionFault};
use crate::plan::Objective;
use crate::robot::{Command, Point};

/// Litres too few to come back for.
const DRIP: f64 = 0.005;
/// A tank that is fuller than this fraction is not refilled.
const FULL_ENOUGH: f64 = 0.9;
/// A robot that has had no pose for this many seconds turns to see more.
const STANDING_TIME: f64 = 2.5;

enum Phase {
    Choosing,
    Refilling(Visit),
    /// With the plant's index among those due.
    Watering {
        visit: Visit,
        index: usize,
        tank_before_l: f64,
    },
    Done(&'static str),
}

/// A plant that is neither watered nor skipped yet.
struct Due {
    station: Station,
    /// What it has still to get.
    dose_l: f64,
    failed_visits: u32,
}

impl Due {
    /// Books a visit in which the gauge fell by `fall_l`, and tells whether the plant is done with.
    fn book(&mut self, result: Result<(), Failure>, fall_l: f64, visits_allowed: u32) -> bool {
        // Only a visit that pumped counts, or a gauge that wavers would eat into the dose.
        if matches!(result, Ok(()) | Err(Failure::NoFlow)) {
            self.dose_l -= fall_l.max(0.0);
        }
        self.failed_visits += u32::from(result.is_err());
        // With no flow, it may be the gauge that is stuck, and a second dose could flood the pot.
        let is_hopeless = self.failed_visits >= visits_allowed || result == Err(Failure::NoFlow);
        is_hopeless || self.dose_l < DRIP
    }
}

/// The index of the nearest plant. Those that have failed wait until the end.
fn next_plant(due: &[Due], here: Point) -> Option<usize> {
    let millimetres_to = |plant: &Due| ((Point::from(plant.station.position) - here).norm() * 1000.0) as u64;
    (0..due.len()).min_by_key(|index| (due[*index].failed_visits, millimetres_to(&due[*index])))
}

pub struct Round {
    pub perception: Perception,
    phase: Phase,
    due: Vec<Due>,
    listed: usize,
    has_skipped: bool,
    source: Option<Station>,
    failed_refills: u32,
    located_at: f64,
}

impl Round {
    pub fn new(config: &Config, mission: &Mission) -> Result<Self, MissionFault> {
        let map = mission.map.as_ref().ok_or(MissionFault::NoMap)?;
        // Blind behind and unable to back out, the robot must not enter a gap that it only just fits.
        let mut cautious = config.clone();
        cautious.costmap.margin = config.water.way_margin;
        let due = |&Plant { station, dose_l, .. }: &Plant| Due { station, dose_l, failed_visits: 0 };
        Ok(Self {
            perception: Perception::new(config, Navigator::new(&cautious, map, mission.start, mission.seed)),
            phase: Phase::Choosing,
            listed: mission.plants.len(),
            due: mission.plants.iter().map(due).collect(),
            has_skipped: false,
            source: mission.source,
            failed_refills: 0,
            located_at: 0.0,
        })
    }

    pub fn progress_percent(&self) -> f64 {
        100.0 - 100.0 * self.due.len() as f64 / self.listed.max(1) as f64
    }

    /// Takes a plant off the list, and tells its result as this tick's state.
    fn report(&mut self, index: usize, result: Result<(), Failure>) -> Command {
        self.has_skipped |= result.is_err();
        let report = PlantReport { id: self.due.remove(index).station.id, result: result.map_err(SkipReason::Known) };
        Command { state: report.to_string().into(), ..self.brake() }
    }

    fn brake(&self) -> Command {
        self.perception.command(Objective::STOP, "choosing")
    }

    /// Sets off for the next plant, unless the tank is too low for it.
    fn choose(&mut self) -> Command {
        let here = self.perception.pose().unwrap_or_default().position();
        let Some(index) = next_plant(&self.due, here) else {
            self.phase = Phase::Done(if self.has_skipped { super::PLANTS_SKIPPED } else { "success" });
            return self.brake();
        };
        let Due { station, dose_l, .. } = self.due[index];
        let settings = self.perception.settings;
        let tank_l = self.perception.tank.litres();
        let full_l = FULL_ENOUGH * self.perception.arm.tank_l;
        let lacks_dose = tank_l < dose_l.min(full_l);
        let is_low = tank_l < (dose_l + settings.reserve_l).min(full_l);
        self.phase = match self.source.filter(|_| is_low && self.failed_refills < settings.visits) {
            Some(source) => Phase::Refilling(Visit::new(source, Task::Refill, &mut self.perception)),
            None if lacks_dose => return self.report(index, Err(Failure::NoWater)),
            None => {
                let visit = Visit::new(station, Task::Pour(dose_l.min(tank_l)), &mut self.perception);
                Phase::Watering { visit, index, tank_before_l: tank_l }
            }
        };
        self.brake()
    }

    fn end_visit(&mut self, result: Result<(), Failure>) -> Command {
        match (std::mem::replace(&mut self.phase, Phase::Choosing), result) {
            // It must not drive with its arm out.
            (_, Err(failure @ (Failure::ArmStuck | Failure::ArmBlocked))) => self.phase = Phase::Done(failure.name()),
            (Phase::Watering { index, tank_before_l, .. }, _) => {
                let fall_l = tank_before_l - self.perception.tank.litres();
                // A pour that ran to its end gave its portion, even if the gauge has since crept up.
                let portion_l = if result.is_ok() { self.due[index].dose_l.min(tank_before_l) } else { 0.0 };
                if self.due[index].book(result, fall_l.max(portion_l), self.perception.settings.visits) {
                    return self.report(index, result);
                }
            }
            (_, Ok(())) => self.failed_refills = 0,
            (_, Err(_)) => self.failed_refills += 1,
        }
        self.brake()
    }

    /// For a tick on which the arm has not reported yet.
    pub fn wait_for_arm(&mut self) -> Command {
        if self.perception.clock <= self.perception.settings.move_timeout {
            return Command::stop("waiting");
        }
        self.phase = Phase::Done("no_arm");
        self.decide()
    }

    pub fn decide(&mut self) -> Command {
        let is_serving =
            matches!(&self.phase, Phase::Refilling(visit) | Phase::Watering { visit, .. } if visit.is_serving());
        let is_located = is_serving || self.perception.pose().is_some();
        if is_located {
            self.located_at = self.perception.clock;
        }
        let lost_for = self.perception.clock - self.located_at;
        match (&mut self.phase, self.perception.navigator.situation.halt) {
            (Phase::Done(outcome), _) => Command::finish(outcome),
            (_, Some(halt)) => halt.command(),
            _ if lost_for > self.perception.settings.lost_timeout => {
                self.phase = Phase::Done("lost");
                self.brake()
            }
            _ if !is_located => {
                let objective = if lost_for > STANDING_TIME { LOOK_AROUND } else { Objective::Turn(0.0) };
                self.perception.command(objective, "localizing")
            }
            (Phase::Choosing, _) => self.choose(),
            (Phase::Refilling(visit) | Phase::Watering { visit, .. }, _) => match visit.step(&mut self.perception) {
                Ok(Some(command)) => command,
                ended => self.end_visit(ended.map(drop)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plant_at(x: f64) -> Due {
        Due { station: Station { id: 1, position: [x, 0.0] }, dose_l: 0.5, failed_visits: 0 }
    }

    #[test]
    fn the_nearest_plant_comes_first_unless_it_has_failed() {
        let mut due = [3.0, 1.0, -2.0].map(plant_at);
        assert_eq!(next_plant(&due, Point::zeros()), Some(1));
        assert!(!due[1].book(Err(Failure::TagNotFound), 0.0, 2));
        assert_eq!(next_plant(&due, Point::zeros()), Some(2));
        assert!(due[1].book(Err(Failure::TagNotFound), 0.0, 2));
    }

    #[test]
    fn a_dose_may_come_in_parts_but_never_twice() {
        let mut plant = plant_at(0.0);
        assert!(!plant.book(Err(Failure::NoRoom), 0.1, 9) && plant.dose_l == 0.5);
        assert!(!plant.book(Ok(()), 0.3, 9) && plant.book(Ok(()), 0.198, 9));
        assert!(plant_at(0.0).book(Err(Failure::NoFlow), 0.0, 9));
    }
}
