//! `plot`: draws a stored run again.

use super::{Context, Finished, Status};
use crate::report::{read_page, render};
use anyhow::Result;
use std::path::PathBuf;

pub fn run(runs: &[PathBuf], _context: &Context) -> Result<Finished> {
    let folder = &runs[0];
    render(folder, &read_page(folder)?, folder)?;
    let text = format!("Report: {}\n", folder.join("report.html").display());
    Ok(Finished { summary: serde_json::json!({}), text, status: Status::Done })
}
