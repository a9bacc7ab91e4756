//! `sensor_msgs/CameraInfo`.

/// A camera's calibration as its driver published it.
#[derive(Debug, Clone, PartialEq)]
pub struct CameraInfo {
    pub width: u32,
    pub height: u32,
    pub distortion_model: String,
    pub distortion: Vec<f64>,
    /// The 3x3 camera matrix, row by row. All zero when the camera was not calibrated.
    pub matrix: [f64; 9],
    /// The same for its rectified pictures.
    pub rectified_matrix: [f64; 9],
    pub binning: Binning,
    pub region: RegionOfInterest,
}

/// The sensor's pixels in one of the picture's. 0 means 1.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Binning {
    pub x: u32,
    pub y: u32,
}

/// The part of the sensor that is read out. All zero for the whole.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RegionOfInterest {
    pub left: u32,
    pub top: u32,
    pub height: u32,
    pub width: u32,
}

const FX: usize = 0;
const CX: usize = 2;
const FY: usize = 4;
const CY: usize = 5;

impl CameraInfo {
    /// Of a camera with no distortion, whose axis goes through the middle of its pictures.
    pub(crate) fn pinhole(width: u32, height: u32, focal_px: f64) -> Self {
        let [cx, cy] = [width, height].map(|size| (f64::from(size) - 1.0) / 2.0);
        let matrix = [focal_px, 0.0, cx, 0.0, focal_px, cy, 0.0, 0.0, 1.0];
        Self {
            width,
            height,
            distortion_model: "plumb_bob".to_owned(),
            distortion: vec![0.0; 5],
            matrix,
            rectified_matrix: matrix,
            binning: Binning::default(),
            region: RegionOfInterest::default(),
        }
    }

    /// The calibration of its rectified pictures, if it states one.
    pub(crate) fn rectified(&self) -> Option<Self> {
        (self.rectified_matrix[FX] > 0.0).then(|| Self {
            matrix: self.rectified_matrix,
            distortion_model: String::new(),
            distortion: Vec::new(),
            ..self.clone()
        })
    }

    /// The calibration after cropping to the region of interest and binning.
    pub(crate) fn as_read_out(&self) -> Self {
        let whole = RegionOfInterest { left: 0, top: 0, width: self.width, height: self.height };
        let region = if self.region.width == 0 || self.region.height == 0 { whole } else { self.region };
        let across = self.binning.x.max(1);
        let down = self.binning.y.max(1);
        let moved = |centre: f64, offset: u32, binning: u32| {
            (centre - f64::from(offset) - f64::from(binning - 1) / 2.0) / f64::from(binning)
        };
        let mut matrix = self.matrix;
        matrix[FX] /= f64::from(across);
        matrix[FY] /= f64::from(down);
        matrix[CX] = moved(matrix[CX], region.left, across);
        matrix[CY] = moved(matrix[CY], region.top, down);
        Self { width: region.width / across, height: region.height / down, matrix, ..self.clone() }
    }
}
