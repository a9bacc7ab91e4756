//! The truth about a ChArUco board's markers, from the corners between its squares.
//!
//! Those are saddle points, which blur and exposure do not move, and dozens of them fix the board's pose far better
//! than one marker fixes its own.

use super::trial::{Outcome, Trial, Truth};
use crate::robot::wrap_angle;
use crate::vision::calibration::solve::{BoardPose, Fit, refit_pose};
use crate::vision::calibration::{BoardSize, Markers, Point, View};
use crate::vision::markers::{Detections, PerMethod, square};

/// A marker's square must touch this many corners that were found. It is then neither hidden nor far from the evidence.
const MIN_CORNERS_TOUCHED: usize = 2;
/// A marker must be this far inside the picture, in its own sides.
const MIN_MARGIN: f64 = 0.15;

#[derive(Clone, Copy)]
pub struct PrintedBoard<'a> {
    pub size: BoardSize,
    pub markers: &'a Markers,
    pub starts_white: bool,
    /// Metres.
    pub square: f64,
}

/// One photo's corners, and the board's pose in it.
pub struct BoardView<'a> {
    pub board: PrintedBoard<'a>,
    pub corners: &'a View,
    /// Its camera and surface.
    pub fit: &'a Fit,
    pub pose: BoardPose,
}

/// An estimate of the error of one marker's truth.
pub struct TruthError {
    pub relative_distance: f64,
    pub yaw: f64,
}

impl BoardView<'_> {
    /// The id and the centre of every marker on the board.
    fn markers(&self) -> impl Iterator<Item = (u32, Point)> {
        let PrintedBoard { size, markers, starts_white, .. } = self.board;
        (0..).map_while(move |index| {
            let [column, row] = size.marker_square(index, starts_white)?;
            Some((markers.first_id + index, Point::new(column as f64 + 0.5, row as f64 + 0.5)))
        })
    }

    fn markers_in_view(&self) -> impl Iterator<Item = (u32, Point)> {
        let camera = &self.fit.camera;
        let frame = Point::new(camera.width.into(), camera.height.into());
        let radius = self.board.markers.side * (0.5 + MIN_MARGIN);
        let is_in_picture = move |position: Point| {
            let point = self.pose.rotation * self.fit.surface.point(position) + self.pose.translation.vector;
            camera.project(point).is_some_and(|pixel| pixel.min() > 0.0 && (frame - pixel).min() > 1.0)
        };
        self.markers().filter(move |(_, centre)| {
            let touched = self.corners.iter().filter(|corner| (corner.position - centre).norm() < 1.0).count();
            touched >= MIN_CORNERS_TOUCHED
                && square::UNIT_SQUARE.iter().all(|unit| is_in_picture(centre + unit * radius))
        })
    }

    fn truth(&self, pose: &BoardPose, id: u32, centre: Point) -> Truth {
        let surface = &self.fit.surface;
        let position = pose.rotation * surface.point(centre) + pose.translation.vector;
        let along = |half_step: Point| surface.point(centre + half_step) - surface.point(centre - half_step);
        let into_board = pose.rotation * along(Point::x() / 2.0).cross(&along(Point::y() / 2.0));
        Truth {
            id: Some(id),
            distance: Some(position.norm() * self.board.square),
            yaw: Some(into_board.x.atan2(into_board.z)),
            bearing: Some((-position.x).atan2(position.z)),
            angular_speed: None,
        }
    }

    /// A trial for each marker in view.
    pub fn trials(&self, name: &str, found: &PerMethod<Detections>) -> Vec<Trial> {
        let ids: Vec<u32> = self.markers().map(|(id, _)| id).collect();
        let trial = |(index, (id, centre))| {
            let outcomes = PerMethod::from_fn(|method| {
                let outcome = Outcome::of_marker(&found[method], Some(id), &ids);
                // A stray id is counted once for its photo.
                Outcome { other_ids: if index == 0 { outcome.other_ids } else { 0 }, ..outcome }
            });
            Trial { name: name.to_owned(), truth: self.truth(&self.pose, id, centre), outcomes }
        };
        self.markers_in_view().enumerate().map(trial).collect()
    }

    /// Half the difference between the truths from two interleaved halves of the corners, which is as large as the
    /// error of the truth from all of them.
    pub fn truth_errors(&self) -> Vec<TruthError> {
        let halves = [0, 1].map(|parity| {
            let half = self.corners.iter().filter(|corner| corner.position.sum() as usize % 2 == parity);
            refit_pose(self.fit, &half.copied().collect(), self.pose).pose
        });
        let error = |(id, centre)| {
            let [a, b] = halves.map(|pose| self.truth(&pose, id, centre));
            let relative_distance = (a.distance? / b.distance? - 1.0) / 2.0;
            Some(TruthError { relative_distance, yaw: wrap_angle(a.yaw? - b.yaw?) / 2.0 })
        };
        self.markers_in_view().filter_map(error).collect()
    }
}
