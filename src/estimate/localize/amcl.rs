//! AMCL, adaptive Monte Carlo localisation on an occupancy grid (Fox et al. 1999), polished by scan matching.
//!
//! One set of particles soon settles on one of two like positions by chance alone. So each position that
//! fits has a set of its own, and is given up only when the scans have told against it.

use super::field::{Fit, LikelihoodField};
use super::particles::{OdometryStep, ParticleSet};
use super::search::{self, are_alike};
use crate::config::{AmclSettings, Config};
use crate::estimate::deskew::{DeskewedScan, Hit, StatedTiming, Timing};
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::scan_match::{PoseDeviation, ScanMatcher, Tuning};
use crate::map::{DistanceField, Grid, Occupancy};
use crate::robot::hardware::{Drive, Hardware};
use crate::robot::random::{Generator, generator};
use crate::robot::{Observation, Pose, Scan, Stamped, wrap_angle};

/// A scan with fewer returns says nothing.
const MIN_HITS: usize = 8;
/// A pose that puts a smaller fraction of the returns on walls may be clutter fitting by chance, and replaces no other.
const MIN_SUPPORT: f64 = 0.5;
/// How closely the search of the whole map places a pose.
const SEARCH_SPREAD: PoseDeviation = PoseDeviation { position: 0.1, heading: 0.05 };

/// One position where the robot may be.
#[derive(Debug, Clone)]
pub struct Candidate {
    particles: ParticleSet,
    matcher: ScanMatcher,
    pub fit: Fit,
    /// By how much its scores have fallen short of the best candidate's, summed over the way.
    score_deficit: f64,
    /// Whether it was given, or has been the only one. Such a position is not left for one that fits just as well.
    is_established: bool,
}

impl Candidate {
    /// The body in the map at the stamp of the last scan.
    pub fn pose(&self) -> Pose {
        self.matcher.pose()
    }

    pub fn spread(&self) -> PoseDeviation {
        self.matcher.spread()
    }

    pub fn particles(&self) -> &[Pose] {
        &self.particles.poses
    }
}

/// The best candidate's score, averaged over the last few scans and over many.
#[derive(Debug, Clone, Copy)]
struct AverageScores {
    recent: f64,
    usual: f64,
}

impl AverageScores {
    fn starting_at(score: f64) -> Self {
        Self { recent: score, usual: score }
    }

    fn with(self, score: f64) -> Self {
        Self { recent: self.recent + 0.5 * (score - self.recent), usual: self.usual + 0.01 * (score - self.usual) }
    }
}

/// A pose that a search of the whole map has found.
struct Match {
    matcher: ScanMatcher,
    fit: Fit,
}

pub struct Localizer {
    settings: AmclSettings,
    drive: Drive,
    pub grid: Grid,
    field: LikelihoodField,
    random: Generator,
    pub reckoning: DeadReckoning,
    has_odometry: bool,
    period: f64,
    /// Whether a scan has come with its own timing, from which the learning then starts.
    has_stated_timing: bool,
    /// The last scan.
    pub scan: DeskewedScan,
    scans: u64,
    /// The likeliest first.
    pub candidates: Vec<Candidate>,
    /// The reckoned pose at the particles' last update.
    weighed: Option<Stamped<Pose>>,
    scores: Option<AverageScores>,
    /// Whether the last search found more candidates than are kept.
    is_crowded: bool,
    /// The reckoned pose at the last search of the whole map.
    searched: Stamped<Pose>,
    /// Seconds before the next search.
    search_pause: f64,
    /// How often the estimate has jumped to another position.
    pub jumps: u64,
}

impl Localizer {
    /// With no `start`, the whole map is searched.
    pub fn new(config: &Config, map: &Grid, start: Option<Pose>, seed: u64) -> Self {
        let Hardware { drive, lidar, .. } = config.hardware();
        let grid = map.for_driving();
        let mut localizer = Self {
            settings: config.localize,
            drive,
            field: LikelihoodField::new(&grid),
            grid,
            random: generator(seed, 0),
            reckoning: DeadReckoning::new(config),
            has_odometry: false,
            period: 1.0 / lidar.rate,
            has_stated_timing: false,
            scan: DeskewedScan::default(),
            scans: 0,
            candidates: Vec::new(),
            weighed: None,
            scores: None,
            is_crowded: false,
            searched: Stamped::new(f64::NEG_INFINITY, Pose::default()),
            search_pause: 0.0,
            jumps: 0,
        };
        if let Some(start) = start {
            let AmclSettings { start_spread: position, start_heading_spread: heading, max_particles, .. } =
                localizer.settings;
            let spread = PoseDeviation { position, heading };
            let particles = ParticleSet::around(&start, spread, max_particles, &mut localizer.random);
            let matcher = localizer.matcher_at(&start, spread);
            localizer.candidates.push(Candidate {
                particles,
                matcher,
                fit: Fit::default(),
                score_deficit: 0.0,
                is_established: true,
            });
        }
        localizer
    }

