//! What a study is made of: the points that it measures, and the curves that they form.

use crate::config::RenderSettings;
use crate::vision::evaluation::curve::{Bin, Curve};
use crate::vision::evaluation::trial::Trial;
use crate::vision::markers::Layout;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Study {
    /// The nearest and farthest range of each size
    Range,
    /// The steepest viewing angle
    Angle,
    /// Distance and yaw error
    Accuracy,
    /// Detection rate against angular speed
    Turning,
    /// One, two and three markers at several spacings
    Rows,
}

impl Study {
    pub const ALL: [Self; 5] = [Self::Range, Self::Angle, Self::Accuracy, Self::Turning, Self::Rows];

    pub fn name(self) -> &'static str {
        match self {
            Self::Range => "range",
            Self::Angle => "angle",
            Self::Accuracy => "accuracy",
            Self::Turning => "turning",
            Self::Rows => "rows",
        }
    }
}

/// What stands before the camera.
#[derive(Clone)]
pub enum Target {
    /// One marker, with another id in every frame.
    Marker {
        size: f64,
    },
    /// Markers of the usual size, with `spacing` between their centres.
    Row {
        count: usize,
        spacing: f64,
    },
    Layout(Layout),
}

/// The conditions of one point of a curve. Each of its frames varies them a little.
#[derive(Clone)]
pub struct TestPoint {
    /// The name of its curve.
    pub conditions: String,
    /// Its position along the curve.
    pub value: f64,
    pub frames: usize,
    pub target: Target,
    pub render: RenderSettings,
    pub distance: f64,
    pub bearing: f64,
    /// From the line of sight, so that it is the same view at every bearing.
    pub viewing_angle: f64,
    pub angular_speed: f64,
}

pub struct MeasuredPoint {
    pub point: TestPoint,
    pub trials: Vec<Trial>,
}

/// All that one study has measured.
pub struct Measurements(pub Vec<MeasuredPoint>);

impl Measurements {
    /// The points that `name` gives a name to, as one curve for each name. Points at one value are pooled.
    pub fn curves(&self, name: impl Fn(&TestPoint) -> Option<String>) -> Vec<Curve> {
        let mut curves: Vec<Curve> = Vec::new();
        for MeasuredPoint { point, trials } in &self.0 {
            let Some(conditions) = name(point) else { continue };
            let index = curves.iter().position(|curve| curve.conditions == conditions).unwrap_or(curves.len());
            if index == curves.len() {
                curves.push(Curve { conditions, bins: Vec::new() });
            }
            let bins = &mut curves[index].bins;
            match bins.iter_mut().find(|bin| bin.value == point.value) {
                Some(bin) => bin.trials.extend_from_slice(trials),
                None => bins.push(Bin { value: point.value, trials: trials.clone() }),
            }
        }
        for curve in &mut curves {
            curve.bins.sort_by(|a, b| a.value.total_cmp(&b.value));
        }
        curves
    }

    pub fn curves_by_conditions(&self) -> Vec<Curve> {
        self.curves(|point| Some(point.conditions.clone()))
    }

    pub fn into_trials(self) -> Vec<Trial> {
        self.0.into_iter().flat_map(|measured| measured.trials).collect()
    }
}

/// The values that a study tries for one setting.
pub struct Levels {
    pub values: Vec<f64>,
    /// The index of the value that the user has.
    pub usual: usize,
}

impl Levels {
    /// `listed`, which rises, with `usual` in place of any that are nearly the same.
    pub fn including(listed: &[f64], usual: f64) -> Self {
        const NEARLY_THE_SAME: f64 = 0.02;
        let differs = |value: &f64| (value / usual - 1.0).abs() > NEARLY_THE_SAME;
        let mut values: Vec<f64> = listed.iter().copied().filter(differs).collect();
        let index = values.partition_point(|value| *value < usual);
        values.insert(index, usual);
        Self { values, usual: index }
    }
}

/// One curve for each level of a setting.
pub struct CurveFamily {
    levels: Levels,
    pub curves: Vec<Curve>,
}

impl CurveFamily {
    pub fn new(levels: Levels, measurements: &Measurements) -> Self {
        Self { levels, curves: measurements.curves_by_conditions() }
    }

    /// Each level with its curve.
    pub fn iter(&self) -> impl Iterator<Item = (f64, &Curve)> {
        self.levels.values.iter().copied().zip(&self.curves)
    }

    /// The curve at the user's own level.
    pub fn usual(&self) -> &Curve {
        &self.curves[self.levels.usual]
    }
}

/// Millimetres or milliseconds with no more digits than they need.
pub fn thousandths(value: f64) -> f64 {
    (value * 1e6).round() / 1e3
}
