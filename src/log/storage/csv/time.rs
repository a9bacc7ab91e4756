//! The columns that give a row its time.

use super::cells::Parsed;
use super::header::Header;
use crate::input::excerpt;
use crate::input::table::parse_number;
use crate::input::time::{DateTime, decimal_seconds_ns, parse_date_time};

pub const SECOND_NS: i64 = 1_000_000_000;
const NAMES: &str = "t time stamp timestamp time_stamp datetime date_time elapsed elapsed_time";
const UNITS: [(&str, i64); 4] = [
    ("s sec secs seconds", SECOND_NS),
    ("ms msec millis milliseconds", 1_000_000),
    ("us usec micros microseconds", 1_000),
    ("ns nsec nanos nanoseconds", 1),
];
/// A time since 1970 shows its unit by its size: from each of these numbers on, that many nanoseconds.
const UNITS_BY_SIZE: [(f64, i64); 3] = [(1e17, 1), (1e14, 1_000), (1e11, 1_000_000)];
/// A time since 1970 that has an exponent and fewer characters has lost its milliseconds.
const MIN_EXACT_TIME: usize = 16;
const MAX_TIME: f64 = 9e18;

#[derive(Debug, Clone, Copy)]
pub enum TimeColumn {
    /// Numbers or dates. With no `unit_ns`, a number is in seconds, or since 1970 in the unit that its size shows.
    Single { column: usize, unit_ns: Option<i64>, date: Option<usize> },
    /// As a ROS stamp has them.
    Split { seconds: usize, nanoseconds: usize },
}

impl TimeColumn {
    /// When the row was recorded.
    pub fn of_row(header: &Header) -> Option<Self> {
        let date = header.column("date");
        let single = |column, unit_ns| Self::Single { column, unit_ns, date: date.filter(|date| *date != column) };
        let split = Self::split(header);
        // Beside a split stamp, `stamp` is only its heading.
        let is_heading = |column: &usize| split.is_some() && header.names[*column] == "stamp";
        let plain = NAMES.split(' ').filter_map(|name| header.column(name)).find(|column| !is_heading(column));
        let with_unit = || {
            UNITS.iter().find_map(|(units, unit_ns)| {
                let names =
                    NAMES.split(' ').flat_map(|name| units.split(' ').map(move |unit| format!("{name}_{unit}")));
                names.filter_map(|name| header.column(&name)).map(|column| single(column, Some(*unit_ns))).next()
            })
        };
        let named_for_unit = || {
            let names = [("rosbagtimestamp", 1), ("millis ms", 1_000_000), ("micros", 1_000), ("seconds", SECOND_NS)];
            names.iter().find_map(|(names, unit_ns)| Some(single(header.first_of(names)?, Some(*unit_ns))))
        };
        let is_half_of_split = header.first_of("stamp_sec stamp_secs").is_some() && split.is_some();
        (plain.map(|column| single(column, None)))
            .or_else(|| with_unit().filter(|_| !is_half_of_split))
            .or_else(named_for_unit)
            .or_else(|| Self::of_stamp(header))
            .or_else(|| date.map(|column| single(column, None)))
    }

    /// The stamp of the message's header.
    pub fn of_stamp(header: &Header) -> Option<Self> {
        let whole = || header.field("header_stamp").map(|column| Self::Single { column, unit_ns: None, date: None });
        // `rostopic echo -p` writes both times in nanoseconds, however small.
        let unit_ns = header.column("time_ns").map(|_| 1);
        Self::split(header).or_else(|| whole().map(|stamp| stamp.in_unit(unit_ns)))
    }

    fn in_unit(self, unit_ns: Option<i64>) -> Self {
        match self {
            Self::Single { column, date, .. } => Self::Single { column, unit_ns, date },
            split => split,
        }
    }

    fn split(header: &Header) -> Option<Self> {
        let find = |names: &str| {
            let of_stamp = names.split(' ').find_map(|name| header.field(&format!("stamp_{name}")));
            of_stamp.or_else(|| header.first_of(names))
        };
        Some(Self::Split { seconds: find("secs sec")?, nanoseconds: find("nsecs nanosec nsec")? })
    }

    /// Whether a row's time is a number that is only assumed to be in seconds.
    pub fn is_unitless(&self, cells: &[&str]) -> bool {
        matches!(*self, Self::Single { column, unit_ns: None, .. } if cells.get(column).is_some_and(|cell| !cell.contains(':')))
    }

    pub fn read(&self, cells: &[&str]) -> Parsed<DateTime> {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        let ns = match *self {
            Self::Single { column, date, .. } if cell(column).contains(':') => {
                let text = format!("{} {}", date.map_or("", cell), cell(column));
                return parse_date_time(&text).ok_or_else(|| not_a_time(text.trim()));
            }
            Self::Single { column, unit_ns, .. } => number_ns(cell(column), unit_ns)?,
            Self::Split { seconds, nanoseconds } => {
                number_ns(cell(seconds), Some(SECOND_NS))?.saturating_add(number_ns(cell(nanoseconds), Some(1))?)
            }
        };
        Ok(DateTime { ns, may_be_month_first: false })
    }
}

fn not_a_time(cell: &str) -> String {
    format!("its time is `{}`, where seconds or a date such as 2026-12-21 09:15:30.058 belong", excerpt(cell))
}

fn number_ns(cell: &str, unit_ns: Option<i64>) -> Parsed<i64> {
    if cell.is_empty() {
        return Err("it has no time".to_owned());
    }
    let number = parse_number(cell).filter(|number| number.abs() < MAX_TIME).ok_or_else(|| not_a_time(cell))?;
    let by_size = UNITS_BY_SIZE.into_iter().find(|(least, _)| number >= *least).map(|(_, unit_ns)| unit_ns);
    if by_size.is_some() && cell.contains(['e', 'E']) && cell.len() < MIN_EXACT_TIME {
        return Err(format!("a spreadsheet has rounded the time to `{cell}`, so export the log again"));
    }
    let unit_ns = unit_ns.or(by_size).unwrap_or(SECOND_NS);
    let exact = match cell.parse::<i64>() {
        Ok(whole) => Some(whole.saturating_mul(unit_ns)),
        Err(_) => decimal_seconds_ns(cell).filter(|_| unit_ns == SECOND_NS),
    };
    Ok(exact.unwrap_or((number * unit_ns as f64).round() as i64))
}
