//! The topics that could play a role, judged by what they mean and not by their type alone.

use super::joints::WheelJoints;
use super::names::{TwistMeaning, has_word, twist_meaning};
use super::preview::ChannelPreview;
use super::robot::Robot;
use super::role::Role;
use crate::config::LogSettings;
use crate::input::excerpt;
use crate::ros::message::Kind;

/// How well a topic suits a role. Only the best of those that a log has are chosen among.
pub enum Fitness {
    Good,
    /// It serves when nothing better is there.
    SecondBest,
    /// It serves when nothing else is there, and the user must be told this.
    Doubtful(String),
    /// It is used only when asked for. The text follows its name.
    Unfit(String),
}

impl Fitness {
    /// Lower is better.
    pub fn rank(&self) -> u8 {
        match self {
            Self::Good => 0,
            Self::SecondBest => 1,
            Self::Doubtful(_) => 2,
            Self::Unfit(_) => 3,
        }
    }
}

pub struct Candidate<'a> {
    pub preview: &'a ChannelPreview,
    pub fitness: Fitness,
}

/// Each topic once, those of the better kinds first.
pub fn find<'a>(
    previews: &'a [ChannelPreview],
    robot: &Robot,
    role: Role,
    settings: &LogSettings,
) -> Vec<Candidate<'a>> {
    let mut candidates = Vec::<Candidate>::new();
    for kind in role.kinds() {
        for preview in previews.iter().filter(|preview| preview.channel.kind == *kind) {
            if candidates.iter().any(|known| known.preview.topic() == preview.topic()) {
                continue;
            }
            let Some(mut fitness) = judge(preview, previews, robot, settings) else { continue };
            if !robot.owns(preview) {
                fitness = Fitness::Unfit("belongs to another robot".to_owned());
            }
            candidates.push(Candidate { preview, fitness });
        }
    }
    candidates
}

/// `None` for a topic that has nothing of what the role needs.
fn judge(preview: &ChannelPreview, all: &[ChannelPreview], robot: &Robot, settings: &LogSettings) -> Option<Fitness> {
    Some(match preview.channel.kind {
        Kind::MultiEchoScan => Fitness::SecondBest,
        Kind::Imu => judge_imu(preview, all),
        Kind::Transforms => {
            robot.frames.odometry_links.iter().find(|link| link.topic == preview.topic() && link.has_moved)?;
            Fitness::SecondBest
        }
        Kind::Joints => judge_joints(preview, &WheelJoints::new(settings))?,
        Kind::Twist => judge_twist(preview),
        Kind::Image | Kind::CompressedImage if preview.is_depth() => judge_depth(preview),
        _ => Fitness::Good,
    })
}

fn judge_imu(preview: &ChannelPreview, all: &[ChannelPreview]) -> Fitness {
    if preview.imu.has_rates {
        Fitness::Good
    } else if preview.imu.disowns_gyro {
        Fitness::Unfit("has no gyro (its turn rates are all 0, with a covariance of -1)".to_owned())
    } else if all.iter().any(|other| other.imu.has_rates) {
        Fitness::SecondBest
    } else {
        Fitness::Good
    }
}

/// A camera with deep pixels has the same encodings as depth, so a lone one is refused only by its name.
fn judge_depth(preview: &ChannelPreview) -> Fitness {
    if has_word(preview.topic(), "depth disparity") {
        Fitness::Unfit("has depth pictures".to_owned())
    } else {
        Fitness::SecondBest
    }
}

fn judge_joints(preview: &ChannelPreview, wheels: &WheelJoints) -> Option<Fitness> {
    if !preview.has_both_wheels(wheels) {
        let names: Vec<&str> = preview.joint_names().collect();
        return (names.len() > 1).then(|| {
            Fitness::Unfit(format!(
                "has no left and right wheel among {} (log.left_wheel_joint and log.right_wheel_joint name them)",
                excerpt(&names.join(", "))
            ))
        });
    }
    if !wheels.are_named() && !preview.has_turned_a_wheel() {
        return Some(Fitness::Unfit("has wheels that never turn".to_owned()));
    }
    Some(Fitness::Doubtful(format!(
        "The odometry comes from the wheels on {}, so it is only as right as wheels.radius and drive.track.",
        preview.topic()
    )))
}

fn judge_twist(preview: &ChannelPreview) -> Fitness {
    match twist_meaning(preview.topic()) {
        TwistMeaning::Command => Fitness::Good,
        // Sensors stamp their messages, and until ROS 2 Jazzy commands seldom were.
        TwistMeaning::Unclear if !preview.is_stamped() => Fitness::Doubtful(format!(
            "{} is taken for the recorded commands, though its name does not say so; \
             --set log.command_topic=TOPIC chooses another.",
            preview.topic()
        )),
        TwistMeaning::Unclear | TwistMeaning::Measurement => Fitness::Unfit("looks like a measured speed".to_owned()),
    }
}

/// The candidate with a usual name in the robot's namespace, or else the only one whose name ends in one.
pub fn usually_named<'a, 'b>(candidates: &'a [Candidate<'b>], robot: &Robot, role: Role) -> Option<&'a Candidate<'b>> {
    let only = |passes: &dyn Fn(&str) -> bool| {
        let mut passing =
            candidates.iter().filter(|candidate| passes(candidate.preview.topic().trim_start_matches('/')));
        passing.next().filter(|_| passing.next().is_none())
    };
    let in_namespace = |namespace: &str| {
        let usual = |name| format!("{namespace}/{name}");
        role.usual_names().iter().find_map(|name| only(&|topic| topic == usual(name).trim_start_matches('/')))
    };
    let exact = robot.home_namespaces().into_iter().find_map(in_namespace);
    exact.or_else(|| role.usual_names().iter().find_map(|name| only(&|topic| topic.ends_with(&format!("/{name}")))))
}
