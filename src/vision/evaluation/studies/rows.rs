//! One, two and three markers at several spacings, judged by where they say that the robot is.

use super::bench::VirtualBench;
use super::design::{Study, Target, TestPoint, thousandths};
use crate::vision::evaluation::curve::{Curve, RELIABLE};
use crate::vision::evaluation::score::{Errors, Score};
use crate::vision::evaluation::trial::{Trial, Truth};
use crate::vision::markers::Method;
use anyhow::Result;
use nalgebra::Vector2;

pub const MAX_VIEWING_ANGLE_DEG: f64 = 15.0;
/// The robot comes in nearly square to the wall: one marker's yaw is least sure head on, and flips a little to the side.
const VIEWING_ANGLES_DEG: [f64; 3] = [0.0, 5.0, MAX_VIEWING_ANGLE_DEG];

/// Some markers on the wall, and the trials of them.
pub struct Arrangement {
    pub name: String,
    pub markers: usize,
    /// Between the centres, if they are an even row.
    pub spacing: Option<f64>,
    pub trials: Vec<Trial>,
}

/// Where the robot seems to be, less where it is.
pub struct PositionError {
    pub sideways: f64,
    pub from_wall: f64,
}

impl Arrangement {
    fn new(target: &Target, curve: &Curve) -> Self {
        let markers = match target {
            Target::Marker { .. } => 1,
            Target::Row { count, .. } => *count,
            Target::Layout(layout) => layout.markers.len(),
        };
        let spacing = if let Target::Row { spacing, .. } = target { Some(*spacing) } else { None };
        Self { name: curve.conditions.clone(), markers, spacing, trials: curve.trials().cloned().collect() }
    }

    pub fn position_errors(&self, method: Method) -> impl Iterator<Item = PositionError> {
        self.trials.iter().filter_map(move |trial| {
            let Truth { distance, yaw, bearing, .. } = trial.truth;
            let (sin, cos) = (yaw? + bearing?).sin_cos();
            let true_position = Vector2::new(sin, cos) * distance?;
            let marker_from_camera = trial.outcomes[method].pose?.camera_from_marker.inverse();
            let error = marker_from_camera.translation.vector.xz() - true_position;
            Some(PositionError { sideways: error.x, from_wall: error.y })
        })
    }

    pub fn sideways_p95(&self, method: Method) -> Option<f64> {
        Errors::of(self.position_errors(method).map(|error| error.sideways)).map(|errors| errors.p95)
    }
}

pub struct RowStudy {
    /// The simplest first.
    pub arrangements: Vec<Arrangement>,
    pub trials: Vec<Trial>,
}

impl RowStudy {
    pub fn run(bench: &VirtualBench) -> Result<Self> {
        let targets = targets(bench);
        let mut points = Vec::new();
        for target in &targets {
            for degrees in VIEWING_ANGLES_DEG {
                let usual = bench.point(&name_of(target), 0.0);
                points.push(TestPoint { target: target.clone(), viewing_angle: degrees.to_radians(), ..usual });
            }
        }
        let measurements = bench.measure(Study::Rows, points)?;
        let curves = measurements.curves_by_conditions();
        let arrangements = targets.iter().zip(&curves).map(|(target, curve)| Arrangement::new(target, curve)).collect();
        Ok(Self { arrangements, trials: measurements.into_trials() })
    }

    /// The simplest arrangement that is found reliably, never flips, and places the robot within `tolerance` sideways.
    pub fn simplest_sufficient(&self, method: Method, tolerance: f64) -> Option<&Arrangement> {
        self.arrangements.iter().find(|arrangement| {
            let score = Score::of(&arrangement.trials, method);
            let is_accurate = arrangement.sideways_p95(method).is_some_and(|error| error <= tolerance);
            score.rate() >= RELIABLE && score.flips == 0 && is_accurate
        })
    }
}

fn targets(bench: &VirtualBench) -> Vec<Target> {
    let mut targets = vec![Target::Marker { size: bench.size }];
    for count in [2, 3].into_iter().filter(|count| *count <= bench.detector.dictionary.count()) {
        targets.extend(bench.settings.spacings.iter().map(|sides| Target::Row { count, spacing: sides * bench.size }));
    }
    targets.extend(bench.detector.layout.clone().map(Target::Layout));
    targets
}

fn name_of(target: &Target) -> String {
    match target {
        Target::Marker { .. } => "1 marker".to_owned(),
        Target::Row { count, spacing } => format!("{count} markers {} mm apart", thousandths(*spacing)),
        Target::Layout(layout) => format!("layout {}", layout.name),
    }
}
