//! The calls that we make to Cyclone DDS's C library, behind safe types. Messages pass as a bag holds them.
//!
//! Cyclone names its entities by handles, which it checks. So a call with a stale handle fails, and is not unsound.
#![allow(unsafe_code)]

use super::names::{dds_topic, dds_type, endpoint_of};
use super::quality::Quality;
use crate::ros::link::graph::{Endpoint, Side};
use crate::ros::link::transport::lock;
use anyhow::{Context, Result, bail};
use cyclors::qos::{self, DurabilityKind, HistoryKind, IgnoreLocalKind, ReliabilityKind};
use cyclors::*;
use std::ffi::{CStr, CString, c_void};
use std::ptr::{null, null_mut};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// From `dds_public_impl.h`, `retcode.h` and `log.h`.
const ANY_STATE: u32 = 0x7f;
const TIMED_OUT: dds_return_t = -10;
const LOG_ERRORS: u32 = 0b11;
/// No more of a writer's readers are looked at.
const MAX_READERS: usize = 256;
/// The user data of a client's readers, in the form that ROS 2 gives that policy.
const CLIENT_MARK: &[u8] = b"robot_cli=client;";

/// Cyclone's last error message. It would otherwise print to standard error, which may block its threads.
static LAST_ERROR: Mutex<String> = Mutex::new(String::new());

unsafe extern "C" fn keep_error(_: *mut c_void, entry: *const dds_log_data_t) {
    // SAFETY: Cyclone passes a valid entry, whose message ends in a zero.
    let (priority, message) = unsafe { ((*entry).priority, CStr::from_ptr((*entry).message)) };
    if priority & LOG_ERRORS != 0 {
        message.to_string_lossy().trim().clone_into(&mut lock(&LAST_ERROR));
    }
}

/// A call's result, unless that is an error's code.
fn checked(result: dds_return_t) -> Result<dds_return_t> {
    if result >= 0 {
        return Ok(result);
    }
    let logged = std::mem::take(&mut *lock(&LAST_ERROR));
    // SAFETY: the text is static.
    let name = unsafe { CStr::from_ptr(dds_strretcode(result)) }.to_string_lossy();
    bail!("{}", if logged.is_empty() { name.into_owned() } else { logged })
}

/// It is deleted when dropped, with all the entities within it.
struct Entity(dds_entity_t);

impl Entity {
    fn new(created: dds_entity_t) -> Result<Self> {
        checked(created).map(Self)
    }
}

impl Drop for Entity {
    fn drop(&mut self) {
        // SAFETY: it takes only a handle.
        unsafe { dds_delete(self.0) };
    }
}

/// Names a reader or a writer of another participant.
pub type RemoteId = dds_instance_handle_t;

/// A reader or a writer of another participant.
pub struct Remote {
    pub participant: dds_instance_handle_t,
    pub side: Side,
    pub endpoint: Endpoint,
    pub quality: Quality,
    /// It belongs to another robot-cli that only listens or drives.
    pub is_client: bool,
}

pub enum Discovered {
    Joined(RemoteId, Remote),
    Left(RemoteId),
}

pub struct Participant {
    participant: dds_entity_t,
    own_id: dds_instance_handle_t,
    waitset: dds_entity_t,
    /// The readers of DDS's built-in topics, which tell of the others' writers and readers.
    discovery: Vec<(Side, dds_entity_t)>,
    _domain: Entity,
}

fn policies(quality: Quality, depth: i32) -> qos::Qos {
    let reliability = if quality.is_reliable { ReliabilityKind::RELIABLE } else { ReliabilityKind::BEST_EFFORT };
    let durability = if quality.is_latched { DurabilityKind::TRANSIENT_LOCAL } else { DurabilityKind::VOLATILE };
    qos::Qos {
        reliability: Some(qos::Reliability { kind: reliability, max_blocking_time: 0 }),
        durability: Some(qos::Durability { kind: durability }),
        history: Some(qos::History { kind: HistoryKind::KEEP_LAST, depth }),
        ignore_local: Some(qos::IgnoreLocal { kind: IgnoreLocalKind::PARTICIPANT }),
        ..qos::Qos::default()
    }
}

