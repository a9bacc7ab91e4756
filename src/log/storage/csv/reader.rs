//! Reading a CSV log line by line, and telling a faulty row from a faulty file.

use super::beams::{Beam, GatheredScan, ScanGatherer};
use super::cells::{Parsed, cells, ends_within_list};
use super::columns::{BeamColumns, Columns, Ranges};
use super::header;
use super::row::{Row, SCAN_TOPIC, TopicMessage};
use super::time::SECOND_NS;
use crate::input::table::HEADER_SEARCH_LINES;
use crate::log::storage::container::{Batch, Container};
use crate::log::storage::lines::{Lines, MAX_LINE_LENGTH};
use crate::output::Notes;
use crate::ros::message::{BODY_AXES, Catalog, Header, Message};
use anyhow::{Result, bail};

/// So many different times show whether they are seconds.
const EARLY_TIMES: usize = 12;
/// No sensor reports only in whole seconds, and more than this many of them apart.
const MAX_MEAN_STEP: i64 = 3;
/// When so many rows are faulty before one is valid, the fault is the whole file's.
const MAX_EARLY_FAULTS: usize = 3;
/// The time from scan to scan in a table of beams that has no times.
const ASSUMED_PERIOD_NS: i64 = SECOND_NS / 10;

pub struct CsvLog {
    lines: Lines,
    header: header::Header,
    header_text: String,
    columns: Columns,
    rows_read: usize,
    /// The different times of the first rows, if their unit is only assumed.
    early_times_ns: Vec<i64>,
    /// The faults of the rows before the first valid one.
    early_faults: Vec<String>,
    gatherer: ScanGatherer,
    scans_gathered: i64,
}

impl CsvLog {
    pub fn new(mut lines: Lines) -> Result<Self> {
        let mut shortcoming = None;
        while lines.number < HEADER_SEARCH_LINES
            && let Some(header_text) = lines.next()?
        {
            let Some(header) = header::Header::of(&header_text) else { continue };
            let columns = Columns::of(&header);
            if columns.is_of_a_log() {
                return Ok(Self {
                    lines,
                    header,
                    header_text,
                    columns,
                    rows_read: 0,
                    early_times_ns: Vec::new(),
                    early_faults: Vec::new(),
                    gatherer: ScanGatherer::default(),
                    scans_gathered: 0,
                });
            }
            shortcoming = shortcoming.or(columns.time.and(columns.shortcoming()));
        }
        let no_header = "no header row with a `t` column; add one above the rows";
        bail!("{}: {}", lines.name, shortcoming.as_deref().unwrap_or(no_header))
    }

    /// The next row, whose list may go on over several lines.
    fn next_row(&mut self) -> Result<Option<String>> {
        let Some(mut row) = self.lines.next()? else { return Ok(None) };
        let mut is_open = ends_within_list(&row);
        while is_open
            && row.len() < MAX_LINE_LENGTH
            && let Some(more) = self.lines.next()?
        {
            row.push(' ');
            row.push_str(&more);
            is_open = !more.contains('"') || ends_within_list(&row);
        }
        Ok(Some(row))
    }

    fn check_width(&self, cells: &[&str]) -> Parsed<()> {
        let named = self.header.width();
        if cells.len() < named && !self.lines.was_ended {
            return Err("it is cut off".to_owned());
        }
        let may_vary = matches!(self.columns.ranges, Some(Ranges::Rest { .. }));
        if !may_vary && cells.iter().skip(named).any(|cell| !cell.is_empty()) {
            let count = cells.len();
            return Err(format!(
                "it has {count} cells under a header of {named}, so use decimal points or another separator"
            ));
        }
        Ok(())
    }

    fn time_ns(&mut self, cells: &[&str], notes: &mut Notes) -> Parsed<i64> {
        let Some(column) = self.columns.time else { return Ok(0) };
        let time = column.read(cells)?;
        if time.may_be_month_first && self.rows_read == 0 {
            notes.warn(format!(
                "{}: its dates are read with the day before the month; if that is wrong, write them as 2026-12-21.",
                self.lines.name
            ));
        }
        let is_new = self.early_times_ns.len() < EARLY_TIMES && !self.early_times_ns.contains(&time.ns);
        if is_new && column.is_unitless(cells) {
            self.early_times_ns.push(time.ns);
        }
        Ok(time.ns)
    }

