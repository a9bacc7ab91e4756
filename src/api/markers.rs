//! The refined marker detector, on pictures that the caller holds.

use super::camera::Camera;
use crate::config::{Config, Profile};
use crate::frames::MAX_PIXELS;
use crate::robot::hardware::CameraMount;
use crate::robot::{Markers, SeenMarker};
use crate::vision::markers::{self, Detector, Dictionary, Method, yaw_of};
use anyhow::{Result, ensure};
use image::GrayImage;

/// A borrowed picture with one byte for each pixel, row by row from the top: ROS's `mono8`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct GreyImage<'a> {
    pixels: &'a [u8],
    width: u32,
    height: u32,
    stride: usize,
}

impl<'a> GreyImage<'a> {
    /// Fails unless there are exactly `width * height` pixels.
    ///
    /// ```
    /// use robot_cli::GreyImage;
    ///
    /// assert!(GreyImage::new(&[0; 12], 4, 3).is_ok());
    /// // Three bytes for each pixel are colour, not grey.
    /// assert!(GreyImage::new(&[0; 36], 4, 3).is_err());
    /// ```
    pub fn new(pixels: &'a [u8], width: u32, height: u32) -> Result<Self> {
        Self::with_stride(pixels, width, height, width as usize)
    }

    /// For rows that start `stride` bytes apart. The last row may leave its padding out.
    pub fn with_stride(pixels: &'a [u8], width: u32, height: u32, stride: usize) -> Result<Self> {
        ensure!(
            (1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))),
            "a picture of {width}x{height} is empty or over the limit of {} million pixels",
            MAX_PIXELS / 1_000_000
        );
        ensure!(stride >= width as usize, "a stride of {stride} bytes is less than the width of {width}");
        let full = stride.saturating_mul(height as usize);
        let min = stride.saturating_mul(height as usize - 1).saturating_add(width as usize);
        ensure!(
            (min..=full).contains(&pixels.len()),
            "a grey picture of {width}x{height} with rows {stride} bytes apart has {full} bytes, but the buffer has {}; \
             check the size, and convert colour to grey first",
            pixels.len()
        );
        Ok(Self { pixels, width, height, stride })
    }

    fn to_picture(self) -> GrayImage {
        let width = self.width as usize;
        let mut picture = GrayImage::new(self.width, self.height);
        for (row, padded_row) in picture.chunks_exact_mut(width).zip(self.pixels.chunks(self.stride)) {
            row.copy_from_slice(&padded_row[..width]);
        }
        picture
    }
}

/// One marker in one picture.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DetectedMarker {
    /// Its number in the dictionary.
    pub id: u32,
    /// Four pixels `[x, y]`, clockwise from the marker's top left corner.
    pub corners: [[f64; 2]; 4],
    /// `None` unless the detector has a camera whose lens model reaches the marker.
    pub pose: Option<MarkerPose>,
}

/// Where a marker is in camera axes (x right, y down, z ahead), in metres and radians.
///
/// The marker's own axes are x right, y up and z out of its face, from its centre.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MarkerPose {
    /// The marker's centre: OpenCV's `tvec`.
    pub position: [f64; 3],
    /// The turn from marker axes to camera axes, as an axis times an angle: OpenCV's `rvec`.
    pub rotation_vector: [f64; 3],
    /// Straight from the camera's centre to the marker's.
    pub distance: f64,
    /// The direction to the marker, positive to the left.
    pub bearing: f64,
    /// The turn about the camera's vertical axis: 0 when parallel to the picture, positive when the right edge is nearer.
    pub yaw: f64,
    /// The standard deviation of `distance`, with the profile's errors of the print and the focal length.
    pub distance_sd: Option<f64>,
    /// The standard deviation of `yaw`.
    pub yaw_sd: Option<f64>,
    /// The yaw of the other planar solution, when that fits about as well. Do not steer by `yaw` while it is set.
    pub mirror_yaw: Option<f64>,
}

impl MarkerPose {
    fn of(pose: &markers::MarkerPose) -> Self {
        Self {
            position: pose.camera_from_marker.translation.vector.into(),
            rotation_vector: pose.camera_from_marker.rotation.scaled_axis().into(),
            distance: pose.distance(),
            bearing: pose.bearing(),
            yaw: pose.yaw(),
            distance_sd: pose.uncertainty.map(|error| error.distance()),
            yaw_sd: pose.uncertainty.map(|error| error.yaw()),
            mirror_yaw: pose.mirror.as_ref().map(yaw_of),
        }
    }
}

