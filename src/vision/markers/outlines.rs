//! Outlines of dark patches that may be markers, for those that OpenCV's contours miss: tiny, smeared or crowded ones.
//!
//! The picture is thresholded adaptively, tile by tile, and its dark runs are joined into connected components.

use super::{Quad, hull};
use image::GrayImage;
use nalgebra::Vector2;

const TILE_PX: usize = 8;

/// Where between the local black and white each scale is cut: full size, then half and quarter size.
/// Smear pales a marker's sides, so it takes a high cut to hold together, and a low one to part from its backdrop.
const CUTS: [&[f32]; 3] = [&[0.45, 0.65], &[0.35, 0.75], &[0.6]];

/// Quads around dark patches at least `narrowest_px` wide, those of the finest scale first.
pub fn find(picture: &GrayImage, narrowest_px: f64, least_contrast: u8) -> Vec<Quad> {
    let mut quads = Vec::new();
    let mut reduced: Option<GrayImage> = None;
    for (level, cuts) in CUTS.iter().enumerate() {
        if level > 0 {
            reduced = Some(halve(reduced.as_ref().unwrap_or(picture)));
        }
        let picture = reduced.as_ref().unwrap_or(picture);
        if picture.width().min(picture.height()) < 2 * TILE_PX as u32 {
            break;
        }
        let ranges = LocalRanges::of(picture, least_contrast);
        let scale = f64::from(1 << level);
        // A finer scale has already seen what is only a few pixels wide at this one.
        let narrowest = if level == 0 { narrowest_px } else { (narrowest_px / scale).max(9.0) };
        for cut in *cuts {
            let found = patches(&dark_runs(picture, &ranges, *cut), picture, narrowest);
            quads.extend(found.iter().map(|quad| quad.map(|corner| (corner * scale).add_scalar(-0.5))));
        }
    }
    quads
}

fn halve(picture: &GrayImage) -> GrayImage {
    let width = picture.width() as usize;
    let mut half = GrayImage::new(picture.width() / 2, picture.height() / 2);
    for (greys, rows) in half.chunks_mut((width / 2).max(1)).zip(picture.chunks_exact(2 * width)) {
        let pair_sum = |pair: &[u8; 2]| (u16::from_le_bytes(*pair) & 255).wrapping_add(u16::from_le_bytes(*pair) >> 8);
        for ((grey, upper), lower) in greys.iter_mut().zip(rows.as_chunks().0).zip(rows[width..].as_chunks().0) {
            *grey = (pair_sum(upper).wrapping_add(pair_sum(lower)) >> 2) as u8;
        }
    }
    half
}

#[derive(Clone, Copy)]
struct GreyRange {
    dark: u8,
    bright: u8,
}

impl GreyRange {
    fn span(self) -> u8 {
        self.bright - self.dark
    }

    fn including(self, other: Self) -> Self {
        Self { dark: self.dark.min(other.dark), bright: self.bright.max(other.bright) }
    }
}

/// The darkest and brightest grey of each tile and its neighbours, where they differ by more than noise.
struct LocalRanges {
    columns: usize,
    tiles: Vec<Option<GreyRange>>,
}

impl LocalRanges {
    fn of(picture: &GrayImage, least_contrast: u8) -> Self {
        let width = picture.width() as usize;
        let columns = width.div_ceil(TILE_PX);
        let mut own: Vec<GreyRange> = Vec::new();
        for band in picture.chunks(width * TILE_PX) {
            let mut darkest = band[..width].to_vec();
            let mut brightest = band[..width].to_vec();
            for row in band.chunks_exact(width).skip(1) {
                darkest.iter_mut().zip(row).for_each(|(darkest, grey)| *darkest = (*darkest).min(*grey));
                brightest.iter_mut().zip(row).for_each(|(brightest, grey)| *brightest = (*brightest).max(*grey));
            }
            own.extend(darkest.chunks(TILE_PX).zip(brightest.chunks(TILE_PX)).map(|(dark, bright)| GreyRange {
                dark: dark.iter().fold(255, |a, b| a.min(*b)),
                bright: bright.iter().fold(0, |a, b| a.max(*b)),
            }));
        }
        // The quietest tiles show the noise, unless the marker fills the picture; hence the cap.
        let mut spans: Vec<u8> = own.iter().map(|range| range.span()).collect();
        let (_, &mut noise, _) = spans.select_nth_unstable(own.len() / 5);
        let min = least_contrast.max(noise.min(35) * 2);
        let widen = |tiles: &[GreyRange], step: usize| {
            let mut wide = tiles.to_vec();
            let merge = |(into, from): (&mut GreyRange, &GreyRange)| *into = into.including(*from);
            wide.iter_mut().zip(&tiles[step..]).for_each(merge);
            wide[step..].iter_mut().zip(tiles).for_each(merge);
            wide
        };
        let wide: Vec<_> = widen(&own, columns).chunks(columns).flat_map(|row| widen(row, 1)).collect();
        let tiles = wide.into_iter().map(|range| (range.span() >= min).then_some(range)).collect();
        Self { columns, tiles }
    }
}

/// Dark pixels from `start` up to `end` in one row.
#[derive(Clone, Copy)]
struct Run {
    row: u32,
    start: u32,
    end: u32,
}

