//! Boards and markers on paper, at true scale. Lengths are metres from the top left, with y down.

mod drawing;
mod export;
mod page;

pub use drawing::Drawing;
pub use export::{pdf, preview, svg};
pub use page::{Paper, Printout};
