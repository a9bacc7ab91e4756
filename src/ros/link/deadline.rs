//! Network calls that end in time, however slowly the other side answers.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// TCP sends a lost first packet again after a second, so this allows for two such losses.
pub const TIMEOUT: Duration = Duration::from_secs(3);

fn timed_out() -> io::Error {
    io::Error::new(ErrorKind::TimedOut, format!("no whole answer came in {TIMEOUT:?}"))
}

/// Runs `call` on a thread of its own, which is left behind if it is not done within `timeout`.
pub fn within<T: Send + 'static>(timeout: Duration, call: impl FnOnce() -> T + Send + 'static) -> io::Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(call()))?;
    receiver.recv_timeout(timeout).map_err(|_| timed_out())
}

/// The addresses of `HOST:PORT`. The system's resolver takes no deadline.
pub fn resolve(authority: &str) -> io::Result<Vec<SocketAddr>> {
    if let Ok(address) = authority.parse() {
        return Ok(vec![address]);
    }
    let authority = authority.to_owned();
    within(TIMEOUT, move || authority.to_socket_addrs().map(Vec::from_iter))?
}

/// Connects to `HOST:PORT`.
pub fn connect(authority: &str) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("its name has no address");
    for address in resolve(authority)? {
        match TcpStream::connect_timeout(&address, TIMEOUT) {
            Ok(stream) => return stream.set_nodelay(true).map(|()| stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

/// A stream with one deadline for all reads and writes. A timeout for each would let a trickle go on for ever.
pub struct TimedStream<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl<'a> TimedStream<'a> {
    pub fn new(stream: &'a TcpStream) -> Self {
        Self { stream, deadline: Instant::now() + TIMEOUT }
    }

    fn time_left(&self) -> io::Result<Duration> {
        self.deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero()).ok_or_else(timed_out)
    }
}

/// A socket reports its timeout as "would block".
fn name_timeout(error: io::Error) -> io::Error {
    if error.kind() == ErrorKind::WouldBlock { timed_out() } else { error }
}

impl Read for TimedStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.time_left()?))?;
        self.stream.read(buffer).map_err(name_timeout)
    }
}

impl Write for TimedStream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.time_left()?))?;
        self.stream.write(bytes).map_err(name_timeout)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
