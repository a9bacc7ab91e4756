//! `player.json`: a track in the form that the page's script reads.

use super::background::{Background, Millimetres};
use super::events::Events;
use crate::output::staging::write_buffered;
use crate::robot::Stamped;
use anyhow::{Context, Result};
use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;
use serde::{Serialize, Serializer};
use std::path::Path;

/// The plot that a curve is drawn in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Plot {
    Speed,
    TurnRate,
    /// One of its own.
    Own,
}

#[derive(Serialize)]
pub struct Curve {
    pub plot: Plot,
    pub label: String,
    #[serde(skip)]
    pub name: String,
    #[serde(skip)]
    pub last: Stamped<f64>,
}

#[derive(Serialize)]
pub struct Shape {
    pub name: String,
    pub points: Vec<Millimetres>,
}

/// Named points and lines at one time, in the frame of the path.
#[derive(Serialize)]
pub struct Sketch {
    pub t: f64,
    pub shapes: Vec<Shape>,
}

/// The time, and then x, y and the radius of each, in millimetres.
#[derive(Serialize)]
pub struct Discs(pub f64, pub Vec<[i32; 3]>);

/// Little-endian numbers, which are stored as Base64.
pub struct Packed(pub Vec<u8>);

impl Packed {
    pub fn of<const N: usize>(numbers: impl Iterator<Item = [u8; N]>) -> Self {
        Self(numbers.collect::<Vec<_>>().into_flattened())
    }

    pub fn floats(numbers: impl Iterator<Item = f64>) -> Self {
        Self::of(numbers.map(|number| (number as f32).to_le_bytes()))
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&Base64Display::new(&self.0, &BASE64_STANDARD))
    }
}

#[derive(Serialize)]
pub struct StoredScans {
    pub heads: Packed,
    pub counts: Vec<usize>,
    pub ranges: Packed,
    pub step: f64,
}

/// Every so many of each kind were kept.
#[derive(Serialize)]
pub struct Strides {
    pub ticks: u64,
    pub scans: u64,
    pub drawings: u64,
    pub markers: u64,
}

#[derive(Serialize)]
pub struct StoredTrack<'a> {
    /// The length and the width.
    pub body: [f64; 2],
    #[serde(rename = "scenery")]
    pub background: &'a Background,
    pub events: &'a Events,
    pub t: Packed,
    pub x: Packed,
    pub y: Packed,
    pub yaw: Packed,
    pub state: Packed,
    pub curves: &'a [Curve],
    pub values: Vec<Packed>,
    pub scans: StoredScans,
    pub drawings: Vec<&'a Sketch>,
    pub markers: Vec<&'a Sketch>,
    pub discs: Vec<&'a Discs>,
    pub strides: Strides,
}

impl StoredTrack<'_> {
    pub fn write(&self, path: &Path) -> Result<()> {
        write_buffered(path, |file| Ok(serde_json::to_writer(file, self)?))
            .with_context(|| format!("{}: cannot be written", path.display()))
    }
}
