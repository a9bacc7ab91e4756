//! The player's part of a page. Its plots are drawn by uPlot, which `vendor/uplot` holds with its licence.

use super::stored::{MAX_BYTES, data_uri, stored_file};
use crate::input::text;
use anyhow::Result;
use maud::{Markup, PreEscaped, html};
use std::path::Path;

pub const STYLE: &str = concat!(include_str!("../../../vendor/uplot/uPlot.min.css"), include_str!("player.css"));
pub const SCRIPT: &str = concat!(
    "/*\n",
    include_str!("../../../vendor/uplot/LICENSE"),
    "*/\n",
    include_str!("../../../vendor/uplot/uPlot.iife.min.js"),
    include_str!("track.js"),
    include_str!("view.js"),
    include_str!("plots.js"),
    include_str!("player.js"),
);

/// The kinds of event, each with its key.
const JUMPS: [(&str, &str, &str); 3] =
    [("changes", "state", "s"), ("warnings", "warning", "w"), ("differences", "difference", "d")];

/// Stands in the markup for a track, whose megabytes would be copied at each step. No escaped text can spell it.
pub const TRACK_PLACEHOLDER: &str = "<!--track-->";

/// The stored track, as the text of a script element.
pub fn read_track(folder: &Path, file: &str) -> Result<Vec<u8>> {
    let track = text::read_bytes(&stored_file(folder, file)?, MAX_BYTES)?;
    if !track.contains(&b'<') {
        return Ok(track);
    }
    // In JSON a `<` stands only within a text, where this means the same and cannot end the script.
    Ok(track.split(|byte| *byte == b'<').collect::<Vec<_>>().join(b"\\u003c".as_slice()))
}

pub fn markup(folder: &Path, map: Option<&str>) -> Result<Markup> {
    let map = map.map(|map| data_uri(folder, map)).transpose()?;
    Ok(html! {
        section.player.wide {
            script type="application/json" { (PreEscaped(TRACK_PLACEHOLDER)) }
            div.stage {
                div.view {
                    canvas aria-label="The robot from above" {}
                    img.camera alt="The camera's view" hidden;
                    @if let Some(map) = map { img.map src=(map) alt="" hidden; }
                    div.zoom {
                        button type="button" name="in" aria-label="Zoom in" { "+" }
                        button type="button" name="out" aria-label="Zoom out" { "−" }
                        button type="button" name="follow" { "Follow" }
                    }
                }
                output {}
                input type="range" min="0" value="0" aria-label="Time";
                div.buttons {
                    button type="button" name="back" aria-label="One tick back" { "◂" }
                    button type="button" name="play" { "Play" }
                    button type="button" name="on" aria-label="One tick on" { "▸" }
                    @for (kind, name, key) in JUMPS {
                        button type="button" name=(kind) data-key=(key) { "Next " (name) }
                    }
                }
                p.more.notes {}
                p.more {
                    "Keys: ← and → step a tick, or a second with Shift; Space plays; S, W and D jump to the next state, "
                    "warning and difference, or back with Shift. Click a plot to go there, drag across it to zoom, "
                    "and double-click to see all."
                }
            }
            div.plots {}
        }
    })
}
