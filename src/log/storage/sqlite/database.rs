//! Reading a bag through SQLite. The file is never written to, not even by SQLite's own bookkeeping.

use super::pages::Pages;
use crate::log::storage::container::{BATCH_BYTES, Batch, Container, MAX_RECORD_BYTES};
use crate::output::staging::Staging;
use crate::ros::message::schema::Definition;
use crate::ros::message::{Catalog, Encoding};
use anyhow::{Context, Result, anyhow};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Ends a batch of very small messages.
const MAX_ROWS_IN_A_BATCH: usize = 4096;

struct TopicRow {
    id: i64,
    name: String,
    type_name: String,
    serialisation: String,
}

struct Opened {
    connection: Connection,
    path: PathBuf,
    /// The folder that holds `path`, when that is a copy.
    _copy: Option<Staging>,
}

pub struct Database {
    file: Opened,
    name: String,
    topics: Vec<TopicRow>,
    channels: BTreeMap<i64, usize>,
    last_row: i64,
    highest_row: i64,
    /// Set once SQLite can go no further, to pick the remaining rows out of the pages.
    salvage: Option<Pages>,
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Opens the database, or a copy when rows are still in its write-ahead log, since reading those writes.
fn connect(path: &Path) -> Result<Opened> {
    if with_suffix(path, "-wal").metadata().is_ok_and(|journal| journal.len() > 0) {
        let staging = Staging::inside(&std::env::temp_dir())?;
        let copy = staging.path().join("copy.db3");
        for suffix in ["", "-wal"] {
            // `fs::copy` would carry over a read-only mode.
            let mut target = std::fs::File::create(with_suffix(&copy, suffix))?;
            std::io::copy(&mut std::fs::File::open(with_suffix(path, suffix))?, &mut target)?;
        }
        let connection = Connection::open(&copy)?;
        connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
        return Ok(Opened { connection, path: copy, _copy: Some(staging) });
    }
    let escaped: String = std::path::absolute(path)?
        .as_os_str()
        .as_bytes()
        .iter()
        .map(|byte| match byte {
            b'/' => "/".to_owned(),
            _ => format!("%{byte:02x}"),
        })
        .collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(format!("file://{escaped}?immutable=1"), flags)?;
    Ok(Opened { connection, path: path.to_owned(), _copy: None })
}

fn read_topics(connection: &Connection) -> Result<Vec<TopicRow>> {
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_RECORD_BYTES as i32)?;
    // A writable schema is SQLite's switch for opening a file that is shorter than its header says.
    connection.execute_batch("PRAGMA writable_schema = ON; PRAGMA cache_size = 64; PRAGMA cell_size_check = ON")?;
    // A view in place of a table could compute for ever.
    let tables = "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND name IN ('topics', 'messages')";
    if connection.query_row(tables, [], |row| row.get::<_, i64>(0))? != 2 {
        return Err(anyhow!("it has no `topics` and `messages` tables"));
    }
    let mut query = connection.prepare("SELECT id, name, type, serialization_format FROM topics")?;
    let topics = query.query_map([], |row| {
        Ok(TopicRow {
            id: row.get("id")?,
            name: row.get("name")?,
            type_name: row.get("type")?,
            serialisation: row.get("serialization_format")?,
        })
    })?;
    Ok(topics.collect::<Result<_, _>>()?)
}

/// Bags have their definitions since ROS 2 Iron.
fn read_definition(connection: &Connection, type_name: &str) -> Option<Definition> {
    let table = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'message_definitions'";
    connection.query_row(table, [], |_| Ok(())).ok()?;
    let sql = "SELECT encoding, encoded_message_definition FROM message_definitions WHERE topic_type = ?";
    let read = |row: &rusqlite::Row| {
        let syntax = row.get_ref("encoding")?.as_str()?;
        Ok(Definition::new(syntax, row.get_ref("encoded_message_definition")?.as_bytes()?))
    };
    connection.query_row(sql, [type_name], read).ok()?
}

impl Database {
    pub fn open(path: &Path, name: &str) -> Result<Self> {
        let not_a_bag =
            || format!("{name}: this SQLite file is not a ROS 2 bag, or its start is destroyed; check the file");
        let file = connect(path).with_context(not_a_bag)?;
        let topics = read_topics(&file.connection).with_context(not_a_bag)?;
        let highest_row = file.connection.query_row("SELECT max(id) FROM messages", [], |row| row.get(0)).unwrap_or(0);
        let name = name.to_owned();
        let channels = BTreeMap::new();
        Ok(Self { file, name, topics, channels, last_row: i64::MIN, highest_row, salvage: None })
    }

    fn query(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> rusqlite::Result<bool> {
        let sql = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id";
        let mut query = self.file.connection.prepare_cached(sql)?;
        let mut rows = query.query([self.last_row])?;
        while batch.bytes.len() < BATCH_BYTES && batch.entries.len() < MAX_ROWS_IN_A_BATCH {
            let Some(row) = rows.next()? else { return Ok(!batch.entries.is_empty()) };
            let id: i64 = row.get(0)?;
            // Rows of a damaged tree can come round again.
            if id <= self.last_row {
                return Err(rusqlite::Error::InvalidQuery);
            }
            self.last_row = id;
            let topic_id = row.get(1)?;
            let data = row.get_ref(3)?;
            match (self.channels.get(&topic_id), data) {
                (Some(&channel), ValueRef::Blob(data)) => batch.push_bytes(channel, row.get(2)?, data),
                _ => catalog.notes.lose(format!("{}: row {id} has no data or no topic, and is lost.", self.name)),
            }
        }
        Ok(true)
    }

    fn start_salvage(&mut self, cause: &str, catalog: &mut Catalog) -> Result<()> {
        catalog.notes.lose(format!("{}: {cause}; the messages that were there are lost.", self.name));
        self.salvage = Some(Pages::open(&self.file.path).with_context(|| format!("{}: cannot be read", self.name))?);
        Ok(())
    }
}

impl Container for Database {
    fn declare(&mut self, catalog: &mut Catalog) -> bool {
        for TopicRow { id, name, type_name, serialisation } in &self.topics {
            let encoding = if matches!(serialisation.as_str(), "cdr" | "") { Encoding::Cdr } else { Encoding::Other };
            let channel = catalog.channel(name, type_name, encoding);
            catalog.define(channel, read_definition(&self.file.connection, type_name));
            self.channels.insert(*id, channel);
        }
        true
    }

    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool> {
        batch.bytes.clear();
        // SQLite would fill a cut page with zeros and say nothing.
        if self.last_row == i64::MIN
            && self.salvage.is_none()
            && let Some(length) = Pages::cut_at(&self.file.path)?
        {
            self.start_salvage(&format!("cut off at byte {length}"), catalog)?;
        }
        let Some(pages) = &mut self.salvage else {
            return self.query(batch, catalog).or_else(|_| {
                self.start_salvage(&format!("the database is damaged after row {}", self.last_row.max(0)), catalog)
                    .map(|()| true)
            });
        };
        let Some(rows) = pages.next_rows() else { return Ok(false) };
        for row in rows {
            if let Some(&channel) = self.channels.get(&row.topic).filter(|_| row.id > self.last_row) {
                self.last_row = row.id;
                batch.push_bytes(channel, row.receive_ns, &row.data);
            }
        }
        Ok(true)
    }

    fn progress(&self) -> f64 {
        (self.last_row as f64 / self.highest_row.max(1) as f64).clamp(0.0, 1.0)
    }
}