/// The `refined` detector of `robot-cli detect`, for ArUco and AprilTag markers.
///
/// It keeps nothing from one picture to the next, starts no thread itself, and can be shared between threads.
///
/// ```
/// use robot_cli::{Camera, GreyImage, MarkerDetector};
///
/// let camera = Camera::load("fixtures/markers/camera.yaml")?;
/// let detector = MarkerDetector::new("4x4_50")?.with_camera(camera, 0.05)?;
///
/// // On a robot, the pixels come from the camera's driver.
/// let photo = image::open("fixtures/markers/near.png")?.into_luma8();
/// let markers = detector.detect(GreyImage::new(&photo, photo.width(), photo.height())?)?;
///
/// assert_eq!(markers[0].id, 7);
/// assert!((markers[0].pose.unwrap().distance - 0.25).abs() < 0.001);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MarkerDetector {
    detector: Detector,
    mount: CameraMount,
}

impl MarkerDetector {
    /// A detector of ids and corners, with the settings of the profile `leela`, as `robot-cli detect` has.
    ///
    /// `dictionary` is a name such as `4x4_50` or `apriltag_36h11`, or the path of an OpenCV dictionary file.
    pub fn new(dictionary: &str) -> Result<Self> {
        Self::for_robot(dictionary, &Profile::load("leela")?)
    }

    /// The same with the `[markers]` settings and the camera's mounting from `profile`.
    pub fn for_robot(dictionary: &str, profile: &Profile) -> Result<Self> {
        let config = Config::new(profile.clone())?;
        let detector = Detector::new(&config, Method::Refined, Dictionary::load(dictionary)?);
        Ok(Self { detector, mount: config.camera })
    }

    /// Adds poses. `marker_size` is the side of a marker's black square, in metres.
    pub fn with_camera(self, camera: Camera, marker_size: f64) -> Result<Self> {
        ensure!(
            marker_size.is_finite() && marker_size > 0.0,
            "the marker size is {marker_size}; give the side of the black square in metres, above 0"
        );
        let Camera(camera) = camera;
        Ok(Self { detector: self.detector.measuring(camera, marker_size), ..self })
    }

    /// The markers in a picture, by id and then from left to right.
    ///
    /// Fails if the camera was calibrated for pictures of another size.
    pub fn detect(&self, picture: GreyImage<'_>) -> Result<Vec<DetectedMarker>> {
        let detected = |marker: &markers::Marker| DetectedMarker {
            id: marker.id,
            corners: marker.corners.map(Into::into),
            pose: marker.pose.as_ref().map(MarkerPose::of),
        };
        Ok(self.search(picture)?.iter().map(detected).collect())
    }

    /// The markers in a picture taken at time `t`, in body axes, ready for an [`Observation`](crate::Observation).
    ///
    /// It takes the camera's mounting from the profile, and needs [`with_camera`](Self::with_camera).
    pub fn observe(&self, t: f64, picture: GreyImage<'_>) -> Result<Markers> {
        ensure!(self.detector.gives_poses(), "placing markers takes a camera and their size; call `with_camera` first");
        let body_from_camera = self.mount.body_from_camera(0.0);
        let in_body_axes = |marker: &markers::Marker| {
            Some(SeenMarker::at(marker.id, &(body_from_camera * marker.pose?.camera_from_marker)))
        };
        Ok(Markers { t, seen: self.search(picture)?.iter().filter_map(in_body_axes).collect() })
    }

    fn search(&self, picture: GreyImage<'_>) -> Result<Vec<markers::Marker>> {
        if let Some(camera) = self.detector.camera.as_ref().filter(|camera| camera.has_size()) {
            ensure!(
                (picture.width, picture.height) == (camera.width, camera.height),
                "the picture is {}x{}, but the camera is for {}x{}; calibrate at the picture's size",
                picture.width,
                picture.height,
                camera.width,
                camera.height
            );
        }
        self.detector.detect(&picture.to_picture())
    }
}
