//! Recording a link's topics for a while.

use super::discovery::{LOOK_AROUND, is_periodic, is_spare_transport, link_warnings};
use super::recording::LiveRecording;
use crate::output::Notes;
use crate::output::console;
use crate::robot::units::seconds;
use crate::ros::link::{Endpoint, Graph, Link, Packet, Qos, Subscription};
use anyhow::{Result, bail};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub struct Capture<'a> {
    link: &'a Link,
    /// With their leading slashes. Empty for all.
    topics: Vec<String>,
    graph: Arc<Graph>,
    subscribed: BTreeMap<String, Endpoint>,
    first: Option<Packet>,
    notes: Notes,
}

pub struct Captured {
    pub duration: f64,
    /// Every topic that was subscribed to, with its count of messages.
    pub counts: BTreeMap<Endpoint, u64>,
    pub notes: Notes,
    /// A sensor fell silent, or the link had to be mended.
    pub has_dropouts: bool,
    /// The text of a ROS 2 bag's `metadata.yaml`.
    pub metadata: Option<String>,
}

impl<'a> Capture<'a> {
    /// Waits for the first message, for `timeout` seconds at most.
    pub fn start(link: &'a Link, topics: &[String], timeout: f64) -> Result<Self> {
        let topics = topics.iter().map(|topic| format!("/{}", topic.trim_start_matches('/'))).collect();
        let mut capture = Self {
            link,
            topics,
            graph: Arc::default(),
            subscribed: BTreeMap::new(),
            first: None,
            notes: Notes::default(),
        };
        let began_ns = link.inbox.now_ns();
        while capture.first.is_none() {
            let waited = link.seconds_since(began_ns);
            if waited > timeout || link.is_told_to_end() {
                let cause = capture.explain_silence();
                bail!("{}: no message came in {waited:.0} s: {cause}{}", link.address, link_warnings(link));
            }
            capture.first = capture.next();
        }
        Ok(capture)
    }

    fn explain_silence(&self) -> String {
        let names = |endpoints: Vec<&Endpoint>| endpoints.iter().map(|one| &*one.topic).collect::<Vec<_>>().join(", ");
        match (names(self.graph.published.iter().collect()), names(self.subscribed.values().collect())) {
            (all, _) if all.is_empty() => format!("no topic was found; {}", self.link.address.advice()),
            (all, chosen) if chosen.is_empty() => format!("it has no such topic; choose among {all}"),
            (_, chosen) => format!("{chosen} stayed silent; check the drivers, and any firewall"),
        }
    }

    fn is_wanted(&self, endpoint: &Endpoint) -> bool {
        if self.topics.is_empty() {
            let is_internal = endpoint.topic == "/parameter_events" || endpoint.is_hidden();
            return !is_internal && !is_spare_transport(endpoint, &self.graph);
        }
        self.topics.contains(&endpoint.topic)
    }

    fn next(&mut self) -> Option<Packet> {
        let graph = self.link.node.graph();
        if !Arc::ptr_eq(&graph, &self.graph) {
            self.graph = graph.clone();
            for endpoint in &graph.published {
                if self.is_wanted(endpoint) && !self.subscribed.contains_key(&endpoint.topic) {
                    let is_periodic = is_periodic(endpoint);
                    self.link.node.subscribe(Subscription {
                        endpoint: endpoint.clone(),
                        qos: Qos::AsOffered,
                        is_periodic,
                    });
                    self.subscribed.insert(endpoint.topic.clone(), endpoint.clone());
                }
            }
        }
        self.link.inbox.take(LOOK_AROUND)
    }

    /// Records for `duration` seconds from the first message, or until Ctrl-C. `progress` is told the seconds so far.
    pub fn record(mut self, path: &Path, duration: Option<f64>, progress: impl Fn(f64)) -> Result<Captured> {
        let mut recording = LiveRecording::create(path, self.link)?;
        let began_ns = self.first.as_ref().map_or(0, |first| first.receive_ns);
        let mut end = duration.unwrap_or(f64::INFINITY);
        loop {
            let packet = self.first.take().or_else(|| self.next());
            let now = seconds(self.link.inbox.now_ns() - began_ns);
            for warning in self.link.inbox.take_warnings() {
                console::tell(&warning);
                self.notes.warn(warning);
            }
            if self.link.is_told_to_end() {
                end = end.min(now);
            }
            // What came before the end is written even if it has had to wait.
            if packet.as_ref().map_or(now, |packet| seconds(packet.receive_ns - began_ns)) > end {
                break;
            }
            packet.iter().try_for_each(|packet| recording.write(packet))?;
            recording.sync_if_due()?;
            progress(now);
        }
        let captured = self.account(&recording, end);
        recording.finish()?;
        Ok(captured)
    }

    fn account(&self, recording: &LiveRecording, duration: f64) -> Captured {
        let mut counts: BTreeMap<Endpoint, u64> = self.subscribed.values().map(|one| (one.clone(), 0)).collect();
        counts.extend(recording.counts().map(|(endpoint, count)| (endpoint.clone(), count)));
        let mut notes = self.notes.clone();
        for topic in &self.topics {
            if !counts.iter().any(|(endpoint, count)| endpoint.topic == *topic && *count > 0) {
                notes.lose(format!("No message came on {topic}; `robot-cli info` lists the topics."));
            }
        }
        for (endpoint, silence) in recording.longest_silences(duration).filter(|(endpoint, _)| is_periodic(endpoint)) {
            notes.warn(format!("{} was silent for {silence:.1} s; check its driver and the network.", endpoint.topic));
        }
        let has_dropouts = !notes.warnings.is_empty();
        for other in self.graph.published.iter().filter(|one| self.is_wanted(one) && !counts.contains_key(one)) {
            notes
                .warn(format!("{} has publishers of several types, and {} is left out.", other.topic, other.type_name));
        }
        if let count @ 1.. = self.link.inbox.overflowed() {
            notes.lose(format!("{count} messages are lost, as the disk did not keep up; choose fewer with --topic."));
        }
        if !recording.undefined_types.is_empty() {
            notes.warn(format!(
                "ROS 2 sends no definitions, so only a tool that has these types can read their messages: {}.",
                recording.undefined_types.join(", ")
            ));
        }
        Captured { duration, counts, notes, has_dropouts, metadata: recording.metadata() }
    }
}
