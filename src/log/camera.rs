//! A log or a live link as a source of pictures, with the gyro beside them.

use super::network::LiveCamera;
use super::timeline::Timeline;
use crate::config::Config;
use crate::log::sensors::{Reading, StampedPicture};
use crate::log::storage::Log;
use crate::log::survey::{Role, Selection, Survey};
use crate::output::Notes;
use crate::ros::link::Address;
use crate::ros::message::{CameraInfo, Picture};
use anyhow::{Result, bail};
use std::path::PathBuf;

/// Times are seconds from the start of the log, and only grow within each kind of event.
pub enum CameraEvent {
    Picture {
        t: f64,
        picture: Box<Picture>,
    },
    /// Raw turn rates about the body's x, y and z, in rad/s.
    Gyro {
        t: f64,
        rates: [f64; 3],
    },
}

enum Readings {
    Logged(Box<Timeline>),
    Live(Box<LiveCamera>),
}

pub struct CameraLog {
    readings: Readings,
    pub info: Option<CameraInfo>,
    pub has_gyro: bool,
}

impl CameraLog {
    /// The setting `log.camera_topic` chooses among several cameras.
    pub fn open(paths: &[PathBuf], config: &Config) -> Result<Self> {
        let (readings, survey, selection) = match paths {
            [source] if Address::is_one(source) => {
                let (camera, survey, selection) =
                    LiveCamera::open(&Address::parse(&source.to_string_lossy())?, config)?;
                (Readings::Live(Box::new(camera)), survey, selection)
            }
            _ => {
                let survey = Survey::of(Log::open(paths)?)?;
                let selection = Selection::new(&survey, config, &[Role::Camera, Role::Imu])?;
                (Readings::Logged(Box::new(Timeline::new(&survey, &selection, config)?)), survey, selection)
            }
        };
        let Some(topic) = selection.topic(Role::Camera) else {
            let log = &survey.log.name;
            let reasons: String = selection.notes.warnings.iter().map(|warning| format!(". {warning}")).collect();
            bail!(
                "{log}: has no Image or CompressedImage topic to look in; `robot-cli info` lists what it has{reasons}"
            )
        };
        Ok(Self { readings, info: survey.camera_info(topic), has_gyro: selection.topic(Role::Imu).is_some() })
    }

    fn next_reading(&mut self) -> Result<Option<Reading>> {
        match &mut self.readings {
            Readings::Logged(timeline) => Ok(timeline.next()?.map(|arrival| arrival.reading)),
            Readings::Live(camera) => Ok(camera.next()),
        }
    }

    pub fn next_event(&mut self) -> Result<Option<CameraEvent>> {
        while let Some(reading) = self.next_reading()? {
            match reading {
                Reading::Picture(StampedPicture { t, picture }) => {
                    return Ok(Some(CameraEvent::Picture { t, picture }));
                }
                Reading::Imu(sample) => return Ok(Some(CameraEvent::Gyro { t: sample.t, rates: sample.gyro })),
                _ => {}
            }
        }
        Ok(None)
    }

    /// The warnings and the losses.
    pub fn finish(self) -> Notes {
        match self.readings {
            Readings::Logged(timeline) => timeline.finish().notes,
            Readings::Live(camera) => camera.finish(),
        }
    }
}
