//! A camera as the files that ROS and OpenCV read.

use super::{Camera, Model};

/// Always with a decimal point and never with an exponent, which some YAML readers would take for text.
fn list(numbers: &[f64]) -> String {
    let written =
        |number: &f64| if number.fract() == 0.0 { format!("{:.1}", number + 0.0) } else { number.to_string() };
    format!("[{}]", numbers.iter().map(written).collect::<Vec<_>>().join(", "))
}

impl Camera {
    fn matrix(&self) -> [f64; 9] {
        [self.fx, 0.0, self.cx, 0.0, self.fy, self.cy, 0.0, 0.0, 1.0]
    }

    /// ROS's `camera_info.yaml`. `name` holds only letters, digits and underscores.
    pub fn to_ros_yaml(&self, name: &str) -> String {
        let matrix = |key: &str, rows: usize, data: &[f64]| {
            format!("{key}:\n  rows: {rows}\n  cols: {}\n  data: {}\n", data.len() / rows, list(data))
        };
        let Self { fx, fy, cx, cy, .. } = self.rectified();
        [
            format!("image_width: {}\nimage_height: {}\ncamera_name: \"{name}\"\n", self.width, self.height),
            matrix("camera_matrix", 3, &self.matrix()),
            format!("distortion_model: {}\n", self.model.ros_name()),
            matrix("distortion_coefficients", 1, self.coefficients()),
            matrix("rectification_matrix", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
            matrix("projection_matrix", 3, &[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]),
        ]
        .concat()
    }

    /// A file for `cv::FileStorage`, with the keys of OpenCV's calibration sample.
    pub fn to_opencv_yaml(&self) -> String {
        let matrix = |key: &str, rows: usize, data: &[f64]| {
            format!(
                "{key}: !!opencv-matrix\n   rows: {rows}\n   cols: {}\n   dt: d\n   data: {}\n",
                data.len() / rows,
                list(data)
            )
        };
        [
            format!("%YAML:1.0\n---\nimage_width: {}\nimage_height: {}\n", self.width, self.height),
            format!("distortion_model: {}\n", self.model.ros_name()),
            format!("fisheye_model: {}\n", u8::from(self.model == Model::Fisheye)),
            matrix("camera_matrix", 3, &self.matrix()),
            matrix("distortion_coefficients", 1, self.coefficients()),
        ]
        .concat()
    }
}
