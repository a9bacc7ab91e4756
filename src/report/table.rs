//! Writing CSV tables row by row, so that a long run needs no memory for them.

use anyhow::{Context, Result};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A value that can stand in a table. Missing and non-finite values are empty cells.
pub trait Cell {
    fn write(&self, line: &mut Vec<u8>);
}

macro_rules! float_cells {
    ($($kind:ty),*) => {$(
        impl Cell for $kind {
            fn write(&self, line: &mut Vec<u8>) {
                if self.is_finite() {
                    // Adding zero turns -0.0 into 0.0.
                    line.extend_from_slice(ryu::Buffer::new().format_finite(*self + 0.0).as_bytes());
                }
            }
        }
    )*};
}
float_cells!(f32, f64);

macro_rules! integer_cells {
    ($($kind:ty),*) => {$(
        impl Cell for $kind {
            fn write(&self, line: &mut Vec<u8>) {
                line.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    )*};
}
integer_cells!(i32, i64, u32, u64, usize);

impl Cell for bool {
    fn write(&self, line: &mut Vec<u8>) {
        line.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

fn starts_as_formula(text: &[u8]) -> bool {
    matches!(text.first(), Some(b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r'))
}

/// The text of a stored cell, without the apostrophe that guards it in a spreadsheet.
pub(super) fn unguarded(cell: &[u8]) -> &[u8] {
    cell.strip_prefix(b"'").filter(|text| starts_as_formula(text)).unwrap_or(cell)
}

impl Cell for &str {
    fn write(&self, line: &mut Vec<u8>) {
        // A leading apostrophe stops a spreadsheet from running the text as a formula.
        let formula = starts_as_formula(self.as_bytes()) && self.parse::<f64>().is_err();
        if formula || self.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';')) {
            let guard = if formula { "'" } else { "" };
            line.extend_from_slice(format!("\"{guard}{}\"", self.replace('"', "\"\"")).as_bytes());
        } else {
            line.extend_from_slice(self.as_bytes());
        }
    }
}

impl Cell for String {
    fn write(&self, line: &mut Vec<u8>) {
        self.as_str().write(line);
    }
}

impl<T: Cell> Cell for Option<T> {
    fn write(&self, line: &mut Vec<u8>) {
        if let Some(value) = self {
            value.write(line);
        }
    }
}

const POWERS_OF_TEN: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

/// A number written with at most this many decimals (up to 9).
#[derive(Debug, Clone, Copy)]
pub struct Rounded(pub f64, pub u32);

impl Cell for Rounded {
    fn write(&self, line: &mut Vec<u8>) {
        let Self(number, decimals) = *self;
        let scaled = number.abs() * POWERS_OF_TEN[decimals as usize] + 0.5;
        // Beyond this, a float no longer holds every whole number.
        if !(0.0..9e15).contains(&scaled) {
            return number.write(line);
        }
        let mut digits = scaled as u64;
        if number < 0.0 && digits > 0 {
            line.push(b'-');
        }
        let mut decimals = decimals as usize;
        while decimals > 0 && digits.is_multiple_of(10) {
            digits /= 10;
            decimals -= 1;
        }
        // Long tables spend most of their time here, so the text is made in place, last digit first.
        let first = line.len();
        let mut position = 0;
        while position <= decimals || digits > 0 {
            if position == decimals && position > 0 {
                line.push(b'.');
            }
            line.push(b'0' + (digits % 10) as u8);
            digits /= 10;
            position += 1;
        }
        line[first..].reverse();
    }
}

/// A table being written. Call [`TableWriter::finish`], or the last rows are lost.
#[must_use]
pub struct TableWriter {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
}

impl TableWriter {
    pub fn create(path: &Path, columns: &[&str]) -> Result<Self> {
        let file = File::create(path).with_context(|| format!("{}: cannot be written", path.display()))?;
        let mut table = Self { path: path.to_owned(), file, pending: Vec::new() };
        table.row(&columns.iter().map(|name| name as &dyn Cell).collect::<Vec<_>>())?;
        Ok(table)
    }

    pub fn row(&mut self, cells: &[&dyn Cell]) -> Result<()> {
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                self.pending.push(b',');
            }
            cell.write(&mut self.pending);
        }
        self.pending.push(b'\n');
        if self.pending.len() >= 1 << 16 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write_all(&self.pending).with_context(|| format!("{}: cannot be written", self.path.display()))?;
        self.pending.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(cell: impl Cell) -> String {
        let mut line = Vec::new();
        cell.write(&mut line);
        String::from_utf8(line).unwrap()
    }

    #[test]
    fn rounded_numbers_keep_leading_and_lose_trailing_zeros() {
        let cases =
            [(-0.00304, "-0.003"), (12.5, "12.5"), (-0.00001, "0"), (0.99999, "1"), (1200.0, "1200"), (f64::NAN, "")];
        for (number, text) in cases {
            assert_eq!(written(Rounded(number, 4)), text);
        }
    }

    #[test]
    fn text_cannot_become_a_formula_or_another_cell() {
        assert_eq!(written("=SUM(A1)"), "\"'=SUM(A1)\"");
        assert_eq!(written("a,\"b\""), "\"a,\"\"b\"\"\"");
    }
}
