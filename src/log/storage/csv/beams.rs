//! Gathers the rows of a table with one for each beam into scans. Nothing here depends on the table's units.

use crate::math::stats::median;
use crate::robot::units::seconds;
use crate::ros::message::RawScan;

/// So many beams show how the table is laid out: several turns of any small lidar.
const BEAMS_STUDIED: usize = 8192;
const MAX_BEAMS: usize = 20_000;
/// A step back by this fraction of the field of view starts a scan. Smaller ones are the jitter of an encoder.
const MIN_RETURN: f64 = 0.1;
/// When more than this fraction of the steps go each way, the sensor sits on a servo.
const MIN_REVERSED: f64 = 0.25;
/// Angles may flicker across the end of the turn, which starts only one scan.
const MIN_BEAMS: usize = 4;
/// A direction with no beam within this many steps had no return.
const FARTHEST_BEAM: f64 = 0.75;

#[derive(Debug, Clone, Copy)]
pub struct Beam {
    pub time_ns: i64,
    pub angle: f64,
    pub range: f32,
    pub scan_number: Option<f64>,
}

pub struct GatheredScan {
    pub time_ns: i64,
    pub scan: RawScan,
}

/// What tells one scan from the next.
#[derive(Debug, Clone, Copy)]
enum Boundary {
    ScanNumber,
    /// All beams of a scan have its time.
    Time,
    /// The angle jumps back by more than this, against its usual direction (+1 or -1).
    Wrap {
        direction: f64,
        least: f64,
    },
    /// The angle turns round.
    Reversal,
}

fn extent(beams: &[Beam]) -> f64 {
    let angles = || beams.iter().map(|beam| beam.angle);
    angles().fold(f64::MIN, f64::max) - angles().fold(f64::MAX, f64::min)
}

fn steps(beams: &[Beam]) -> impl Iterator<Item = f64> {
    beams.windows(2).map(|pair| pair[1].angle - pair[0].angle).filter(|step| *step != 0.0)
}

impl Boundary {
    fn of(beams: &[Beam]) -> Self {
        let field_of_view = extent(beams);
        // Groups of beams with one number or time are scans if they cover most of the view, and else packets.
        let are_scans = |is_same: fn(&Beam, &Beam) -> bool| {
            let extents: Vec<f64> = beams.chunk_by(is_same).map(extent).collect();
            extents.len() > 1 && median(&extents).is_some_and(|typical| typical > field_of_view / 2.0)
        };
        let rising = steps(beams).filter(|step| *step > 0.0).count() as f64 / steps(beams).count().max(1) as f64;
        if are_scans(|a, b| a.scan_number == b.scan_number) {
            Self::ScanNumber
        } else if are_scans(|a, b| a.time_ns == b.time_ns) {
            Self::Time
        } else if rising.min(1.0 - rising) > MIN_REVERSED {
            Self::Reversal
        } else {
            Self::Wrap { direction: (rising - 0.5).signum(), least: MIN_RETURN * field_of_view }
        }
    }

    fn lies_before(self, next: &Beam, scan: &[Beam]) -> bool {
        let [first, .., last] = scan else { return false };
        let step = next.angle - last.angle;
        match self {
            _ if scan.len() >= MAX_BEAMS => true,
            Self::ScanNumber => next.scan_number != last.scan_number,
            Self::Time => next.time_ns != last.time_ns,
            Self::Wrap { direction, least } => step * direction < -least && scan.len() >= MIN_BEAMS,
            Self::Reversal => step * (last.angle - first.angle) < 0.0,
        }
    }
}

#[derive(Default)]
pub struct ScanGatherer {
    /// `None` while the first beams are being collected.
    boundary: Option<Boundary>,
    beams: Vec<Beam>,
}

impl ScanGatherer {
    /// The scans that this beam completes.
    pub fn add(&mut self, beam: Beam) -> Vec<GatheredScan> {
        let Some(boundary) = self.boundary else {
            self.beams.push(beam);
            return if self.beams.len() < BEAMS_STUDIED { Vec::new() } else { self.study() };
        };
        let mut scans = Vec::new();
        if boundary.lies_before(&beam, &self.beams) {
            scans.extend(resample(&std::mem::take(&mut self.beams)));
        }
        self.beams.push(beam);
        scans
    }

    fn study(&mut self) -> Vec<GatheredScan> {
        let studied = std::mem::take(&mut self.beams);
        self.boundary = Some(Boundary::of(&studied));
        studied.into_iter().flat_map(|beam| self.add(beam)).collect()
    }

