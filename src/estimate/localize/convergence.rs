//! Whether to believe the localiser. On the wrong map, some one position still fits best.

use super::amcl::Localizer;
use super::field::Fit;
use crate::config::ConvergenceSettings;

/// The fit is averaged over about this many scans.
const MEMORY: f64 = 20.0;

/// What speaks against the likeliest pose, although no other position fits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    /// The scans move as if the lidar were mounted otherwise.
    Mounting,
    PoorFit,
    Jumping,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    Converged,
    /// The last scans fit the map nowhere.
    Lost,
    Doubtful(Doubt),
    /// They fit at least this many positions.
    Ambiguous(usize),
    /// They fit one stretch of the map, but do not pin the robot down along it.
    Unconstrained,
}

pub struct ConvergenceCheck {
    settings: ConvergenceSettings,
    /// The average since the last jump.
    fit: Fit,
    scans: f64,
    scans_since_jump: f64,
    jumps: u64,
    /// Whether the localiser has converged since the last jump.
    was_sure: bool,
    jumps_when_converged: u64,
}

impl ConvergenceCheck {
    pub fn new(settings: ConvergenceSettings) -> Self {
        Self {
            settings,
            fit: Fit::default(),
            scans: 0.0,
            scans_since_jump: 0.0,
            jumps: 0,
            was_sure: false,
            jumps_when_converged: 0,
        }
    }

    /// Call this after each scan, with its `fit` at the likeliest position.
    pub fn add(&mut self, localizer: &Localizer, fit: Fit) {
        if self.jumps != localizer.jumps {
            self.jumps = localizer.jumps;
            self.jumps_when_converged += u64::from(self.was_sure);
            self.was_sure = false;
            self.scans_since_jump = 0.0;
        }
        self.was_sure |= localizer.has_converged();
        self.scans += 1.0;
        self.scans_since_jump += 1.0;
        let weight = 1.0 / self.scans_since_jump.min(MEMORY);
        self.fit.score += weight * (fit.score - self.fit.score);
        self.fit.on_walls += weight * (fit.on_walls - self.fit.on_walls);
    }

    fn doubt(&self) -> Option<Doubt> {
        if self.fit.score.min(self.fit.on_walls) < self.settings.min_fit {
            return Some(Doubt::PoorFit);
        }
        let has_settled = 2.0 * self.scans_since_jump >= self.scans;
        (self.jumps_when_converged >= self.settings.max_jumps && !has_settled).then_some(Doubt::Jumping)
    }

    pub fn finding(&self, localizer: &Localizer) -> Finding {
        match self.doubt() {
            _ if localizer.is_lost() => Finding::Lost,
            Some(doubt) => Finding::Doubtful(doubt),
            None if localizer.has_converged() => Finding::Converged,
            None if localizer.candidates.len() > 1 => Finding::Ambiguous(localizer.candidates.len()),
            None => Finding::Unconstrained,
        }
    }
}
