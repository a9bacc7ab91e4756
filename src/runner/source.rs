//! Observe, command, record, obey.

use crate::control::Driver;
use crate::robot::{Command, Observation};
use anyhow::Result;

/// A robot as a controller meets it: recorded, simulated, or at the other end of a link.
pub trait Source {
    /// Moves on to the next tick, waiting for it if need be. `false` when there is none.
    fn advance(&mut self) -> Result<bool>;

    /// That of the tick which [`Source::advance`] reached.
    fn observation(&self) -> &Observation;

    /// Passes on the answer to that observation. A recorded robot ignores it.
    fn obey(&mut self, command: &Command) -> Result<()>;
}

/// Runs `driver` until `source` ends. `watch` sees each tick and its command before the robot does.
pub fn run<S: Source>(
    source: &mut S,
    driver: &mut dyn Driver,
    mut watch: impl FnMut(&S, &Command) -> Result<()>,
) -> Result<()> {
    while source.advance()? {
        let command = driver.answer(source.observation())?;
        watch(source, &command)?;
        source.obey(&command)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use anyhow::ensure;

    /// A robot that ticks once a second, three times, and notes the speeds that it is told.
    #[derive(Default)]
    struct Stub {
        observation: Observation,
        obeyed: Vec<f64>,
    }

    impl Source for Stub {
        fn advance(&mut self) -> Result<bool> {
            self.observation = Observation::at(self.observation.t + 1.0);
            Ok(self.observation.t <= 3.0)
        }

        fn observation(&self) -> &Observation {
            &self.observation
        }

        fn obey(&mut self, command: &Command) -> Result<()> {
            self.obeyed.push(command.v);
            Ok(())
        }
    }

    /// Answers with the tick's time as its speed, until it fails.
    struct Echo {
        fails_at: f64,
    }

    impl Driver for Echo {
        fn answer(&mut self, observation: &Observation) -> Result<Command> {
            ensure!(observation.t < self.fails_at, "no answer");
            Ok(Command::drive(observation.t, 0.0, ""))
        }
    }

    #[test]
    fn each_tick_is_answered_then_watched_then_obeyed() {
        let mut robot = Stub::default();
        let mut watched = Vec::new();
        let watch = |robot: &Stub, command: &Command| {
            watched.push((robot.observation.t, command.v, robot.obeyed.len()));
            Ok(())
        };
        run(&mut robot, &mut Echo { fails_at: 9.0 }, watch).unwrap();
        assert_eq!(watched, [(1.0, 1.0, 0), (2.0, 2.0, 1), (3.0, 3.0, 2)]);
        assert_eq!(robot.obeyed, [1.0, 2.0, 3.0]);
    }

    #[test]
    fn no_command_reaches_the_robot_after_an_error() {
        let mut robot = Stub::default();
        let error = run(&mut robot, &mut Echo { fails_at: 2.0 }, |_, _| Ok(())).unwrap_err();
        assert_eq!((&*error.to_string(), &robot.obeyed[..]), ("no answer", &[1.0][..]));

        let mut robot = Stub::default();
        let error = run(&mut robot, &mut Echo { fails_at: 9.0 }, |_, _| anyhow::bail!("disk full")).unwrap_err();
        assert_eq!((&*error.to_string(), robot.obeyed.len()), ("disk full", 0));
    }
}
