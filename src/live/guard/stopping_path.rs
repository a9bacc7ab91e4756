//! Where the body goes if it is given one more command and then told to stop.

use crate::config::Config;
use crate::robot::hardware::Drive;
use crate::robot::{DriveModel, Footprint, Pose, Twist};

/// In seconds.
pub const TIME_STEP: f64 = 0.01;
const MAX_DURATION: f64 = 10.0;
/// No corner of the body moves much farther than this from one pose of a path to the next.
const POSE_SPACING: f64 = 0.008;
/// A corner that is slower, in m/s, is at rest.
const REST_SPEED: f64 = 0.003;

/// The drive under one guess at the network's delay.
struct Guess {
    model: DriveModel,
    /// How long the next command may be in force, and when the stop after it will have taken hold.
    hold_time: f64,
    stop_time: f64,
}

/// The network may add any delay up to `guard.reaction_time`, so the drive is followed at both extremes.
pub struct StoppingPaths {
    /// Commands take hold at once, and the stop comes late. Then all of them come late.
    guesses: [Guess; 2],
    body: Footprint,
    margin: f64,
    t: f64,
}

impl StoppingPaths {
    pub fn new(config: &Config, t: f64) -> Self {
        // Friction only shortens a path, and a wheel that is said to stall may turn all the same.
        let drive = Drive { stall_speed: 0.0, friction_loss: 0.0, ..config.drive };
        let tick = 1.0 / drive.tick_rate;
        let reaction_time = config.guard.reaction_time;
        let guess = |delay: f64| Guess {
            model: DriveModel::new(Drive { command_delay: drive.command_delay + delay, ..drive }, TIME_STEP),
            hold_time: tick + reaction_time - delay,
            stop_time: tick + reaction_time + drive.command_delay,
        };
        Self { guesses: [0.0, reaction_time].map(guess), body: config.body, margin: config.guard.margin, t }
    }

    /// Moves on to time `t`. `watch` gets each step's time, and the twist during it if commands come promptly.
    pub fn advance(&mut self, t: f64, mut watch: impl FnMut(f64, Twist)) {
        self.t = self.t.max(t - MAX_DURATION);
        while self.t + TIME_STEP <= t {
            self.t += TIME_STEP;
            let [prompt, _] = self.guesses.each_mut().map(|guess| guess.model.advance(self.t));
            watch(self.t, prompt);
        }
    }

    pub fn send(&mut self, t: f64, command: Twist) {
        self.guesses.iter_mut().for_each(|guess| guess.model.send(t, command));
    }

    /// The highest corner speed that the commands so far can explain.
    pub fn expected_speed(&self) -> f64 {
        self.guesses.iter().map(|guess| self.body.corner_speed(guess.model.twist)).fold(0.0, f64::max)
    }

    /// The poses under each guess, in the body's present axes, for a robot that is `gain` times as fast as the model.
    /// Each path runs on by the margin, the way that `command` goes.
    pub fn of(&self, command: Twist, gain: f64) -> [Vec<Pose>; 2] {
        self.guesses.each_ref().map(|Guess { model, hold_time, stop_time }| {
            let mut model = model.clone();
            model.send(self.t, command);
            model.send(self.t + hold_time, Twist::ZERO);
            let mut path = Vec::new();
            let mut pose = Pose::default();
            let mut travel = 0.0;
            for elapsed in (1..).map(|step| f64::from(step) * TIME_STEP).take_while(|elapsed| *elapsed < MAX_DURATION) {
                let twist = model.advance(self.t + elapsed).scaled(gain);
                if elapsed > *stop_time && self.body.corner_speed(twist) < REST_SPEED {
                    break;
                }
                pose = pose.after(twist, TIME_STEP);
                travel += self.body.corner_speed(twist) * TIME_STEP;
                if travel >= POSE_SPACING {
                    path.push(pose);
                    travel = 0.0;
                }
            }
            let margin_time = self.margin / self.body.corner_speed(command);
            path.push(pose);
            path.extend(self.body.sweep(pose, command, margin_time, POSE_SPACING).map(|swept| swept.value));
            path
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cruising_robot_needs_its_reaction_time_its_braking_distance_and_the_margin() {
        let config = Config::of("leela").with(&["drive.motor_lag=0"]).unwrap();
        let mut paths = StoppingPaths::new(&config, 0.0);
        let cruise = Twist::new(0.5, 0.0);
        paths.send(0.0, cruise);
        paths.advance(5.0, |_, _| {});
        // 0.5 m/s for a tick of 0.05 s and 0.15 s more, then braking at 0.5 m/s², and 3 cm.
        for path in paths.of(cruise, 1.0) {
            assert!((path.last().unwrap().x - (0.1 + 0.25 + 0.03)).abs() < 0.005, "{:?}", path.last());
        }
    }
}
