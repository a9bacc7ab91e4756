//! The controller's side of the pipe, for a user's own robot or simulator.

use super::LONGEST_LINE;
use crate::control::Controller;
use crate::input::excerpt;
use crate::robot::Observation;
use anyhow::{Context, Result, anyhow, bail};
use std::io::{BufRead, ErrorKind, Read, Write};

fn parse(line: &[u8]) -> Result<Observation> {
    if line.len() > LONGEST_LINE {
        bail!("longer than the limit of {} MiB", LONGEST_LINE >> 20);
    }
    let observation: Observation = serde_json::from_slice(line).map_err(|error| {
        anyhow!(
            "`{}` is not an observation ({error}); send one JSON object with `t` on each line",
            excerpt(String::from_utf8_lossy(line).trim())
        )
    })?;
    if observation.scan.as_ref().is_some_and(|scan| scan.angle_increment <= 0.0) {
        bail!("the scan's angle_increment is not positive; reverse the ranges so that they run anticlockwise");
    }
    Ok(observation)
}

/// Answers each line of `input` until it ends. `prepare` may add to the first observation.
pub fn serve(
    controller: &mut dyn Controller,
    prepare: impl FnOnce(&mut Observation) -> Result<()>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> Result<()> {
    let (mut line, mut prepare) = (Vec::new(), Some(prepare));
    for number in 1.. {
        line.clear();
        if input.by_ref().take(LONGEST_LINE as u64 + 1).read_until(b'\n', &mut line).context("standard input")? == 0 {
            break;
        }
        let request = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        if request.trim_ascii().is_empty() {
            continue;
        }
        let mut observation = parse(request).with_context(|| format!("standard input, line {number}"))?;
        prepare.take().map_or(Ok(()), |prepare| prepare(&mut observation))?;
        let mut answer = serde_json::to_vec(&controller.step(&observation))?;
        answer.push(b'\n');
        match output.write_all(&answer).and_then(|()| output.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written.context("standard output")?,
        }
    }
    Ok(())
}
