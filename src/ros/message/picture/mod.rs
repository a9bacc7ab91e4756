//! Camera frames as ROS carries them: `sensor_msgs/Image`, and the `CompressedImage`s of `image_transport`.

mod compressed_depth;
mod encoding;
mod raster;
mod raw;
mod rvl;
#[cfg(test)]
mod tests;

use anyhow::{Context, Result};
use encoding::{Encoding, Layout};
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, GrayImage, ImageFormat};
use raster::Raster;
pub use raw::RawPicture;

const JPEG_QUALITY: u8 = 90;
const JPEG_MAGIC: [u8; 2] = [0xff, 0xd8];

/// A frame that is decoded only when it is needed.
#[derive(Debug, Clone)]
pub enum Picture {
    Raw(RawPicture),
    Compressed {
        /// Such as `jpeg`, `rgb8; jpeg compressed bgr8` or `32FC1; compressedDepth png`.
        format: String,
        bytes: Vec<u8>,
    },
}

/// A frame as `export` stores it.
pub struct PictureFile {
    pub extension: &'static str,
    pub bytes: Vec<u8>,
    /// How its values differ from the frame's, where a user would not expect that.
    pub caveat: Option<&'static str>,
}

impl Picture {
    pub fn mono8(grey: &GrayImage) -> Self {
        Self::raw(grey, "mono8", 1)
    }

    /// As a colour camera sends it, which is what most nodes expect.
    pub fn bgr8(grey: &GrayImage) -> Self {
        Self::raw(grey, "bgr8", 3)
    }

    fn raw(grey: &GrayImage, encoding: &str, channels: usize) -> Self {
        let (width, height) = grey.dimensions();
        let bytes = grey.iter().flat_map(|level| std::iter::repeat_n(*level, channels)).collect();
        let step = width as usize * channels;
        Self::Raw(RawPicture { width, height, encoding: encoding.to_owned(), big_endian: false, step, bytes })
    }

    /// `None` for a picture that is too large for JPEG.
    pub fn jpeg(grey: &GrayImage) -> Option<Self> {
        let mut bytes = Vec::new();
        JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY).encode_image(grey).ok()?;
        Some(Self::Compressed { format: "jpeg".to_owned(), bytes })
    }

    /// The encoding of the pixels, before any compression, if it is stated and known.
    fn encoding(&self) -> Option<Encoding> {
        match self {
            Self::Raw(raw) => Encoding::parse(&raw.encoding),
            Self::Compressed { format, .. } => Encoding::parse(format.split(';').next()?),
        }
    }

    /// In bytes, as it is stored.
    pub fn size(&self) -> usize {
        match self {
            Self::Raw(RawPicture { bytes, .. }) | Self::Compressed { bytes, .. } => bytes.len(),
        }
    }

    /// Whether it is in a form that depth is published in. Some infrared cameras use `16UC1` too.
    pub fn is_depth(&self) -> bool {
        let is_compressed_depth =
            matches!(self, Self::Compressed { format, bytes } if compressed_depth::is_compressed_depth(format, bytes));
        is_compressed_depth || self.encoding().is_some_and(|encoding| encoding.is_depth)
    }

    /// Its bytes, if they are those of an ordinary picture file, such as a JPEG, that shows it as it is.
    pub fn as_picture_file(&self) -> Option<&[u8]> {
        let Self::Compressed { format, bytes } = self else { return None };
        let is_mosaic = self.encoding().is_some_and(|encoding| encoding.layout == Layout::Bayer);
        (!is_mosaic && !compressed_depth::is_compressed_depth(format, bytes)).then_some(bytes)
    }

    /// The frame to look at. Numbers that are no light levels are stretched from black to white.
    pub fn decode(&self) -> Result<DynamicImage> {
        Ok(self.raster()?.into_picture())
    }

    pub fn to_file(&self) -> Result<PictureFile> {
        // Compressing it again would only lose detail.
        if let Self::Compressed { bytes, .. } = self
            && bytes.starts_with(&JPEG_MAGIC)
        {
            return Ok(PictureFile { extension: "jpg", bytes: bytes.clone(), caveat: None });
        }
        let (picture, caveat) = self.raster()?.into_stored();
        let mut png = std::io::Cursor::new(Vec::new());
        picture.write_to(&mut png, ImageFormat::Png)?;
        Ok(PictureFile { extension: "png", bytes: png.into_inner(), caveat })
    }

    fn raster(&self) -> Result<Raster> {
        match self {
            Self::Raw(raw) => raw.decode(),
            Self::Compressed { format, bytes } if compressed_depth::is_compressed_depth(format, bytes) => {
                compressed_depth::decode(format, self.encoding(), bytes)
            }
            Self::Compressed { bytes, .. } => {
                let picture =
                    image::load_from_memory(bytes).context("a compressed frame is not a valid JPEG or PNG")?;
                let is_mosaic = self.as_picture_file().is_none();
                Ok(Raster::Levels(if is_mosaic { raster::grey_of_mosaic(picture) } else { picture }))
            }
        }
    }
}
