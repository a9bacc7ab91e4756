//! A map as the picture behind a plot.

use crate::map::{Grid, Layout, Occupancy};
use crate::report::chart::Backdrop;
use crate::report::{Chart, Run};
use crate::robot::Point;
use anyhow::Result;
use image::{ImageFormat, Rgb, RgbImage};

/// Some viewers blur a picture that they have to enlarge.
const MIN_PIXELS_ACROSS: f64 = 700.0;
const MAX_PIXELS_ACROSS: f64 = 2400.0;

pub type Colour = [u8; 3];

pub fn colour_of(cell: Occupancy) -> Colour {
    match cell {
        Occupancy::Free => [255; 3],
        Occupancy::Occupied => [60; 3],
        Occupancy::Unknown => [222; 3],
    }
}

/// The lower left and the upper right corner of the upright box around a grid.
pub fn bounds(layout: &Layout) -> [Point; 2] {
    let size = Point::new(layout.columns.into(), layout.rows.into());
    let corners = [[0.0, 0.0], [size.x, 0.0], [0.0, size.y], size.into()].map(|corner| layout.in_map(corner.into()));
    [Point::inf, Point::sup].map(|pick| corners.iter().fold(corners[0], |corner, other| pick(&corner, other)))
}

/// Stores the part of the map's frame between two corners as `file`. `colour` paints a cell by its index.
pub fn paint(
    run: &Run,
    file: &str,
    layout: &Layout,
    [low, high]: [Point; 2],
    colour: impl Fn(usize) -> Colour,
) -> Result<Backdrop> {
    let side = (high - low).max();
    let minimum = if layout.origin.yaw == 0.0 { 1.0 } else { 2.0 };
    let pixels_per_cell = (MIN_PIXELS_ACROSS * layout.resolution / side).ceil().max(minimum);
    let pixel = (layout.resolution / pixels_per_cell).max(side / MAX_PIXELS_ACROSS);
    let snapped = |corner: Point| {
        layout.origin.position() + ((corner - layout.origin.position()) / pixel).map(f64::round) * pixel
    };
    let low = snapped(low);
    let high = snapped(high);
    let size = ((high - low) / pixel).map(|pixels| (pixels.round() as u32).max(1));
    let picture = RgbImage::from_fn(size.x, size.y, |x, y| {
        let position = Point::new(low.x + (f64::from(x) + 0.5) * pixel, high.y - (f64::from(y) + 0.5) * pixel);
        Rgb(layout.index_at(position).map_or(colour_of(Occupancy::Unknown), &colour))
    });
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut bytes, ImageFormat::Png)?;
    run.write(file, bytes.into_inner())?;
    Ok(Backdrop { file: file.to_owned(), x: [low.x, high.x], y: [low.y, high.y] })
}

/// A plot of a grid by column and row from the top left. `per_step` cells make one step, as two do in a maze.
pub fn tile_chart(
    run: &Run,
    name: &str,
    title: &str,
    grid: &Grid,
    per_step: f64,
    colour: impl Fn(usize) -> Colour,
) -> Result<Chart> {
    let layout = Layout::new(grid.layout.columns, grid.layout.rows, 1.0, Default::default());
    let picture = paint(run, &format!("{name}.png"), &layout, bounds(&layout), colour)?;
    let [x, y] = [picture.x, picture.y].map(|edges| edges.map(|edge| (edge + 0.5) / per_step - 1.0));
    let backdrop = Some(Backdrop { x, y, ..picture });
    Ok(Chart { equal_scale: true, y_down: true, backdrop, ..Chart::new(name, title, "column", "row") })
}

/// A map's size and its counts of cells, for a summary.
pub fn describe(grid: &Grid) -> serde_json::Value {
    let Layout { columns, rows, resolution, origin, .. } = grid.layout;
    serde_json::json!({
        "columns": columns,
        "rows": rows,
        "resolution": resolution,
        "origin": [origin.x, origin.y, origin.yaw],
        "occupied": grid.count(Occupancy::Occupied),
        "free": grid.count(Occupancy::Free),
        "unknown": grid.count(Occupancy::Unknown),
    })
}
