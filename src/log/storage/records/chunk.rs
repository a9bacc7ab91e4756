//! A run of records that is packed and checked as one.

use crate::log::storage::container::MAX_RECORD_BYTES;
use std::io::{self, Read};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    None,
    Bzip2,
    Lz4,
    Zstd,
}

#[derive(Debug, Clone, Copy)]
pub struct Chunk {
    pub codec: Codec,
    /// Where the packed records begin within the chunk's record.
    pub start: usize,
    /// 0 when the writer stopped before it knew.
    pub unpacked_size: u64,
    pub crc: Option<u32>,
}

impl Chunk {
    /// The output grows with what really comes out, never by what the chunk declares.
    pub fn unpack(&self, packed: &[u8], unpacked: &mut Vec<u8>) -> io::Result<()> {
        unpacked.clear();
        let reader: Box<dyn Read> = match self.codec {
            Codec::None => Box::new(packed),
            Codec::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            Codec::Lz4 => Box::new(lz4_flex::frame::FrameDecoder::new(packed)),
            Codec::Zstd => Box::new(zstd::Decoder::with_buffer(packed)?),
        };
        let limit = if self.unpacked_size == 0 { MAX_RECORD_BYTES as u64 } else { self.unpacked_size };
        if reader.take(limit + 1).read_to_end(unpacked)? as u64 == self.unpacked_size {
            Ok(())
        } else {
            Err(io::Error::other("it is not the size that it declares"))
        }
    }
}
