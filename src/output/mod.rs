//! What reaches the user: files that are whole or absent, warnings, the console, and an orderly end on Ctrl-C.

pub mod console;
pub mod interrupt;
mod notes;
pub mod staging;
pub mod words;

pub use notes::Notes;