    /// Signed distances from the map's occupied cells.
    pub fn walls(&self) -> &DistanceField {
        &self.field.walls
    }

    /// The body in the map now, by the likeliest candidate.
    pub fn pose(&self) -> Option<Pose> {
        Some(self.candidates.first()?.pose().compose(&self.scan.reckoned.relative(&self.reckoning.pose())))
    }

    /// The body in the map at the last scan, unless the robot is lost.
    pub fn scan_pose(&self) -> Option<Pose> {
        self.candidates.first().filter(|_| !self.is_lost()).map(Candidate::pose)
    }

    /// Whether the scans fit the map nowhere that it knows of.
    pub fn is_lost(&self) -> bool {
        self.scores.map_or(self.candidates.is_empty(), |scores| scores.recent < self.settings.min_fit)
    }

    /// Whether the scans fit one position, and no other.
    pub fn has_converged(&self) -> bool {
        !self.is_lost() && !self.is_crowded && matches!(&self.candidates[..], [only] if only.spread().position < 0.3)
    }

    /// Call this every tick. It tells whether a new scan was taken in.
    pub fn update(&mut self, observation: &Observation) -> bool {
        self.reckoning.update(observation);
        self.has_odometry |= observation.odom.is_some();
        let scan = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty());
        let Some(scan) = scan.filter(|scan| self.scans == 0 || scan.t != self.scan.t) else { return false };
        self.take_in(scan, observation.scan_time_increment.and_then(|increment| StatedTiming::new(scan, increment)));
        true
    }

    fn matcher_at(&self, pose: &Pose, spread: PoseDeviation) -> ScanMatcher {
        ScanMatcher::new(pose, spread, self.scan.timing, self.grid.layout.resolution)
    }

    /// The reckoned pose at the last scan.
    fn reckoned(&self) -> Stamped<Pose> {
        Stamped::new(self.scan.t, self.scan.reckoned)
    }

    fn motion_since(&self, earlier: Stamped<Pose>) -> OdometryStep {
        let step = earlier.value.relative(&self.scan.reckoned);
        let settings = &self.settings;
        let distance = step.position().norm();
        let turn = step.yaw.abs();
        let unsensed = if self.has_odometry { 0.0 } else { (self.scan.t - earlier.t).clamp(0.0, 1.0) / 2.0 };
        let position =
            settings.translation_noise_from_translation * distance + settings.translation_noise_from_rotation * turn;
        let heading =
            settings.rotation_noise_from_rotation * turn + settings.rotation_noise_from_translation * distance;
        let position = position + 0.002 + unsensed * self.drive.top_speed;
        let heading = heading + 0.003 + unsensed * self.drive.top_turn_rate;
        OdometryStep { step, noise: PoseDeviation { position, heading } }
    }

    /// Takes in what a scan says of the lidar's period, and gives the timing to deskew it with.
    fn timing_for(&mut self, since_last: f64, stated: Option<StatedTiming>) -> Timing {
        if let Some(stated) = stated {
            self.period = stated.period;
            if !std::mem::replace(&mut self.has_stated_timing, true) {
                self.candidates.iter_mut().for_each(|candidate| candidate.matcher.set_timing(stated.timing));
            }
        } else if (0.005..1.0).contains(&since_last) {
            self.period += 0.1 * (since_last.min(1.5 * self.period) - self.period);
        }
        let learnt = self.candidates.first().map(|best| best.matcher.timing());
        learnt.or(stated.map(|stated| stated.timing)).unwrap_or_default()
    }

    fn take_in(&mut self, scan: &Scan, stated: Option<StatedTiming>) {
        let earlier = Stamped::new(if self.scans == 0 { scan.t } else { self.scan.t }, self.scan.reckoned);
        let timing = self.timing_for(scan.t - earlier.t, stated);
        self.scan = DeskewedScan::new(scan, |t| self.reckoning.pose_at(t), timing, self.period);
        self.scans += 1;
        let OdometryStep { step, noise } = self.motion_since(earlier);
        self.candidates.iter_mut().for_each(|candidate| candidate.matcher.predict(&step, noise));
        if self.scan.hits.len() < MIN_HITS {
            return;
        }
        let hits = self.scan.subsample(self.settings.matching_beams);
        let leader = self.candidates.first().map(Candidate::pose);
        self.track(&hits);
        if let Some(score) = self.candidates.first().map(|best| best.fit.score) {
            self.scores = Some(self.scores.unwrap_or(AverageScores::starting_at(score)).with(score));
        }
        if self.should_search() {
            self.search(&hits);
        }
        if self.has_converged() {
            self.candidates[0].is_established = true;
        }
        self.jumps +=
            u64::from(leader.zip(self.candidates.first()).is_some_and(|(was, is)| !are_alike(&was, &is.pose())));
    }

    fn polish(&self, matcher: &mut ScanMatcher, hits: &[Hit]) -> Fit {
        let tuning = Tuning {
            point_noise: self.settings.matching_noise,
            kernel_scale: 1.0,
            min_iterations: 2,
            max_iterations: 10,
            precision: 0.001,
        };
        matcher.correct(hits, self.scan.timing, &self.field, &tuning);
        self.field.fit(&matcher.pose(), hits, &self.scan.openings, self.settings.fit_tolerance)
    }

    fn track(&mut self, hits: &[Hit]) {
        let settings = self.settings;
        let mut candidates = std::mem::take(&mut self.candidates);
        let motion = self.motion_since(self.weighed.unwrap_or(Stamped::new(self.scan.t, Pose::default())));
        // The same view again is no new evidence, and would only wear the set down to one particle.
        let has_moved =
            motion.step.position().norm() >= settings.update_distance || motion.step.yaw.abs() >= settings.update_turn;
        let is_due = has_moved || self.weighed.is_none() || !self.has_odometry;
        let few_hits = self.scan.subsample(settings.beams);
        let leader = candidates.first().map(Candidate::pose);
        for candidate in &mut candidates {
            candidate.fit = self.polish(&mut candidate.matcher, hits);
            if is_due {
                let fittest = candidate.particles.update(motion, &few_hits, &self.field, &settings, &mut self.random);
                self.reconcile(candidate, &fittest, hits);
            }
        }
        // With no odometry, only the scans tell whether the robot has moved.
        let shift = leader.zip(candidates.first()).map_or(Pose::default(), |(was, is)| was.relative(&is.pose()));
        let is_new_view = has_moved || (!self.has_odometry && shift.position().norm() + shift.yaw.abs() > 0.03);
        if is_due {
            self.weighed = Some(self.reckoned());
        }
        // A small difference may be the map's own error, which does not average out.
        let allowance = if is_new_view { settings.ambiguity / 4.0 } else { 0.0 };
        for candidate in candidates.iter_mut().filter(|_| is_new_view) {
            candidate.score_deficit -=
                candidate.fit.score + if candidate.is_established { 2.0 * allowance } else { 0.0 };
        }
        self.candidates = candidates;
        self.rank(allowance);
    }

    /// Where the particles and the matcher disagree, the one that fits the scan better corrects the other.
    fn reconcile(&mut self, candidate: &mut Candidate, fittest: &Pose, hits: &[Hit]) {
        let (mean, spread) = candidate.particles.mean_and_spread();
        let pose = candidate.pose();
        let apart = |other: &Pose| (other.position() - pose.position()).norm() + wrap_angle(other.yaw - pose.yaw).abs();
        if apart(fittest) < self.settings.hit_deviation {
            return;
        }
        let mut rival = self.matcher_at(fittest, SEARCH_SPREAD);
        let fit = self.polish(&mut rival, hits);
        // At the first scan the matcher has no record of its own to stand on.
        let is_first = self.weighed.is_none();
        let lead = if is_first { 0.0 } else { self.settings.ambiguity / 2.0 };
        let support = if is_first { 0.0 } else { MIN_SUPPORT };
        if fit.score > candidate.fit.score + lead && fit.on_walls >= support {
            candidate.matcher = rival;
            candidate.fit = fit;
        } else if apart(&mean) > 3.0 * (spread.position + spread.heading) {
            candidate.particles =
                ParticleSet::around(&pose, SEARCH_SPREAD, self.settings.min_particles, &mut self.random);
        }
    }

    /// Sorts the candidates, forgives each a little, and drops those that are beaten or have merged.
    fn rank(&mut self, allowance: f64) {
        let mut candidates = std::mem::take(&mut self.candidates);
        let minimum = candidates.iter().map(|candidate| candidate.score_deficit).fold(f64::INFINITY, f64::min);
        candidates
            .iter_mut()
            .for_each(|candidate| candidate.score_deficit = (candidate.score_deficit - minimum - allowance).max(0.0));
        candidates.sort_by(|a, b| a.score_deficit.total_cmp(&b.score_deficit));
        for candidate in
            candidates.into_iter().filter(|candidate| candidate.score_deficit <= 3.0 * self.settings.ambiguity)
        {
            if !self.candidates.iter().any(|better| are_alike(&better.pose(), &candidate.pose())) {
                self.candidates.push(candidate);
            }
        }
    }

    fn should_search(&self) -> bool {
        let has_dropped = self
            .scores
            .is_some_and(|AverageScores { recent, usual }| recent < usual.max(0.75) - self.settings.kidnap_drop);
        let has_new_view =
            self.is_crowded && (self.searched.value.position() - self.scan.reckoned.position()).norm() > 1.0;
        has_new_view || ((self.is_lost() || has_dropped) && (self.scan.t - self.searched.t).abs() >= self.search_pause)
    }

    /// The poses on the free floor that fit the scan nearly as well as the best one, best first.
    fn matches(&self, hits: &[Hit]) -> Vec<Match> {
        let rough =
            search::likely_poses(&self.grid, &self.field, &self.scan.subsample(40), 4 * self.settings.max_candidates);
        let polished = rough.iter().map(|pose| {
            let mut matcher = self.matcher_at(pose, SEARCH_SPREAD);
            let fit = self.polish(&mut matcher, hits);
            Match { matcher, fit }
        });
        let is_on_floor = |pose: Pose| {
            self.grid.layout.index_at(pose.position()).is_some_and(|index| self.grid.cells[index] == Occupancy::Free)
        };
        let mut found: Vec<_> = polished.filter(|found| is_on_floor(found.matcher.pose())).collect();
        found.sort_by(|a, b| b.fit.score.total_cmp(&a.fit.score));
        let minimum = found.first().map_or(0.0, |Match { fit, .. }| fit.score - self.settings.ambiguity);
        found.retain(|Match { fit, .. }| fit.score >= minimum);
        found
    }

    fn search(&mut self, hits: &[Hit]) {
        let found = self.matches(hits);
        let AmclSettings { ambiguity, min_particles, max_candidates, min_fit, .. } = self.settings;
        let held = self.candidates.iter().map(|candidate| candidate.fit.score).reduce(f64::max);
        let best = found.first().map_or(f64::NEG_INFINITY, |Match { fit, .. }| fit.score);
        // Clutter lowers the fit too, so a position that the robot has been tracked to yields only to a clearly better one.
        let is_valid =
            found.first().is_some_and(|Match { fit, .. }| fit.score >= min_fit && fit.on_walls >= MIN_SUPPORT);
        let is_better = !found.is_empty() && held.is_none_or(|held| best > held + ambiguity && is_valid);
        let pause = (2.0 * self.search_pause).clamp(0.5, 8.0);
        let was_tracking = self.scan.t - self.searched.t > self.search_pause + 2.0;
        self.searched = self.reckoned();
        self.search_pause = if was_tracking { 0.5 } else { pause };
        if !is_better && !self.is_crowded {
            return;
        }
        for candidate in &mut self.candidates {
            let credit = if candidate.is_established { 2.0 * ambiguity } else { 0.0 };
            candidate.score_deficit += 2.0 * (best - candidate.fit.score - credit);
        }
        for Match { matcher, fit } in found {
            let particles = ParticleSet { poses: Vec::new() };
            self.candidates.push(Candidate {
                particles,
                matcher,
                fit,
                score_deficit: best - fit.score,
                is_established: false,
            });
        }
        self.rank(0.0);
        self.is_crowded = self.candidates.len() > max_candidates;
        self.candidates.truncate(max_candidates);
        self.scores = self.candidates.first().map(|best| AverageScores::starting_at(best.fit.score));
        self.weighed = Some(self.reckoned());
        // Each set must stand where its candidate does now, since the next motion counts from here.
        for candidate in &mut self.candidates {
            candidate.particles =
                ParticleSet::around(&candidate.pose(), SEARCH_SPREAD, min_particles, &mut self.random);
        }
    }
}
