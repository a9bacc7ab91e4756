//! One file of a recording, unpacked into a temporary folder if it is compressed or in UTF-16.

use super::container::Container;
use super::format::Format;
use crate::input::text::{self, MIB};
use crate::output::Notes;
use crate::output::staging::Staging;
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Real logs pack some tens to one. A file that packs far better is built to fill the disk.
const MAX_EXPANSION: u64 = 1000;
/// Any file may unpack to this much more.
const FREE_EXPANSION: u64 = 64 * MIB;
const BLOCK_BYTES: usize = 1 << 16;

type Unpacker = fn(File) -> io::Result<Box<dyn Read>>;

fn head_of(reader: impl Read) -> Vec<u8> {
    let mut head = Vec::new();
    // An error leaves what came before it, which is all that there is to go by.
    let _ = reader.take(BLOCK_BYTES as u64).read_to_end(&mut head);
    head
}

fn unpacker(head: &[u8]) -> Option<Unpacker> {
    match head {
        [0x1f, 0x8b, ..] => Some(|file| Ok(Box::new(flate2::read::MultiGzDecoder::new(file)))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(|file| Ok(Box::new(zstd::Decoder::new(file)?))),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some(|file| Ok(Box::new(lz4_flex::frame::FrameDecoder::new(file)))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(|file| Ok(Box::new(bzip2::read::MultiBzDecoder::new(file)))),
        _ => None,
    }
}

/// A file's first bytes once unpacked.
pub fn unpacked_head(path: &Path) -> Result<Vec<u8>> {
    let head = head_of(text::open(path)?);
    match unpacker(&head) {
        Some(unpack) => Ok(head_of(unpack(text::open(path)?)?)),
        None => Ok(head),
    }
}

pub fn format_of(path: &Path) -> Format {
    unpacked_head(path).map_or(Format::Unknown, |head| Format::of(&head))
}

/// Copies `input` to `output`, as UTF-8 if `head` shows it to be UTF-16 text. The inner error is the input's.
fn copy_plain(mut input: impl Read, head: &[u8], output: File) -> io::Result<io::Result<()>> {
    let encoding = text::sniff_encoding(head);
    let mut decoder = (encoding != encoding_rs::UTF_8).then(|| encoding.new_decoder());
    let mut output = BufWriter::new(output);
    let mut block = vec![0; BLOCK_BYTES];
    let mut decoded = String::with_capacity(4 * BLOCK_BYTES);
    loop {
        let bytes = match input.read(&mut block) {
            Ok(count @ 1..) => &block[..count],
            end => return output.flush().map(|()| end.map(drop)),
        };
        if let Some(decoder) = &mut decoder {
            decoded.clear();
            let _ = decoder.decode_to_string(bytes, &mut decoded, false);
        }
        output.write_all(if decoder.is_some() { decoded.as_bytes() } else { bytes })?;
    }
}

#[derive(Clone)]
pub struct LogFile {
    name: String,
    path: PathBuf,
    pub format: Format,
    /// The folder that holds `path`, when that is an unpacked copy.
    _unpacked: Option<Arc<Staging>>,
}

impl LogFile {
    pub fn new(path: &Path, notes: &mut Notes) -> Result<Self> {
        let name = path.display().to_string();
        let unpack = unpacker(&head_of(text::open(path)?));
        let head = unpacked_head(path)?;
        let format = Format::of(&head);
        let is_wide_text = !format.is_ros() && text::sniff_encoding(&head) != encoding_rs::UTF_8;
        if format == Format::Unknown || (unpack.is_none() && !is_wide_text) {
            return Ok(Self { name, path: path.to_owned(), format, _unpacked: None });
        }
        let staging = Staging::inside(&std::env::temp_dir())?;
        let copy = staging.path().join("unpacked");
        let file = text::open(path)?;
        let limit = FREE_EXPANSION + MAX_EXPANSION * file.metadata()?.len();
        let input: Box<dyn Read> = match unpack {
            Some(unpack) => unpack(file)?,
            None => Box::new(file),
        };
        let mut input = input.take(limit);
        let copied = File::create(&copy).and_then(|output| copy_plain(&mut input, &head, output));
        let read = copied.with_context(|| format!("{name}: no room to unpack it; point TMPDIR at a larger disk"))?;
        if let Err(error) = read {
            let unpacked = limit - input.limit();
            notes.lose(format!(
                "{name}: its compression is cut off or damaged ({error}); all after {unpacked} unpacked bytes is lost."
            ));
        }
        if input.limit() == 0 {
            bail!(
                "{name}: unpacks to over {MAX_EXPANSION} times its size, which is the limit; \
                 if it is a log, unpack it yourself"
            );
        }
        Ok(Self { name, path: copy, format, _unpacked: Some(Arc::new(staging)) })
    }

    pub fn open(&self) -> Result<Box<dyn Container>> {
        self.format.open(&self.path, &self.name)
    }
}
