//! Dates and times of day as loggers and spreadsheets write them. One with no zone is taken as UTC.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;

const SECOND_NS: i64 = 1_000_000_000;
/// Later years overflow a time in nanoseconds.
const YEARS: std::ops::RangeInclusive<i64> = 1970..=2090;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DateTime {
    /// Since 1970, or since midnight when there is no date.
    pub ns: i64,
    /// As in 01/02/2026, which is read as 1 February.
    pub may_be_month_first: bool,
}

/// The start of that day, in nanoseconds since 1970.
fn midnight_ns(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let midnight = Offset::UTC.to_timestamp(date.into()).ok()?;
    YEARS.contains(&year).then(|| midnight.as_second() * SECOND_NS)
}

/// Such as `2026-12-21 09:15:30`.
pub fn date_text(since_1970_ns: i64) -> String {
    let time = Timestamp::from_second(since_1970_ns.max(0) / SECOND_NS).unwrap_or_default();
    time.strftime("%Y-%m-%d %H:%M:%S").to_string()
}

fn whole(digits: &str) -> Option<i64> {
    digits.parse::<u32>().ok().map(i64::from)
}

/// Plain decimal seconds, exactly. A double is good to only 240 ns in a time since 1970.
pub fn decimal_seconds_ns(text: &str) -> Option<i64> {
    let (seconds, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !fraction.bytes().all(|letter| letter.is_ascii_digit()) {
        return None;
    }
    let digits = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    Some(whole(seconds)? * SECOND_NS + digits.fold(0, |number, digit| number * 10 + i64::from(digit - b'0')))
}

/// `2026-12-21T09:15:30.058Z`, `2026/12/21/09:15:30.058`, `21.12.2026 09:15:30,058`, `9:15:30 PM` and the like.
pub fn parse_date_time(text: &str) -> Option<DateTime> {
    let text = text.trim().to_uppercase();
    let (before, _) = text.split_once(':')?;
    let date = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let of_day_ns = time_of_day_ns(&text[date.len()..])?;
    let parts: Vec<&str> = date.split(['-', '/', '.', '_', ' ', ',', 'T']).filter(|part| !part.is_empty()).collect();
    let [first, second, third] = parts[..] else {
        return parts.is_empty().then_some(DateTime { ns: of_day_ns, may_be_month_first: false });
    };
    let is_year_first = first.len() == 4;
    let [first, second, third] = [whole(first)?, whole(second)?, whole(third)?];
    let year_at_end = if third < 100 { third + 2000 } else { third };
    let date_ns = if is_year_first {
        midnight_ns(first, second, third)?
    } else {
        midnight_ns(year_at_end, second, first).or_else(|| midnight_ns(year_at_end, first, second))?
    };
    let may_be_month_first = !is_year_first && !date.contains('.') && first != second && first.max(second) <= 12;
    Some(DateTime { ns: date_ns + of_day_ns, may_be_month_first })
}

fn time_of_day_ns(text: &str) -> Option<i64> {
    let end = text.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter)).unwrap_or(text.len());
    let (clock, suffix) = text.split_at(end);
    let (mut hours, minutes, seconds_ns) = match clock.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => (whole(hours)?, whole(minutes)?, decimal_seconds_ns(seconds)?),
        // A spreadsheet shows a time with a fraction as minutes and seconds.
        [minutes, seconds] if seconds.contains(['.', ',']) => (0, whole(minutes)?, decimal_seconds_ns(seconds)?),
        [hours, minutes, seconds, milliseconds] if milliseconds.len() == 3 => {
            (whole(hours)?, whole(minutes)?, decimal_seconds_ns(&format!("{seconds}.{milliseconds}"))?)
        }
        _ => return None,
    };
    if hours > 24 || minutes >= 60 || seconds_ns > 61 * SECOND_NS {
        return None;
    }
    let mut zone_minutes = 0;
    match suffix.trim() {
        "" | "Z" | "UTC" | "GMT" => {}
        "AM" => hours %= 12,
        "PM" => hours = hours % 12 + 12,
        zone => zone_minutes = zone_offset_minutes(zone)?,
    }
    Some((hours * 60 + minutes - zone_minutes) * 60 * SECOND_NS + seconds_ns)
}

/// `+01:00`, `-0530` or `+01`.
fn zone_offset_minutes(zone: &str) -> Option<i64> {
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let minutes = match digits.len() {
        2 => whole(&digits)? * 60,
        4 => whole(digits.get(..2)?)? * 60 + whole(digits.get(2..)?)?,
        _ => return None,
    };
    Some(if zone.starts_with('-') { -minutes } else { minutes })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn every_spelling_of_a_moment_gives_the_same_time() {
        // `date -u -d @1700000000` is 14 November 2023, 22:13:20.
        for text in [
            "2023-11-14T22:13:20.058Z",
            "2023/11/14/22:13:20.058",
            "2023-11-15 00:13:20,058+02:00",
            "14.11.2023 22:13:20.058",
            "11/14/23 10:13:20.058 pm",
            "2023-11-14_22:13:20:058",
        ] {
            let expected = DateTime { ns: 1_700_000_000_058_000_000, may_be_month_first: false };
            assert_eq!(parse_date_time(text), Some(expected), "{text}");
        }
        assert!(parse_date_time("01/02/2026 10:00:00").unwrap().may_be_month_first);
        assert_eq!(parse_date_time("2023-02-29 10:00:00"), None);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(300))]
        #[test]
        fn a_written_date_reads_back(seconds in 0..3_700_000_000i64) {
            prop_assert_eq!(parse_date_time(&date_text(seconds * SECOND_NS)).unwrap().ns, seconds * SECOND_NS);
        }

        #[test]
        fn no_text_panics(text in "[0-9:/.,+ TZé-]{0,30}") {
            prop_assert!(parse_date_time(&text).is_none() || text.contains(':'));
        }
    }
}
