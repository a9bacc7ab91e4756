//! What an export makes of one message.

use crate::ros::message::Picture;

pub enum Content<'a> {
    Rows(Rows<'a>),
    Picture(Box<Picture>),
}

/// One cell.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Empty,
    Bool(bool),
    Integer(i64),
    Unsigned(u64),
    Single(f32),
    Double(f64),
    /// A word of ours, such as `inf`, which needs no quoting.
    Word(&'static str),
    Text(String),
}

/// The columns after the time.
pub enum Columns<'a> {
    /// These, and then `beams` more from `r0` on.
    Ours {
        named: &'static [&'static str],
        beams: usize,
    },
    Fields(&'a [String]),
}

impl Columns<'_> {
    pub fn names(&self) -> Vec<String> {
        match *self {
            Self::Ours { named, beams } => {
                named.iter().map(|name| (*name).to_owned()).chain((0..beams).map(|beam| format!("r{beam}"))).collect()
            }
            Self::Fields(names) => names.to_vec(),
        }
    }
}

pub struct Rows<'a> {
    pub columns: Columns<'a>,
    pub rows: Vec<Vec<Value>>,
}

impl<'a> Rows<'a> {
    pub fn many(named: &'static [&'static str], rows: impl Iterator<Item = Vec<Value>>) -> Self {
        Self { columns: Columns::Ours { named, beams: 0 }, rows: rows.collect() }
    }

    pub fn one(named: &'static [&'static str], row: Vec<Value>) -> Self {
        Self::many(named, [row].into_iter())
    }

    /// A row whose values go on past the named columns, one for each beam. It is padded to `beams`.
    pub(super) fn with_beams(named: &'static [&'static str], beams: usize, mut row: Vec<Value>) -> Self {
        row.resize(named.len() + beams, Value::Empty);
        Self { columns: Columns::Ours { named, beams }, rows: vec![row] }
    }

    pub(super) fn flat(fields: &'a [String], row: Vec<Value>) -> Self {
        Self { columns: Columns::Fields(fields), rows: vec![row] }
    }
}