impl Participant {
    /// `configuration` is Cyclone's XML.
    pub fn join(domain_id: u16, configuration: &str) -> Result<Arc<Self>> {
        let configuration = CString::new(configuration)?;
        // SAFETY: each pointer outlives its call, and null stands for the defaults.
        unsafe {
            dds_set_log_sink(Some(keep_error), null_mut());
            let domain = Entity::new(dds_create_domain(domain_id.into(), configuration.as_ptr()))?;
            let participant = checked(dds_create_participant(domain_id.into(), null(), null()))?;
            let waitset = checked(dds_create_waitset(participant))?;
            let mut joined = Self { participant, own_id: 0, waitset, discovery: Vec::new(), _domain: domain };
            checked(dds_get_instance_handle(participant, &mut joined.own_id))?;
            for (side, topic) in [
                (Side::Publisher, DDS_BUILTIN_TOPIC_DCPSPUBLICATION),
                (Side::Subscriber, DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION),
            ] {
                let reader = checked(dds_create_reader(participant, topic, null(), null()))?;
                joined.watch(reader)?;
                joined.discovery.push((side, reader));
            }
            Ok(Arc::new(joined))
        }
    }

    fn watch(&self, reader: dds_entity_t) -> Result<()> {
        // SAFETY: these take only handles.
        unsafe {
            let has_data = checked(dds_create_readcondition(reader, ANY_STATE))?;
            checked(dds_waitset_attach(self.waitset, has_data, 0)).map(drop)
        }
    }

    /// Waits until a reader has a message or discovery has news.
    pub fn wait(&self, timeout: Duration) -> Result<()> {
        // SAFETY: with a count of 0 it writes nothing.
        checked(unsafe { dds_waitset_wait(self.waitset, null_mut(), 0, timeout.as_nanos() as i64) }).map(drop)
    }

    /// The ROS endpoints of other participants that have come or gone since the last call.
    pub fn take_discoveries(&self) -> Result<Vec<Discovered>> {
        let mut discoveries = Vec::new();
        for &(side, reader) in &self.discovery {
            loop {
                let mut sample: *mut c_void = null_mut();
                // SAFETY: the reader lends a sample of the built-in endpoint type, which is given back after its use.
                unsafe {
                    let mut info: dds_sample_info_t = std::mem::zeroed();
                    if checked(dds_take(reader, &mut sample, &mut info, 1, 1))? == 0 {
                        break;
                    }
                    if info.instance_state != dds_instance_state_DDS_IST_ALIVE {
                        discoveries.push(Discovered::Left(info.instance_handle));
                    } else if info.valid_data {
                        let remote = self.describe(side, &*sample.cast());
                        discoveries.extend(remote.map(|remote| Discovered::Joined(info.instance_handle, remote)));
                    }
                    dds_return_loan(reader, &mut sample, 1);
                }
            }
        }
        Ok(discoveries)
    }

    /// # Safety
    /// `sample` has valid data, so that its names and its policies are set.
    unsafe fn describe(&self, side: Side, sample: &dds_builtintopic_endpoint_t) -> Option<Remote> {
        if sample.participant_instance_handle == self.own_id {
            return None;
        }
        // SAFETY: by this function's contract.
        let (topic, type_name, policies) = unsafe {
            (CStr::from_ptr(sample.topic_name), CStr::from_ptr(sample.type_name), qos::Qos::from_qos_native(sample.qos))
        };
        Some(Remote {
            participant: sample.participant_instance_handle,
            side,
            endpoint: endpoint_of(topic.to_str().ok()?, type_name.to_str().ok()?)?,
            quality: Quality {
                is_reliable: policies.reliability.is_some_and(|policy| policy.kind == ReliabilityKind::RELIABLE),
                is_latched: policies.durability.is_some_and(|policy| policy.kind != DurabilityKind::VOLATILE),
            },
            is_client: policies.user_data.as_deref() == Some(CLIENT_MARK),
        })
    }

    /// A reader or a writer, and its topic.
    fn create(&self, side: Side, endpoint: &Endpoint, policies: &qos::Qos) -> Result<(Entity, Entity)> {
        let topic_name = CString::new(dds_topic(endpoint))?;
        let type_name = CString::new(dds_type(endpoint))?;
        let has_no_key = true;
        // SAFETY: Cyclone copies the names and the policies, and changes none of them.
        unsafe {
            let [topic_name, type_name] = [&topic_name, &type_name].map(|name| name.as_ptr().cast_mut());
            let topic = Entity::new(cdds_create_blob_topic(self.participant, topic_name, type_name, has_no_key))
                .with_context(|| format!("{} cannot be a topic", endpoint.topic))?;
            let native = policies.to_qos_native();
            let created = match side {
                Side::Publisher => dds_create_writer(self.participant, topic.0, native, null()),
                Side::Subscriber => dds_create_reader(self.participant, topic.0, native, null()),
            };
            qos::Qos::delete_qos_native(native);
            Ok((Entity::new(created)?, topic))
        }
    }

