//! The flags that every command takes.

use anyhow::Result;
use robot_cli::Profile;
use robot_cli::jobs::{Config, Context};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Common {
    /// The run folder to write [default: a new folder under runs/]
    #[arg(long, global = true, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier run in that folder
    #[arg(long, global = true)]
    force: bool,
    /// Print summary.json instead of the short summary
    #[arg(long, global = true)]
    pub json: bool,
    /// The profile: fenrir, leela, breach, minicar, turtlebot3, turtlebot4 or a TOML file
    #[arg(long, global = true, value_name = "NAME|FILE")]
    robot: Option<String>,
    /// Override one setting; `robot-cli config` lists them
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Fix all randomness
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Common {
    /// Adds `--set KEY=VALUE` for a flag that is short for it.
    pub fn also_set(&mut self, key: &str, value: Option<impl std::fmt::Display>) {
        self.set.extend(value.map(|value| format!("{key}={value}")));
    }

    /// The `--set` values, if no `--robot` was given.
    pub fn overrides_alone(&self) -> Option<Vec<String>> {
        self.robot.is_none().then(|| self.set.clone())
    }

    pub fn context(&self) -> Result<Context> {
        self.context_for("fenrir")
    }

    /// The context of a job that suits `usual_robot` best, unless the user chose another.
    pub fn context_for(&self, usual_robot: &str) -> Result<Context> {
        let config = Config::new(self.profile_for(usual_robot)?)?;
        Ok(Context {
            config,
            is_robot_named: self.robot.is_some(),
            seed: self.seed,
            out: self.out.clone(),
            force: self.force,
        })
    }

    /// The profile that `--robot` names, or else `usual_robot`, with the `--set` values on top.
    pub fn profile_for(&self, usual_robot: &str) -> Result<Profile> {
        let mut profile = Profile::load(self.robot.as_deref().unwrap_or(usual_robot))?;
        self.set.iter().try_for_each(|assignment| profile.set(assignment))?;
        Ok(profile)
    }
}
