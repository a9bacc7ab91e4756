//! The only module that calls OpenCV. Its functions take and give plain Rust types.

pub mod aruco;
pub mod boards;

use anyhow::Result;
use image::GrayImage;
use opencv::boxed_ref::BoxedRef;
use opencv::core::Mat;

/// OpenCV's view of a picture, without a copy.
fn matrix(picture: &GrayImage) -> Result<BoxedRef<'_, Mat>> {
    // Pictures are spread over the cores by rayon; OpenCV's own threads would only compete.
    static ONE_THREAD: std::sync::Once = std::sync::Once::new();
    ONE_THREAD.call_once(|| drop(opencv::core::set_num_threads(0)));
    Ok(Mat::new_rows_cols_with_data(picture.height() as i32, picture.width() as i32, picture.as_raw())?)
}