    pub fn create_reader(&self, endpoint: &Endpoint, quality: Quality, depth: i32, is_client: bool) -> Result<Reader> {
        let policies = qos::Qos { user_data: is_client.then(|| CLIENT_MARK.to_vec()), ..policies(quality, depth) };
        let (reader, topic) = self.create(Side::Subscriber, endpoint, &policies)?;
        self.watch(reader.0)?;
        Ok(Reader { reader, _topic: topic })
    }

    pub fn create_writer(self: &Arc<Self>, endpoint: &Endpoint, quality: Quality, depth: i32) -> Result<Writer> {
        let (writer, topic) = self.create(Side::Publisher, endpoint, &policies(quality, depth))?;
        Ok(Writer { writer, _topic: topic, _participant: self.clone() })
    }
}

pub struct Reader {
    reader: Entity,
    _topic: Entity,
}

impl Reader {
    /// The oldest message, with its writer.
    pub fn take(&self) -> Result<Option<(RemoteId, Vec<u8>)>> {
        loop {
            let mut serialised: *mut ddsi_serdata = null_mut();
            // SAFETY: a sample is ours until it is released, and a valid one has as many bytes as its size says.
            unsafe {
                let mut info: dds_sample_info_t = std::mem::zeroed();
                if checked(dds_takecdr(self.reader.0, &mut serialised, 1, &mut info, ANY_STATE))? == 0 {
                    return Ok(None);
                }
                let bytes = info.valid_data.then(|| {
                    let size = ddsi_serdata_size(serialised) as usize;
                    let mut view: ddsrt_iovec_t = std::mem::zeroed();
                    let viewed = ddsi_serdata_to_ser_ref(serialised, 0, size, &mut view);
                    let bytes = std::slice::from_raw_parts(view.iov_base.cast::<u8>(), size).to_vec();
                    ddsi_serdata_to_ser_unref(viewed, &view);
                    bytes
                });
                ddsi_serdata_unref(serialised);
                // A sample with no data only says that a writer has left.
                if let Some(bytes) = bytes {
                    return Ok(Some((info.publication_handle, bytes)));
                }
            }
        }
    }
}

pub struct Writer {
    writer: Entity,
    _topic: Entity,
    /// It keeps alive the type's description, to which `write` holds a pointer.
    _participant: Arc<Participant>,
}

impl Writer {
    pub fn write(&self, message: &[u8]) -> Result<()> {
        // Cyclone reads whole words. The header's fourth byte counts the padding (DDS-XTypes 1.3, 7.6.3.1.2).
        let mut padded = message.to_vec();
        padded.resize(message.len().max(4).next_multiple_of(4), 0);
        padded[3] = (padded.len() - message.len()) as u8;
        let view = ddsrt_iovec_t { iov_base: padded.as_mut_ptr().cast(), iov_len: padded.len() };
        let mut description: *const ddsi_sertype = null();
        // SAFETY: the sample is a copy of `padded`, and the write takes it over.
        let written = unsafe {
            checked(dds_get_entity_sertype(self.writer.0, &mut description))?;
            let sample = ddsi_serdata_from_ser_iov(description, ddsi_serdata_kind_SDK_DATA, 1, &view, padded.len());
            dds_writecdr(self.writer.0, sample)
        };
        checked(written).map(drop)
    }

    /// The readers whose quality of service matches, in order.
    pub fn matched_readers(&self) -> Vec<RemoteId> {
        let mut readers = vec![0; MAX_READERS];
        // SAFETY: it writes no more than the given count.
        let count = unsafe { dds_get_matched_subscriptions(self.writer.0, readers.as_mut_ptr(), readers.len()) };
        readers.truncate(count.max(0) as usize);
        readers.sort_unstable();
        readers
    }

    /// Whether a reliable reader has yet to acknowledge a message.
    pub fn awaits_acknowledgement(&self) -> bool {
        // SAFETY: it takes only a handle.
        unsafe { dds_wait_for_acks(self.writer.0, 0) == TIMED_OUT }
    }

    /// Whether a reader has asked for a quality of service that this writer does not offer.
    pub fn has_met_incompatible_reader(&self) -> bool {
        // SAFETY: the status is plain numbers, and outlives the call.
        unsafe {
            let mut status: dds_offered_incompatible_qos_status_t = std::mem::zeroed();
            dds_get_offered_incompatible_qos_status(self.writer.0, &mut status);
            status.total_count_change > 0
        }
    }
}
