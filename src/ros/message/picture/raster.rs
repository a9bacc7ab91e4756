//! A frame's pixels once they are unpacked, and the pictures that they make.

use image::{DynamicImage, GrayImage, ImageBuffer, Luma, Primitive, Rgb};

const STRETCHED: &str = "hold numbers that a PNG cannot, so each frame is stretched from its lowest to its highest";
const TOO_FAR: &str = "hold depths beyond the 65.535 m that 16 bits of millimetres reach, which are stored as 0";

pub enum Raster {
    /// Unsigned values of 8 or 16 bits.
    Levels(DynamicImage),
    /// Depths, which are not finite where there is none.
    Metres(Numbers),
    Other(Numbers),
}

/// One value for each pixel, or three for red, green and blue, row by row.
pub struct Numbers {
    pub width: u32,
    pub height: u32,
    pub values: Vec<f64>,
}

impl Raster {
    pub fn into_picture(self) -> DynamicImage {
        match self {
            Self::Levels(picture) => picture,
            Self::Metres(numbers) | Self::Other(numbers) => numbers.stretched(),
        }
    }

    /// The picture that keeps the most of the values, and what it loses. Depths become millimetres, with 0 for none.
    pub fn into_stored(self) -> (DynamicImage, Option<&'static str>) {
        let most = f64::from(u16::MAX);
        match self {
            Self::Levels(picture) => (picture, None),
            Self::Metres(depths) => {
                let millimetres = |metres: f64| (metres * 1000.0).round();
                let is_too_far = |metres: f64| metres.is_finite() && millimetres(metres) > most;
                let picture =
                    depths.to_levels(|metres| if millimetres(metres) <= most { millimetres(metres) } else { 0.0 });
                (picture, depths.values.iter().any(|metres| is_too_far(*metres)).then_some(TOO_FAR))
            }
            Self::Other(numbers) if numbers.values.iter().all(|value| f64::from(*value as u16) == *value) => {
                (numbers.to_levels(|value| value), None)
            }
            Self::Other(numbers) => (numbers.stretched(), Some(STRETCHED)),
        }
    }
}

impl Numbers {
    fn stretched(&self) -> DynamicImage {
        let finite = || self.values.iter().copied().filter(|value| value.is_finite());
        let lowest = finite().fold(f64::INFINITY, f64::min);
        let highest = finite().fold(f64::NEG_INFINITY, f64::max);
        self.to_levels(|value| ((value - lowest) / (highest - lowest) * f64::from(u16::MAX)).round())
    }

    /// A level that is negative or NaN becomes 0.
    fn to_levels(&self, level_of: impl Fn(f64) -> f64) -> DynamicImage {
        let levels = self.values.iter().map(|value| level_of(*value) as u16).collect();
        picture_of(self.width, self.height, levels)
    }
}

/// A picture from one level for each pixel, or three.
pub fn picture_of<T: Primitive + 'static>(width: u32, height: u32, levels: Vec<T>) -> DynamicImage
where
    Rgb<T>: image::Pixel<Subpixel = T>,
    DynamicImage: From<ImageBuffer<Luma<T>, Vec<T>>> + From<ImageBuffer<Rgb<T>, Vec<T>>>,
{
    const WHOLE: &str = "every pixel has its levels";
    if levels.len() == width as usize * height as usize {
        ImageBuffer::<Luma<T>, _>::from_raw(width, height, levels).expect(WHOLE).into()
    } else {
        ImageBuffer::<Rgb<T>, _>::from_raw(width, height, levels).expect(WHOLE).into()
    }
}

/// The brightness of a Bayer mosaic. Weights of 1-2-1 each way give red, green and blue the same shares at every
/// pixel, whatever their order.
pub fn grey_of_mosaic(mosaic: DynamicImage) -> DynamicImage {
    let width = mosaic.width();
    let height = mosaic.height();
    match mosaic {
        DynamicImage::ImageLuma8(mosaic) => {
            GrayImage::from_fn(width, height, |x, y| Luma([binomial_mean(&mosaic, x, y) as u8])).into()
        }
        DynamicImage::ImageLuma16(mosaic) => DynamicImage::ImageLuma16(ImageBuffer::from_fn(width, height, |x, y| {
            Luma([binomial_mean(&mosaic, x, y) as u16])
        })),
        // The publisher has already made colours of it.
        colour => colour,
    }
}

fn binomial_mean<T: Primitive + Into<u32>>(mosaic: &ImageBuffer<Luma<T>, Vec<T>>, x: u32, y: u32) -> u32 {
    // Mirroring at the edges keeps the order of the colours.
    let neighbours = |at: u32, size: u32| {
        let before = at.abs_diff(1).min(size - 1);
        let after = if at + 1 < size { at + 1 } else { at.saturating_sub(1) };
        [before, at, at, after]
    };
    let row_sum = |y: u32| neighbours(x, mosaic.width()).into_iter().map(|x| mosaic[(x, y)][0].into()).sum::<u32>();
    neighbours(y, mosaic.height()).into_iter().map(row_sum).sum::<u32>() / 16
}
