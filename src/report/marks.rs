//! Draws one trace in its style.

use super::axis::shortened;
use super::canvas::{FONT, Plot, text_style};
use super::chart::{Mark, Style};
use super::clip::View;
use super::sample::{Direction, Sample};
use super::trace::{Trace, heat_colour};
use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::collections::HashSet;

/// A line through more samples than this is drawn thin.
const MAX_THICK_SAMPLES: usize = 600;
/// Of the dots in a square with this side, one is drawn.
const DOT_CELL: i32 = 3;
/// The fraction of the step between categories that their bars fill.
const BAR_FILL: f64 = 0.85;
/// The cells of a heat map overlap a little, so that no hairline shows between them.
const HEAT_OVERLAP: f64 = 1.02;

/// A trace's position among the bars that stand side by side.
#[derive(Clone, Copy)]
pub struct BarSlot {
    pub index: usize,
    pub count: usize,
}

pub fn draw_trace(plot: &Plot, trace: &Trace, slot: BarSlot) -> Result<()> {
    let colour = trace.colour();
    let drawable = || trace.samples.iter().filter(|sample| sample.is_drawable());
    let view = View { x: plot.get_x_range(), y: plot.get_y_range() };
    let in_view = drawable().filter(|sample| view.contains(sample.point()));
    let stretches = trace.samples.split(|sample| !sample.is_drawable()).map(|stretch| corners(trace, stretch));
    match trace.series.style {
        Style::Line | Style::Steps => {
            for stretch in stretches {
                draw_line(plot, trace, stretch)?;
            }
        }
        Style::Path => {
            for piece in stretches.flat_map(|stretch| view.pieces(&stretch)) {
                draw_line(plot, trace, piece)?;
            }
        }
        Style::Points => {
            for sample in in_view {
                draw_point(plot, trace, sample)?;
            }
        }
        Style::Dots => {
            let mut taken = HashSet::new();
            for sample in in_view {
                let (x, y) = plot.map_coordinate(&sample.point());
                if taken.insert((x / DOT_CELL, y / DOT_CELL)) {
                    plot.draw(&Circle::new(sample.point(), 2, colour.filled()))?;
                }
            }
        }
        Style::Bars => {
            let width = BAR_FILL * trace.spacing(Direction::X) / slot.count as f64;
            let offset = width * (slot.index as f64 - slot.count as f64 / 2.0);
            for sample in drawable() {
                let left = sample.x + offset;
                plot.draw(&Rectangle::new([(left, sample.y), (left + width, 0.0)], colour.filled()))?;
            }
        }
        Style::Band => {
            let bounded = || drawable().filter(|sample| sample.band_top().is_finite());
            let bottom = bounded().map(Sample::point);
            let top = bounded().rev().map(|sample| (sample.x, sample.band_top()));
            plot.draw(&Polygon::new(bottom.chain(top).collect::<Vec<_>>(), colour.mix(0.2).filled()))?;
        }
        Style::Segments => {
            let whole = drawable().filter(|sample| sample.segment_end().is_drawable());
            for ends in whole.filter_map(|sample| view.segment(sample.point(), sample.segment_end().point())) {
                plot.draw(&PathElement::new(ends, colour.stroke_width(3)))?;
            }
        }
        Style::Heat => {
            let [low, high] = trace.heat_range();
            let half_width = HEAT_OVERLAP * (trace.spacing(Direction::X) / 2.0);
            let half_height = HEAT_OVERLAP * (trace.spacing(Direction::Y) / 2.0);
            for sample in drawable().filter(|sample| sample.heat().is_finite()) {
                let corners = [-1.0, 1.0].map(|side| (sample.x + side * half_width, sample.y + side * half_height));
                plot.draw(&Rectangle::new(corners, heat_colour((sample.heat() - low) / (high - low)).filled()))?;
            }
        }
    }
    Ok(())
}

/// The corners of one unbroken stretch of a line.
fn corners(trace: &Trace, stretch: &[Sample]) -> Vec<(f64, f64)> {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for sample in stretch {
        if let Some(&(_, held)) = points.last().filter(|_| trace.series.style == Style::Steps) {
            points.push((sample.x, held));
        }
        points.push(sample.point());
    }
    points
}

fn draw_line(plot: &Plot, trace: &Trace, points: Vec<(f64, f64)>) -> Result<()> {
    let stroke = trace.colour().stroke_width(if trace.samples.len() > MAX_THICK_SAMPLES { 2 } else { 4 });
    match points[..] {
        [] => {}
        [lone] => plot.draw(&Circle::new(lone, 3, trace.colour().filled()))?,
        _ if trace.is_dashed() => plot.draw(&DashedPathElement::new(points, 14, 9, stroke))?,
        _ => plot.draw(&PathElement::new(points, stroke))?,
    }
    Ok(())
}

fn draw_point(plot: &Plot, trace: &Trace, sample: &Sample) -> Result<()> {
    let colour = trace.colour();
    match trace.series.mark {
        Mark::Dot => plot.draw(&Circle::new(sample.point(), 6, colour.mix(0.75).filled()))?,
        Mark::Cross => plot.draw(&Cross::new(sample.point(), 10, colour.stroke_width(5)))?,
        Mark::Label => {
            let style = text_style(FONT, HPos::Left).color(&colour);
            let label = Text::new(shortened(&trace.label, 20), (22, -22), style);
            plot.draw(&(EmptyElement::at(sample.point()) + label))?;
        }
    }
    Ok(())
}
