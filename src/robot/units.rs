//! Quantities as people type them: `50mm`, `30deg`, `1.5min`. Results are SI.

use super::{Point, Pose};
use std::f64::consts::PI;

type Parsed<T> = Result<T, String>;

/// Clocks count whole nanoseconds, so that a time survives being recorded.
pub fn seconds(nanoseconds: i64) -> f64 {
    nanoseconds as f64 / 1e9
}

pub fn nanoseconds(seconds: f64) -> i64 {
    (seconds * 1e9).round() as i64
}

fn quantity(text: &str, kind: &str, units: &[(&str, f64)]) -> Parsed<f64> {
    let lower = text.trim().to_lowercase();
    let parsed = units.iter().chain(&[("", 1.0)]).find_map(|(suffix, scale)| {
        let number: f64 = lower.strip_suffix(suffix)?.trim().parse().ok()?;
        // Dividing by a power of ten rounds as typing the decimal would.
        Some(if *scale < 1.0 && (1.0 / scale).fract() == 0.0 { number / (1.0 / scale) } else { number * scale })
    });
    parsed.filter(|value| value.is_finite()).ok_or_else(|| {
        let names: Vec<_> = units.iter().map(|(suffix, _)| *suffix).collect();
        format!("`{text}` is not {kind}; write a number with a decimal point, bare or followed by {}", names.join(", "))
    })
}

/// Metres.
pub fn length(text: &str) -> Parsed<f64> {
    quantity(text, "a length", &[("mm", 1e-3), ("cm", 1e-2), ("m", 1.0), ("in", 0.0254)])
}

/// Metres, above zero.
pub fn positive_length(text: &str) -> Parsed<f64> {
    let metres = length(text)?;
    if metres > 0.0 { Ok(metres) } else { Err(format!("`{text}` must be more than zero")) }
}

/// Radians.
pub fn angle(text: &str) -> Parsed<f64> {
    quantity(text, "an angle", &[("deg", PI / 180.0), ("°", PI / 180.0), ("rad", 1.0)])
}

/// Seconds.
pub fn duration(text: &str) -> Parsed<f64> {
    quantity(text, "a time", &[("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0)])
}

/// A fraction from 0 to 1, also written as a percentage.
pub fn fraction(text: &str) -> Parsed<f64> {
    let fraction = quantity(text, "a fraction", &[("%", 0.01)])?;
    if (0.0..=1.0).contains(&fraction) {
        Ok(fraction)
    } else {
        Err(format!("`{text}` must be from 0 to 1, or 0% to 100%"))
    }
}

/// `x,y`.
pub fn point(text: &str) -> Parsed<Point> {
    match text.split(',').collect::<Vec<_>>()[..] {
        [x, y] => Ok(Point::new(length(x)?, length(y)?)),
        _ => Err(format!("`{text}` is not a position; write x,y such as 1.5,-0.4")),
    }
}

/// `x,y,yaw`.
pub fn pose(text: &str) -> Parsed<Pose> {
    match text.split(',').collect::<Vec<_>>()[..] {
        [_, _, yaw] if yaw.trim().parse::<f64>().is_ok_and(|radians| radians.abs() > 6.3) => {
            Err(format!("a bare angle is radians, and {yaw} is over a full turn; write {}deg", yaw.trim()))
        }
        [x, y, yaw] => Ok(Pose::new(length(x)?, length(y)?, angle(yaw)?)),
        _ => Err(format!("`{text}` is not a pose; write x,y,yaw such as 1.5,-0.4,90deg")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_convert_to_si() {
        assert_eq!(length("65mm"), Ok(0.065));
        assert_eq!(length(" 5 CM"), Ok(0.05));
        assert_eq!(length("2"), Ok(2.0));
        assert_eq!(angle("180deg"), Ok(PI));
        assert!(pose("1,2,90").is_err_and(|cause| cause.contains("90deg")) && pose("1,2,6.28").is_ok());
        assert_eq!(duration("1.5min"), Ok(90.0));
        assert!(length("5kg").is_err() && length("nan").is_err() && fraction("120%").is_err());
    }
}
