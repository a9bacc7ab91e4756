//! Why a picture did not become a view, and what was unusual about one that did.

use super::detect::chessboard::Sides;
use std::fmt;

/// A picture's width and height beside those of the others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OddSize {
    pub own: [u32; 2],
    pub usual: [u32; 2],
}

impl OddSize {
    pub fn difference_px(self) -> u32 {
        self.own[0].abs_diff(self.usual[0]).max(self.own[1].abs_diff(self.usual[1]))
    }
}

impl fmt::Display for OddSize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.own;
        let [usual_width, usual_height] = self.usual;
        write!(formatter, "{width}x{height} among pictures of {usual_width}x{usual_height}")
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Skip {
    Unreadable {
        cause: String,
    },
    OtherSize(OddSize),
    NoBoard,
    OtherBoard(Sides),
    TooFewCorners {
        found: usize,
        whole: usize,
    },
    Collinear,
    /// A frame of a stream that others stand in for.
    Redundant,
    /// No pose explains its corners.
    Stray {
        rms_px: f64,
    },
}

impl fmt::Display for Skip {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable { cause } => write!(formatter, "unreadable: {cause}"),
            Self::OtherSize(size) => write!(formatter, "another size: {size}"),
            Self::NoBoard => write!(formatter, "no board found"),
            Self::OtherBoard(Sides { long, short }) => {
                write!(formatter, "another board, of {long}x{short} inner corners")
            }
            Self::TooFewCorners { found, whole } => write!(formatter, "only {found} of {whole} corners found"),
            Self::Collinear => write!(formatter, "the corners found lie on one line"),
            Self::Redundant => write!(formatter, "a sharper or more different frame was picked"),
            Self::Stray { rms_px } => {
                write!(
                    formatter,
                    "its reprojection error is {rms_px:.1} px, so the board or the camera moved or differs"
                )
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Note {
    ExifTurnApplied,
    ExifTurnIgnored,
    VideoTurnApplied,
    VideoTurnIgnored,
    ScaledToEightBits,
    NearlyUsualSize(OddSize),
    PartialBoard,
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ExifTurnApplied => write!(formatter, "turned as its EXIF tag says"),
            Self::ExifTurnIgnored => write!(formatter, "EXIF turn ignored, as the tags differ"),
            Self::VideoTurnApplied => write!(formatter, "turned as its rotation tag says"),
            Self::VideoTurnIgnored => write!(formatter, "rotation tag ignored, as the tags differ"),
            Self::ScaledToEightBits => write!(formatter, "16-bit, scaled to 8 bits"),
            Self::NearlyUsualSize(size) => write!(formatter, "{size}, used as it is"),
            Self::PartialBoard => write!(formatter, "part of the board is cut off or hidden; the rest is used"),
        }
    }
}
