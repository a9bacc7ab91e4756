//! The dock's serial port, asked on a thread of its own.

use super::event::EventSender;
use crate::config::Config;
use crate::live::charger::Charger;
use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const POLL_PERIOD: Duration = Duration::from_millis(50);

pub struct DockPort {
    has_contact: Arc<AtomicBool>,
}

impl DockPort {
    /// Fails at once if the dock does not answer. One that falls silent later has no contact.
    pub fn open(config: &Config, events: EventSender) -> Result<Self> {
        let mut charger = Charger::open(&config.live.dock_port, config)?;
        let has_contact = Arc::new(AtomicBool::new(charger.poll()?.contact));
        let shared = Arc::downgrade(&has_contact);
        std::thread::spawn(move || {
            let mut has_warned = false;
            while let Some(has_contact) = shared.upgrade() {
                let status = charger.poll();
                has_contact.store(status.as_ref().is_ok_and(|status| status.contact), Ordering::Relaxed);
                if let Err(error) = status
                    && !std::mem::replace(&mut has_warned, true)
                {
                    events.warn(format!("{error:#}."));
                }
                std::thread::sleep(POLL_PERIOD);
            }
        });
        Ok(Self { has_contact })
    }

    pub fn has_contact(&self) -> bool {
        self.has_contact.load(Ordering::Relaxed)
    }
}
