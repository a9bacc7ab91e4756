//! Draws one chart as SVG.

use super::axis::{Scale, shortened};
use super::canvas::{Canvas, FONT, LEGEND_ROW, LETTER_WIDTH, Plot, TITLE_HEIGHT, WIDTH, text_style};
use super::chart::{Backdrop, Chart, Style};
use super::legend::lay_out_legend;
use super::marks::{BarSlot, draw_trace};
use super::sample::{Categories, Direction};
use super::trace::Trace;
use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const RIGHT_MARGIN: u32 = 36;
/// The room for the title of the y axis, and for all that is below the x axis.
const Y_TITLE_WIDTH: u32 = 70;
const X_AXIS_HEIGHT: u32 = 90;
const PLOT_HEIGHT: u32 = 520;
/// With one scale on both axes, the height follows the data within these limits.
const MIN_PLOT_HEIGHT: u32 = 420;
const MAX_PLOT_HEIGHT: u32 = 1000;

/// What the axes show, and the room that they take.
struct Axes {
    x: Scale,
    y: Scale,
    left_margin: u32,
    plot_height: u32,
}

impl Axes {
    fn fit(chart: &Chart, traces: &[Trace], categories: &Categories) -> Self {
        let extent = |direction| traces.iter().flat_map(move |trace| trace.extent(direction));
        let levels = chart.levels.iter().map(|(_, level)| chart.y.position(*level));
        let mut x_span = chart.x.span(extent(Direction::X).chain(chart.backdrop.iter().flat_map(|picture| picture.x)));
        let mut y_span =
            chart.y.span(extent(Direction::Y).chain(chart.backdrop.iter().flat_map(|picture| picture.y)).chain(levels));
        let y_ticks = Scale::new(&chart.y, y_span, &categories.y, false).ticks;
        let longest_tick = y_ticks.iter().map(|tick| tick.label.chars().count()).fold(4, usize::max);
        let left_margin = Y_TITLE_WIDTH + LETTER_WIDTH * longest_tick as u32;
        let mut plot_height = PLOT_HEIGHT;
        if chart.equal_scale {
            let plot_width = WIDTH - left_margin - RIGHT_MARGIN;
            let [data_width, data_height] = [x_span, y_span].map(|[low, high]| high - low);
            let natural_height = (f64::from(plot_width) * data_height / data_width) as u32;
            plot_height = natural_height.clamp(MIN_PLOT_HEIGHT, MAX_PLOT_HEIGHT);
            let per_unit = (data_width / f64::from(plot_width)).max(data_height / f64::from(plot_height));
            let widen = |[low, high]: [f64; 2], units: u32| {
                [-1.0, 1.0].map(|side| (low + high + side * per_unit * f64::from(units)) / 2.0)
            };
            x_span = widen(x_span, plot_width);
            y_span = widen(y_span, plot_height);
        }
        Self {
            x: Scale::new(&chart.x, x_span, &categories.x, false),
            y: Scale::new(&chart.y, y_span, &categories.y, chart.y_down),
            left_margin,
            plot_height,
        }
    }
}

/// The chart as a standalone SVG. `backdrop_uri` is its picture as a data URI.
pub fn draw(
    chart: &Chart,
    traces: &[Trace],
    categories: &Categories,
    backdrop_uri: Option<&str>,
    data_label: Option<&str>,
) -> Result<String> {
    let axes = Axes::fit(chart, traces, categories);
    let legend = lay_out_legend(traces);
    let rows_above = legend.last().map_or(0, |entry| entry.row + 1) + u32::from(data_label.is_some());
    let top = TITLE_HEIGHT + LEGEND_ROW * rows_above + 14;
    let height = top + axes.plot_height + X_AXIS_HEIGHT;
    let mut svg = String::new();
    let mut image = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        canvas.draw_text(&shortened(&chart.title, 76), &text_style(FONT + 5, HPos::Left), (16, 30))?;
        if let Some(label) = data_label {
            let style = text_style(FONT - 3, HPos::Right).color(&RGBColor(110, 110, 110));
            canvas.draw_text(&shortened(label, 80), &style, ((WIDTH - RIGHT_MARGIN) as i32, top as i32 - 24))?;
        }
        legend.iter().try_for_each(|entry| entry.draw(&canvas))?;
        let mut frame = ChartBuilder::on(&canvas)
            .margin_top(top)
            .margin_right(RIGHT_MARGIN)
            .margin_left(10)
            .margin_bottom(8)
            .x_label_area_size(X_AXIS_HEIGHT - 8)
            .y_label_area_size(axes.left_margin - 10)
            .build_cartesian_2d(axes.x, axes.y)?;
        frame
            .configure_mesh()
            .bold_line_style(BLACK.mix(if backdrop_uri.is_some() { 0.05 } else { 0.1 }))
            .label_style(("sans-serif", FONT))
            .x_desc(&chart.x.label)
            .y_desc(&chart.y.label)
            .draw()?;
        let plot = frame.plotting_area();
        if let (Some(backdrop), Some(uri)) = (&chart.backdrop, backdrop_uri) {
            image = image_element(plot, backdrop, uri);
        }
        let is_bars = |trace: &Trace| trace.series.style == Style::Bars;
        let mut slot = BarSlot { index: 0, count: traces.iter().filter(|trace| is_bars(trace)).count() };
        for trace in traces {
            draw_trace(plot, trace, slot)?;
            slot.index += usize::from(is_bars(trace));
        }
        draw_levels(&canvas, plot, chart)?;
        canvas.present()?;
    }
    // Our own opening tag halves the size, and the backdrop goes below all that plotters drew.
    let body = svg.split_once('>').map_or("", |(_, body)| body);
    Ok(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" viewBox="0 0 {WIDTH} {height}" stroke-linejoin="round"><rect width="100%" height="100%" fill="white"/>{image}{body}"#,
        WIDTH / 2,
        height / 2
    ))
}

fn image_element(plot: &Plot, backdrop: &Backdrop, uri: &str) -> String {
    let [(x1, y1), (x2, y2)] = [0, 1].map(|end| plot.map_coordinate(&(backdrop.x[end], backdrop.y[end])));
    let x = x1.min(x2);
    let y = y1.min(y2);
    let width = x1.abs_diff(x2);
    let height = y1.abs_diff(y2);
    format!(
        r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" style="image-rendering:pixelated" href="{uri}"/>"#
    )
}

fn draw_levels(canvas: &Canvas, plot: &Plot, chart: &Chart) -> Result<()> {
    let across = plot.get_x_range();
    for (label, level) in &chart.levels {
        let y = chart.y.position(*level);
        if y.is_finite() {
            let line = [(across.start, y), (across.end, y)];
            plot.draw(&DashedPathElement::new(line, 12, 10, BLACK.mix(0.7).stroke_width(2)))?;
            let (right, row) = plot.map_coordinate(&(across.end, y));
            canvas.draw_text(&shortened(label, 50), &text_style(FONT - 3, HPos::Right), (right - 6, row - 16))?;
        }
    }
    Ok(())
}
