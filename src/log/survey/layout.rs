//! How a log's robot lays out its messages, as the settings of `[messages]`.

use super::preview::ChannelPreview;
use super::role::Role;
use super::selection::Selection;
use crate::config::Override;
use crate::ros::message::{BODY_AXES, Kind};

impl Selection {
    /// The settings by which a simulation's messages look like those of the chosen topics.
    pub fn layout(&self) -> Vec<Override<'static>> {
        let names = [
            (Role::Scan, "messages.scan_topic", "messages.scan_frame"),
            (Role::Imu, "messages.imu_topic", "messages.imu_frame"),
            (Role::Odometry, "messages.odometry_topic", "messages.base_frame"),
        ];
        let is_as_sent = |preview: &&ChannelPreview| {
            let is_simulated_type = matches!(preview.channel.kind, Kind::Scan | Kind::Imu | Kind::Odometry);
            is_simulated_type && preview.channel.beam_table.is_none() && preview.frame != BODY_AXES
        };
        let mut settings = Vec::new();
        for (role, topic, frame) in names {
            let Some(preview) = self.preview(role).filter(is_as_sent) else { continue };
            settings.push(Override::new(topic, preview.topic()));
            settings.extend((!preview.frame.is_empty()).then(|| Override::new(frame, preview.frame.as_str())));
            settings.extend(preview.scan_layout.settings());
            settings.extend(
                (role == Role::Imu).then(|| Override::new("messages.imu_orientation", preview.imu.has_orientation)),
            );
        }
        settings
    }
}
