//! The pixels of a `sensor_msgs/Image`.

use super::encoding::{Encoding, Layout, Scalar};
use super::raster::{Numbers, Raster, grey_of_mosaic, picture_of};
use crate::input::excerpt;
use anyhow::{Context, Result};

#[derive(Debug, Clone)]
pub struct RawPicture {
    pub width: u32,
    pub height: u32,
    pub encoding: String,
    pub big_endian: bool,
    /// Bytes from the start of one row to that of the next.
    pub step: usize,
    pub bytes: Vec<u8>,
}

/// Where the rows of pixels are among a frame's bytes.
#[derive(Clone, Copy)]
struct Rows {
    count: usize,
    stride: usize,
}

impl RawPicture {
    pub(super) fn decode(&self) -> Result<Raster> {
        let encoding = Encoding::parse(&self.encoding).with_context(|| {
            format!(
                "frames in the encoding `{}` are not read; record one that sensor_msgs names, such as mono8 or rgb8",
                excerpt(&self.encoding)
            )
        })?;
        let rows = self.rows(encoding).with_context(|| {
            let Self { width, height, step, .. } = self;
            let length = self.bytes.len();
            format!("a frame of {width}x{height} with a step of {step} has {length} bytes, so it is damaged")
        })?;
        let width = self.width;
        let height = rows.count as u32;
        let values = match encoding.scalar {
            Scalar::U8 | Scalar::U16 => {
                let picture = if encoding.scalar == Scalar::U8 {
                    picture_of(width, height, self.unpack(encoding, rows, u8::from_le_bytes))
                } else {
                    picture_of(width, height, self.unpack(encoding, rows, u16::from_le_bytes))
                };
                return Ok(Raster::Levels(if encoding.layout == Layout::Bayer {
                    grey_of_mosaic(picture)
                } else {
                    picture
                }));
            }
            Scalar::I8 => self.unpack(encoding, rows, |bytes| i8::from_le_bytes(bytes).into()),
            Scalar::I16 => self.unpack(encoding, rows, |bytes| i16::from_le_bytes(bytes).into()),
            Scalar::U32 => self.unpack(encoding, rows, |bytes| u32::from_le_bytes(bytes).into()),
            Scalar::I32 => self.unpack(encoding, rows, |bytes| i32::from_le_bytes(bytes).into()),
            Scalar::F32 => self.unpack(encoding, rows, |bytes| f32::from_le_bytes(bytes).into()),
            Scalar::F64 => self.unpack(encoding, rows, f64::from_le_bytes),
        };
        let numbers = Numbers { width, height, values };
        Ok(if encoding.is_depth { Raster::Metres(numbers) } else { Raster::Other(numbers) })
    }

    /// `None` unless the bytes hold the whole frame.
    fn rows(&self, encoding: Encoding) -> Option<Rows> {
        let row_size = (self.width as usize).checked_mul(encoding.pixel_size()).filter(|size| *size > 0)?;
        let count = Some(self.height as usize).filter(|count| *count > 0)?;
        let rows = match encoding.layout {
            Layout::Planar { chroma_halves } => self.luma_rows(chroma_halves),
            // Some drivers leave the step at 0, or count it in pixels.
            _ if row_size.checked_mul(count) == Some(self.bytes.len()) => Rows { count, stride: row_size },
            _ => Rows { count, stride: self.step },
        };
        // The last row's padding may be left out.
        let needed = rows.stride.checked_mul(rows.count.checked_sub(1)?)?.checked_add(row_size)?;
        (rows.stride >= row_size && self.bytes.len() >= needed).then_some(rows)
    }

    /// The luma plane. Drivers differ in whether the step or the height also counts the chroma after it.
    fn luma_rows(&self, chroma_halves: usize) -> Rows {
        let height = self.height as usize;
        let width = self.width as usize;
        let luma_part = |whole: usize| 2 * whole / (2 + chroma_halves);
        let stride_by_length = luma_part(self.bytes.len()) / height;
        if stride_by_length >= width {
            let is_step_of_luma = (width..=stride_by_length).contains(&self.step);
            Rows { count: height, stride: if is_step_of_luma { self.step } else { stride_by_length } }
        } else if self.step.checked_mul(height) == Some(self.bytes.len()) {
            Rows { count: luma_part(height), stride: self.step }
        } else {
            Rows { count: height, stride: self.step }
        }
    }

    /// The grey of each pixel, or its red, green and blue. `read` takes one value's bytes, the lowest first.
    fn unpack<const SIZE: usize, T>(&self, encoding: Encoding, rows: Rows, read: impl Fn([u8; SIZE]) -> T) -> Vec<T> {
        let channels: &[usize] = match &encoding.layout {
            Layout::Grey { channel } => std::slice::from_ref(channel),
            Layout::Bayer | Layout::Planar { .. } => &[0],
            Layout::Rgb => &[0, 1, 2],
            Layout::Bgr => &[2, 1, 0],
        };
        let width = self.width as usize;
        let mut values = Vec::with_capacity(width * rows.count * channels.len());
        for row in self.bytes.chunks(rows.stride).take(rows.count) {
            let (scalars, _) = row.as_chunks::<SIZE>();
            for pixel in scalars.chunks_exact(encoding.channels).take(width) {
                for channel in channels {
                    let mut bytes = pixel[*channel];
                    if self.big_endian {
                        bytes.reverse();
                    }
                    values.push(read(bytes));
                }
            }
        }
        values
    }
}
