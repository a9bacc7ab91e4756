//! Which parts of the picture the board has been in.

use super::corner::{Point, View};
use crate::vision::camera::Camera;
use image::GrayImage;

/// Cells along the picture's longer side.
const COLUMNS: usize = 36;
const NINTHS: [&str; 9] =
    ["top left", "top", "top right", "left", "middle", "right", "bottom left", "bottom", "bottom right"];

pub struct Cell {
    pub centre: Point,
    /// How many views cover the centre.
    pub views: usize,
    /// False in the black corners of a circular fisheye.
    pub is_lit: bool,
}

/// A grid over the picture.
pub struct Coverage {
    frame: Point,
    pub cells: Vec<Cell>,
}

impl Coverage {
    pub fn of(views: &[View], [width, height]: [u32; 2]) -> Self {
        let frame = Point::new(width.into(), height.into());
        let counts = (frame * (COLUMNS as f64 / frame.max())).map(|count| count.round().max(3.0));
        let hulls: Vec<Vec<Point>> =
            views.iter().map(|view| hull(view.iter().map(|corner| corner.pixel).collect())).collect();
        let cell = |column: usize, row: usize| {
            let centre = Point::new(column as f64 + 0.5, row as f64 + 0.5).component_mul(&frame).component_div(&counts);
            let inside = |hull: &&Vec<Point>| edges(hull).all(|(from, to)| (to - from).perp(&(centre - from)) >= 0.0);
            Cell { centre, views: hulls.iter().filter(inside).count(), is_lit: true }
        };
        let cells = (0..counts.y as usize).flat_map(|row| (0..counts.x as usize).map(move |column| cell(column, row)));
        Self { frame, cells: cells.collect() }
    }

    /// Leaves out what lies beyond the circle that a wide lens lights in any of these pictures.
    pub fn within_image_circle(mut self, camera: &Camera, pictures: &[GrayImage]) -> Self {
        /// The black around the circle is darker than this fraction of the brightest cell.
        const BLACK_FRACTION: f64 = 0.12;
        /// Only a lens whose focal length is under this fraction of the diagonal has its rim in the picture.
        const MAX_FOCAL: f64 = 0.4;
        if camera.fx > MAX_FOCAL * self.frame.norm() {
            return self;
        }
        let brightest = |cell: &Cell| {
            let greys = pictures
                .iter()
                .filter_map(|picture| picture.get_pixel_checked(cell.centre.x as u32, cell.centre.y as u32));
            f64::from(greys.map(|grey| grey[0]).max().unwrap_or(u8::MAX))
        };
        let black = BLACK_FRACTION * self.cells.iter().map(brightest).fold(0.0, f64::max);
        let radius = |cell: &Cell| (cell.centre - Point::new(camera.cx, camera.cy)).norm();
        let lit = self.cells.iter().filter(|cell| cell.views > 0 || brightest(cell) > black);
        let rim = lit.map(radius).fold(0.0, f64::max);
        self.cells.iter_mut().for_each(|cell| cell.is_lit = radius(cell) <= rim);
        self
    }

    /// The cells row by row.
    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|a, b| a.centre.y == b.centre.y)
    }

    fn fraction_where(&self, wanted: impl Fn(Point) -> bool) -> f64 {
        let cells = || self.cells.iter().filter(|cell| cell.is_lit && wanted(cell.centre));
        cells().filter(|cell| cell.views > 0).count() as f64 / cells().count() as f64
    }

    /// The fraction of the picture that some view covers.
    pub fn fraction(&self) -> f64 {
        self.fraction_where(|_| true)
    }

    /// The names of the ninths of the picture that are less than a third covered, and mostly lit.
    pub fn gaps(&self) -> Vec<&'static str> {
        let ninth =
            |centre: Point| (3.0 * centre.x / self.frame.x) as usize + 3 * (3.0 * centre.y / self.frame.y) as usize;
        let is_mostly_lit = |index: &usize| {
            let cells = || self.cells.iter().filter(|cell| ninth(cell.centre) == *index);
            3 * cells().filter(|cell| cell.is_lit).count() > 2 * cells().count()
        };
        (0..9)
            .filter(is_mostly_lit)
            .filter(|index| self.fraction_where(|centre| ninth(centre) == *index) < 1.0 / 3.0)
            .map(|index| NINTHS[index])
            .collect()
    }
}

fn edges(hull: &[Point]) -> impl Iterator<Item = (&Point, &Point)> {
    hull.iter().zip(hull.iter().cycle().skip(1))
}

/// The area in square pixels that a view's corners span.
pub fn area(view: &View) -> f64 {
    edges(&hull(view.iter().map(|corner| corner.pixel).collect())).map(|(from, to)| from.perp(to) / 2.0).sum()
}

/// The convex hull, by Andrew's monotone chain.
fn hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &Point>| {
        let mut chain: Vec<Point> = Vec::new();
        for point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp(&(point - a)) <= 0.0) {
                chain.pop();
            }
            chain.push(*point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vision::calibration::Corner;

    #[test]
    fn the_black_corners_of_a_circular_fisheye_are_no_gaps() {
        let pixels = [
            [180.0, 5.0],
            [270.0, 45.0],
            [310.0, 135.0],
            [270.0, 225.0],
            [180.0, 265.0],
            [90.0, 225.0],
            [50.0, 135.0],
            [90.0, 45.0],
        ];
        let views = [pixels.map(|pixel| Corner { position: Point::zeros(), pixel: pixel.into() }).into()];
        let grey = |x, y| if (f64::from(x) - 180.0).hypot(f64::from(y) - 135.0) < 135.0 { 150 } else { 4 };
        let pictures = [GrayImage::from_fn(360, 270, |x, y| [grey(x, y)].into())];
        let through = |focal_px| {
            Coverage::of(&views, [360, 270]).within_image_circle(&Camera::pinhole(360, 270, focal_px), &pictures)
        };
        assert!(through(85.0).gaps().is_empty() && through(85.0).fraction() > 0.8);
        assert!(through(400.0).gaps().contains(&"top left") && through(400.0).fraction() < 0.55);
    }

    #[test]
    fn a_board_over_the_left_third_leaves_the_rest_as_gaps() {
        let pixels = [[0.0, 0.0], [120.0, 0.0], [50.0, 50.0], [0.0, 270.0], [120.0, 270.0]];
        let view: View = pixels.map(|pixel| Corner { position: Point::zeros(), pixel: pixel.into() }).into();
        assert_eq!(area(&view), 120.0 * 270.0);
        let coverage = Coverage::of(&[view], [360, 270]);
        assert!((coverage.fraction() - 1.0 / 3.0).abs() < 1e-12);
        assert_eq!(coverage.gaps(), ["top", "top right", "middle", "right", "bottom", "bottom right"]);
    }
}