fn dark_runs(picture: &GrayImage, ranges: &LocalRanges, cut: f32) -> Vec<Run> {
    const SPAN: usize = 64;
    let width = picture.width() as usize;
    let mut runs = Vec::<Run>::new();
    let mut limits = vec![0u8; ranges.columns * TILE_PX];
    for ((band, tiles), top) in
        picture.chunks(width * TILE_PX).zip(ranges.tiles.chunks(ranges.columns)).zip((0..).step_by(TILE_PX))
    {
        for (limits, tile) in limits.chunks_exact_mut(TILE_PX).zip(tiles) {
            limits.fill(tile.map_or(0, |range| range.dark + (f32::from(range.span()) * cut) as u8));
        }
        let has_contrast = |start: &usize| tiles[start / TILE_PX..].iter().take(SPAN / TILE_PX).any(Option::is_some);
        let starts: Vec<usize> = (0..width).step_by(SPAN).filter(has_contrast).collect();
        for (greys, row) in band.chunks_exact(width).zip(top..) {
            for &first in &starts {
                let mut mask = dark_mask(&greys[first..], &limits[first..]);
                while mask != 0 {
                    let offset = mask.trailing_zeros();
                    let length = (mask >> offset).trailing_ones();
                    mask &= u64::MAX.checked_shl(offset + length).unwrap_or(0);
                    let start = first as u32 + offset;
                    match runs.last_mut() {
                        Some(last) if last.row == row && last.end == start => last.end += length,
                        _ => runs.push(Run { row, start, end: start + length }),
                    }
                }
            }
        }
    }
    runs
}

/// One bit for each of the first 64 greys that is below its limit.
fn dark_mask(greys: &[u8], limits: &[u8]) -> u64 {
    let mut flags = [0u8; 64];
    flags.iter_mut().zip(greys).zip(limits).for_each(|((flag, grey), limit)| *flag = u8::from(grey < limit));
    // The product gathers the lowest bit of each of eight bytes into the top byte.
    let gather = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, bytes| mask << 8 | gather(bytes))
}

/// For each run, the first run of the patch that it belongs to, by union-find.
fn connect(runs: &[Run]) -> Vec<usize> {
    fn root(parents: &mut [usize], mut index: usize) -> usize {
        while parents[index] != index {
            parents[index] = parents[parents[index]];
            index = parents[index];
        }
        index
    }
    let mut parents: Vec<usize> = (0..runs.len()).collect();
    let mut above: usize = 0;
    for (index, run) in runs.iter().enumerate() {
        while (runs[above].row + 1, runs[above].end) <= (run.row, run.start) {
            above += 1;
        }
        for touching in (above..).take_while(|other| runs[*other].row + 1 == run.row && runs[*other].start < run.end) {
            let a = root(&mut parents, touching);
            let b = root(&mut parents, index);
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..runs.len()).for_each(|index| parents[index] = parents[parents[index]]);
    parents
}

/// The quad around each patch that is shaped like one, with whole numbers at pixel corners.
fn patches(runs: &[Run], picture: &GrayImage, narrowest_px: f64) -> Vec<Quad> {
    let firsts = connect(runs);
    let mut quads = Vec::new();
    // Walking backwards threads each patch's runs into a list that starts at its first run.
    let mut next = vec![None; runs.len()];
    let mut heads = vec![None; runs.len()];
    for (index, first) in firsts.iter().enumerate().rev() {
        next[index] = heads[*first].replace(index as u32);
    }
    let mut rows: Vec<Run> = Vec::new();
    for head in heads.into_iter().flatten() {
        rows.clear();
        for run in std::iter::successors(Some(head), |index| next[*index as usize]).map(|index| runs[index as usize]) {
            match rows.last_mut() {
                Some(last) if last.row == run.row => last.end = run.end,
                _ => rows.push(run),
            }
        }
        let cut_off =
            |run: &Run| run.start == 0 || run.end == picture.width() || run.row == 0 || run.row + 1 == picture.height();
        let spanned = f64::from(rows.iter().map(|run| run.end - run.start).sum::<u32>());
        if (rows.len() as f64) < narrowest_px || spanned < narrowest_px.powi(2) || rows.iter().any(cut_off) {
            continue;
        }
        let point = |x: u32, run: &Run| Vector2::new(f64::from(x), f64::from(run.row) + 0.5);
        let outline =
            rows.iter().map(|run| point(run.end, run)).chain(rows.iter().rev().map(|run| point(run.start, run)));
        quads.extend(
            hull::enclosing_quad(outline, spanned).filter(|quad| super::square::narrowest_width(quad) >= narrowest_px),
        );
    }
    quads
}

#[cfg(test)]
mod tests {
    use super::super::square::separation;
    use super::*;

    #[test]
    fn a_dark_frame_is_outlined_and_a_cross_is_not() {
        let picture = GrayImage::from_fn(150, 70, |x, y| {
            let within = |x_range: std::ops::Range<u32>, y_range: std::ops::Range<u32>| {
                x_range.contains(&x) && y_range.contains(&y)
            };
            let frame = within(50..80, 20..44) && !within(55..75, 25..39);
            let cross = within(100..140, 30..36) || within(117..123, 13..53);
            [if frame || cross { 30 } else { 220 }].into()
        });
        let expected = [[49.5, 19.5], [79.5, 19.5], [79.5, 43.5], [49.5, 43.5]].map(Vector2::from);
        let quads = find(&picture, 8.0, 20);
        assert!(!quads.is_empty() && quads.iter().all(|quad| separation(quad, &expected) < 2.5), "{quads:?}");
    }
}
