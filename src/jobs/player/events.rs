//! The moments that the player can jump to.

use crate::input::excerpt;
use serde::Serialize;

/// Of each kind.
const MAX_EVENTS: usize = 2000;
const MAX_STATES: usize = 200;

#[derive(Serialize)]
struct Warning {
    t: f64,
    text: String,
}

#[derive(Default, Serialize)]
pub struct Events {
    /// The names of the states, in the order of their first appearance.
    states: Vec<String>,
    changes: Vec<f64>,
    warnings: Vec<Warning>,
    /// Where each run of ticks begins that differ from the earlier run's.
    differences: Vec<f64>,
    #[serde(skip)]
    pub state: usize,
    #[serde(skip)]
    state_name: Option<String>,
    #[serde(skip)]
    differs: bool,
    /// Whether this tick has an event.
    #[serde(skip)]
    pub is_eventful: bool,
}

impl Events {
    pub fn enter(&mut self, t: f64, state: &str) {
        if self.state_name.as_deref() == Some(state) {
            return;
        }
        self.state_name = Some(state.to_owned());
        // A state with a number in it would be a new one on every tick.
        let known = |name: &str| self.states.iter().position(|known| known == name);
        let name = Some(excerpt(state)).filter(|name| self.states.len() < MAX_STATES || known(name).is_some());
        let name = name.unwrap_or_else(|| "(another)".to_owned());
        self.state = known(&name).unwrap_or(self.states.len());
        if self.state == self.states.len() {
            self.states.push(name);
        }
        if self.changes.len() < MAX_EVENTS {
            self.changes.push(t);
            self.is_eventful = true;
        }
    }

    pub fn warn(&mut self, t: f64, text: String) {
        if self.warnings.len() < MAX_EVENTS {
            self.warnings.push(Warning { t, text });
            self.is_eventful = true;
        }
    }

    pub fn compare(&mut self, t: f64, differs: bool) {
        if !std::mem::replace(&mut self.differs, differs) && differs && self.differences.len() < MAX_EVENTS {
            self.differences.push(t);
            self.is_eventful = true;
        }
    }
}
