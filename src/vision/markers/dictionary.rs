//! Families of markers and their bit patterns.

use super::dictionary_file::{self, DictionaryFile};
use super::pattern::Pattern;
use crate::input::{closest, excerpt, usage};
use crate::vision::opencv::aruco::{self, CodeBook, Found, Quad, Refinement, Search};
use anyhow::Result;
use image::GrayImage;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// OpenCV's dictionaries, in the order of its numbers for them.
const NAMES: &[&str] = &[
    "4x4_50",
    "4x4_100",
    "4x4_250",
    "4x4_1000",
    "5x5_50",
    "5x5_100",
    "5x5_250",
    "5x5_1000",
    "6x6_50",
    "6x6_100",
    "6x6_250",
    "6x6_1000",
    "7x7_50",
    "7x7_100",
    "7x7_250",
    "7x7_1000",
    "original",
    "apriltag_16h5",
    "apriltag_25h9",
    "apriltag_36h10",
    "apriltag_36h11",
];

/// The tags of Kalibr's AprilGrid: those of `apriltag_36h11`, with a border of two cells.
pub const APRILGRID: &str = "aprilgrid";
const APRILGRID_CODES: &str = "apriltag_36h11";

/// An id in one of its four turns.
#[derive(Clone, Copy)]
pub struct Code {
    pub id: u32,
    /// Quarter turns anticlockwise.
    pub turns: usize,
    /// As turned.
    pub pattern: Pattern,
}

/// A family of markers. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Dictionary {
    name: String,
    book: Arc<CodeBook>,
    /// The bits of each id after none to three quarter turns anticlockwise.
    codes: Arc<[[u64; 4]]>,
    /// The outermost bits are a second border, and black in every id.
    has_wide_border: bool,
}

impl Dictionary {
    /// The names of the built-in dictionaries.
    #[cfg(test)]
    pub fn names() -> &'static [&'static str] {
        NAMES
    }

    /// The built-in names in groups, such as `4x4_50` to `4x4_1000`, in which each dictionary begins the next.
    pub fn families() -> Vec<&'static [&'static str]> {
        let grid = |name: &'static str| name.split_once('_').map(|(grid, _)| grid).filter(|grid| grid.contains('x'));
        NAMES.chunk_by(|a, b| grid(a).is_some() && grid(a) == grid(b)).collect()
    }

    /// A built-in dictionary, in our spelling, OpenCV's or AprilTag's, or one of OpenCV's dictionary files.
    pub fn load(name_or_file: &str) -> Result<Self> {
        if let Some(number) = NAMES.iter().position(|name| normalised_name(name) == normalised_name(name_or_file)) {
            return Ok(Self::from_book(NAMES[number], CodeBook::predefined(number as i32)?));
        }
        if normalised_name(name_or_file) == normalised_name(APRILGRID)
            && let Some(twin) = Self::load(APRILGRID_CODES)?.with_wide_border()
        {
            return Ok(twin.clone());
        }
        let path = Path::new(name_or_file);
        if path.extension().is_some() || path.is_file() {
            let DictionaryFile { patterns, correctable_bits } = dictionary_file::read(path)?;
            return Ok(Self::from_book(name_or_file, pack(&patterns, correctable_bits)));
        }
        let hint = closest(name_or_file, NAMES.iter().copied().chain([APRILGRID]))
            .map(|name| format!("did you mean `{name}`? "));
        Err(usage(format!(
            "no dictionary is called `{}`; {}Choose one of {}, {APRILGRID}, or name an OpenCV dictionary file",
            excerpt(name_or_file),
            hint.unwrap_or_default(),
            NAMES.join(", ")
        )))
    }

    fn from_book(name: &str, book: CodeBook) -> Self {
        let count = book.side * book.side;
        let length = book.bytes_per_code();
        let unpack = |bytes: &[u8]| {
            // The last byte holds only the bits that are left over.
            let widths = (0..length).map(|index| (count - 8 * index).min(8));
            bytes.iter().zip(widths).fold(0, |bits, (byte, width)| bits << width | u64::from(*byte))
        };
        let turns = |id: &[u8]| std::array::from_fn(|turn| unpack(&id[turn * length..][..length]));
        let codes = book.bytes.chunks(4 * length).map(turns).collect();
        Self { name: name.to_owned(), book: Arc::new(book), codes, has_wide_border: false }
    }

    /// The same codes inside a border of two cells, for the one dictionary that is also printed so.
    pub fn with_wide_border(&self) -> Option<&'static Self> {
        static TWIN: OnceLock<Dictionary> = OnceLock::new();
        let widened = || {
            let patterns: Vec<Pattern> =
                (0..self.count() as u32).filter_map(|id| Some(self.pattern(id)?.with_border())).collect();
            Self { has_wide_border: true, ..Self::from_book(APRILGRID, pack(&patterns, self.book.correctable_bits)) }
        };
        (self.name == APRILGRID_CODES).then(|| TWIN.get_or_init(widened))
    }

    pub fn has_wide_border(&self) -> bool {
        self.has_wide_border
    }

    /// How many wrong bits a reading with no fit may have: the fraction of those correctable that OpenCV allows.
    pub(super) fn allowed_wrong_bits(&self) -> u32 {
        self.book.correctable_bits * 3 / 5
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many ids there are.
    pub fn count(&self) -> usize {
        self.codes.len()
    }

    /// Bits along one side of a marker, without the border.
    pub fn side(&self) -> usize {
        self.book.side
    }

    /// Cells along one side of a marker, with the border.
    pub fn cells(&self) -> usize {
        self.side() + 2
    }

    pub fn pattern(&self, id: u32) -> Option<Pattern> {
        Some(Pattern { side: self.side(), bits: self.codes.get(id as usize)?[0] })
    }

    /// The ids and whole-pixel corners that OpenCV finds with its default settings.
    pub fn find_raw(&self, picture: &GrayImage) -> Result<Vec<(u32, Quad)>> {
        let search = Search {
            refinement: Refinement::WholePixel,
            frame_side_px: picture.width().max(picture.height()),
            is_one_sheet: false,
        };
        Ok(self.search(picture, search)?.markers)
    }

    pub(super) fn search(&self, picture: &GrayImage, search: Search) -> Result<Found> {
        aruco::find_markers(picture, &self.book, search)
    }

    /// The `count` codes with the least Hamming distance from `bits`.
    pub(super) fn nearest(&self, bits: u64, count: usize) -> Vec<Code> {
        // The distance and the index of each, in rising order.
        let mut nearest: Vec<(u32, usize)> = Vec::with_capacity(count + 1);
        for (index, code) in self.codes.as_flattened().iter().enumerate() {
            let entry = ((code ^ bits).count_ones(), index);
            if nearest.get(count - 1).is_none_or(|last| entry < *last) {
                nearest.insert(nearest.partition_point(|other| *other < entry), entry);
                nearest.truncate(count);
            }
        }
        let pattern = |index: usize| Pattern { side: self.side(), bits: self.codes[index / 4][index % 4] };
        nearest
            .into_iter()
            .map(|(_, index)| Code { id: index as u32 / 4, turns: index % 4, pattern: pattern(index) })
            .collect()
    }

    /// How often random cells come within `wrong_bits` of some id, in some turn.
    pub fn chance_match_rate(&self, wrong_bits: usize) -> f64 {
        let bits = (self.side() - 2 * usize::from(self.has_wide_border)).pow(2);
        let ways = |wrong: usize| {
            (0..wrong).map(|taken| bits.saturating_sub(taken) as f64 / (taken + 1) as f64).product::<f64>()
        };
        4.0 * self.count() as f64 * (0..=wrong_bits).map(ways).sum::<f64>() / 2f64.powi(bits as i32)
    }
}

