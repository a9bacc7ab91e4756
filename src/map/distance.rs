//! How far every cell of a grid is from the nearest solid one.

use super::grid::{Grid, Layout, Occupancy};
use crate::robot::Point;

/// Stands for the distance, in cells, in a line that has no solid cell.
const FAR: f32 = 1e5;

/// Metres from each cell's centre to the surface of the solid cells, which is half a cell short of their centres.
#[derive(Debug, Clone)]
pub struct DistanceField {
    pub layout: Layout,
    pub values: Vec<f32>,
}

/// The Euclidean distance transform of Felzenszwalb and Huttenlocher (2012), between centres and in cells.
fn distances(grid: &Grid, is_solid: impl Fn(Occupancy) -> bool) -> Vec<f32> {
    let columns = grid.layout.columns as usize;
    let mut values: Vec<f32> = grid.cells.iter().map(|cell| if is_solid(*cell) { 0.0 } else { FAR }).collect();
    transform_columns(&mut values, columns);
    let mut envelope = Vec::new();
    for row in values.chunks_mut(columns) {
        transform_row(row, &mut envelope);
    }
    values
}

/// Leaves each cell's distance to the nearest solid one in its column.
fn transform_columns(values: &mut [f32], columns: usize) {
    let spread = |from: &[f32], to: &mut [f32]| to.iter_mut().zip(from).for_each(|(to, from)| *to = to.min(from + 1.0));
    let row_starts = (columns..values.len()).step_by(columns);
    for start in row_starts.clone() {
        let (lower, upper) = values[start - columns..start + columns].split_at_mut(columns);
        spread(lower, upper);
    }
    for start in row_starts.rev() {
        let (lower, upper) = values[start - columns..start + columns].split_at_mut(columns);
        spread(upper, lower);
    }
}

/// The squared distance along a row to the nearest solid cell of one column.
#[derive(Clone, Copy)]
struct Parabola {
    column: f64,
    height: f64,
    /// Where it starts to be the lowest.
    start: f64,
}

/// Takes the lower envelope of the row's parabolas. `envelope` is only room to work in.
fn transform_row(row: &mut [f32], envelope: &mut Vec<Parabola>) {
    envelope.clear();
    for (column, value) in row.iter().enumerate().filter(|(_, value)| **value < FAR) {
        let column = column as f64;
        let height = f64::from(*value).powi(2);
        let mut start = f64::NEG_INFINITY;
        while let Some(earlier) = envelope.last() {
            let rise = height + column * column - earlier.height - earlier.column * earlier.column;
            start = rise / (2.0 * (column - earlier.column));
            if start > earlier.start {
                break;
            }
            envelope.pop();
        }
        envelope.push(Parabola { column, height, start });
    }
    if envelope.is_empty() {
        return;
    }
    let mut lowest = 0;
    for (column, value) in row.iter_mut().enumerate() {
        while envelope.get(lowest + 1).is_some_and(|next| next.start < column as f64) {
            lowest += 1;
        }
        let parabola = envelope[lowest];
        *value = (((column as f64 - parabola.column).powi(2) + parabola.height) as f32).sqrt();
    }
}

impl DistanceField {
    /// Solid cells all hold minus half a cell.
    pub fn new(grid: &Grid, is_solid: impl Fn(Occupancy) -> bool) -> Self {
        let mut values = distances(grid, is_solid);
        values.iter_mut().for_each(|value| *value = (*value - 0.5) * grid.layout.resolution as f32);
        Self { layout: grid.layout, values }
    }

    /// From the occupied cells, and negative by the depth within them.
    pub fn signed(grid: &Grid) -> Self {
        let mut field = Self::new(grid, |cell| cell == Occupancy::Occupied);
        let depths = distances(grid, |cell| cell != Occupancy::Occupied);
        for (value, depth) in field.values.iter_mut().zip(depths).filter(|(_, depth)| *depth > 0.0) {
            *value = (0.5 - depth) * grid.layout.resolution as f32;
        }
        field
    }

    /// The distance at `position`, interpolated, and its gradient. `None` off the map.
    pub fn sample(&self, position: Point) -> Option<(f64, Point)> {
        let cells = self.layout.in_cells(position).add_scalar(-0.5);
        let column = cells.x as i32;
        let row = cells.y as i32;
        let low = self.layout.index(column, row).filter(|_| cells.x >= 0.0 && cells.y >= 0.0)?;
        let high = self.layout.index(column + 1, row + 1)?;
        let value = |index: usize| f64::from(self.values[index]);
        let right = cells.x - f64::from(column);
        let up = cells.y - f64::from(row);
        let rise_below = value(low + 1) - value(low);
        let rise_above = value(high) - value(high - 1);
        let below = value(low) + rise_below * right;
        let above = value(high - 1) + rise_above * right;
        let gradient = Point::new(rise_below * (1.0 - up) + rise_above * up, above - below) / self.layout.resolution;
        Some((below + (above - below) * up, self.layout.turned(gradient)))
    }

    /// The interpolated distance, and 0 off the map.
    pub fn at(&self, position: Point) -> f64 {
        self.sample(position).map_or(0.0, |(distance, _)| distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::Pose;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn distances_equal_those_by_brute_force(solid in prop::collection::vec(0..17 * 11usize, 1..20)) {
            let mut grid = Grid::from_fn(Layout::new(17, 11, 0.1, Pose::new(1.0, 2.0, 0.7)), |_, _| Occupancy::Free);
            solid.iter().for_each(|index| grid.cells[*index] = Occupancy::Occupied);
            for (index, found) in DistanceField::new(&grid, |cell| cell == Occupancy::Occupied).values.iter().enumerate() {
                let each = solid.iter().map(|other| (grid.layout.centre(*other) - grid.layout.centre(index)).norm());
                prop_assert!((each.fold(f64::INFINITY, f64::min) - 0.05 - f64::from(*found)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_signed_distance_is_zero_on_a_wall_and_grows_away_from_it() {
        let field =
            DistanceField::signed(&Grid::drawn(&["###...."; 4], 0.1, Pose::new(0.0, 0.0, std::f64::consts::FRAC_PI_2)));
        for y in [0.12, 0.3, 0.47] {
            let (distance, gradient) = field.sample(Point::new(-0.2, y)).unwrap();
            assert!((distance - (y - 0.3)).abs() < 1e-6 && (gradient - Point::y()).norm() < 1e-5);
        }
    }
}
