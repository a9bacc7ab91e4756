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
    /// `key=a,b,c`.
    pub sweep: Option<String>,
    /// The flag that asked for the sweep, for advice to name.
    pub sweep_flag: &'static str,
}

impl Request {
    pub fn new(kind: Kind, trials: u64) -> Self {
        Self {
            kind,
            trials,
            map: None,
            controller: None,
            record: None,
            publish: None,
            require: None,
            sweep: None,
            sweep_flag: "--sweep",
        }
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
    let (key, values) =
        sweep.split_once('=').ok_or_else(|| usage("--sweep takes a setting and its values, as in sim.noise=1,2,4"))?;
    let mut variants = Vec::<Variant>::new();
    for value in values.split(',').map(str::trim) {
        if variants.iter().any(|earlier| earlier.name == value) {
            return Err(usage(format!("--sweep names `{value}` twice; give each value once")));
        }
        let mut variant = plain(value);
        match key.trim() {
            "controller" => variant.controller = Choice::BuiltIn(value.to_owned()),
            key => {
                let name = if matches!(key, "noise" | "level") { &format!("sim.{key}") } else { key };
                variant.config = context.config.with_values(&[Override::new(name, value.trim_matches('"'))])?;
            }
        }
        variant.flag = Some(flag_for(key.trim(), value));
        variants.push(variant);
    }
    Ok(variants)
}
