//! The tables of a localisation, written scan by scan.

use crate::config::Config;
use crate::estimate::localize::{ConvergenceCheck, Finding, Localizer};
use crate::jobs::player::{Background, PlayerTrack, Plot};
use crate::report::page::Block;
use crate::report::{Rounded, Run, TableWriter, TumFiles};
use crate::robot::{Observation, Point, Pose};
use anyhow::Result;

/// Between this many scans and twice as many are drawn, spread evenly over the log.
const SCANS_DRAWN: usize = 20;
const HITS_DRAWN: usize = 180;

#[derive(Default)]
pub struct Totals {
    pub scans: u64,
    /// The scans that have a pose.
    pub matched: u64,
    pub first: Option<Pose>,
    /// Since when there has been one candidate that fits.
    pub converged_at: Option<f64>,
    /// The corners of the box around the path.
    pub bounds: Option<[Point; 2]>,
    pub player: Option<Block>,
}

pub struct Track {
    table: TableWriter,
    tum: TumFiles,
    path: TableWriter,
    jumps: u64,
    pub convergence: ConvergenceCheck,
    drawn: Vec<Vec<Point>>,
    stride: u64,
    totals: Totals,
    player_track: PlayerTrack,
}

fn hits_on_map(localizer: &Localizer, pose: &Pose) -> Vec<Point> {
    let hits = &localizer.scan.hits;
    hits.iter().step_by(hits.len().div_ceil(HITS_DRAWN).max(1)).map(|hit| pose.apply(hit.position)).collect()
}

impl Track {
    pub fn create(run: &Run, config: &Config) -> Result<Self> {
        let columns = [
            "t",
            "x",
            "y",
            "yaw",
            "place_deviation",
            "yaw_deviation",
            "share_on_walls",
            "score",
            "candidates",
            "particles",
            "converged",
        ];
        Ok(Self {
            table: run.table("trajectory.csv", &columns)?,
            tum: TumFiles::create(run)?,
            path: run.table("path.csv", &["x", "y", "certainty"])?,
            jumps: 0,
            convergence: ConvergenceCheck::new(config.localize_verdict),
            player_track: PlayerTrack::new(config),
            drawn: Vec::new(),
            stride: 1,
            totals: Totals::default(),
        })
    }

    /// `stamp_ns` is the log's own stamp of the scan that `localizer` has just taken in.
    pub fn add(&mut self, localizer: &Localizer, observation: &Observation, stamp_ns: i64) -> Result<()> {
        self.totals.scans += 1;
        let Some(best) = localizer.candidates.first() else { return Ok(()) };
        self.convergence.add(localizer, best.fit);
        let converged = self.convergence.finding(localizer) == Finding::Converged;
        let t = localizer.scan.t;
        let pose = best.pose();
        let spread = best.spread();
        let [x, y, yaw, position, heading, on_walls, score] =
            [pose.x, pose.y, pose.yaw, spread.position, spread.heading, best.fit.on_walls, best.fit.score]
                .map(|value| Rounded(value, 5));
        let particles: usize = localizer.candidates.iter().map(|candidate| candidate.particles().len()).sum();
        let candidates = localizer.candidates.len();
        self.table.row(&[
            &Rounded(t, 6),
            &x,
            &y,
            &yaw,
            &position,
            &heading,
            &on_walls,
            &score,
            &candidates,
            &particles,
            &converged,
        ])?;
        self.tum.add(t, stamp_ns, &pose)?;
        self.player_track.begin(observation, pose, pose);
        self.player_track.events.enter(observation.t, if converged { "converged" } else { "not yet sure" });
        self.player_track.set(Plot::Own, "fraction on walls", best.fit.on_walls);
        self.player_track.set(Plot::Own, "deviation (m)", spread.position);
        self.player_track.set(Plot::Own, "candidates", candidates as f64);
        if self.jumps != localizer.jumps {
            self.player_track.warn("The estimate jumped to another place.".to_owned());
        }
        self.player_track.end();
        let certainty = if converged { "sure" } else { "unsure" };
        if std::mem::replace(&mut self.jumps, localizer.jumps) != localizer.jumps
            || converged != self.totals.converged_at.is_some()
        {
            // An empty row lifts the pen.
            self.path.row(&[&"", &"", &certainty])?;
        }
        self.path.row(&[&x, &y, &certainty])?;
        if self.drawn.len() == 2 * SCANS_DRAWN {
            self.drawn = std::mem::take(&mut self.drawn).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.totals.matched.is_multiple_of(self.stride) {
            self.drawn.push(if converged { hits_on_map(localizer, &pose) } else { Vec::new() });
        }
        let totals = &mut self.totals;
        let [low, high] = totals.bounds.unwrap_or([pose.position(); 2]);
        totals.bounds = Some([low.inf(&pose.position()), high.sup(&pose.position())]);
        totals.matched += 1;
        totals.first = totals.first.or(Some(pose));
        totals.converged_at = converged.then(|| totals.converged_at.unwrap_or(t));
        Ok(())
    }

    pub fn finish(self, run: &Run, localizer: &Localizer, background: &Background) -> Result<Totals> {
        let mut points = run.table("points.csv", &["kind", "x", "y"])?;
        let mut candidates =
            run.table("candidates.csv", &["x", "y", "yaw", "score", "share_on_walls", "ahead_x", "ahead_y"])?;
        let last = localizer.candidates.first().map(|best| hits_on_map(localizer, &best.pose())).unwrap_or_default();
        let particles = localizer
            .candidates
            .iter()
            .flat_map(|candidate| candidate.particles().iter().take(500))
            .map(Pose::position);
        for (kind, positions) in
            [("scans", self.drawn.concat()), ("last scan", last), ("particles", particles.collect())]
        {
            positions
                .iter()
                .try_for_each(|position| points.row(&[&kind, &Rounded(position.x, 3), &Rounded(position.y, 3)]))?;
        }
        for candidate in &localizer.candidates {
            let pose = candidate.pose();
            let fit = candidate.fit;
            let ahead = pose.apply(Point::new(0.4, 0.0));
            let [x, y, yaw, score, on_walls, ahead_x, ahead_y] =
                [pose.x, pose.y, pose.yaw, fit.score, fit.on_walls, ahead.x, ahead.y].map(|value| Rounded(value, 3));
            candidates.row(&[&x, &y, &yaw, &score, &on_walls, &ahead_x, &ahead_y])?;
        }
        self.tum.finish()?;
        [points, candidates, self.table, self.path].into_iter().try_for_each(TableWriter::finish)?;
        Ok(Totals { player: Some(self.player_track.store(background, run)?), ..self.totals })
    }
}
