//! `map`: a ROS map, and a pose for every scan, from a log.

mod page;

pub(super) use page::map_chart;

use super::{Context, Finished, backdrop};
use crate::config::Config;
use crate::log::{Log, Survey};
use crate::map::RosFiles;
use crate::output::Notes;
use crate::report::{Run, TumFiles, progress};
use crate::robot_calibration::whole_log;
use crate::slam::Mapped;
use anyhow::Result;
use serde_json::json;
use std::ops::RangeInclusive;
use std::path::PathBuf;

pub struct Request {
    pub logs: Vec<PathBuf>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// When the user chose no profile: their overrides, to lay over the settings that a simulation recorded.
    pub overrides: Option<Vec<String>>,
}

/// Makes the map, and writes it and the trajectories into the run.
pub(super) fn make(survey: &Survey, config: &Config, times: RangeInclusive<f64>, run: &mut Run) -> Result<Mapped> {
    const PICTURE: &str = "map.pgm";
    let bar = progress::Fraction::new("Mapping");
    let mut notes = Notes::default();
    let mapped = Mapped::from_log(survey, config, times, &mut notes, move |fraction| bar.set(fraction));
    run.note(&notes);
    let mapped = mapped?;
    let files = RosFiles::of(&mapped.grid, PICTURE);
    run.write(PICTURE, files.picture)?;
    run.write("map.yaml", files.yaml)?;
    let mut trajectories = TumFiles::create(run)?;
    for (pose, stamp_ns) in mapped.path.iter().zip(&mapped.stamps_ns) {
        trajectories.add(pose.t, *stamp_ns, &pose.value)?;
    }
    trajectories.finish()?;
    Ok(mapped)
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let survey = Survey::of(Log::open(&request.logs)?)?;
    let context = &super::recorded::with_recorded_profile(context, request.overrides.as_deref(), &survey)?;
    let mut run = Run::start(context, "map", &request.logs)?;
    let mapped = make(&survey, &context.config, whole_log::times(request.from, request.to), &mut run)?;
    let doubtful = mapped.doubtful.iter().map(|stretch| {
        let [first, last] = [stretch.scans.start(), stretch.scans.end()].map(|scan| mapped.path[*scan]);
        json!({ "cause": stretch.doubt, "from": first.t, "to": last.t, "place": [first.value.x, first.value.y] })
    });
    let fields = json!({
        "duration": mapped.duration(),
        "scans": mapped.path.len(),
        "loop_closures": mapped.closures.len(),
        "trusted": mapped.is_trusted(),
        "doubtful": doubtful.collect::<Vec<_>>(),
        "path_length": mapped.path_length(),
        "map": backdrop::describe(&mapped.grid),
        "lidar_mounting": mapped.mounting,
        "start_time": mapped.account.start.start_time,
        "start_time_ns": mapped.account.start.start_time_ns,
        "simulated": survey.is_simulated(),
    });
    let mut page = page::page(&mapped, &run)?;
    page.fact("log", &survey.log.name);
    page.data_label = survey.is_simulated().then(|| "Simulated".to_owned());
    run.finish(fields, page)
}
