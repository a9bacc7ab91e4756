//! `plot`: draws a stored run again, or several runs over one another.

use super::{Context, Finished, Status};
use crate::input::text;
use crate::report::chart::{BLACK, GREY, Style};
use crate::report::{Chart, Page, Run, Verdict, read_page, render, stored_file};
use anyhow::{Context as _, Result, bail};
use serde_json::json;
use std::path::{Path, PathBuf};

pub fn run(folders: &[PathBuf], context: &Context) -> Result<Finished> {
    let pages: Vec<Page> = folders.iter().map(|folder| read_page(folder)).collect::<Result<_>>()?;
    let same_place = |out: &PathBuf| out.canonicalize().ok() == folders[0].canonicalize().ok();
    match (folders, &pages[..]) {
        ([folder], [page]) if context.out.as_ref().is_none_or(same_place) => redraw(folder, page),
        _ => overlay(folders, &pages, context),
    }
}

fn redraw(folder: &Path, page: &Page) -> Result<Finished> {
    render(folder, page, folder)?;
    let path = folder.join("summary.json");
    let summary = serde_json::from_str(&text::read_text(&path, 256 * text::MIB)?)
        .with_context(|| format!("{}: damaged; restore it or repeat the run", path.display()))?;
    let text = format!("{}Report: {}\n", page.to_text(), folder.join("report.html").display());
    Ok(Finished { summary, text, status: Status::Done })
}

/// Copies a file of run number `number` into `run`, and gives its name there.
fn adopt(run: &Run, number: usize, folder: &Path, name: &str) -> Result<String> {
    let copy = format!("{}-{}", number + 1, name.replace('/', "-"));
    if !run.path(&copy).exists() {
        std::io::copy(&mut text::open(&stored_file(folder, name)?)?, &mut std::fs::File::create(run.path(&copy))?)?;
    }
    Ok(copy)
}

fn overlay(folders: &[PathBuf], pages: &[Page], context: &Context) -> Result<Finished> {
    let inputs: Vec<PathBuf> = folders.iter().map(|folder| folder.join("summary.json")).collect();
    let run = Run::start(context, "plot", &inputs)?;
    let short = |folder: &PathBuf| folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned();
    let are_distinct = folders.iter().all(|a| folders.iter().filter(|b| short(a) == short(b)).count() == 1);
    let names: Vec<String> =
        folders.iter().map(|folder| if are_distinct { short(folder) } else { folder.display().to_string() }).collect();
    let mut page = Page::new(
        "Runs compared",
        Verdict::Good,
        format!("The plots of {}, laid over one another.", names.join(" and ")),
    );
    page.data_label = pages.iter().find_map(|page| page.data_label.clone());
    names.iter().zip(pages).for_each(|(name, stored)| page.fact(name, &stored.headline));
    for first in pages[0].charts() {
        let Some(twins) =
            pages.iter().map(|page| page.charts().find(|chart| chart.name == first.name)).collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let mut chart = Chart { series: Vec::new(), ..first.clone() };
        if let Some(backdrop) = &mut chart.backdrop {
            backdrop.file = adopt(&run, 0, &folders[0], &backdrop.file)?;
        }
        for (number, twin) in twins.iter().enumerate() {
            // Only one run's coloured cells can be seen.
            for series in twin.series.iter().filter(|series| number == 0 || series.style != Style::Heat) {
                let mut series = series.clone();
                series.table = adopt(&run, number, &folders[number], &series.table)?;
                series.colour = series.colour.filter(|colour| matches!(*colour, GREY | BLACK));
                if !series.label.is_empty() {
                    series.label = format!("{}: {}", names[number], series.label);
                }
                if series.group.is_some() {
                    series.dashed = number % 2 == 1;
                }
                chart.series.push(series);
            }
        }
        page.chart(chart);
    }
    let plots = page.charts().count();
    if plots == 0 {
        bail!("{}: these runs have no plot in common; compare runs of the same command", names.join(", "));
    }
    run.finish(json!({ "runs": names, "plots": plots }), page)
}