    fn take(&mut self, cells: &[&str], batch: &mut Batch, catalog: &mut Catalog) -> Parsed<()> {
        self.check_width(cells)?;
        let time_ns = self.time_ns(cells, &mut catalog.notes)?;
        let row = Row { cells, names: &self.header.names };
        if let Some(columns) = self.columns.beam {
            let scans = self.gatherer.add(beam_of(&row, &columns, time_ns)?);
            self.push_scans(scans, batch, catalog);
            return Ok(());
        }
        let stamp_ns = self.columns.stamp.map_or(Ok(0), |column| column.read(cells).map(|stamp| stamp.ns))?;
        let frame = if row.is_exported(&self.columns)? { BODY_AXES.as_bytes() } else { b"" };
        for TopicMessage { topic, message } in row.messages(&self.columns)? {
            batch.push_message(catalog, topic, time_ns, Header { stamp_ns, frame }, &message);
        }
        Ok(())
    }

    fn push_scans(&mut self, scans: Vec<GatheredScan>, batch: &mut Batch, catalog: &mut Catalog) {
        for GatheredScan { mut time_ns, scan } in scans {
            if self.columns.time.is_none() {
                time_ns = self.scans_gathered * ASSUMED_PERIOD_NS;
                let name = &self.lines.name;
                catalog.notes.warn(format!("{name}: has no column `t`, so its scans are taken to be 0.1 s apart."));
            }
            self.scans_gathered += 1;
            if let Some(channel) =
                batch.push_message(catalog, SCAN_TOPIC, time_ns, Header::default(), &Message::Scan(scan))
            {
                catalog.channels[channel].beam_table = self.columns.beam.map(|columns| columns.units);
            }
        }
    }

    fn counts_milliseconds(&self) -> bool {
        let times = &self.early_times_ns;
        // Beams are a fraction of a millisecond apart, so any whole step between their times is too long.
        let longest_step = if self.columns.beam.is_some() { 0 } else { MAX_MEAN_STEP };
        times.len() == EARLY_TIMES
            && times.iter().all(|time| time % SECOND_NS == 0)
            && times[EARLY_TIMES - 1].saturating_sub(times[0]) > longest_step * SECOND_NS * EARLY_TIMES as i64
    }
}

fn beam_of(row: &Row, columns: &BeamColumns, time_ns: i64) -> Parsed<Beam> {
    const MAX_ANGLE: f64 = 1000.0;
    let angle = row.number(Some(columns.angle))?.filter(|angle| angle.abs() < MAX_ANGLE);
    Ok(Beam {
        time_ns,
        angle: angle.ok_or("it has no angle in degrees or radians")?,
        range: row.range(columns.range)?,
        // A column of that name may as well hold a frame's name.
        scan_number: row.number(columns.scan_number).unwrap_or(None),
    })
}

impl Container for CsvLog {
    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool> {
        batch.bytes.clear();
        let line = self.next_row()?;
        if let Some(fault) = self.early_faults.first()
            && self.rows_read == 0
            && (line.is_none() || self.early_faults.len() >= MAX_EARLY_FAULTS)
        {
            let besides = self.columns.shortcoming().map(|more| format!(". Besides, {more}")).unwrap_or_default();
            bail!("{fault}; mend the header or the rows{besides}");
        }
        let Some(line) = line else {
            let scans = self.gatherer.finish();
            self.push_scans(scans, batch, catalog);
            return Ok(!batch.entries.is_empty());
        };
        let cells = cells(&line, self.header.separator);
        if cells.iter().all(|cell| cell.is_empty()) || line.starts_with("# ") || line == self.header_text {
            return Ok(true);
        }
        let taken = self.take(&cells, batch, catalog);
        let name = &self.lines.name;
        if self.counts_milliseconds() {
            bail!(
                "{name}: its times are too far apart to be seconds; name their column t_ms, or t_us for microseconds"
            );
        }
        match (taken, self.columns.shortcoming()) {
            (Err(cause), _) => {
                catalog.notes.lose(self.lines.loss(&cause));
                let number = self.lines.number;
                let fault = || format!("{name}, line {number}: the header and the rows do not agree: {cause}");
                self.early_faults.extend((self.rows_read == 0).then(fault));
            }
            (Ok(()), Some(shortcoming)) => bail!("{name}: {shortcoming}"),
            (Ok(()), None) => self.rows_read += 1,
        }
        Ok(true)
    }

    fn progress(&self) -> f64 {
        self.lines.progress()
    }
}
