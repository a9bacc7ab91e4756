//! Ctrl-C leaves no half-written run and no controller running.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

pub fn clean_up_on_signal() {
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            robot_cli::jobs::abandon_work();
            // Dying of the signal tells a calling shell to stop its loop as well.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}
