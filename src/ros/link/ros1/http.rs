//! As much of HTTP/1.0 as XML-RPC needs.

use anyhow::{Context, Result, ensure};
use std::io::{BufRead, BufReader, Read, Write};

/// The state of a master with thousands of topics is well within this.
const MAX_MESSAGE_BYTES: u64 = 16 << 20;

/// `robot:11311` for `http://robot:11311/`.
pub fn authority(uri: &str) -> &str {
    uri.trim_start_matches("http://").split('/').next().unwrap_or_default()
}

/// `first_line` is that of a request or of a response.
pub fn send(stream: &mut impl Write, first_line: &str, body: &str) -> std::io::Result<()> {
    let length = body.len();
    let message = format!("{first_line}\r\nContent-Type: text/xml\r\nContent-length: {length}\r\n\r\n{body}");
    stream.write_all(message.as_bytes())
}

/// The body of a request or of a response.
pub fn receive(stream: &mut impl Read) -> Result<String> {
    let mut reader = BufReader::new(stream.take(MAX_MESSAGE_BYTES));
    let mut length = None;
    loop {
        let mut line = String::new();
        ensure!(reader.read_line(&mut line)? > 0, "the answer was cut short");
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => length = value.trim().parse().ok(),
            None if line.trim().is_empty() => break,
            _ => {}
        }
    }
    let mut body = String::new();
    reader.take(length.context("the answer is not XML-RPC")?).read_to_string(&mut body)?;
    Ok(body)
}
