//! From the CameraInfo that a driver publishes for its sensor to the calibration of one topic's pictures.

use super::names::{common_prefix_length, has_word};
use super::preview::ChannelPreview;
use super::surveyor::Survey;
use crate::ros::message::CameraInfo;
use crate::ros::tf::{is_within, namespace_of};

/// What `image_transport` adds to a camera's topic.
const TRANSPORTS: [&str; 4] = ["/compressed", "/compressedDepth", "/theora", "/zstd"];

/// What ties a CameraInfo to some pictures, the weakest first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    OuterNamespace,
    Frame,
    /// `image_transport` publishes it beside the pictures.
    Sibling,
    SiblingAndFrame,
}

impl Survey {
    /// The calibration of the pictures on `topic`, if the log has one that belongs to them.
    pub fn camera_info(&self, topic: &str) -> Option<CameraInfo> {
        let pictures = self.previews.iter().find(|preview| preview.topic() == topic)?;
        let infos = self.previews.iter().filter(|info| info.camera_info.is_some());
        let tied = infos.filter(|info| self.tie(info, pictures).is_some());
        let nearest = tied.max_by_key(|info| (self.tie(info, pictures), common_prefix_length(info.topic(), topic)))?;
        let mut info = nearest.camera_info.clone()?;
        if has_word(topic, "rect rectified") {
            info = info.rectified().unwrap_or(info);
        }
        // Some drivers state a binning and a size that already allows for it, so the pictures decide.
        let read_out = info.as_read_out();
        Some(if read_out != info && has_size_of(pictures, &read_out) { read_out } else { info })
    }

    fn tie(&self, info: &ChannelPreview, pictures: &ChannelPreview) -> Option<Tie> {
        // Both cameras of a stereo pair have the left one's frame.
        let are_opposite = |a: &str, b: &str| has_word(info.topic(), a) && has_word(pictures.topic(), b);
        if are_opposite("left", "right") || are_opposite("right", "left") {
            return None;
        }
        let others =
            || self.previews.iter().filter(|other| other.picture.is_some() && other.topic() != pictures.topic());
        let are_framed = !info.frame.is_empty() && !pictures.frame.is_empty();
        let shares_frame = are_framed && info.frame == pictures.frame;
        if is_sibling(info, pictures) {
            let has_frame_of_another =
                are_framed && others().any(|other| other.frame == info.frame && is_sibling(info, other));
            return if shares_frame {
                Some(Tie::SiblingAndFrame)
            } else {
                (!has_frame_of_another).then_some(Tie::Sibling)
            };
        }
        if shares_frame {
            return self.robot(Some(pictures), "").owns(info).then_some(Tie::Frame);
        }
        let is_unclaimed = !are_framed && !others().any(|other| is_sibling(info, other));
        (is_unclaimed && is_within(pictures.topic(), namespace_of(info.topic()))).then_some(Tie::OuterNamespace)
    }
}

fn is_sibling(info: &ChannelPreview, pictures: &ChannelPreview) -> bool {
    let topic = pictures.topic();
    let base_topic = TRANSPORTS.iter().find_map(|transport| topic.strip_suffix(transport)).unwrap_or(topic);
    [base_topic, topic].iter().any(|topic| namespace_of(topic) == namespace_of(info.topic()))
}

fn has_size_of(pictures: &ChannelPreview, info: &CameraInfo) -> bool {
    let first = pictures.picture.as_ref().and_then(|picture| picture.decode().ok());
    first.is_some_and(|picture| picture.width() == info.width && picture.height() == info.height)
}
