//! Message definitions, for the types whose layouts are not built in.

mod definition;
mod idl;
mod layout;
mod msg;
mod ros1;
mod standard;

pub use definition::{Definition, Length, Primitive};
pub use layout::{Element, Field, Schema};
pub use ros1::{ros1_definition, ros1_md5};
pub use standard::{STANDARD, standard_definition};
