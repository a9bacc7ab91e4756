//! The frames of `compressed_depth_image_transport`: a header, then 16-bit values as a PNG or in RVL.
//!
//! Those of a `16UC1` picture are its millimetres. Those of a `32FC1` picture are `a / depth + b`, with 0 for none.

use super::encoding::{Encoding, Scalar};
use super::raster::{Numbers, Raster};
use super::rvl;
use anyhow::{Context, Result, ensure};

/// A format number, `a` and `b`, of four little-endian bytes each.
const HEADER_SIZE: usize = 12;
const PNG_MAGIC: &[u8] = b"\x89PNG";

pub fn is_compressed_depth(format: &str, bytes: &[u8]) -> bool {
    let has_png_after_header = bytes.get(HEADER_SIZE..).is_some_and(|rest| rest.starts_with(PNG_MAGIC));
    has_png_after_header || format.to_ascii_lowercase().contains("compresseddepth")
}

/// `encoding` is the one that `format` begins with.
pub fn decode(format: &str, encoding: Option<Encoding>, bytes: &[u8]) -> Result<Raster> {
    const DAMAGED: &str = "a compressedDepth frame is not a valid PNG or RVL";
    // Some publishers send a bare PNG of millimetres under this name.
    if bytes.starts_with(PNG_MAGIC) {
        return Ok(Raster::Levels(image::load_from_memory(bytes).context(DAMAGED)?));
    }
    let (header, packed) = bytes.split_first_chunk::<HEADER_SIZE>().context(DAMAGED)?;
    let levels = if format.to_ascii_lowercase().contains("rvl") && !packed.starts_with(PNG_MAGIC) {
        rvl::decode(packed).context(DAMAGED)?.into()
    } else {
        image::load_from_memory(packed).context(DAMAGED)?
    };
    if encoding.is_none_or(|encoding| encoding.scalar != Scalar::F32) {
        return Ok(Raster::Levels(levels));
    }
    let (fields, _) = header.as_chunks();
    let [a, b] = [fields[1], fields[2]].map(|field| f64::from(f32::from_le_bytes(field)));
    ensure!(a.is_finite() && a > 0.0 && b.is_finite(), "a compressedDepth frame has no scale, so it is damaged");
    let levels = levels.into_luma16();
    let depth = |level: &u16| if *level == 0 { f64::NAN } else { a / (f64::from(*level) - b) };
    Ok(Raster::Metres(Numbers {
        width: levels.width(),
        height: levels.height(),
        values: levels.iter().map(depth).collect(),
    }))
}
