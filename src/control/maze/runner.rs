//! `maze`: maps the cells, reads the hints, and drives the corners as arcs.

use super::guard::Guard;
use super::hints::Hints;
use super::route::Router;
use super::steering::{Leg, PEEK_DEPTH, Steering};
use super::wall_map::WallMap;
use crate::config::{Config, MazeSettings, SectorSettings, TreasurePolicy};
use crate::control::Controller;
use crate::control::watchdog::ScanWatchdog;
use crate::estimate::lattice::LatticeEkf;
use crate::estimate::reckoning::DeadReckoning;
use crate::map::maze::{Aim, Cell, Direction};
use crate::robot::{Command, Observation, Point, Pose, Scan, wrap_angle};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Driving,
    /// Backing away from a junction, since this time, to read a hint that lay too near or that an arc swept past.
    Peeking(f64),
    /// Standing until this time, to start again from a fresh estimate.
    Regrouping(f64),
    Done(&'static str),
}

/// Scans in a row that must show open ground before the robot believes it.
const SCANS_TO_BE_OUT: u32 = 3;
/// The robot starts afresh at most this often, each time after standing for this many seconds.
const MAX_RESTARTS: u32 = 3;
const REGROUPING_TIME: f64 = 1.0;
/// Seconds for which a look back, or a wait for an unseen wall, may last.
const TIMEOUT: f64 = 3.0;
/// Open ground has its near returns at least this many cells behind, more than so many of them, and at most one
/// unusable beam in so many.
const WELL_BEHIND: f64 = 0.35;
const MIN_RETURNS_BEHIND: usize = 3;
const BEAMS_PER_UNUSABLE: usize = 8;
/// Looks back that may show nothing before the maze is taken to have no hints.
const FRUITLESS_PEEKS: usize = 2;
/// The robot is lined up with a passage within this many radians.
const LINED_UP: f64 = 0.3;
/// It is well inside a cell within this many cells of the centre.
const WELL_INSIDE: f64 = 0.3;
/// It stands below this many m/s, and has backed far enough within this many metres.
const STANDING_SPEED: f64 = 0.02;
const PEEK_TOLERANCE: f64 = 0.02;

pub struct MazeRunner {
    config: Config,
    settings: MazeSettings,
    sectors: SectorSettings,
    watchdog: ScanWatchdog,
    reckoning: DeadReckoning,
    filter: LatticeEkf,
    wall_map: WallMap,
    hints: Hints,
    router: Router,
    steering: Steering,
    phase: Phase,
    /// The cell that the robot is in, and its way through it.
    leg: Leg,
    /// The ways to take from that cell on.
    route: Vec<Direction>,
    /// How many cells off the way to the exit the treasure may lie; 0 once it is taken or given up.
    treasure_depth: u32,
    /// Whether the robot has driven straight through this cell so far, with the floor ahead in view.
    saw_floor: bool,
    /// The junctions that the robot has backed away from.
    peeked: Vec<Cell>,
    scans_in_the_open: u32,
    waiting_since: Option<f64>,
    guard: Guard,
    restarts: u32,
}

impl MazeRunner {
    pub fn new(config: &Config) -> Self {
        let settings = config.maze;
        let hardware = config.hardware();
        let there_and_back = 2.0 * settings.cell / (settings.speed_fraction * hardware.drive.top_speed);
        Self {
            config: config.clone(),
            settings,
            sectors: config.sectors,
            watchdog: ScanWatchdog::new(&config.lidar),
            reckoning: DeadReckoning::new(config),
            filter: LatticeEkf::new(config),
            wall_map: WallMap::new(settings.cell, settings.map_range),
            hints: Hints::new(settings.cell),
            router: Router::new(settings.hint_trust),
            steering: Steering::new(settings, hardware.drive),
            phase: Phase::Driving,
            leg: Leg { cell: Cell(0, 0), entry: Direction::EAST, exit: None },
            route: Vec::new(),
            treasure_depth: match settings.treasure {
                TreasurePolicy::Auto => (settings.treasure_worth / (there_and_back + settings.risk_per_cell)) as u32,
                TreasurePolicy::Always => u32::MAX,
                TreasurePolicy::Never => 0,
            },
            saw_floor: false,
            peeked: Vec::new(),
            scans_in_the_open: 0,
            waiting_since: None,
            guard: Guard::new(config),
            restarts: 0,
        }
    }

