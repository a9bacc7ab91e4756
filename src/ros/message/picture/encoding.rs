//! What the names in `sensor_msgs/image_encodings` mean.

/// The type of one channel of one pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

/// What a pixel's channels hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// The brightness is in this channel. Any other holds chroma, or something unknown.
    Grey {
        channel: usize,
    },
    /// A fourth channel is ignored: drivers leave alpha at zero as often as not.
    Rgb,
    Bgr,
    Bayer,
    /// A plane of luma, and after it so many halves as many bytes of chroma.
    Planar {
        chroma_halves: usize,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding {
    pub scalar: Scalar,
    pub channels: usize,
    pub layout: Layout,
    /// REP 118 gives depth as `32FC1` in metres or as `16UC1` in millimetres.
    pub is_depth: bool,
}

const GREY: Layout = Layout::Grey { channel: 0 };
/// OpenCV allows no more.
const MAX_CHANNELS: usize = 512;

impl Encoding {
    pub fn parse(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let light = |scalar, channels, layout| Some(Self { scalar, channels, layout, is_depth: false });
        match name.as_str() {
            "yuv422" | "uyvy" => return light(Scalar::U8, 2, Layout::Grey { channel: 1 }),
            "yuv422_yuy2" | "yuyv" => return light(Scalar::U8, 2, GREY),
            "nv12" | "nv21" => return light(Scalar::U8, 1, Layout::Planar { chroma_halves: 1 }),
            "nv24" => return light(Scalar::U8, 1, Layout::Planar { chroma_halves: 4 }),
            _ => {}
        }
        let (kind, bits) = name.split_at(name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
        let scalar = match bits {
            "8" => Some(Scalar::U8),
            "16" => Some(Scalar::U16),
            _ => None,
        };
        match kind {
            "mono" => light(scalar?, 1, GREY),
            "rgb" => light(scalar?, 3, Layout::Rgb),
            "rgba" => light(scalar?, 4, Layout::Rgb),
            "bgr" => light(scalar?, 3, Layout::Bgr),
            "bgra" => light(scalar?, 4, Layout::Bgr),
            _ if kind.starts_with("bayer_") => light(scalar?, 1, Layout::Bayer),
            _ => Self::of_opencv_type(&name),
        }
    }

    /// Such as `8uc3`, or `32fc` for one channel.
    fn of_opencv_type(name: &str) -> Option<Self> {
        let (scalar, channels) = name.split_once('c')?;
        let scalar = match scalar {
            "8u" => Scalar::U8,
            "8s" => Scalar::I8,
            "16u" => Scalar::U16,
            "16s" => Scalar::I16,
            "32u" => Scalar::U32,
            "32s" => Scalar::I32,
            "32f" => Scalar::F32,
            "64f" => Scalar::F64,
            _ => return None,
        };
        let channels = if channels.is_empty() { 1 } else { channels.parse().ok()? };
        let layout = if matches!(channels, 3 | 4) { Layout::Bgr } else { GREY };
        let is_depth = channels == 1 && matches!(scalar, Scalar::U16 | Scalar::F32 | Scalar::F64);
        (1..=MAX_CHANNELS).contains(&channels).then_some(Self { scalar, channels, layout, is_depth })
    }

    pub fn pixel_size(self) -> usize {
        self.scalar.size() * self.channels
    }
}
