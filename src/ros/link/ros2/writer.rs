//! A topic that we publish. It outlasts the DDS writers that each rebuilding of the link makes for it.

use super::cyclone::{self, Participant, Remote, RemoteId};
use super::quality::Quality;
use crate::ros::link::graph::Endpoint;
use crate::ros::link::transport::{Delivery, History, Party, Publisher, lock};
use anyhow::Result;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

const QUEUE_DEPTH: i32 = 10;

/// The other participants' readers and writers, as discovery has told of them.
pub type Remotes = Arc<Mutex<BTreeMap<RemoteId, Remote>>>;

#[derive(Default)]
struct State {
    /// `None` while the link is being rebuilt.
    writer: Option<cyclone::Writer>,
    latched: Option<Vec<u8>>,
    /// Those that the last message went to. DDS counts a reader that came later as having acknowledged it.
    addressees: Vec<RemoteId>,
    max_subscribers: usize,
    failure: Option<String>,
}

pub struct Writer {
    pub endpoint: Endpoint,
    history: History,
    party: Party,
    remotes: Remotes,
    state: Mutex<State>,
}

impl Writer {
    pub fn new(endpoint: Endpoint, history: History, party: Party, remotes: Remotes) -> Self {
        Self { endpoint, history, party, remotes, state: Mutex::default() }
    }

    pub fn attach(&self, participant: &Arc<Participant>) -> Result<()> {
        let depth = if self.history == History::Queue { QUEUE_DEPTH } else { 1 };
        let quality = Quality { is_reliable: true, is_latched: self.history == History::Latched };
        let writer = participant.create_writer(&self.endpoint, quality, depth)?;
        let mut state = lock(&self.state);
        state.latched.iter().try_for_each(|message| writer.write(message))?;
        state.writer = Some(writer);
        Ok(())
    }

    pub fn detach(&self) {
        let writer = lock(&self.state).writer.take();
        // Deleting it takes a moment, for which no `send` should wait.
        drop(writer);
    }

    /// Why a message could not be sent since the last call, if one could not.
    pub fn take_failure(&self) -> Option<String> {
        lock(&self.state).failure.take()
    }

    pub fn has_met_incompatible_reader(&self) -> bool {
        lock(&self.state).writer.as_ref().is_some_and(cyclone::Writer::has_met_incompatible_reader)
    }

    /// The quality of each matched reader that counts as a subscriber.
    fn subscribers(&self, matched: &[RemoteId]) -> Vec<Quality> {
        let remotes = lock(&self.remotes);
        let known = matched.iter().filter_map(|id| remotes.get(id));
        known.filter(|reader| self.party == Party::Robot || !reader.is_client).map(|reader| reader.quality).collect()
    }
}

impl Publisher for Writer {
    fn send(&self, bytes: &[u8]) {
        let state = &mut *lock(&self.state);
        state.latched = (self.history == History::Latched).then(|| bytes.to_vec());
        state.addressees.clear();
        let Some(writer) = &state.writer else { return };
        let matched = writer.matched_readers();
        state.max_subscribers = state.max_subscribers.max(self.subscribers(&matched).len());
        match writer.write(bytes) {
            Ok(()) => state.addressees = matched,
            Err(error) => state.failure = Some(format!("sending on {} failed ({error})", self.endpoint.topic)),
        }
    }

    fn delivery(&self) -> Delivery {
        let state = lock(&self.state);
        let Some(writer) = state.writer.as_ref().filter(|writer| !writer.awaits_acknowledgement()) else {
            return Delivery::Pending;
        };
        let matched = writer.matched_readers();
        let subscribers = self.subscribers(&matched);
        // If one has gone, the acknowledgement may be a recorder's, and not the base's.
        let are_all_there = matched == state.addressees && subscribers.len() >= state.max_subscribers.max(1);
        let do_all_acknowledge = subscribers.iter().all(|quality| quality.is_reliable);
        if are_all_there && do_all_acknowledge { Delivery::Acknowledged } else { Delivery::Sent }
    }

    fn has_subscribers(&self) -> bool {
        lock(&self.state).writer.as_ref().is_some_and(|writer| !self.subscribers(&writer.matched_readers()).is_empty())
    }
}
