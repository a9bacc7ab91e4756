//! What the loop tells those who keep the records. It never waits for them.

use super::guard::Intervention;
use crate::log::Tick;
use crate::robot::{Command, Twist};
use crate::ros::link::Packet;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// About half a minute of a robot's messages, for a disk that stalls.
const MAX_WAITING: usize = 1 << 14;
/// Pictures would use up the memory long before that.
const MAX_WAITING_BYTES: usize = 128 << 20;

/// One tick.
pub struct Step {
    pub t: f64,
    pub time_ns: i64,
    /// What the controller got and what it answered, unless it was paused.
    pub answered: Option<(Tick, Command)>,
    /// What went to the wheels, or would have in a dry run.
    pub sent: Twist,
    pub intervention: Option<Intervention>,
    /// From the arrival of the tick's scan to its command, in seconds.
    pub latency: Option<f64>,
    /// How the task ended, on the tick on which it did.
    pub result: Option<String>,
}

pub enum Event {
    Packet(Packet),
    Step(Box<Step>),
    Warning(String),
}

impl Event {
    fn size(&self) -> usize {
        if let Self::Packet(packet) = self { packet.bytes.len() } else { 0 }
    }
}

/// The other end of a [`EventSender`].
pub struct EventReceiver {
    receiver: Receiver<Event>,
    waiting_bytes: Arc<AtomicUsize>,
}

impl EventReceiver {
    pub fn next(&self, timeout: Duration) -> Option<Event> {
        let event = self.receiver.recv_timeout(timeout).ok()?;
        self.waiting_bytes.fetch_sub(event.size(), Ordering::Relaxed);
        Some(event)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    /// With the controller's `done`.
    Done(String),
    TimeUp,
    Interrupted,
    Cancelled,
    ToldToQuit,
    /// The guard has held the robot for `live.patience`.
    GaveUp(Intervention),
    WrongMounting,
    /// With the cause: of the controller, the camera or the recording.
    Failed(String),
}

#[derive(Clone)]
pub struct EventSender {
    sender: SyncSender<Event>,
    waiting_bytes: Arc<AtomicUsize>,
    dropped: Arc<AtomicU64>,
    /// The first reason to end, which any thread may give.
    pub ending: Arc<OnceLock<Ending>>,
}

impl EventSender {
    pub fn new() -> (Self, EventReceiver) {
        let (sender, receiver) = sync_channel(MAX_WAITING);
        let events = Self { sender, waiting_bytes: Arc::default(), dropped: Arc::default(), ending: Arc::default() };
        let waiting_bytes = events.waiting_bytes.clone();
        (events, EventReceiver { receiver, waiting_bytes })
    }

    pub fn note(&self, event: Event) {
        let size = event.size();
        let has_room = self.waiting_bytes.fetch_add(size, Ordering::Relaxed) + size <= MAX_WAITING_BYTES;
        if (size > 0 && !has_room) || self.sender.try_send(event).is_err() {
            self.waiting_bytes.fetch_sub(size, Ordering::Relaxed);
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub fn warn(&self, warning: String) {
        self.note(Event::Warning(warning));
    }

    pub fn end(&self, ending: Ending) {
        let _ = self.ending.set(ending);
    }

    pub fn has_ended(&self) -> bool {
        self.ending.get().is_some()
    }

    pub fn dropped(&self) -> u64 {
        self.dropped.load(Ordering::Relaxed)
    }
}
