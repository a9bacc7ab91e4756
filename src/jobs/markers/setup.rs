//! From the flags that both commands share to a detector that suits each picture.

use crate::config::Config;
use crate::frames::{Decoded, Frame};
use crate::input::usage;
use crate::report::Run;
use crate::ros::message::CameraInfo;
use crate::vision::camera::{Camera, CameraFile};
use crate::vision::markers::{Detector, Dictionary, Layout, Method};
use anyhow::{Result, bail};
use image::GrayImage;
use image::metadata::Orientation;
use nalgebra::Vector3;
use std::path::PathBuf;

const DEFAULT_DICTIONARY: &str = "4x4_50";
/// A larger `--size`, in metres, was meant as millimetres.
const MAX_MARKER_SIDE: f64 = 5.0;
/// A principal point further than this fraction from the middle of a picture suggests another picture size.
const FAR_OFF_CENTRE: f64 = 0.12;

/// What to look for, and through which camera.
#[derive(Debug, Clone, Default)]
pub struct Subject {
    /// By default the layout's, or else `4x4_50`.
    pub dictionary: Option<String>,
    pub camera: Option<PathBuf>,
    pub size: Option<f64>,
    pub layout: Option<String>,
    /// Hold the layout's pose to that of a robot on a flat floor.
    pub floor: bool,
    /// Scale the camera to pictures of another size and the same shape.
    pub scale_camera: bool,
}

impl Subject {
    /// The files among these.
    pub(super) fn files(&self) -> impl Iterator<Item = PathBuf> {
        let named = [&self.dictionary, &self.layout].into_iter().flatten().map(PathBuf::from);
        self.camera.clone().into_iter().chain(named.filter(|path| path.is_file()))
    }

    fn layout(&self, config: &Config) -> Result<Option<Layout>> {
        let Some(name) = self.layout.as_deref() else { return Ok(None) };
        if !name.eq_ignore_ascii_case("dock") {
            return Layout::load(name, self.size).map(Some);
        }
        let size = self.size.unwrap_or(config.dock.marker_size);
        let spacing = config.dock.marker_spacing;
        if size >= spacing {
            return Err(usage(format!(
                "the dock's markers of {size} m would overlap at {spacing} m apart; set dock.marker_spacing too"
            )));
        }
        Ok(Some(Layout { name: "dock".to_owned(), ..Layout::row(&config.dock.marker_ids, size, spacing) }))
    }
}

pub struct Setup {
    pub detector: Detector,
    /// Where the detector's camera came from, for messages.
    pub camera_name: String,
    /// What had to be guessed of the camera file.
    pub warning: Option<String>,
    scale_camera: bool,
}

/// A picture, the detector for its size, and what the user should know about the match.
pub struct Prepared {
    pub picture: GrayImage,
    pub detector: Detector,
    pub warnings: Vec<String>,
}

impl Setup {
    pub fn new(subject: &Subject, config: &Config) -> Result<Self> {
        let layout = subject.layout(config)?;
        let layouts_dictionary = layout.as_ref().and_then(|layout| layout.dictionary.as_deref());
        let dictionary =
            Dictionary::load(subject.dictionary.as_deref().or(layouts_dictionary).unwrap_or(DEFAULT_DICTIONARY))?;
        if let Some(layout) = &layout {
            layout.check_ids(&dictionary)?;
        }
        if let Some(size) = subject.size.filter(|size| *size > MAX_MARKER_SIDE) {
            return Err(usage(format!(
                "--size is {size} m, as a bare length is metres; write its unit, as in {size}mm"
            )));
        }
        let mut detector = Detector::new(config, Method::Refined, dictionary);
        let camera_file = subject.camera.as_deref().map(CameraFile::read).transpose()?;
        let warning = camera_file.as_ref().and_then(|file| file.guess.clone());
        detector.camera = camera_file.map(|file| file.camera);
        detector.size = subject.size;
        detector.layout = layout;
        detector.up_in_camera = subject.floor.then(|| config.camera.body_from_camera(0.0).inverse() * Vector3::z());
        let camera_name = subject.camera.as_ref().map(|path| path.display().to_string()).unwrap_or_default();
        Ok(Self { detector, camera_name, warning, scale_camera: subject.scale_camera })
    }

