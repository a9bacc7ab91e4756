//! Everything that a log holds, and the state of its sensors.

use super::sensors::{Findings, LidarMounting, Reading};
use super::storage::Stream;
use super::survey::{Role, Selection, Survey};
use super::timeline::{Account, ChannelStats, StartTime, Timeline};
use crate::config::Config;
use crate::output::Notes;
use crate::robot::units::seconds;
use crate::ros::message::{Channel, Kind};
use anyhow::Result;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Topic {
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub count: u64,
    pub rate_hz: Option<f64>,
    pub longest_gap: Option<f64>,
    /// Its type is not one that we read.
    pub skipped: bool,
}

#[derive(Debug, Serialize)]
pub struct Inventory {
    pub container: String,
    /// Of the first message on any topic.
    #[serde(flatten)]
    pub start: StartTime,
    pub duration: f64,
    pub topics: Vec<Topic>,
    /// The scan topic that `lidar_mounting` and the shares of beams are about.
    pub scan_topic: Option<String>,
    pub lidar_mounting: Option<LidarMounting>,
    #[serde(flatten)]
    pub findings: Findings,
    #[serde(skip)]
    pub notes: Notes,
}

impl Topic {
    fn new(channel: &Channel, stats: &ChannelStats) -> Self {
        let span = Some(seconds(stats.last_ns - stats.first_ns)).filter(|span| *span > 0.0);
        Self {
            name: channel.topic.clone(),
            type_name: channel.type_name.clone(),
            count: stats.count,
            rate_hz: span.map(|span| (stats.count - 1) as f64 / span),
            longest_gap: span.map(|_| seconds(stats.longest_gap_ns)),
            skipped: channel.kind == Kind::Other,
        }
    }
}

/// `advance` is told now and then how much has been read, from 0 to 1. `watch` sees every reading.
pub fn take_inventory(
    survey: &Survey,
    config: &Config,
    advance: impl Fn(f64),
    watch: impl FnMut(&Reading),
) -> Result<Inventory> {
    let selection = select_sensors(survey, config)?;
    let mut account = read_to_end(Timeline::new(survey, &selection, config)?, &advance, watch)?;
    if survey.grouped_by_topic {
        // Reading topic by topic counted only the chosen ones.
        let everything = Timeline::over(Stream::new(&survey.log)?, survey, &Selection::default(), config);
        account.channels = read_to_end(everything, &advance, |_| {})?.channels;
    }
    account.channels.sort_by(|a, b| a.channel.topic.cmp(&b.channel.topic));
    let received = || account.channels.iter().map(|counted| counted.stats).filter(|stats| stats.count > 0);
    let first_ns = received().map(|stats| stats.first_ns).min().unwrap_or(0);
    let last_ns = received().map(|stats| stats.last_ns).max().unwrap_or(0);
    let scan_topic = selection.topic(Role::Scan).map(str::to_owned);
    Ok(Inventory {
        container: survey.log.format(),
        start: StartTime::new(first_ns),
        duration: seconds(last_ns - first_ns),
        topics: account.channels.iter().map(|counted| Topic::new(&counted.channel, &counted.stats)).collect(),
        lidar_mounting: scan_topic.is_some().then_some(account.lidar_mounting),
        scan_topic,
        findings: account.findings,
        notes: account.notes,
    })
}

fn select_sensors(survey: &Survey, config: &Config) -> Result<Selection> {
    Selection::new(survey, config, &[Role::Scan, Role::Imu, Role::Odometry]).or_else(|doubt| {
        // A log with two lidars can still be listed.
        let mut selection = Selection::new(survey, config, &[Role::Imu, Role::Odometry])?;
        selection.notes.warn(format!("{doubt}."));
        Ok(selection)
    })
}

fn read_to_end(mut timeline: Timeline, advance: &impl Fn(f64), mut watch: impl FnMut(&Reading)) -> Result<Account> {
    const READINGS_PER_REPORT: u64 = 4096;
    let mut count = 0u64;
    while let Some(arrival) = timeline.next()? {
        watch(&arrival.reading);
        if count.is_multiple_of(READINGS_PER_REPORT) {
            advance(timeline.progress());
        }
        count += 1;
    }
    Ok(timeline.finish())
}
