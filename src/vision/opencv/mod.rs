//! The only module that calls OpenCV. Its functions take and give plain Rust types.

pub mod aruco;
pub mod boards;

use anyhow::Result;
use image::GrayImage;
use nalgebra::Vector2;
use opencv::boxed_ref::BoxedRef;
use opencv::core::{Mat, Point2f};

/// Turns OpenCV's own threads off. Pictures are spread over the cores by rayon, so they would only compete.
///
/// This holds for the whole process, so it is for the program to call and never for the library.
pub fn disable_opencv_threads() -> Result<()> {
    Ok(opencv::core::set_num_threads(0)?)
}

/// OpenCV's view of a picture, without a copy.
fn matrix(picture: &GrayImage) -> Result<BoxedRef<'_, Mat>> {
    Ok(Mat::new_rows_cols_with_data(picture.height().try_into()?, picture.width().try_into()?, picture.as_raw())?)
}

fn pixel(point: Point2f) -> Vector2<f64> {
    Vector2::new(point.x, point.y).cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_leaves_the_callers_thread_count_alone() {
        opencv::core::set_num_threads(2).unwrap();
        let before = opencv::core::get_num_threads().unwrap();
        assert!(boards::chessboard(&GrayImage::new(64, 48), 4, 3).unwrap().is_empty());
        assert_eq!(opencv::core::get_num_threads().unwrap(), before);
    }
}
