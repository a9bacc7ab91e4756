//! The exact fraction of each pixel that polygons cover.

use nalgebra::Vector2;

/// Each cell holds the change in coverage from the pixel to its left, so that only outlines cost time.
pub struct Coverage {
    width: usize,
    height: usize,
    changes: Vec<f32>,
}

impl Coverage {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, changes: vec![0.0; (width + 2) * height] }
    }

    /// Corners are in pixels, with whole numbers at pixel centres.
    pub fn add_polygon(&mut self, corners: impl Iterator<Item = Vector2<f64>>, weight: f32) {
        let mut corners = corners.map(|corner| corner.add_scalar(0.5));
        let Some(first) = corners.next() else { return };
        let mut from = first;
        for to in corners.chain([first]) {
            if from.y < to.y {
                self.add_edge(from, to, weight);
            } else if to.y < from.y {
                self.add_edge(to, from, -weight);
            }
            from = to;
        }
    }

    fn add_edge(&mut self, upper: Vector2<f64>, lower: Vector2<f64>, weight: f32) {
        let slope = (lower.x - upper.x) / (lower.y - upper.y);
        let mut top = upper.y.max(0.0);
        let end = lower.y.min(self.height as f64);
        let mut row = top as usize;
        while top < end {
            let bottom = end.min((row + 1) as f64);
            let [a, b] = [top, bottom].map(|y| upper.x + (y - upper.y) * slope);
            self.add_crossing(row, a.min(b), a.max(b), weight * (bottom - top) as f32);
            top = bottom;
            row += 1;
        }
    }

    /// Spreads `rise` evenly over the stretch of one row that an edge crosses.
    fn add_crossing(&mut self, row: usize, left: f64, right: f64, rise: f32) {
        let width = self.width as f64;
        let changes = &mut self.changes[row * (self.width + 2)..][..self.width + 2];
        let mut step_at = |x: f64, rise: f32| {
            let column = x as usize;
            let beyond = (x - column as f64) as f32;
            changes[column] += rise * (1.0 - beyond);
            changes[column + 1] += rise * beyond;
        };
        if right - left < 1e-9 || right <= 0.0 {
            return step_at(left.clamp(0.0, width), rise);
        }
        let rise_per_px = f64::from(rise) / (right - left);
        let mut x = left.max(0.0);
        let end = right.min(width);
        if left < 0.0 {
            step_at(0.0, (-left * rise_per_px) as f32);
        }
        while x < end {
            let next = end.min((x as usize + 1) as f64);
            step_at((x + next) / 2.0, ((next - x) * rise_per_px) as f32);
            x = next;
        }
    }

    /// The coverage along one row, whichever way the polygons wind.
    pub fn row(&self, row: usize) -> impl Iterator<Item = f32> {
        self.changes[row * (self.width + 2)..][..self.width].iter().scan(0.0, |sum, change| {
            *sum += change;
            Some(f32::abs(*sum))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_cut_by_the_border_covers_its_closed_form_area() {
        let mut coverage = Coverage::new(8, 8);
        let corners = [[-2.5, 0.2], [5.5, 0.2], [-2.5, 4.2]].map(Vector2::from);
        coverage.add_polygon(corners.into_iter(), 1.0);
        let area: f32 = (0..8).flat_map(|row| coverage.row(row)).sum();
        // The picture begins at x = -0.5, where the triangle is 3 high and 6 long.
        assert!((area - 9.0).abs() < 1e-4, "{area}");
    }
}
