//! The flags that describe a board, checked against each other.

use crate::input::usage;
use crate::vision::calibration::{Board, BoardKind, BoardSize, Markers};
use crate::vision::markers::{APRILGRID, Dictionary};
use anyhow::Result;

pub(super) const DEFAULT_SQUARE: f64 = 0.025;
const DEFAULT_MARKER_FRACTION: f64 = 0.75;
const MARKER_FRACTIONS: std::ops::RangeInclusive<f64> = 0.3..=0.95;
const TAG_SPACINGS: std::ops::RangeInclusive<f64> = 0.1..=0.7;
const DEFAULT_DICTIONARY: &str = "4x4_1000";

#[derive(Debug, Clone, Default)]
pub struct BoardFlags {
    pub size: Option<BoardSize>,
    /// Metres.
    pub square: Option<f64>,
    /// Metres.
    pub marker: Option<f64>,
    pub dictionary: Option<String>,
    /// The gap between an AprilGrid's tags, as a fraction of their side.
    pub tag_spacing: Option<f64>,
}

impl BoardFlags {
    pub(in crate::jobs) fn board(&self) -> Result<Option<Board>> {
        if let Some(size) = self.size.filter(|size| size.kind == BoardKind::Aprilgrid) {
            return self.aprilgrid(size).map(Some);
        }
        if self.tag_spacing.is_some() {
            return Err(usage("--tag-spacing describes an AprilGrid; name one, as in --board aprilgrid:6x6"));
        }
        let Some(size) = self.size.filter(|size| size.kind == BoardKind::Charuco) else {
            if self.marker.is_some() || self.dictionary.is_some() {
                return Err(usage("--marker and --dictionary describe a ChArUco board; name one, as in charuco:8x8"));
            }
            return Ok(self.size.map(|size| Board { size, markers: None }));
        };
        let side = match (self.marker, self.square) {
            (Some(marker), Some(square)) => marker / square,
            (Some(_), None) => return Err(usage("--marker needs --square too, as their ratio is what counts")),
            (None, _) => DEFAULT_MARKER_FRACTION,
        };
        if !MARKER_FRACTIONS.contains(&side) {
            let percent = 100.0 * side;
            return Err(usage(format!(
                "--marker is {percent:.0}% of --square and must be 30% to 95%; check both units"
            )));
        }
        let dictionary = Dictionary::load(self.dictionary.as_deref().unwrap_or(DEFAULT_DICTIONARY))?;
        let needed = size.marker_count();
        if dictionary.count() < needed {
            let name = dictionary.name();
            let count = dictionary.count();
            return Err(usage(format!(
                "{size} holds {needed} markers and {name} has {count}; choose a larger --dictionary"
            )));
        }
        Ok(Some(Board { size, markers: Some(Markers::new(dictionary, side)) }))
    }

    fn aprilgrid(&self, size: BoardSize) -> Result<Board> {
        if self.marker.is_some() || self.dictionary.is_some() {
            return Err(usage(
                "an AprilGrid takes a tag's side as --square and the gaps as --tag-spacing; leave out --marker and \
                 --dictionary",
            ));
        }
        let tag_spacing = self.tag_spacing.unwrap_or(size.tag_spacing);
        if !TAG_SPACINGS.contains(&tag_spacing) {
            return Err(usage(format!(
                "--tag-spacing is {tag_spacing} and must be 0.1 to 0.7; it is the gap over a tag's side, as in Kalibr"
            )));
        }
        let dictionary = Dictionary::load(APRILGRID)?;
        if dictionary.count() < size.marker_count() {
            return Err(usage(format!(
                "{size} holds more than the {} tags that exist; choose fewer",
                dictionary.count()
            )));
        }
        Ok(Board { size: BoardSize { tag_spacing, ..size }, markers: Some(Markers::new(dictionary, 1.0)) })
    }
}
