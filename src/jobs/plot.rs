//! `plot`: draws a stored run again, or compares the plots of several.

use crate::input::text;
use crate::report::chart::Style;
use crate::report::overlay::{Layer, merge};
use crate::report::{Chart, Context, Finished, Page, Run, Status, Verdict, read_page, render, stored_file};
use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub fn run(folders: &[PathBuf], context: &Context) -> Result<Finished> {
    let pages: Vec<Page> = folders.iter().map(|folder| read_page(folder)).collect::<Result<_>>()?;
    let same_position = |out: &PathBuf| out.canonicalize().ok() == folders[0].canonicalize().ok();
    match (folders, &pages[..]) {
        ([folder], [page]) if context.out.as_ref().is_none_or(same_position) => redraw(folder, page),
        _ => compare(folders, &pages, context),
    }
}

fn read_summary(folder: &Path) -> Result<Value> {
    let path = folder.join("summary.json");
    serde_json::from_str(&text::read_text(&path, 256 * text::MIB)?)
        .with_context(|| format!("{}: damaged; restore it or repeat the run", path.display()))
}

fn redraw(folder: &Path, page: &Page) -> Result<Finished> {
    render(folder, page, folder)?;
    let summary = read_summary(folder)?;
    let text = format!("{}Report: {}\n", page.to_text(), folder.join("report.html").display());
    Ok(Finished { summary, text, status: Status::Done })
}

/// The plots of run number `number`, with the files that they name copied into `run`.
fn adopt(run: &Run, number: usize, folder: &Path, page: &Page) -> Result<Vec<Chart>> {
    let mut charts: Vec<Chart> = page.charts().cloned().collect();
    for chart in &mut charts {
        for file in chart.files_mut() {
            let copy = format!("{}-{}", number + 1, file.replace('/', "-"));
            if !run.path(&copy).exists() {
                std::io::copy(
                    &mut text::open(&stored_file(folder, file)?)?,
                    &mut std::fs::File::create(run.path(&copy))?,
                )?;
            }
            *file = copy;
        }
    }
    Ok(charts)
}

fn short_names(folders: &[PathBuf]) -> Vec<String> {
    let short = |folder: &PathBuf| folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned();
    let are_distinct = folders.iter().all(|a| folders.iter().filter(|b| short(a) == short(b)).count() == 1);
    folders.iter().map(|folder| if are_distinct { short(folder) } else { folder.display().to_string() }).collect()
}

/// Adds the plots that all runs have and that can be merged, and takes them out of `charts`. Tells whether the runs
/// turned out to be in different worlds.
fn overlay(names: &[String], charts: &mut [Vec<Chart>], run: &Run, page: &mut Page) -> Result<bool> {
    let mut worlds_differ = false;
    for first in charts[0].clone() {
        let layers = names.iter().zip(&*charts).map(|(run, own)| {
            own.iter().find(|chart| chart.name == first.name).map(|chart| Layer { run, chart: chart.clone() })
        });
        let Some(layers) = layers.collect::<Option<Vec<_>>>() else { continue };
        match merge(&layers, &run.path(""))? {
            Some(merged) => {
                page.chart(merged);
                charts.iter_mut().for_each(|own| own.retain(|chart| chart.name != first.name));
            }
            None => worlds_differ |= first.equal_scale && first.series.iter().any(|series| series.style == Style::Path),
        }
    }
    Ok(worlds_differ)
}

fn compare(folders: &[PathBuf], pages: &[Page], context: &Context) -> Result<Finished> {
    let inputs: Vec<PathBuf> = folders.iter().map(|folder| folder.join("summary.json")).collect();
    let mut run = Run::start(context, "plot", &inputs)?;
    let names = short_names(folders);
    let mut page = Page::new("Runs compared", Verdict::Good, "");
    page.data_label = pages.iter().find_map(|page| page.data_label.clone());
    let mut commands = Vec::new();
    let mut charts = Vec::new();
    for (number, (folder, stored)) in folders.iter().zip(pages).enumerate() {
        page.fact(&names[number], &stored.headline);
        commands.push(read_summary(folder)?["command"].as_str().unwrap_or_default().to_owned());
        charts.push(adopt(&run, number, folder, stored)?);
    }
    let warning = if commands.iter().any(|command| *command != commands[0]) {
        let each = names.iter().zip(&commands).map(|(name, command)| format!("{name} is of `{command}`"));
        Some(format!(
            "Only runs of one command can be laid over one another, but {}.",
            each.collect::<Vec<_>>().join(" and ")
        ))
    } else {
        overlay(&names, &mut charts, &run, &mut page)?.then(|| {
            "The runs differ in their seed or in what lies behind their paths, so each path has a plot of its own. \
             To compare a setting, give the runs the same --seed and input."
                .to_owned()
        })
    };
    let overlaid = page.charts().count();
    for (number, own) in charts.into_iter().enumerate() {
        for chart in own {
            let name = format!("{}-{}", number + 1, chart.name);
            let title = format!("{}: {}", names[number], chart.title);
            page.chart(Chart { name, title, ..chart });
        }
    }
    let plots = page.charts().count();
    ensure!(plots > 0, "{}: these runs have no plots; name runs whose reports show some", names.join(", "));
    let layout = match overlaid {
        0 => "one after another".to_owned(),
        _ if overlaid == plots => "laid over one another".to_owned(),
        _ => format!("{overlaid} laid over one another and then {} on their own", plots - overlaid),
    };
    page.headline = format!("The plots of {}, {layout}.", names.join(" and "));
    if warning.is_some() || pages.iter().any(|stored| stored.verdict != Verdict::Good) {
        page.verdict = Verdict::Caution;
    }
    warning.into_iter().for_each(|warning| run.warn(warning));
    run.finish(json!({ "runs": names, "plots": plots, "overlaid": overlaid }), page)
}
