//! What a command prints at its end, and the one place that sets exit codes.

use robot_cli::jobs::{Finished, Status, UsageError};
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// Names from a file must not be able to send escape codes to the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() && letter != '\n' { '?' } else { letter }).collect()
}

fn complain(kind: &str, text: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(text));
}

fn print(finished: &Finished, json: bool) -> std::io::Result<()> {
    for warning in finished.summary["warnings"].as_array().into_iter().flatten() {
        complain("warning", warning.as_str().unwrap_or_default());
    }
    let text = if json && !finished.summary.is_null() {
        format!("{:#}\n", finished.summary)
    } else {
        printable(&finished.text)
    };
    match std::io::stdout().write_all(text.as_bytes()) {
        // The reader, such as `head`, has all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

pub fn conclude(result: anyhow::Result<Finished>, json: bool) -> ExitCode {
    let status = result.and_then(|finished| Ok(print(&finished, json).map(|()| finished.status)?));
    ExitCode::from(match status {
        Ok(Status::Done) => 0,
        Ok(Status::InputLost) => 3,
        Ok(Status::CheckFailed) => 4,
        Err(error) => {
            complain("error", &format!("{error:#}"));
            if error.chain().any(|cause| cause.is::<UsageError>()) { 2 } else { 1 }
        }
    })
}
