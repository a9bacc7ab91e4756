//! The self-contained HTML page of a run.

use super::page::{Block, Page, Verdict};
use super::player;
use super::stored::{MAX_BYTES, data_uri, stored_file};
use super::table::unguarded;
use crate::input::text;
use anyhow::{Context, Result};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use std::path::Path;

/// The page, with one of `plots` for each of its charts, and a [`player::TRACK_PLACEHOLDER`] for each player.
pub fn document(folder: &Path, page: &Page, plots: &[String]) -> Result<String> {
    let (class, word) = match page.verdict {
        Verdict::Good => ("good", "OK"),
        Verdict::Caution => ("caution", "Check"),
        Verdict::Bad => ("bad", "Problem"),
    };
    let mut plots = plots.iter();
    let blocks: Vec<Markup> =
        page.blocks.iter().map(|block| block_markup(folder, block, &mut plots)).collect::<Result<_>>()?;
    let animated = page.blocks.iter().any(|block| matches!(block, Block::Animation { .. }));
    let has_player = page.blocks.iter().any(|block| matches!(block, Block::Player { .. }));
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (page.title) }
                style { (PreEscaped(include_str!("page.css"))) }
                @if has_player { style { (PreEscaped(player::STYLE)) } }
            }
            body {
                h1 { (page.title) }
                @if let Some(label) = &page.data_label { p.label { (label) } }
                section.verdict.(class) {
                    p.headline { strong { (word) ": " } (page.headline) }
                    @if !page.advice.is_empty() {
                        h2 { "What to do next" }
                        ul { @for advice in &page.advice { li { (with_code(advice)) } } }
                    }
                }
                dl {
                    @for (name, value) in &page.facts {
                        div {
                            dt { (name) }
                            dd { @if let Some(path) = page.fact_links.get(name) { (link(path, value)) } @else { (value) } }
                        }
                    }
                }
                @if !page.warnings.is_empty() {
                    section.warnings {
                        h2 { "Warnings" }
                        ul { @for warning in &page.warnings { li { (with_code(warning)) } } }
                    }
                }
                main { @for block in blocks { (block) } }
                footer { "robot-cli " (env!("CARGO_PKG_VERSION")) }
                @if animated { script { (PreEscaped(include_str!("animation.js"))) } }
                @if has_player { script { (PreEscaped(player::SCRIPT)) } }
            }
        }
    };
    Ok(markup.into_string())
}

fn block_markup(folder: &Path, block: &Block, plots: &mut std::slice::Iter<String>) -> Result<Markup> {
    Ok(match block {
        Block::Heading { text } => html! { h2.wide { (text) } },
        Block::Paragraph { text } => html! { p.wide { (text) } },
        Block::Chart(chart) => html! {
            figure {
                div.scroll { (PreEscaped(plots.next().map_or("", String::as_str))) }
                @if !chart.note.is_empty() { figcaption { (chart.note) } }
            }
        },
        Block::Picture { file, caption } => html! {
            figure { img src=(data_uri(folder, file)?) alt=(caption); figcaption { (caption) } }
        },
        Block::Table { title, file, rows } => table(folder, title, file, *rows)?,
        Block::Player { map, .. } => player::markup(folder, map.as_deref())?,
        Block::Animation { title, file } => html! {
            figure.animation.wide data-scene=(text::read_text(&stored_file(folder, file)?, MAX_BYTES)?) {
                h3 { (title) }
                canvas {}
                div.controls {
                    button type="button" { "Play" }
                    input type="range" min="0" value="0" aria-label="Time";
                    output {}
                }
            }
        },
        Block::Link { path, text } => html! { p.wide.link { (link(path, text)) } },
    })
}

fn link(path: &str, text: &str) -> Markup {
    // The leading `./` keeps a stored path from being read as a URL scheme.
    html! { a href={ "./" (path) } { (text) } }
}

/// A column's name for a person: `dose_l` is `dose (l)`.
fn heading(column: &str) -> String {
    const UNITS: [(&str, &str); 12] = [
        ("_rad_s", "rad/s"),
        ("_deg", "°"),
        ("_px", "px"),
        ("_m", "m"),
        ("_cm", "cm"),
        ("_mm", "mm"),
        ("_m2", "m²"),
        ("_l", "l"),
        ("_ml", "ml"),
        ("_ms", "ms"),
        ("_ns", "ns"),
        ("_percent", "%"),
    ];
    // In `farthest_with_90_percent` the unit is the number's, not the column's.
    let is_quantity = |name: &&str| name.rsplit('_').next().is_some_and(|word| word.parse::<u32>().is_err());
    let with_unit = UNITS.iter().find_map(|(ending, unit)| {
        column.strip_suffix(ending).filter(is_quantity).map(|name| format!("{name} ({unit})"))
    });
    with_unit.as_deref().unwrap_or(column).replace('_', " ")
}

fn table(folder: &Path, title: &str, file: &str, max_rows: usize) -> Result<Markup> {
    let path = stored_file(folder, file)?;
    let damaged = || format!("{}: not as the run wrote it; restore it or repeat the run", path.display());
    let mut reader = csv::Reader::from_reader(text::open(&path)?);
    let header = reader.headers().with_context(damaged)?.clone();
    let rows: Vec<_> =
        reader.records().take(max_rows.saturating_add(1)).collect::<Result<_, _>>().with_context(damaged)?;
    Ok(html! {
        section.wide {
            h3 { (title) }
            div.scroll {
                table {
                    tr { @for name in &header { th { (heading(name)) } } }
                    @for row in rows.iter().take(max_rows) { tr { @for cell in row { td { (readable(cell)) } } } }
                }
            }
            @if rows.len() > max_rows { p.more { "The first " (max_rows) " rows; " (file) " has them all." } }
        }
    })
}

/// Sets what stands between backticks as code.
fn with_code(text: &str) -> Markup {
    html! { @for (index, part) in text.split('`').enumerate() { @if index % 2 == 1 { code { (part) } } @else { (part) } } }
}

/// A stored cell for a person, with a long fraction cut to four significant digits.
fn readable(stored: &str) -> String {
    let cell = String::from_utf8_lossy(unguarded(stored.as_bytes()));
    match cell.parse::<f64>() {
        Ok(number) if cell.contains('.') && cell.len() > 7 && number != 0.0 => {
            let decimals = (3.0 - number.abs().log10().floor()).clamp(1.0, 9.0) as usize;
            format!("{number:.decimals$}")
        }
        _ => cell.into_owned(),
    }
}
