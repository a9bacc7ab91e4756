//! What TCP can be told, and asked, about a connection that may be failing.

use socket2::{SockRef, TcpKeepalive};
use std::io::{self, ErrorKind};
use std::net::TcpStream;
use std::time::Duration;

const KEEPALIVE_PERIOD: Duration = Duration::from_secs(2);

/// Makes a read fail when the other computer has gone, also on a topic that is seldom sent.
pub fn keep_alive(stream: &TcpStream) -> io::Result<()> {
    let probes = TcpKeepalive::new().with_time(KEEPALIVE_PERIOD).with_interval(KEEPALIVE_PERIOD);
    SockRef::from(stream).set_tcp_keepalive(&probes)
}

/// Sends each message at once and, where the system can, sends a lost one again without doubling the wait.
pub fn send_promptly(stream: &TcpStream) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(stream).set_tcp_thin_linear_timeouts(true);
    stream.set_nodelay(true)
}

pub fn has_hung_up(stream: &TcpStream) -> io::Result<bool> {
    stream.set_nonblocking(true)?;
    let peeked = stream.peek(&mut [0]);
    stream.set_nonblocking(false)?;
    Ok(peeked.map_or_else(|error| error.kind() != ErrorKind::WouldBlock, |count| count == 0))
}

/// How many of the bytes that were written the other computer has yet to acknowledge. 0 where that cannot be asked.
#[allow(unsafe_code)]
pub fn unacknowledged_bytes(stream: &TcpStream) -> usize {
    use std::os::fd::AsRawFd;
    let mut count: libc::c_int = 0;
    // SAFETY: this request writes one int, and nothing if it fails.
    unsafe { libc::ioctl(stream.as_raw_fd(), libc::TIOCOUTQ, &mut count) };
    count.max(0) as usize
}