    /// Whether the walls are all behind the robot.
    fn sees_open_ground(&self, scan: &Scan) -> bool {
        let mut behind = 0;
        let unusable = scan.ranges.iter().filter(|range| **range == 0.0).count();
        for (beam, hit) in scan.hits().filter(|(beam, _)| f64::from(scan.ranges[*beam]) < self.settings.open_range) {
            if hit.x < -WELL_BEHIND * self.settings.cell {
                behind += 1;
            } else if self.sectors.is_real(scan, beam, scan.ranges[beam]) {
                return false;
            }
        }
        behind > MIN_RETURNS_BEHIND && unusable * BEAMS_PER_UNUSABLE < scan.ranges.len() && self.leg.cell != Cell(0, 0)
    }

    /// Takes in what is new, and tells whether the route may have changed.
    fn sense(&mut self, observation: &Observation) -> bool {
        self.reckoning.update(observation);
        let mut is_news = false;
        if let Some(scan) = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty()) {
            self.filter.update(scan, &self.reckoning);
            self.wall_map.add(&self.filter.rays, self.reckoning.velocity_at(scan.t).angular);
            self.guard.see(&self.filter.rays);
            self.scans_in_the_open = if self.sees_open_ground(scan) { self.scans_in_the_open + 1 } else { 0 };
            is_news = true;
        }
        if let Some(markers) = &observation.markers {
            let pose = self.filter.in_maze(&self.reckoning.pose_at(markers.t));
            for marker in &markers.seen {
                self.hints.add(marker.id, pose.apply(marker.floor_position()));
                is_news = true;
            }
        }
        is_news
    }

    /// Stops to start afresh, or ends with `failure` when that has not helped.
    fn regroup(&mut self, t: f64, failure: &'static str) -> Command {
        let until = t + REGROUPING_TIME + self.reckoning.prediction().scan_wait();
        self.phase = if self.restarts < MAX_RESTARTS { Phase::Regrouping(until) } else { Phase::Done(failure) };
        Command::stop("regrouping")
    }

    /// Forgets the maze and the pose in it, and takes the present cell for the start.
    fn restart(&mut self) {
        *self = Self {
            filter: LatticeEkf::anywhere(&self.config),
            watchdog: self.watchdog.clone(),
            reckoning: self.reckoning.clone(),
            treasure_depth: 0,
            restarts: self.restarts + 1,
            ..Self::new(&self.config)
        };
    }

    /// Tells whether there is anywhere left to go.
    fn plan(&mut self) -> bool {
        let Leg { cell, entry, exit } = self.leg;
        let hunt = self.router.hunt(&self.wall_map, &self.hints, self.treasure_depth);
        let aim = if hunt.is_over { Aim::Exit } else { Aim::Treasure };
        if hunt.is_over {
            self.treasure_depth = 0;
        }
        let route = self.router.route(&self.wall_map, &self.hints, cell, exit.unwrap_or(entry), aim, hunt.target);
        // A wall that is on the map but not in the maze may hide the exit.
        if route.is_none() && !std::mem::replace(&mut self.router.is_thorough, true) {
            return self.plan();
        }
        route.map(|route| self.route = route).is_some()
    }

    /// Whether the next cell is a junction whose hint the camera may have missed.
    fn may_have_missed_hint(&self) -> bool {
        let Some(way) = self.leg.exit.filter(|_| !self.saw_floor) else { return false };
        let junction = self.leg.cell.step(way);
        // Where looking back keeps showing nothing, the maze has no hints.
        let is_worth_it = self.peeked.len() < FRUITLESS_PEEKS + self.hints.count()
            && !self.peeked.contains(&junction)
            && !self.wall_map.was_visited(junction);
        is_worth_it
            && !self.hints.has_any(self.leg.cell, way)
            && self.router.is_open_choice(&self.wall_map, junction, way)
    }

    fn drive(&mut self, t: f64, pose: &Pose, mut is_news: bool) -> Command {
        let size = self.settings.cell;
        if let Some(way) = self.leg.exit {
            let is_through = self.leg.progress(pose.position(), size) >= self.leg.length(size);
            let is_lined_up = !self.leg.is_arc() && wrap_angle(pose.yaw - way.angle()).abs() < LINED_UP;
            if (is_through || is_lined_up) && self.may_have_missed_hint() {
                self.peeked.push(self.leg.cell.step(way));
                self.phase = Phase::Peeking(t);
                self.leg.entry = way;
                return self.peek(t, t, pose);
            }
            if is_through {
                self.leg = Leg { cell: self.leg.cell.step(way), entry: way, exit: self.route.get(1).copied() };
                self.guard.enter_cell(!self.wall_map.was_visited(self.leg.cell));
                self.saw_floor = true;
                is_news = true;
            }
        }
        // The treasure counts only once the robot is well inside its cell.
        if (pose.position() - self.leg.cell.centre(size)).amax() < WELL_INSIDE * size {
            self.wall_map.visit(self.leg.cell);
        }
        let is_waiting = self.route.is_empty() && self.reckoning.velocity_ahead().linear.abs() < STANDING_SPEED;
        self.waiting_since = self.waiting_since.or(Some(t)).filter(|_| is_waiting);
        if self.waiting_since.take_if(|since| t - *since > TIMEOUT).is_some() {
            self.wall_map.close_unknown_sides(self.leg.cell);
        }
        if is_news && !self.plan() {
            return self.regroup(t, "no_exit");
        }
        if self.guard.is_shuttling() || self.guard.predicts_a_collision(pose, self.reckoning.velocity_ahead()) {
            return self.regroup(t, "lost");
        }
        let leg = self.leg.towards(
            self.route.first().copied(),
            pose.position(),
            self.reckoning.velocity_ahead().linear,
            size,
        );
        self.saw_floor &= leg.entry == self.leg.entry && !leg.is_arc();
        self.leg = leg;
        let is_on_route = self.leg.exit.is_some() && self.leg.exit == self.route.first().copied();
        let will_peek = self.may_have_missed_hint();
        let next = self.route.get(1).copied().filter(|_| is_on_route && !will_peek);
        let state = match self.router.is_hunting {
            true => "fetching_treasure",
            false if self.wall_map.was_visited(self.leg.exit.map_or(self.leg.cell, |way| self.leg.cell.step(way))) => {
                "backtracking"
            }
            false => "exploring",
        };
        self.steering.follow(pose, self.reckoning.velocity_ahead(), self.leg, next, will_peek, state)
    }

    /// The centres of the next cells, in body axes.
    fn route_ahead(&self) -> impl Iterator<Item = Point> {
        const CELLS_SHOWN: usize = 5;
        let body_from_maze = self.filter.in_maze(&self.reckoning.pose()).inverse();
        self.route.iter().take(CELLS_SHOWN).scan(self.leg.cell, move |cell, way| {
            *cell = cell.step(*way);
            Some(body_from_maze.apply(cell.centre(self.settings.cell)))
        })
    }

    fn peek(&mut self, t: f64, since: f64, pose: &Pose) -> Command {
        let Leg { cell, entry, .. } = self.leg;
        let beyond_centre = (pose.position() - cell.centre(self.settings.cell)).dot(&entry.unit());
        let is_back = beyond_centre < PEEK_TOLERANCE - PEEK_DEPTH * self.settings.cell
            && self.reckoning.velocity_ahead().linear.abs() < STANDING_SPEED;
        if is_back || t - since > TIMEOUT || self.hints.has_any(cell, entry) {
            self.phase = Phase::Driving;
            return self.drive(t, pose, true);
        }
        self.steering.reverse(pose, self.reckoning.velocity_ahead(), self.leg)
    }
}

impl Controller for MazeRunner {
    fn step(&mut self, observation: &Observation) -> Command {
        if matches!(self.phase, Phase::Regrouping(until) if observation.t > until) && observation.scan.is_some() {
            self.restart();
        }
        let is_news = self.sense(observation);
        let halt = self.watchdog.halt_with(observation, &self.reckoning.heading);
        let pose = self.filter.in_maze(&self.reckoning.pose_ahead());
        if self.scans_in_the_open >= SCANS_TO_BE_OUT {
            self.phase = Phase::Done("success");
        }
        let command = match (self.phase, halt) {
            (Phase::Done(outcome), _) => Command::finish(outcome),
            (_, Some(halt)) => halt.command(),
            (Phase::Regrouping(_), None) => Command::stop("regrouping"),
            (Phase::Driving, None) => self.drive(observation.t, &pose, is_news || self.route.is_empty()),
            (Phase::Peeking(since), None) => self.peek(observation.t, since, &pose),
        };
        self.reckoning.expect(&command);
        if observation.scan.is_some() { command.with_drawing("route", self.route_ahead()) } else { command }
    }
}
