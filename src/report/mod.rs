//! Run folders, and the plots and pages drawn from what they store.
//!
//! A job fills a [`Run`] with tables and describes its [`Page`]. `render` then has `load` read the samples of each
//! [`Chart`], `draw` make its SVG, and `html` the page; `destination` moves the folder into place.

mod axis;
mod canvas;
pub mod chart;
mod clip;
mod destination;
mod draw;
mod html;
mod legend;
mod load;
mod marks;
pub mod overlay;
pub mod page;
mod player;
pub mod progress;
mod render;
mod run;
mod sample;
mod stored;
pub mod table;
mod thin;
mod trace;
mod tum;

pub use axis::number_label;
pub use chart::{Chart, Series};
pub use page::{Page, Verdict};
pub use render::{read_page, render};
pub use run::{Context, Finished, Run, Status, summary_head};
pub use stored::stored_file;
pub use table::{Rounded, TableWriter};
pub use tum::TumFiles;