    /// The scans that are left at the end of the table.
    pub fn finish(&mut self) -> Vec<GatheredScan> {
        let mut scans = if self.boundary.is_none() { self.study() } else { Vec::new() };
        scans.extend(resample(&std::mem::take(&mut self.beams)));
        scans
    }
}

/// A LaserScan has evenly spaced beams, so each of those takes the nearest of the table's.
fn resample(beams: &[Beam]) -> Option<GatheredScan> {
    let [first, .., last] = beams else { return None };
    let typical_step = median(&Vec::from_iter(steps(beams).map(f64::abs)))?;
    let mut sorted = beams.to_vec();
    sorted.sort_by(|a, b| a.angle.total_cmp(&b.angle));
    let intervals = (extent(beams) / typical_step).round().clamp(1.0, MAX_BEAMS as f64);
    let step = extent(beams) / intervals;
    let range_at = |slot: usize| {
        let angle = sorted[0].angle + slot as f64 * step;
        let miss = |beam: &&Beam| (beam.angle - angle).abs();
        let above = sorted.partition_point(|beam| beam.angle < angle);
        let neighbours = sorted[above.saturating_sub(1)..].iter().take(2);
        let nearest = neighbours.min_by(|a, b| miss(a).total_cmp(&miss(b)));
        nearest.filter(|beam| miss(beam) <= FARTHEST_BEAM * step).map_or(f32::INFINITY, |beam| beam.range)
    };
    // The rows time the beams only if they run from one end of the view to the other.
    let swept = last.angle - first.angle;
    let is_one_sweep = swept.abs() > extent(beams) - 2.0 * step;
    let duration = if is_one_sweep { seconds(last.time_ns.saturating_sub(first.time_ns).max(0)) } else { 0.0 };
    let scan = RawScan {
        angle_min: sorted[0].angle as f32,
        angle_increment: step as f32,
        time_increment: (duration / intervals * swept.signum()) as f32,
        range_max: f32::MAX,
        ranges: (0..=intervals as usize).map(range_at).collect(),
        ..RawScan::default()
    };
    Some(GatheredScan { time_ns: first.time_ns, scan })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each beam's range is 1000 more than its angle.
    fn gathered(rows: impl Iterator<Item = (i64, f64)>) -> Vec<RawScan> {
        let mut gatherer = ScanGatherer::default();
        let beams =
            rows.map(|(time_ns, angle)| Beam { time_ns, angle, range: 1000.0 + angle as f32, scan_number: None });
        let mut scans: Vec<GatheredScan> = beams.flat_map(|beam| gatherer.add(beam)).collect();
        scans.extend(gatherer.finish());
        for GatheredScan { scan, .. } in &scans {
            for (beam, range) in scan.ranges.iter().enumerate().filter(|(_, range)| range.is_finite()) {
                let angle = scan.angle_min + scan.angle_increment * beam as f32;
                assert!((range - 1000.0 - angle).abs() <= 0.76 * scan.angle_increment);
            }
        }
        scans.into_iter().map(|gathered| gathered.scan).collect()
    }

    #[test]
    fn scans_are_told_apart_however_the_rows_are_laid_out() {
        let uneven = |row: i64| (row as f64 * 0.9 + 0.3 * (row as f64).sin() + 0.4) % 360.0;
        assert_eq!(gathered((0..12_000).map(|row| (row, uneven(row)))).len(), 30);
        let in_packets_and_backwards = (0..1080).map(|row| (row / 12, (359 - row % 360) as f64));
        assert_eq!(gathered(in_packets_and_backwards).len(), 3);
        let one_time_for_each_and_starting_anywhere = (0..1080).map(|row| (row / 360, ((row + 100) % 360) as f64));
        assert_eq!(gathered(one_time_for_each_and_starting_anywhere).len(), 3);
        let on_a_servo = (0..720).map(|row: i64| (row, (row % 360 - 180).abs() as f64));
        assert_eq!(gathered(on_a_servo).len(), 4);
    }

    #[test]
    fn a_direction_with_no_row_has_no_return() {
        let scans = gathered((0..360).filter(|row| !(100..120).contains(row)).map(|row| (row, row as f64)));
        assert_eq!(scans[0].ranges.len(), 360);
        assert_eq!(scans[0].ranges.iter().filter(|range| range.is_infinite()).count(), 20);
    }
}
