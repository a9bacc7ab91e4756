//! Ctrl-C leaves no half-written run, no controller running and no robot moving.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::time::{Duration, Instant};

/// A live command has this long to stop its robot before another signal cuts it short. Signals often come in pairs.
const GRACE: Duration = Duration::from_secs(3);

/// After a signal, the last words have this long to get through a full pipe.
const LAST_WORDS_TIMEOUT: Duration = Duration::from_secs(1);

/// Makes sure that a command which has heeded a signal ends, even if its output is not being read.
pub fn limit_last_words() {
    if let Some(signal) = robot_cli::jobs::requesting_signal() {
        std::thread::spawn(move || {
            std::thread::sleep(LAST_WORDS_TIMEOUT);
            die_of(signal);
        });
    }
}

/// Dying of the signal tells a calling shell to stop its loop as well.
pub fn die_of(signal: i32) {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

pub fn clean_up_on_signal() {
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
    std::thread::spawn(move || {
        let mut first = None;
        for signal in signals.forever() {
            let is_heeded = robot_cli::jobs::request_end(signal);
            if !is_heeded || first.get_or_insert_with(Instant::now).elapsed() > GRACE {
                robot_cli::jobs::abandon_work();
                return die_of(signal);
            }
        }
    });
}
