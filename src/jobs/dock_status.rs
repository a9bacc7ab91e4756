//! `dock-status`: what the dock's microcontroller reports.

use super::{Context, Finished};
use crate::live::charger::{Charger, Status};
use crate::report::{Chart, Page, Rounded, Run, Series, Verdict};
use anyhow::Result;
use serde_json::json;
use std::io::Write;
use std::time::{Duration, Instant};

/// A day, in seconds.
const MAX_WAIT: f64 = 86_400.0;

pub struct Request {
    pub port: String,
    pub count: u32,
    /// Seconds from one reading to the next.
    pub interval: f64,
}

fn describe(Status { relay, contact, faults, voltage, current }: &Status) -> String {
    let contact = if *contact { "contact" } else { "no contact" };
    let faults = if *faults == 0 { "no fault".to_owned() } else { format!("faults {faults:04b}") };
    format!("{contact}, {voltage:.2} V, {current:.2} A, relay {relay}, {faults}")
}

fn chart_of(column: &str, title: &str, axis: &str) -> Chart {
    Chart::new(column, title, "time (s)", axis).with(Series::line(column, "status.csv", "t", column))
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let mut run = Run::start(context, "dock-status", &[])?;
    let mut charger = Charger::open(&request.port, &context.config)?;
    let mut table = run.table("status.csv", &["t", "contact", "voltage", "current", "relay", "faults"])?;
    let started = Instant::now();
    let mut last = charger.poll()?;
    let mut readings = 0;
    let mut faults = 0;
    loop {
        let t = started.elapsed().as_secs_f64();
        table.row(&[
            &Rounded(t, 3),
            &last.contact,
            &Rounded(last.voltage, 3),
            &Rounded(last.current, 3),
            &u32::from(last.relay),
            &u32::from(last.faults),
        ])?;
        readings += 1;
        faults |= last.faults;
        if readings >= request.count {
            break;
        }
        let _ = writeln!(std::io::stderr(), "{t:8.1} s  {}", describe(&last));
        let next_due = f64::from(readings) * request.interval;
        std::thread::sleep(Duration::from_secs_f64((next_due - t).clamp(0.0, MAX_WAIT)));
        match charger.poll() {
            Ok(status) => last = status,
            Err(error) => break run.lose(format!("{error:#}. The readings after the first {readings} are lost.")),
        }
    }
    table.finish()?;
    if charger.noise_bytes > 0 {
        run.warn(format!("{} bytes of noise were skipped; check the cable and its shield.", charger.noise_bytes));
    }
    let mut page = Page::new(
        format!("Dock on {}", request.port),
        if faults == 0 { Verdict::Good } else { Verdict::Bad },
        format!("The dock reports {}.", describe(&last)),
    );
    page.advise(if faults == 0 {
        "--count 600 logs ten minutes of charging."
    } else {
        "Look up the fault bits in the dock's firmware before you charge."
    });
    page.chart(chart_of("voltage", "Voltage", "voltage (V)"));
    page.chart(chart_of("current", "Current", "current (A)"));
    let mut fields = json!(last);
    fields["readings"] = json!(readings);
    fields["noise_bytes"] = json!(charger.noise_bytes);
    run.finish(fields, page)
}
