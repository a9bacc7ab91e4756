//! Picks message rows straight out of the leaf pages of a damaged SQLite file.
//!
//! SQLite reaches a leaf only through the pages above it, and one lost page there hides hundreds.
//! The offsets and formulas are those of "Database File Format" at sqlite.org.

use crate::log::storage::bytes::split;
use crate::log::storage::container::MAX_RECORD_BYTES;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

pub struct Row {
    pub id: i64,
    pub topic: i64,
    pub receive_ns: i64,
    pub data: Vec<u8>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Leaf {
    first_row: i64,
    page: u64,
}

struct FileHeader {
    page_size: usize,
    /// At the end of each page.
    reserved_bytes: usize,
    page_count: u64,
}

pub struct Pages {
    file: File,
    page_size: usize,
    /// The page size less the bytes that the header reserves.
    usable: usize,
    /// The pages that hold messages, those with the highest row ids first.
    leaves: Vec<Leaf>,
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn split_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for _ in 0..8 {
        let byte = split(bytes, 1)?[0];
        number = number << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | u64::from(split(bytes, 1)?[0]))
}

/// Splits off an integer of this serial type.
fn split_integer(bytes: &mut &[u8], serial_type: u64) -> Option<i64> {
    match serial_type {
        1..=6 => Some(big_endian(split(bytes, [1, 2, 3, 4, 6, 8][serial_type as usize - 1])?).cast_signed()),
        8 | 9 => Some(serial_type as i64 - 8),
        _ => None,
    }
}

fn read_header(file: &File) -> io::Result<FileHeader> {
    let mut header = [0; 100];
    file.read_exact_at(&mut header, 0)?;
    let page_size = match big_endian(&header[16..18]) {
        1 => 1 << 16,
        size => size.max(512) as usize,
    };
    Ok(FileHeader { page_size, reserved_bytes: header[20].into(), page_count: big_endian(&header[28..32]) })
}

impl Pages {
    /// The length of the file, if that is less than its header says.
    pub fn cut_at(path: &Path) -> io::Result<Option<u64>> {
        let file = File::open(path)?;
        let header = read_header(&file)?;
        let length = file.metadata()?.len();
        Ok((length < header.page_count * header.page_size as u64).then_some(length))
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let header = read_header(&file)?;
        let page_size = header.page_size;
        let count = file.metadata()?.len() / page_size as u64;
        let mut pages = Self { file, page_size, usable: page_size - header.reserved_bytes, leaves: Vec::new() };
        pages.leaves =
            (2..=count).filter_map(|page| Some(Leaf { first_row: pages.rows(page)?.first()?.id, page })).collect();
        pages.leaves.sort_unstable_by(|a, b| b.cmp(a));
        Ok(pages)
    }

    /// The whole rows of the next leaf, in the order of their ids.
    pub fn next_rows(&mut self) -> Option<Vec<Row>> {
        let leaf = self.leaves.pop()?;
        Some(self.rows(leaf.page).unwrap_or_default())
    }

    fn page(&self, number: u64) -> Option<Vec<u8>> {
        let mut page = vec![0; self.usable];
        self.file.read_exact_at(&mut page, number.checked_sub(1)? * self.page_size as u64).ok()?;
        Some(page)
    }

    fn rows(&self, number: u64) -> Option<Vec<Row>> {
        const TABLE_LEAF: u8 = 13;
        const PAGE_HEADER: usize = 8;
        let page = self.page(number).filter(|page| page[0] == TABLE_LEAF)?;
        let cell_count = big_endian(&page[3..5]) as usize;
        let cells = page.get(PAGE_HEADER..PAGE_HEADER + 2 * cell_count)?.chunks(2);
        Some(cells.filter_map(|place| self.row(page.get(big_endian(place) as usize..)?)).collect())
    }

    fn row(&self, mut cell: &[u8]) -> Option<Row> {
        let size = split_varint(&mut cell)? as usize;
        let id = split_varint(&mut cell)?.cast_signed();
        if size > MAX_RECORD_BYTES {
            return None;
        }
        // The file format's rule for how much of a row stays on its leaf.
        let most = self.usable - 35;
        let least = (self.usable - 12) * 32 / 255 - 23;
        let spilling = least + size.saturating_sub(least) % (self.usable - 4);
        let local = [size, spilling].into_iter().find(|local| *local <= most).unwrap_or(least);
        let mut payload = split(&mut cell, local)?.to_vec();
        let mut next = cell.get(..4).map(big_endian);
        while payload.len() < size {
            let overflow = self.page(next?)?;
            next = Some(big_endian(&overflow[..4]));
            payload.extend(overflow[4..].iter().take(size - payload.len()));
        }
        // Only a message row is a null (the id), two integers and a blob.
        let (mut types, mut values) = payload.split_at_checked(usize::from(*payload.first()?))?;
        let [_, id_type, topic_type, time_type, data_type] = [(); 5].map(|()| split_varint(&mut types));
        let topic = split_integer(&mut values, topic_type?)?;
        let receive_ns = split_integer(&mut values, time_type?)?;
        let is_message = id_type? == 0 && data_type? == 12 + 2 * values.len() as u64;
        is_message.then(|| Row { id, topic, receive_ns, data: values.to_vec() })
    }
}
