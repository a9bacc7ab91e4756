//! A camera for part of its frame, or for the same frame at another size.

use super::model::Camera;

/// A region of interest: a rectangle of whole pixels in the frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Roi {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

impl Camera {
    pub fn whole_frame(&self) -> Roi {
        Roi { left: 0, top: 0, width: self.width, height: self.height }
    }

    /// Some camera files give no picture size.
    pub fn has_size(&self) -> bool {
        self.width > 0
    }

    pub fn cropped(&self, roi: Roi) -> Self {
        let cx = self.cx - f64::from(roi.left);
        let cy = self.cy - f64::from(roi.top);
        Self { width: roi.width, height: roi.height, cx, cy, ..self.clone() }
    }

    /// Whether pictures of this size could be a scaled copy of the camera's.
    pub fn has_aspect_of(&self, width: u32, height: u32) -> bool {
        const TOLERANCE: f64 = 0.005;
        let scale_x = f64::from(width) / f64::from(self.width);
        let scale_y = f64::from(height) / f64::from(self.height);
        (scale_x / scale_y - 1.0).abs() < TOLERANCE
    }

    /// The camera whose pictures are this one's, scaled to another size.
    pub fn scaled(&self, width: u32, height: u32) -> Self {
        let scale_x = f64::from(width) / f64::from(self.width);
        let scale_y = f64::from(height) / f64::from(self.height);
        // What stays in place is the outer corner of the first pixel, at (-0.5, -0.5).
        let cx = (self.cx + 0.5) * scale_x - 0.5;
        let cy = (self.cy + 0.5) * scale_y - 0.5;
        Self { width, height, fx: self.fx * scale_x, fy: self.fy * scale_y, cx, cy, ..self.clone() }
    }

    /// How far the principal point is from the middle of such a picture, as a fraction of its width or height.
    pub fn centre_offset(&self, width: u32, height: u32) -> f64 {
        let across = self.cx / f64::from(width) - 0.5;
        let down = self.cy / f64::from(height) - 0.5;
        across.abs().max(down.abs())
    }
}
