//! Which topic plays which role. The first sensor to be chosen, the lidar if there is one, decides the robot.

use super::candidates::{self, Candidate, Fitness};
use super::names::common_prefix_length;
use super::preview::ChannelPreview;
use super::robot::Robot;
use super::role::Role;
use super::surveyor::Survey;
use crate::config::Config;
use crate::input::usage;
use crate::output::Notes;
use crate::ros::message::{Channel, Kind};
use crate::ros::tf::{Link, RobotFrames};
use anyhow::Result;

#[derive(Debug, Clone)]
pub struct Chosen {
    pub role: Role,
    pub preview: ChannelPreview,
}

/// The channel chosen for each role that the log can fill.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub(in crate::log) chosen: Vec<Chosen>,
    pub(in crate::log) frames: RobotFrames,
    /// The link that gives the odometry, when that comes from tf.
    pub(in crate::log) odometry_link: Option<Link>,
    pub(in crate::log) notes: Notes,
}

impl Selection {
    pub fn new(survey: &Survey, config: &Config, roles: &[Role]) -> Result<Self> {
        let mut roles = roles.to_vec();
        roles.sort_by_key(|role| *role != Role::Scan);
        let mut selection = Self::default();
        let mut robot = survey.robot(None, &config.log.body_frame);
        for role in roles {
            let Some(preview) = selection.choose(survey, &robot, role, config)? else { continue };
            if selection.chosen.is_empty() && preview.channel.kind != Kind::Transforms {
                robot = survey.robot(Some(preview), &config.log.body_frame);
            }
            selection.add(role, preview, &robot);
            if role == Role::Imu
                && let Some(accelerometer) = accelerometer_beside(preview, survey, &robot)
            {
                selection.add(Role::Accelerometer, accelerometer, &robot);
            }
        }
        selection.frames = robot.frames;
        Ok(selection)
    }

    /// Just this channel, in this role.
    pub(in crate::log) fn of_channel(survey: &Survey, config: &Config, channel: &Channel, role: Role) -> Self {
        let preview = survey.previews.iter().find(|preview| is_same(&preview.channel, channel));
        let chosen = preview.map(|preview| Chosen { role, preview: preview.clone() });
        Self {
            chosen: Vec::from_iter(chosen),
            frames: survey.robot(preview, &config.log.body_frame).frames,
            ..Self::default()
        }
    }

    fn add(&mut self, role: Role, preview: &ChannelPreview, robot: &Robot) {
        let mut preview = preview.clone();
        let mut links = robot.frames.odometry_links.iter();
        if preview.channel.kind == Kind::Transforms
            && let Some(link) = links.find(|link| link.topic == preview.topic() && link.has_moved)
        {
            preview.frame.clone_from(&link.child);
            preview.received = link.received;
            preview.stamped = link.stamped;
            self.odometry_link = Some(link.clone());
        }
        self.chosen.push(Chosen { role, preview });
    }

    fn choose<'a>(
        &mut self,
        survey: &'a Survey,
        robot: &Robot,
        role: Role,
        config: &Config,
    ) -> Result<Option<&'a ChannelPreview>> {
        let mut candidates = candidates::find(&survey.previews, robot, role, &config.log);
        let log = &survey.log.name;
        let what = role.name();
        let how = role.how_to_choose();
        let wanted = role.wanted_topic(&config.log);
        if !wanted.is_empty() {
            if let Some(found) = candidates.iter().find(|candidate| candidate.preview.channel.is_on(wanted)) {
                if let Fitness::Unfit(reason) = &found.fitness {
                    self.notes.warn(format!("{} is used as asked, although it {reason}.", found.preview.topic()));
                }
                return Ok(Some(found.preview));
            }
            let names = list(&candidates);
            let others =
                if names.is_empty() { "it has none".to_owned() } else { format!("choose among {names} with {how}") };
            return Err(usage(format!("{log}: has no {what} topic `{wanted}`; {others}")));
        }
        let Some(best) = candidates.iter().map(|candidate| candidate.fitness.rank()).min() else { return Ok(None) };
        candidates.retain(|candidate| candidate.fitness.rank() == best);
        if self.warn_of_unfit(&candidates, role) {
            return Ok(None);
        }
        let chosen = if let [only] = &candidates[..] {
            only
        } else {
            let names = list(&candidates);
            let usual = candidates::usually_named(&candidates, robot, role);
            // The wrong lidar makes every result wrong, so that one is never guessed.
            if usual.is_none() && role == Role::Scan {
                return Err(usage(format!("{log}: has several lidar topics, {names}; choose one with {how}")));
            }
            let joined = || candidates.iter().find(|candidate| robot.is_joined(candidate.preview));
            let chosen = usual.or_else(joined).unwrap_or(&candidates[0]);
            let topic = chosen.preview.topic();
            self.notes.warn(format!("Of the {what} topics {names}, {topic} is used; {how} chooses another."));
            chosen
        };
        if let Fitness::Doubtful(doubt) = &chosen.fitness {
            self.notes.warn(doubt);
        }
        Ok(Some(chosen.preview))
    }

    /// Whether the candidates are unfit.
    fn warn_of_unfit(&mut self, candidates: &[Candidate], role: Role) -> bool {
        let mut are_unfit = false;
        for candidate in candidates {
            if let Fitness::Unfit(reason) = &candidate.fitness {
                are_unfit = true;
                self.notes.warn(format!(
                    "{} {reason}, so it is not used as the {} topic; {} insists on it.",
                    candidate.preview.topic(),
                    role.name(),
                    role.how_to_choose()
                ));
            }
        }
        are_unfit
    }

    pub(in crate::log) fn preview(&self, role: Role) -> Option<&ChannelPreview> {
        self.chosen.iter().find(|chosen| chosen.role == role).map(|chosen| &chosen.preview)
    }

    pub fn topic(&self, role: Role) -> Option<&str> {
        self.preview(role).map(ChannelPreview::topic)
    }

    /// Whether the odometry is worked out here, from the wheels' turns and the profile's sizes.
    pub fn has_odometry_from_wheels(&self) -> bool {
        self.preview(Role::Odometry)
            .is_some_and(|preview| matches!(preview.channel.kind, Kind::Joints | Kind::Encoders))
    }

    pub(in crate::log) fn role_of(&self, channel: &Channel) -> Option<Role> {
        self.chosen.iter().find(|chosen| is_same(&chosen.preview.channel, channel)).map(|chosen| chosen.role)
    }
}

/// Types of one kind on one topic are merged, such as Twist and TwistStamped.
fn is_same(a: &Channel, b: &Channel) -> bool {
    a.topic == b.topic && a.kind == b.kind
}

fn list(candidates: &[Candidate]) -> String {
    candidates.iter().map(|candidate| candidate.preview.topic()).collect::<Vec<_>>().join(", ")
}

/// The topic with the accelerations that `gyro` lacks, as a RealSense publishes them.
fn accelerometer_beside<'a>(gyro: &ChannelPreview, survey: &'a Survey, robot: &Robot) -> Option<&'a ChannelPreview> {
    if gyro.imu.has_accelerations {
        return None;
    }
    let is_accelerometer = |other: &&ChannelPreview| other.imu.has_accelerations && !other.imu.has_rates;
    let own = survey.previews.iter().filter(is_accelerometer).filter(|other| robot.owns(other));
    own.max_by_key(|other| common_prefix_length(other.topic(), gyro.topic()))
}
