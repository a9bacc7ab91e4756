//! What the flags of `sim` ask for, and the variants of a sweep.

use super::scenarios::Kind;
use crate::config::Override;
use crate::input::usage;
use crate::jobs::{Address, Choice, Context};
use crate::sim::batch::Variant;
use anyhow::Result;
use std::path::PathBuf;

pub struct Request {
    pub kind: Kind,
    /// Their seeds count up from the context's.
    pub trials: u64,
    pub map: Option<PathBuf>,
    /// By default the scenario's own.
    pub controller: Option<Choice>,
    pub record: Option<PathBuf>,
    /// The link on which the robot is offered in real time, to a controller at its other end.
    pub publish: Option<Address>,
    /// The least fraction of successes.
    pub require: Option<f64>,
    pub sweep: Option<Sweep>,
}

/// The values of one setting, or of `controller`, to compare on the same seeds.
pub struct Sweep {
    pub key: String,
    values: Vec<String>,
    /// The flag that asked for it, for advice to name.
    pub flag: &'static str,
}

impl Sweep {
    /// From `key=a,b,c`.
    pub fn parse(text: &str) -> Result<Self> {
        let (key, values) = text
            .split_once('=')
            .ok_or_else(|| usage("--sweep takes a setting and its values, as in sim.noise=1,2,4"))?;
        let values = values.split(',').map(|value| value.trim().to_owned()).collect();
        Ok(Self { key: key.trim().to_owned(), values, flag: "--sweep" })
    }

    /// What `sim dock --compare` compares.
    pub fn of_guidance_laws() -> Self {
        let laws = ["smooth", "direct", "waypoint", "far-waypoint", "arc", "far-arc"];
        Self { key: "dock.guidance".to_owned(), values: laws.map(str::to_owned).to_vec(), flag: "--compare" }
    }
}

impl Request {
    pub fn new(kind: Kind, trials: u64) -> Self {
        Self { kind, trials, map: None, controller: None, record: None, publish: None, require: None, sweep: None }
    }
}

fn flag_for(key: &str, value: &str) -> String {
    let value = if value.contains(' ') { format!("'{value}'") } else { value.to_owned() };
    match key {
        "controller" => format!("--controller {value}"),
        // These flags would override a --set.
        "noise" | "sim.noise" => format!("--noise {value}"),
        "level" | "sim.level" => format!("--level {value}"),
        "sim.camera" => format!("--camera {value}"),
        key => format!("--set {key}={value}"),
    }
}

pub fn variants(request: &Request, context: &Context) -> Result<Vec<Variant>> {
    let controller =
        request.controller.clone().unwrap_or_else(|| Choice::BuiltIn(request.kind.controller().to_owned()));
    let plain = |name: &str| Variant {
        name: name.to_owned(),
        flag: None,
        config: context.config.clone(),
        controller: controller.clone(),
    };
    let Some(sweep) = &request.sweep else { return Ok(vec![plain(controller.name())]) };
    let mut variants = Vec::<Variant>::new();
    if sweep.key == "controller" && !controller.is_built_in() {
        variants.push(plain(controller.name()));
    }
    for value in &sweep.values {
        if variants.iter().any(|earlier| earlier.name == *value) {
            return Err(usage(format!("--sweep names `{value}` twice; give each value once")));
        }
        let mut variant = plain(value);
        match sweep.key.as_str() {
            "controller" => variant.controller = Choice::BuiltIn(value.to_owned()),
            key => {
                let name = if matches!(key, "noise" | "level") { &format!("sim.{key}") } else { key };
                variant.config = context.config.with_values(&[Override::new(name, value.trim_matches('"'))])?;
            }
        }
        variant.flag = Some(flag_for(&sweep.key, value));
        variants.push(variant);
    }
    Ok(variants)
}
