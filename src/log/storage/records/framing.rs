//! What a format must tell of its records for a file of them to be walked.

use super::chunk::Chunk;
use crate::ros::message::Catalog;

#[derive(Debug, Clone, Copy)]
pub enum Content {
    Message {
        id: u32,
        receive_ns: i64,
        start: usize,
    },
    Chunk(Chunk),
    /// A channel, a schema or a header, for [`RecordFormat::learn`].
    Description,
    /// Nothing that we need, so it is not even read.
    Skipped,
    /// What follows holds no message.
    End,
}

pub enum Framing {
    /// A record of this length, which may reach past the bytes given.
    Record(u64, Content),
    /// The bytes end before the record's kind and length are known.
    Short,
    Broken,
}

/// How one format lays out its records.
pub trait RecordFormat: Send {
    const MAGIC: &'static [u8];

    /// Looks at the record that `bytes` begin with.
    fn frame(bytes: &[u8]) -> Framing;

    /// The first place in `bytes` where a record surely begins.
    fn find_record(bytes: &[u8]) -> Option<usize>;

    /// Takes in a whole description. `None` if it is damaged.
    fn learn(&mut self, record: &[u8], catalog: &mut Catalog) -> Option<()>;

    /// The catalog's index of the channel that messages call `id`.
    fn channel(&self, id: u32) -> Option<usize>;

    /// Where the index begins, going by the first and last bytes of the file; `None` if none was written.
    fn index_start(head: &[u8], tail: &[u8]) -> Option<u64>;

    /// Whether a file that ends between two records, before any [`Content::End`], lacks messages.
    fn is_cut(index_start: Option<u64>, length: u64) -> bool;
}
