//! A child process that can be talked to with a deadline, and that leaves nothing running.

use crate::output::console;
use crate::output::interrupt;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The process groups that are running now.
static GROUPS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn kill_group(group: Pid) {
    // It fails only when the group has already ended.
    let _ = kill_process_group(group, Signal::KILL);
}

/// Ends every controller program and lets no other start. For an interrupted host.
pub fn kill_all() {
    let groups = GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
    groups.iter().copied().for_each(kill_group);
    std::mem::forget(groups);
}

pub enum Failure {
    Ended,
    Stalled,
    Flooded,
}

pub struct Process {
    child: Child,
    /// What it has written to standard output that has not been taken yet.
    pub output: Vec<u8>,
    /// The end of what it has written to standard error.
    pub errors: Vec<u8>,
}

impl Process {
    pub fn start(mut command: Command) -> io::Result<Self> {
        let mut groups = GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
        // In a group of its own, whatever it starts can be ended with it.
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = command.spawn()?;
        groups.push(Pid::from_child(&child));
        if let Some(input) = &child.stdin {
            rustix::io::ioctl_fionbio(input, true)?;
        }
        Ok(Self { child, output: Vec::new(), errors: Vec::new() })
    }

    /// Waits until it can take input (if `sending`) or has written something, and collects what it wrote.
    fn listen(&mut self, sending: bool, longest: Duration) {
        let output = self.child.stdout.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let errors = self.child.stderr.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let input = self.child.stdin.as_ref().filter(|_| sending).map(|pipe| PollFd::new(pipe, PollFlags::OUT));
        let mut watched: Vec<PollFd> = [output, errors, input].into_iter().flatten().collect();
        // A signal only ends the wait early, and every caller waits in a loop.
        let _ = poll(&mut watched, Timespec::try_from(longest).ok().as_ref());
        let mut readiness = watched.iter().map(|pipe| !pipe.revents().is_empty());
        let has_output = self.child.stdout.is_some() && readiness.next() == Some(true);
        let has_errors = self.child.stderr.is_some() && readiness.next() == Some(true);
        if has_output {
            read_some(&mut self.child.stdout, &mut self.output);
        }
        if has_errors {
            let seen = self.errors.len();
            read_some(&mut self.child.stderr, &mut self.errors);
            // People debug their controller by printing, so that is passed on.
            if interrupt::is_deferred() {
                console::pass_on(&self.errors[seen..]);
            } else {
                let _ = io::stderr().write_all(&self.errors[seen..]);
            }
            self.errors.drain(..self.errors.len().saturating_sub(2000));
        }
    }

    /// Sends `request`, and waits until `output` holds a whole line.
    pub fn exchange(&mut self, mut request: &[u8], timeout: Duration) -> Result<(), Failure> {
        let deadline = Instant::now() + timeout;
        let mut searched = 0;
        let mut has_line = false;
        loop {
            if let Some(input) = self.child.stdin.as_mut().filter(|_| !request.is_empty()) {
                match input.write(request) {
                    Ok(sent) => request = &request[sent..],
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    // It has stopped reading, but what it printed before is still worth having.
                    Err(_) => request = &[],
                }
            }
            has_line |= self.output[searched..].contains(&b'\n');
            searched = self.output.len();
            match () {
                () if has_line && request.is_empty() => return Ok(()),
                () if searched > super::MAX_LINE_LENGTH => return Err(Failure::Flooded),
                () if self.child.stdout.is_none() => return Err(Failure::Ended),
                () if Instant::now() > deadline || (interrupt::is_deferred() && interrupt::is_requested()) => {
                    return Err(Failure::Stalled);
                }
                () => self.listen(!request.is_empty(), Duration::from_millis(50)),
            }
        }
    }

    /// Closes its input, and gives it a moment to end by itself.
    pub fn wind_up(&mut self) -> Option<ExitStatus> {
        self.child.stdin = None;
        let deadline = Instant::now() + Duration::from_secs(1);
        loop {
            let status = self.child.try_wait().ok().flatten();
            self.listen(false, Duration::from_millis(if status.is_some() { 0 } else { 2 }));
            self.output.truncate(1 << 16);
            if status.is_some() || Instant::now() > deadline {
                return status;
            }
        }
    }
}

/// Appends what `source` has ready, and drops it at its end.
fn read_some(source: &mut Option<impl Read>, bytes: &mut Vec<u8>) {
    let mut block = [0; 1 << 13];
    match source.as_mut().map(|source| source.read(&mut block)) {
        Some(Ok(count @ 1..)) => bytes.extend_from_slice(&block[..count]),
        Some(Err(error)) if error.kind() == ErrorKind::Interrupted => {}
        _ => *source = None,
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.wind_up();
        let group = Pid::from_child(&self.child);
        kill_group(group);
        let _ = self.child.wait();
        GROUPS.lock().unwrap_or_else(PoisonError::into_inner).retain(|running| *running != group);
    }
}
