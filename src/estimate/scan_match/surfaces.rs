//! The surfaces that scans have shown, filed for finding the nearest.

use super::normals::SurfacePoint;
use super::walls::{Contact, Walls};
use crate::robot::Point;
use std::ops::Range;

/// The side of a square. A search covers a point's square and the eight around it.
const SQUARE: f32 = 0.3;
/// Squares a side. Farther positions wrap round, and are told apart by their distance.
const SIDE: usize = 64;
/// The cosine of the largest angle between a return's normal and its wall's. It keeps a thin wall's two faces apart.
const MIN_AGREEMENT: f32 = 0.7;

#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    x: f32,
    y: f32,
    normal_x: f32,
    normal_y: f32,
}

impl Entry {
    fn of(SurfacePoint { position, normal }: SurfacePoint) -> Self {
        Self { x: position.x as f32, y: position.y as f32, normal_x: normal.x as f32, normal_y: normal.y as f32 }
    }

    fn squared_distance(&self, other: &Self) -> f32 {
        (self.x - other.x).powi(2) + (self.y - other.y).powi(2)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.normal_x * other.normal_x + self.normal_y * other.normal_y > MIN_AGREEMENT
    }
}

#[derive(Debug, Clone)]
pub struct Surfaces {
    /// Square by square.
    entries: Vec<Entry>,
    /// Where each square's entries begin, and where the last one's end.
    starts: Vec<u32>,
}

fn line_of(coordinate: f32) -> usize {
    // Adding a whole number of laps makes truncation round down for negative coordinates too.
    (coordinate / SQUARE + (1024 * SIDE) as f32) as usize % SIDE
}

fn square_of(entry: &Entry) -> usize {
    line_of(entry.y) * SIDE + line_of(entry.x)
}

impl Surfaces {
    pub fn new(points: impl IntoIterator<Item = SurfacePoint>) -> Self {
        let unsorted: Vec<Entry> = points.into_iter().map(Entry::of).collect();
        let mut starts = vec![0u32; SIDE * SIDE + 1];
        unsorted.iter().for_each(|entry| starts[square_of(entry)] += 1);
        let mut total = 0;
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        let mut entries = vec![Entry::default(); unsorted.len()];
        for entry in unsorted {
            let start = &mut starts[square_of(&entry)];
            *start -= 1;
            entries[*start as usize] = entry;
        }
        Self { entries, starts }
    }

    /// Calls `visit` with the indices of the entries in the nine squares around a position.
    #[inline]
    fn around(&self, x: f32, y: f32, mut visit: impl FnMut(Range<usize>)) {
        let column = line_of(x);
        let row = line_of(y);
        let mut search = |first: usize, last: usize| visit(self.starts[first] as usize..self.starts[last + 1] as usize);
        for row in [row, (row + 1) % SIDE, (row + SIDE - 1) % SIDE] {
            let first = row * SIDE;
            search(first + column.saturating_sub(1), first + (column + 1).min(SIDE - 1));
            if column == 0 || column == SIDE - 1 {
                let beyond_the_seam = first + SIDE - 1 - column;
                search(beyond_the_seam, beyond_the_seam);
            }
        }
    }

    /// The nearest point that faces about the same way.
    fn nearest(&self, point: SurfacePoint) -> Option<&Entry> {
        let wanted = Entry::of(point);
        let mut minimum = (1.5 * SQUARE).powi(2);
        let mut nearest = None;
        self.around(wanted.x, wanted.y, |indices| {
            for entry in &self.entries[indices] {
                let squared = entry.squared_distance(&wanted);
                if squared < minimum && entry.agrees_with(&wanted) {
                    minimum = squared;
                    nearest = Some(entry);
                }
            }
        });
        nearest
    }

    /// One point for each little patch that many scans saw: their mean, which has less noise.
    pub fn merged(&self) -> Vec<SurfacePoint> {
        const PATCH_RADIUS: f32 = 0.07;
        let mut is_taken = vec![false; self.entries.len()];
        let mut merged = Vec::new();
        for (index, seed) in self.entries.iter().enumerate() {
            if is_taken[index] {
                continue;
            }
            let mut sum = SurfacePoint { position: Point::zeros(), normal: Point::zeros() };
            let mut count = 0.0;
            self.around(seed.x, seed.y, |indices| {
                for (entry, is_taken) in self.entries[indices.clone()].iter().zip(&mut is_taken[indices]) {
                    if entry.squared_distance(seed) < PATCH_RADIUS * PATCH_RADIUS && entry.agrees_with(seed) {
                        *is_taken = true;
                        sum.position += Point::new(entry.x.into(), entry.y.into());
                        sum.normal += Point::new(entry.normal_x.into(), entry.normal_y.into());
                        count += 1.0;
                    }
                }
            });
            merged.extend(
                sum.normal.try_normalize(0.0).map(|normal| SurfacePoint { position: sum.position / count, normal }),
            );
        }
        merged
    }
}

impl Walls for Surfaces {
    const MIN_SUPPORT: f64 = 1.2;

    #[inline]
    fn contact(&self, position: Point, _direction: Point, seen_normal: Option<Point>) -> Option<Contact> {
        let seen_normal = seen_normal?;
        let entry = self.nearest(SurfacePoint { position, normal: seen_normal })?;
        let wall_normal = Point::new(entry.normal_x.into(), entry.normal_y.into());
        // The mean of the two normals makes the distance exact on a curve too (Rusinkiewicz 2019).
        let normal = (wall_normal + seen_normal).normalize();
        let distance = normal.dot(&(position - Point::new(entry.x.into(), entry.y.into())));
        Some(Contact { distance, normal, wall_normal })
    }

    fn thickness(&self) -> f64 {
        0.0
    }
}