    /// Takes the calibration that the logs carry, unless the user gave one.
    pub fn adopt_camera(&mut self, infos: &[CameraInfo], run: &mut Run) -> Result<()> {
        let Some(info) = infos.first().filter(|_| self.detector.camera.is_none()) else { return Ok(()) };
        if infos.iter().any(|other| other != info) {
            bail!(
                "the logs carry different calibrations in their CameraInfo; name one log at a time, or give --camera"
            );
        }
        match Camera::from_info(info) {
            Ok(camera) => {
                self.detector.camera = Some(camera);
                self.camera_name = "the log's CameraInfo".to_owned();
            }
            Err(error) if self.detector.size.is_some() || self.detector.layout.is_some() => {
                return Err(usage(format!("the log's CameraInfo cannot be used: {error}, and add --camera FILE")));
            }
            Err(error) => run.warn(format!("the log's CameraInfo was not used: {error}")),
        }
        Ok(())
    }

    /// Refuses flags that ask for a pose and leave out what it takes.
    pub fn check_pose_flags(&self) -> Result<()> {
        let Detector { camera, size, layout, up_in_camera, .. } = &self.detector;
        if up_in_camera.is_some() && layout.is_none() {
            Err(usage("--floor holds a layout's pose to the floor; add --layout"))
        } else if camera.is_none() && layout.is_some() {
            Err(usage("--layout needs the camera's calibration; add --camera FILE, which `robot-cli calibrate` writes"))
        } else if camera.is_none() && size.is_some() {
            Err(usage(
                "--size gives distances only with the camera's calibration; add --camera FILE, or leave --size out",
            ))
        } else {
            Ok(())
        }
    }

    /// Fails if the size of the frame shows that the camera is not for it.
    pub fn prepare(&self, frame: &Frame, decoded: Decoded) -> Result<Prepared> {
        let mut detector = self.detector.clone();
        detector.turn_rate = frame.turn_rate;
        let mut warnings = Vec::new();
        let picture = self.orient(decoded, frame.time.is_some(), &mut warnings);
        if let Some(camera) = &mut detector.camera {
            warnings.extend(self.fit_camera(camera, picture.dimensions(), &frame.name)?);
        }
        Ok(Prepared { picture, detector, warnings })
    }

    /// Turns a picture as its tag asks, unless the camera's size shows that it was calibrated without the turn.
    fn orient(&self, decoded: Decoded, is_streamed: bool, warnings: &mut Vec<String>) -> GrayImage {
        if decoded.orientation == Orientation::NoTransforms {
            return decoded.stored;
        }
        let tag = if is_streamed { "the video's rotation tag" } else { "the EXIF tag of some photos" };
        let camera_name = &self.camera_name;
        let camera = self.detector.camera.as_ref();
        let suits_camera = |(width, height)| camera.is_some_and(|camera| camera.has_aspect_of(width, height));
        let suits_as_stored = suits_camera(decoded.stored.dimensions());
        let suits_upright = suits_camera(decoded.upright_size());
        if suits_as_stored && !suits_upright {
            warnings.push(format!("the turn in {tag} was ignored, as the pictures match {camera_name} without it"));
            return decoded.stored;
        }
        let applied = format!("the turn in {tag} was applied, so corners and poses are those of the turned pictures");
        if camera.is_some() && suits_as_stored == suits_upright {
            warnings.push(format!("{applied}; if {camera_name} was calibrated without that turn, remove the tag"));
        } else if is_streamed {
            warnings.push(applied);
        }
        decoded.upright()
    }

    /// Scales the camera to the picture called `name`, if that is needed and allowed, and says what was assumed.
    pub fn fit_camera(&self, camera: &mut Camera, (width, height): (u32, u32), name: &str) -> Result<Option<String>> {
        let camera_name = &self.camera_name;
        if (width, height) == (camera.width, camera.height) {
            return Ok(None);
        }
        if !camera.has_size() {
            let is_far_off = camera.centre_offset(width, height) > FAR_OFF_CENTRE;
            let doubt = if is_far_off { ", though its centre is far from theirs" } else { "" };
            return Ok(Some(format!(
                "{camera_name} gives no picture size; it was taken to be for {width}x{height} pictures{doubt}"
            )));
        }
        let sizes = format!("{width}x{height}, but {camera_name} is for {}x{}", camera.width, camera.height);
        let same_shape = camera.has_aspect_of(width, height);
        if !(same_shape && self.scale_camera) {
            let or_scale = if same_shape { ", or pass --scale-camera if it was only scaled, not cropped" } else { "" };
            bail!("{name}: the picture is {sizes}; calibrate at the picture's size{or_scale}");
        }
        *camera = camera.scaled(width, height);
        Ok(Some(format!("pictures are {sizes}; the camera was scaled to them")))
    }
}
