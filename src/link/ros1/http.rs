//! As much of HTTP/1.0 as XML-RPC needs.

use anyhow::{Context, Result, anyhow, ensure};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(2);
/// The state of a master with thousands of topics is well within this.
const MAX_MESSAGE: u64 = 16 << 20;

pub fn with_timeouts(stream: TcpStream) -> std::io::Result<TcpStream> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    Ok(stream)
}

pub fn connect(address: impl ToSocketAddrs) -> Result<TcpStream> {
    let mut failure = anyhow!("its name has no address");
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, TIMEOUT) {
            Ok(stream) => return Ok(with_timeouts(stream)?),
            Err(error) => failure = error.into(),
        }
    }
    Err(failure)
}

/// `robot:11311` for `http://robot:11311/`.
pub fn authority(uri: &str) -> &str {
    uri.trim_start_matches("http://").split('/').next().unwrap_or_default()
}

/// `first_line` is that of a request or of a response.
pub fn send(mut stream: &TcpStream, first_line: &str, body: &str) -> std::io::Result<()> {
    let length = body.len();
    let message = format!("{first_line}\r\nContent-Type: text/xml\r\nContent-length: {length}\r\n\r\n{body}");
    stream.write_all(message.as_bytes())
}

/// The body of a request or of a response.
pub fn receive(stream: &TcpStream) -> Result<String> {
    let mut reader = BufReader::new(stream.take(MAX_MESSAGE));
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
