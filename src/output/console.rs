//! Standard error for a live command, on a thread of its own. A full pipe or a paused terminal holds up nothing else.

use crate::output::interrupt;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

/// Further output is dropped while so many pieces wait.
const MAX_WAITING: usize = 1024;
/// After a signal, so many looks of a millisecond are given to what still waits.
const LOOKS_AFTER_SIGNAL: u32 = 300;

enum Output {
    Text(Vec<u8>),
    /// `None` clears the line.
    Status(Option<String>),
}

static WAITING: AtomicUsize = AtomicUsize::new(0);
static QUEUE: LazyLock<SyncSender<Output>> = LazyLock::new(|| {
    let (sender, receiver) = sync_channel(MAX_WAITING);
    std::thread::spawn(|| write_all(receiver));
    sender
});

fn write_all(outputs: Receiver<Output>) {
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
    let mut status: Option<ProgressBar> = None;
    for output in outputs {
        match output {
            Output::Text(text) => {
                let write = || _ = std::io::stderr().write_all(&text);
                status.as_ref().map_or_else(write, |status| status.suspend(write));
            }
            Output::Status(Some(line)) => {
                status.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style.clone())).set_message(line);
            }
            Output::Status(None) => status.take().iter().for_each(ProgressBar::finish_and_clear),
        }
        WAITING.fetch_sub(1, Ordering::SeqCst);
    }
}

fn enqueue(output: Output) {
    WAITING.fetch_add(1, Ordering::SeqCst);
    if QUEUE.try_send(output).is_err() {
        WAITING.fetch_sub(1, Ordering::SeqCst);
    }
}

/// A line for the person who waits at a live command.
pub fn tell(line: &str) {
    enqueue(Output::Text(format!("{}\n", line.replace(char::is_control, "?")).into_bytes()));
}

/// What a controller's program has printed.
pub fn pass_on(bytes: &[u8]) {
    enqueue(Output::Text(bytes.to_vec()));
}

/// One line that is rewritten in place. It shows only at a terminal.
pub fn show_status(line: &str) {
    if WAITING.load(Ordering::SeqCst) == 0 {
        enqueue(Output::Status(Some(line.replace(char::is_control, "?"))));
    }
}

pub fn clear_status() {
    enqueue(Output::Status(None));
}

/// Waits until all has been written, but not for long once a signal has come.
pub fn flush() {
    let mut looks_after_signal = 0;
    while WAITING.load(Ordering::SeqCst) > 0 && looks_after_signal < LOOKS_AFTER_SIGNAL {
        looks_after_signal += u32::from(interrupt::is_requested());
        std::thread::sleep(Duration::from_millis(1));
    }
}
