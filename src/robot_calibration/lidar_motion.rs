//! How the lidar moved, by its scans: from each to the next, and over spans that are long enough to measure.

use super::sweep::deskew;
use crate::estimate::scan_match::{Link, Outline};
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Scan};
use rayon::prelude::*;
use std::ops::Range;

/// Scans that are nearer in time add cost and no knowledge.
const LEAST_GAP: f64 = 0.14;
const LONGEST_GAP: f64 = 1.5;
/// A span ends after this many seconds, or radians.
const SPAN_TIME: f64 = 0.75;
const SPAN_TURN: f64 = 0.7;
/// With this overlap a match needs no second try, and with that a span's ends are matched directly.
const CLEAR_OVERLAP: f64 = 0.7;
const DIRECT_OVERLAP: f64 = 0.55;
/// Smaller steps, in metres and radians, may be noise.
const LEAST_STEP: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Span {
    pub link: Link,
    /// Its links.
    pub parts: Range<usize>,
}

#[derive(Debug, Clone)]
pub struct LidarMotion {
    /// From each scan to the next, sound or not.
    pub links: Vec<Link>,
    /// Sound ones only.
    pub spans: Vec<Span>,
}

/// The scans that are worth matching.
pub fn thinned(scans: &[Scan]) -> Vec<Scan> {
    let mut last = f64::MIN;
    let is_due = |scan: &&Scan| {
        let is_due = scan.t - last >= LEAST_GAP;
        last = if is_due { scan.t } else { last };
        is_due
    };
    scans.iter().filter(is_due).cloned().collect()
}

pub fn is_usable(link: &Link) -> bool {
    link.is_sound() && link.duration() < LONGEST_GAP
}

fn spans_of(links: &[Link]) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut open: Option<Span> = None;
    for (index, link) in links.iter().enumerate() {
        if !is_usable(link) {
            open = None;
            continue;
        }
        let span = match open.take() {
            Some(span) => Span { link: span.link.then(link), parts: span.parts.start..index + 1 },
            None => Span { link: *link, parts: index..index + 1 },
        };
        if span.link.duration() >= SPAN_TIME || span.link.step.yaw.abs() >= SPAN_TURN {
            spans.push(span);
        } else {
            open = Some(span);
        }
    }
    spans
}

impl LidarMotion {
    pub fn blind(scans: &[Scan]) -> Self {
        let links: Vec<Link> = scans.par_windows(2).map(|pair| Link::blind(&pair[0], &pair[1])).collect();
        Self { spans: spans_of(&links), links }
    }

    /// The same `scans` matched again, deskewed by the lidar's motion as the `guide` has it on their own clock.
    pub fn refined(&self, scans: &[Scan], guide: &Trajectory, sweep: f64) -> Self {
        let outlines: Vec<Outline> = scans.par_iter().map(|scan| Outline::of(&deskew(scan, guide, sweep))).collect();
        let rematch = |(pair, before): (&[Outline], &Link)| {
            let guided = Link::guided(&pair[0], &pair[1], &guide.step(before.from, before.to));
            if guided.overlap >= CLEAR_OVERLAP {
                return guided;
            }
            let other = Link::guided(&pair[0], &pair[1], &before.step);
            if other.overlap > guided.overlap { other } else { guided }
        };
        let links: Vec<Link> = outlines.par_windows(2).zip(&self.links).map(rematch).collect();
        let mut spans = spans_of(&links);
        spans.par_iter_mut().for_each(|span| {
            let direct = Link::guided(&outlines[span.parts.start], &outlines[span.parts.end], &span.link.step);
            if direct.overlap >= DIRECT_OVERLAP {
                span.link = direct;
            }
        });
        Self { links, spans }
    }

    pub fn mirrored(&self) -> Self {
        let spans = self.spans.iter().map(|span| Span { link: span.link.mirrored(), parts: span.parts.clone() });
        Self { links: self.links.iter().map(Link::mirrored).collect(), spans: spans.collect() }
    }

    pub fn span_links(&self) -> impl Iterator<Item = &Link> + Clone {
        self.spans.iter().map(|span| &span.link)
    }

    /// The share of the scans that could be matched.
    pub fn matched_share(&self) -> f64 {
        self.links.iter().filter(|link| is_usable(link)).count() as f64 / self.links.len().max(1) as f64
    }

    pub fn turned(&self) -> f64 {
        self.span_links().map(|link| link.step.yaw.abs()).filter(|turn| *turn > LEAST_STEP).sum()
    }

    pub fn travelled(&self) -> f64 {
        self.span_links().map(|link| link.step.position().norm()).filter(|length| *length > LEAST_STEP).sum()
    }

    /// It stands still where the scans could not be matched.
    pub fn trajectory(&self) -> Trajectory {
        let mut trajectory = Trajectory::default();
        self.links.first().iter().for_each(|first| trajectory.push(first.from, Pose::default()));
        for link in &self.links {
            trajectory.step_until(link.to, &if link.is_sound() { link.step } else { Pose::default() });
        }
        trajectory
    }
}
