//! From a stored page and its tables to the plots and `report.html`.

use super::chart::{Chart, Series};
use super::draw::draw;
use super::html;
use super::load::{Loaded, load};
use super::page::{Block, Page};
use super::player;
use super::stored::{FORMAT, MAX_BYTES, data_uri, stored_file};
use super::trace::traces_of;
use crate::input::text;
use crate::output::staging::{write_whole, write_whole_from};
use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;

/// One series of one of a page's charts, by their indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SeriesId {
    chart: usize,
    series: usize,
}

/// The page that the run in `folder` stored.
pub fn read_page(folder: &Path) -> Result<Page> {
    let path = folder.join("report.json");
    if !path.is_file() {
        bail!("{}: not a run folder, as it has no report.json; name a folder that --out wrote", folder.display());
    }
    let damaged = || format!("{}: damaged; restore it or repeat the run", path.display());
    let stored: serde_json::Value = serde_json::from_str(&text::read_text(&path, MAX_BYTES)?).with_context(damaged)?;
    if stored["format"].as_u64().is_some_and(|format| format > FORMAT) {
        bail!("{}: has format {}, newer than this robot-cli reads; upgrade it", path.display(), stored["format"]);
    }
    serde_json::from_value(stored).with_context(damaged)
}

/// Draws `page` from the files in `source`, and writes its plots and `report.html` into `target`.
pub fn render(source: &Path, page: &Page, target: &Path) -> Result<()> {
    let charts: Vec<&Chart> = page.charts().collect();
    let loaded = load_series(source, &charts)?;
    let plots = charts.par_iter().enumerate().map(|(index, chart)| {
        let own: Vec<&Loaded> = loaded.iter().filter(|(id, _)| id.chart == index).map(|(_, found)| found).collect();
        let (traces, categories) = traces_of(chart, &own);
        let backdrop = chart.backdrop.as_ref().map(|backdrop| data_uri(source, &backdrop.file)).transpose()?;
        draw(chart, &traces, &categories, backdrop.as_deref(), page.data_label.as_deref())
    });
    let plots: Vec<String> = plots.collect::<Result<_>>()?;
    let document = html::document(source, page, &plots)?;
    let track_files = page.blocks.iter().filter_map(|block| match block {
        Block::Player { file, .. } => Some(file),
        _ => None,
    });
    let mut tracks = track_files.map(|file| player::read_track(source, file)).collect::<Result<Vec<_>>>()?;
    // None follows the last part.
    tracks.push(Vec::new());
    for (chart, svg) in charts.iter().zip(&plots) {
        write_whole(&stored_file(target, &format!("{}.svg", chart.name))?, svg.as_bytes())?;
    }
    let pieces =
        document.split(player::TRACK_PLACEHOLDER).zip(&tracks).flat_map(|(part, track)| [part.as_bytes(), track]);
    write_whole_from(&target.join("report.html"), pieces)
}

/// The samples of every series, from one pass over each table.
fn load_series(folder: &Path, charts: &[&Chart]) -> Result<BTreeMap<SeriesId, Loaded>> {
    let mut ids_by_table: BTreeMap<&str, Vec<SeriesId>> = BTreeMap::new();
    for (chart_index, chart) in charts.iter().enumerate() {
        for (series_index, series) in chart.series.iter().enumerate() {
            ids_by_table.entry(&series.table).or_default().push(SeriesId { chart: chart_index, series: series_index });
        }
    }
    let tables = ids_by_table.par_iter().map(|(table, ids)| {
        let wanted: Vec<(&Chart, &Series)> =
            ids.iter().map(|id| (charts[id.chart], &charts[id.chart].series[id.series])).collect();
        Ok(ids.iter().copied().zip(load(&stored_file(folder, table)?, &wanted)?))
    });
    Ok(tables.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}
