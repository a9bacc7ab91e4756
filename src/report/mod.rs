//! Run folders, and the plots and pages drawn from what they store.

mod axis;
pub mod chart;
mod draw;
mod html;
mod landing;
pub mod overlay;
pub mod page;
pub mod progress;
mod render;
mod run;
mod samples;
pub mod table;

pub use axis::number_label;
pub use chart::{Chart, Series};
pub use page::{Page, Verdict};
pub use render::{read_page, render, stored_file};
pub use run::{Context, Finished, Run, Status, summary_head};
pub use table::{Rounded, TableWriter};
