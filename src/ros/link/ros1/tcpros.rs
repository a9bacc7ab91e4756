//! TCPROS: every header field, header and message is preceded by its length.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read};

pub const MAX_MESSAGE: usize = 256 << 20;
const MAX_HEADER: usize = 2 << 20;

pub type Fields = BTreeMap<String, String>;

pub fn framed(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

pub fn read_frame(stream: &mut impl Read, longest: usize) -> io::Result<Vec<u8>> {
    /// The length is not trusted with a larger allocation.
    const RESERVED: usize = 8 << 20;
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > longest {
        return Err(ErrorKind::InvalidData.into());
    }
    let mut bytes = Vec::with_capacity(length.min(RESERVED));
    stream.take(length as u64).read_to_end(&mut bytes)?;
    if bytes.len() == length { Ok(bytes) } else { Err(ErrorKind::UnexpectedEof.into()) }
}

pub fn header(fields: &[(&str, &str)]) -> Vec<u8> {
    let fields = fields.iter().flat_map(|(name, value)| framed(format!("{name}={value}").as_bytes()));
    framed(&fields.collect::<Vec<u8>>())
}

pub fn read_header(stream: &mut impl Read) -> io::Result<Fields> {
    let header = read_frame(stream, MAX_HEADER)?;
    let mut rest = header.as_slice();
    let mut fields = Fields::new();
    while !rest.is_empty() {
        let field = read_frame(&mut rest, MAX_HEADER)?;
        let field = String::from_utf8_lossy(&field);
        fields.extend(field.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())));
    }
    Ok(fields)
}

/// `package/Name`, as ROS 1 spells `package/msg/Name`.
pub fn short_type(type_name: &str) -> String {
    type_name.replacen("/msg/", "/", 1)
}

pub fn long_type(type_name: &str) -> String {
    type_name.replacen('/', "/msg/", 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_is_laid_out_as_the_protocol_says_and_a_cut_one_is_refused() {
        let bytes = header(&[("topic", "/a=b")]);
        assert_eq!(bytes, b"\x0e\0\0\0\x0a\0\0\0topic=/a=b");
        assert_eq!(read_header(&mut bytes.as_slice()).unwrap()["topic"], "/a=b");
        assert!((0..bytes.len()).all(|length| read_header(&mut &bytes[..length]).is_err()));
        assert!(read_header(&mut &[0xff; 8][..]).is_err());
    }
}