/// What is left of a dictionary's name without the parts that tools spell differently.
fn normalised_name(name: &str) -> String {
    let plain = name.trim().to_lowercase().replace(['_', '-', ' '], "");
    ["dict", "aruco", "april", "tag"].iter().fold(&*plain, |rest, word| rest.trim_start_matches(word)).to_owned()
}

fn pack(patterns: &[Pattern], correctable_bits: u32) -> CodeBook {
    let side = patterns[0].side;
    let bytes_of = |pattern: Pattern| {
        (0..side * side).step_by(8).map(move |start| {
            let end = (start + 8).min(side * side);
            (pattern.bits >> (side * side - end) & ((1 << (end - start)) - 1)) as u8
        })
    };
    let bytes = patterns.iter().flat_map(|pattern| pattern.turns()).flat_map(bytes_of).collect();
    CodeBook { side, correctable_bits, bytes }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_tools_spellings_name_the_same_dictionary() {
        for (typed, name) in
            [("DICT_4X4_50", "4x4_50"), ("tag36h11", "apriltag_36h11"), ("DICT_ARUCO_ORIGINAL", "original")]
        {
            assert_eq!(Dictionary::load(typed).unwrap().name(), name);
        }
        assert!(Dictionary::load("4x4_5").unwrap_err().to_string().contains("did you mean `4x4_50`"));
    }

    #[test]
    fn each_dictionary_of_a_family_begins_its_largest() {
        let families = Dictionary::families();
        assert_eq!(families.len(), 9);
        for family in families {
            let largest = Dictionary::load(family[family.len() - 1]).unwrap();
            assert!(family.iter().all(|name| largest.codes.starts_with(&Dictionary::load(name).unwrap().codes)));
        }
    }

    #[test]
    fn our_turns_and_packing_give_opencvs_own_bytes() {
        for name in Dictionary::names() {
            let dictionary = Dictionary::load(name).unwrap();
            let patterns: Vec<_> = (0..dictionary.count() as u32).filter_map(|id| dictionary.pattern(id)).collect();
            assert!(pack(&patterns, 0).bytes == dictionary.book.bytes, "{name}");
        }
    }

    #[test]
    fn the_original_dictionary_follows_its_published_row_code() {
        // Each row spells two bits of the id, the highest first.
        let rows = [0b10000, 0b10111, 0b01001, 0b01110];
        let expected = [0, 1, 2, 3, 1].iter().fold(0, |bits, pair| bits << 5 | rows[*pair]);
        assert_eq!(Dictionary::load("original").unwrap().pattern(0b00_01_10_11_01).unwrap().bits, expected);
    }
}
