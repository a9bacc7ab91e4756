//! `print`: boards, markers, maze hints and the dock's row, ready for a printer.

use super::board_flags::{BoardFlags, DEFAULT_SQUARE};
use crate::input::usage;
use crate::map::maze::{Aim, Sign};
use crate::report::page::Block;
use crate::report::{Context, Finished, Page, Run, Verdict};
use crate::vision::calibration::print::{self, Drawing, Paper, Printout};
use crate::vision::calibration::{BoardKind, BoardSize};
use crate::vision::markers::Dictionary;
use anyhow::Result;
use serde_json::json;

const PREVIEWS: usize = 6;
/// The distance between the centres of markers, in their sides: of the maze's hints, and the least for a dock.
const HINT_SPACING: f64 = 1.6;
const MIN_DOCK_SPACING: f64 = 1.2;

#[derive(Debug, Clone)]
pub struct MarkerFlags {
    pub dictionary: String,
    /// In metres. By default it is the profile's.
    pub side: Option<f64>,
}

/// Markers of one dictionary and size.
struct Family {
    dictionary: Dictionary,
    side: f64,
}

#[derive(Debug, Clone)]
pub enum Subject {
    Board {
        flags: BoardFlags,
        old_layout: bool,
    },
    /// One page for each id.
    Markers {
        flags: MarkerFlags,
        ids: Vec<u32>,
    },
    Hints(MarkerFlags),
    Dock {
        flags: MarkerFlags,
        /// Between the markers' centres, in metres. By default it is the profile's.
        spacing: Option<f64>,
    },
}

/// What one page shows.
struct Item {
    name: String,
    drawing: Drawing,
    caption: String,
}

struct Plan {
    items: Vec<Item>,
    /// The length that sets the pages' scale, and how the user changes it.
    scale: f64,
    scale_flag: &'static str,
    /// What to do with the printed pages.
    next: String,
}

fn millimetres(metres: f64) -> String {
    format!("{}mm", (metres * 1e5).round() / 100.0)
}

/// Rounds a length in metres down.
fn whole_millimetres(metres: f64) -> f64 {
    (metres * 1000.0).floor() / 1000.0
}

pub fn run(subject: &Subject, paper: Paper, context: &Context) -> Result<Finished> {
    let station = context.config.dock;
    let maze = context.config.maze_trial;
    let Plan { items, scale, scale_flag, next } = match subject {
        Subject::Board { flags, old_layout } => board(flags, *old_layout, paper)?,
        Subject::Markers { flags, ids } => markers(&flags.family(station.marker_size)?, ids)?,
        Subject::Hints(flags) => hints(&flags.family(maze.hint_size)?)?,
        Subject::Dock { flags, spacing } => dock_row(
            &flags.family(station.marker_size)?,
            station.marker_ids,
            spacing.unwrap_or(station.marker_spacing),
        )?,
    };
    let room = items.iter().map(|item| paper.room_for(item.drawing.size)).fold(f64::MAX, f64::min);
    if room < 1.0 {
        let size = items[0].drawing.size * 1000.0;
        let max = millimetres(whole_millimetres(scale * room));
        let paper = paper.name();
        return Err(usage(format!(
            "{:.0} x {:.0} mm does not fit on {paper}; use {scale_flag} {max} or less",
            size.x, size.y
        )));
    }
    let run = Run::start(context, "print", &[])?;
    let printouts: Vec<Printout> =
        items.iter().map(|item| Printout::new(&item.drawing, &item.caption, paper)).collect();
    run.write("print.pdf", print::pdf(&printouts))?;
    let pages = if items.len() == 1 { "1 page".to_owned() } else { format!("{} pages", items.len()) };
    let mut page =
        Page::new("Sheets to print", Verdict::Good, format!("Wrote print.pdf: {pages} of {}.", paper.name()));
    page.advise("Print it at 100%, with \"fit to page\" off, and check the ruler against a real one.");
    page.advise(next);
    page.blocks.push(Block::Link { path: "print.pdf".to_owned(), text: "Open print.pdf".to_owned() });
    for (index, (item, printout)) in items.iter().zip(&printouts).enumerate() {
        run.write(&format!("{}.svg", item.name), print::svg(printout))?;
        if index < PREVIEWS {
            let preview = format!("preview-{}.png", item.name);
            print::preview(printout).save(run.path(&preview))?;
            page.fact(format!("{}.svg", item.name), &item.caption);
            page.picture(&preview, format!("{} (a preview, not to scale)", item.caption));
        }
    }
    let listed = items.iter().map(|item| json!({ "svg": format!("{}.svg", item.name), "caption": item.caption }));
    run.finish(json!({ "paper": paper.name(), "pdf": "print.pdf", "pages": listed.collect::<Vec<_>>() }), page)
}

