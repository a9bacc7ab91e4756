//! Lets a live command end in good order on Ctrl-C: a robot must be stopped, and a recording closed.

use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering};

static DEFERRALS: AtomicUsize = AtomicUsize::new(0);
/// The signal that asked for the end, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// While one exists, a signal only asks for the end, which its holder must look for.
pub struct Deferral(());

impl Deferral {
    pub fn new() -> Self {
        DEFERRALS.fetch_add(1, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        DEFERRALS.fetch_sub(1, Ordering::SeqCst);
    }
}

/// Passes on a signal. False if nothing is there to heed it.
pub fn request(signal: i32) -> bool {
    SIGNAL.store(signal, Ordering::SeqCst);
    is_deferred()
}

/// Whether a live command is running.
pub fn is_deferred() -> bool {
    DEFERRALS.load(Ordering::SeqCst) > 0
}

pub fn requesting_signal() -> Option<i32> {
    Some(SIGNAL.load(Ordering::SeqCst)).filter(|signal| *signal != 0)
}

pub fn is_requested() -> bool {
    requesting_signal().is_some()
}
