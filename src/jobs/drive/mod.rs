//! `drive`: a controller on a live robot.

mod latency;
mod outcome;
mod recorder;

use super::mission::MissionRequest;
use super::{Address, Choice, Context, Finished, Launch, record};
use crate::control::node::Nodes;
use crate::control::{Driver, DriverReport};
use crate::live::{Ending, EventSender, Options, Session};
use crate::log::network::{LiveDecoder, LiveRecording};
use crate::output::console;
use crate::output::interrupt::Deferral;
use crate::report::Run;
use crate::ros::link::Link;
use anyhow::Result;
use outcome::Outcome;
use recorder::RunRecorder;

pub struct Request {
    pub source: Address,
    pub controller: Choice,
    pub mission: MissionRequest,
    pub is_dry_run: bool,
    /// Whether to wait for another goal when one is done.
    pub stays: bool,
    pub to: Option<f64>,
}

fn announce(session: &Session, is_dry_run: bool) {
    let target = if is_dry_run { "nothing, as this is a dry run" } else { &session.topics.commands };
    let (body, top_speed) = (session.guarded.body, session.guarded.drive.top_speed);
    console::tell(&format!(
        "Driving {target}. The guard takes the body to be {} m long and {} m wide, at up to {top_speed} m/s; the \
         lidar is at {}. Ctrl-C stops.",
        body.length,
        body.width,
        session.lidar_mounting()
    ));
}

/// Nodes must know the robot's topics, and are loaded before the first tick, which has no time for that.
fn load_nodes(launch: &Launch, session: &mut Session, seed: u64) -> Result<Box<dyn Driver>> {
    let mut nodes = Nodes::start(launch, Box::new(session.feed()), &session.config)?;
    nodes.load(seed)?;
    Ok(Box::new(nodes))
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let _deferral = Deferral::new();
    let Request { controller, is_dry_run, .. } = request;
    let mut run = Run::start(context, "drive", &[request.source.to_string().into()])?;
    // A program starts up while the sensors are sought.
    let started = match controller {
        Choice::Nodes(_) => None,
        controller => Some(controller.start(&context.config)?),
    };
    let link = Link::open(&request.source)?;
    let (events, receiver) = EventSender::new();
    let is_robot_named = context.is_robot_named;
    let options =
        Options { controller, is_robot_named, is_dry_run: *is_dry_run, stays: request.stays, time_limit: request.to };
    let mut session = Session::open(&link, &options, &context.config, &events, |offered| {
        request.mission.complete_but_for_goal(offered, controller, context)
    })?;
    session.output().start_watchdog()?;
    let mut driver = match (started, controller) {
        (None, Choice::Nodes(launch)) => load_nodes(launch, &mut session, context.seed)?,
        (started, _) => started.expect("all but nodes have been started"),
    };
    let path = run.lasting_path(record::FILE)?;
    let mut recording = LiveRecording::create(&path, &link)?;
    if session.needs_probe() {
        console::tell("Moving 5 cm forward and back, to see which way the encoders count and the lidar faces.");
        session.probe()?;
        run.set_config(&session.config);
    }
    let (config, selection, topics) = (session.config.clone(), session.selection.clone(), session.topics.clone());
    let (guarded_body, subscribed) = (session.guarded.body, session.discovered.subscribed.clone());
    let is_simulated = session.discovered.survey.is_simulated();
    let began_ns = session.discovered.packets.first().map_or(0, |packet| packet.receive_ns);
    recording.write_profile(began_ns, &config, is_simulated)?;
    let mut recorder = RunRecorder::new(&run, &config, &selection, recording, *is_dry_run)?;
    announce(&session, *is_dry_run);

    let shutdown = recorder.keep_records_during(receiver, &events, || session.drive(&mut *driver));
    let DriverReport { warnings, silence } = driver.report();
    drop(driver);
    warnings.into_iter().for_each(|warning| run.warn(warning));
    for topic in LiveDecoder::latecomers(&link, &subscribed) {
        run.warn(format!("{topic} came up after the start, and was not used; start the robot's drivers first."));
    }
    if let count @ 1.. = events.dropped() + link.inbox.overflowed() {
        run.lose(format!("{count} messages and ticks are missing from the records, as the disk did not keep up."));
    }
    let records = recorder.finish(&mut run)?;
    let ending = match (events.ending.get().cloned().unwrap_or(Ending::Interrupted), silence) {
        (Ending::TimeUp | Ending::Done(_), Some(silence)) => Ending::Failed(silence),
        (ending, silence) => {
            silence.into_iter().for_each(|silence| run.warn(silence));
            ending
        }
    };
    Outcome {
        request,
        config: &config,
        guarded_body,
        selection: &selection,
        topics: &topics,
        ending,
        shutdown,
        records,
        is_simulated,
    }
    .conclude(run, &path)
}