fn board(flags: &BoardFlags, old_layout: bool, paper: Paper) -> Result<Plan> {
    let size = flags.size.unwrap_or(BoardSize::chessboard(9, 6));
    let board = BoardFlags { size: Some(size), ..flags.clone() }.board()?.expect("a size was given");
    if old_layout && (size.kind != BoardKind::Charuco || size.rows % 2 == 1) {
        return Err(usage("--old-layout applies only to a ChArUco board with an even number of rows; leave it out"));
    }
    let square = match flags.square {
        Some(square) => square,
        None => DEFAULT_SQUARE.min(whole_millimetres(paper.room_for(Drawing::board(&board, 1.0, false)?.size))),
    };
    let mut caption = format!("--board {size} --square {}", millimetres(square));
    if size.kind == BoardKind::Aprilgrid {
        caption += &format!(" --tag-spacing {}", board.size.tag_spacing);
    } else if let Some(markers) = &board.markers {
        caption +=
            &format!(" --marker {} --dictionary {}", millimetres(markers.side * square), markers.dictionary.name());
    }
    let next =
        format!("Fix it to something flat, take 15 to 30 photos, and run `robot-cli calibrate FOLDER {caption}`.");
    let item = Item { name: "board".to_owned(), drawing: Drawing::board(&board, square, old_layout)?, caption };
    Ok(Plan { items: vec![item], scale: square, scale_flag: "--square", next })
}

impl MarkerFlags {
    fn family(&self, usual_side: f64) -> Result<Family> {
        Ok(Family { dictionary: Dictionary::load(&self.dictionary)?, side: self.side.unwrap_or(usual_side) })
    }
}

impl Family {
    fn item(&self, name: String, markers: &[(u32, String)], spacing: f64) -> Result<Item> {
        let caption = format!("--dictionary {} --size {}", self.dictionary.name(), millimetres(self.side));
        Ok(Item { name, drawing: Drawing::row(&self.dictionary, markers, self.side, spacing)?, caption })
    }
}

fn markers(family: &Family, ids: &[u32]) -> Result<Plan> {
    let item = |id: &u32| family.item(format!("marker-{id}"), &[(*id, format!("id {id}"))], 0.0);
    let next = "When you cut a marker out, leave a white margin of a fifth of its side.".to_owned();
    Ok(Plan { items: ids.iter().map(item).collect::<Result<_>>()?, scale: family.side, scale_flag: "--size", next })
}

fn hints(family: &Family) -> Result<Plan> {
    let item = |(goal, aim): (&str, Aim)| {
        let hint = |(word, turn)| {
            let id = Sign { aim, turn }.marker();
            (id, format!("{id}: {word} to the {goal}"))
        };
        let markers = [("straight", 0), ("left", 1), ("right", -1)].map(hint);
        let item = family.item(format!("hints-{goal}"), &markers, HINT_SPACING * family.side)?;
        Ok(Item { caption: format!("Hints to the {goal}: {}", item.caption), ..item })
    };
    let items = [("exit", Aim::Exit), ("treasure", Aim::Treasure)].into_iter().map(item).collect::<Result<_>>()?;
    let next = "Cut each hint out with a white margin, and lay it on the floor shortly before its junction.".to_owned();
    Ok(Plan { items, scale: family.side, scale_flag: "--size", next })
}

fn dock_row(family: &Family, ids: [u32; 3], spacing: f64) -> Result<Plan> {
    if spacing < MIN_DOCK_SPACING * family.side {
        let min = millimetres(MIN_DOCK_SPACING * family.side);
        return Err(usage(format!(
            "the markers need white between them; use --spacing {min} or more, or a smaller --size"
        )));
    }
    let mut item = family.item("dock".to_owned(), &ids.map(|id| (id, format!("id {id}"))), spacing)?;
    item.caption = format!("Dock, this edge down: {}, centres {} apart", item.caption, millimetres(spacing));
    let next = "Fix the sheet upright behind the connector, with the markers at the camera's height.".to_owned();
    Ok(Plan { items: vec![item], scale: spacing, scale_flag: "a --size in proportion and --spacing", next })
}
