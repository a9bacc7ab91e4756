//! Whether a robot can see a scenario's tags at all, and whether such tags exist.

use crate::config::{Config, SimCamera};
use anyhow::Result;

/// Upright tags at the camera's height.
pub struct Tags {
    /// Such as `the dock's markers`.
    pub name: &'static str,
    pub size: f64,
    /// The least and the greatest distance from which the robot looks for them.
    pub sought_from: [f64; 2],
    /// The built-in profile that can see them.
    pub usual_robot: &'static str,
}

impl Tags {
    /// Why the profile's camera never sees them, if that is so.
    pub fn blindness(&self, config: &Config) -> Result<Option<String>> {
        let camera = config.camera;
        let faults = config.sim;
        let [nearest, farthest] = self.sought_from;
        let focal_px = camera.focal_length_px();
        let half_view = (f64::from(camera.height_px) / 2.0 / focal_px).atan();
        let reach = self.size * focal_px / faults.marker_min_size;
        let (cause, cure) = if !camera.fitted {
            ("it has no camera".to_owned(), "Set camera.fitted=true and camera.tilt_down=0")
        } else if camera.tilt_down.abs() + (self.size / 2.0 / farthest).atan() >= half_view {
            let tilt = camera.tilt_down.abs().to_degrees();
            let way = if camera.tilt_down < 0.0 { "up" } else { "down" };
            let cause = format!(
                "they stand at the height of its camera, which looks {tilt:.0}° {way} and sees only {:.0}° above and below that",
                half_view.to_degrees()
            );
            (cause, "Set camera.tilt_down=0")
        } else if reach < nearest {
            (format!("beyond {reach:.2} m they are too small for its camera"), "Raise camera.width_px or their size")
        } else {
            return Ok(None);
        };
        let robot = config.profile().name();
        let Self { name, usual_robot, .. } = self;
        Ok(Some(format!(
            "The robot {robot} cannot see {name}: {cause}. {cure}, or start from {usual_robot}: \
             `--robot {usual_robot}`, or `base = \"{usual_robot}\"` at the top of a profile file."
        )))
    }
}

/// A warning about those of `ids` that the dictionary lacks. `origin` is the file or the setting that gave them.
pub fn unknown_ids(ids: impl IntoIterator<Item = u32>, origin: &str, config: &Config) -> Option<String> {
    let is_rendered = config.sim.camera == SimCamera::Rendered;
    let dictionary = if is_rendered { "4x4_50" } else { &config.replay.dictionary };
    // Only the ArUco dictionaries carry their size in their name.
    let count: u32 = dictionary.rsplit_once('_')?.1.parse().ok().filter(|count| *count > 0)?;
    let unknown: Vec<String> = ids.into_iter().filter(|id| *id >= count).map(|id| id.to_string()).collect();
    let other = if is_rendered { "" } else { ", or name a larger dictionary in replay.dictionary" };
    (!unknown.is_empty()).then(|| {
        format!(
            "{origin}: the dictionary {dictionary} has no tag with id {}, so no real camera would find it. Use ids from 0 to {}{other}.",
            crate::input::excerpt(&unknown.join(", ")),
            count - 1
        )
    })
}
