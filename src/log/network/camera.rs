//! A link as a source of pictures. It gives the newest each time, so a slow reader sees fewer and none late.

use super::decoder::LiveDecoder;
use super::discovery::{LOOK_AROUND, listen};
use crate::config::Config;
use crate::log::sensors::Reading;
use crate::log::survey::{Role, Selection, Survey};
use crate::output::Notes;
use crate::output::console;
use crate::output::interrupt::Deferral;
use crate::ros::link::{Address, Link};
use std::time::Instant;

pub struct LiveCamera {
    link: Link,
    decoder: LiveDecoder,
    /// In seconds; 0 for no end.
    duration: f64,
    timeout: f64,
    last_picture: Instant,
    notes: Notes,
    _deferral: Deferral,
}

impl LiveCamera {
    pub fn open(address: &Address, config: &Config) -> anyhow::Result<(Self, Survey, Selection)> {
        let _deferral = Deferral::new();
        let link = Link::open(address)?;
        let roles = [Role::Camera, Role::Imu];
        let discovered = listen(&link, &roles, config)?;
        let selection = Selection::new(&discovered.survey, config, &roles)?;
        let decoder = LiveDecoder::new(&link, &discovered, &selection, config);
        let duration = config.live.duration;
        if duration == 0.0 {
            console::tell(&format!("Taking pictures from {address} until Ctrl-C."));
        }
        let timeout = config.live.patience;
        let last_picture = Instant::now();
        let camera = Self { link, decoder, duration, timeout, last_picture, notes: Notes::default(), _deferral };
        Ok((camera, discovered.survey, selection))
    }

    /// `None` after `live.duration`, on Ctrl-C, and when the camera has fallen silent.
    pub fn next(&mut self) -> Option<Reading> {
        let is_over =
            |camera: &Self| camera.duration > 0.0 && camera.decoder.t(camera.link.inbox.now_ns()) > camera.duration;
        while !self.link.is_told_to_end() && !is_over(self) {
            match self.link.inbox.take(LOOK_AROUND).and_then(|packet| self.decoder.read(&packet)) {
                Some(picture @ Reading::Picture(_)) => {
                    self.last_picture = Instant::now();
                    return Some(picture);
                }
                _ if self.last_picture.elapsed().as_secs_f64() > self.timeout => {
                    let address = &self.link.address;
                    self.notes.lose(format!("{address}: no picture came for {} s, so it was given up.", self.timeout));
                    break;
                }
                Some(reading) => return Some(reading),
                None => {}
            }
        }
        None
    }

    pub fn finish(mut self) -> Notes {
        self.link.inbox.take_warnings().into_iter().for_each(|warning| self.notes.warn(warning));
        self.notes.absorb(self.decoder.finish().notes);
        self.notes
    }
}
