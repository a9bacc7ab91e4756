//! Grey values as floats, for smoothing and for reading between pixels.

use crate::vision::calibration::Point;
use image::GrayImage;

/// A smoothed rectangle of a picture. Positions are in the whole picture's pixels.
pub struct Plane {
    origin: Point,
    pub width: usize,
    pub height: usize,
    pub values: Vec<f32>,
}

impl Plane {
    pub fn whole(picture: &GrayImage) -> Self {
        Self::around(picture, Point::zeros(), f64::from(picture.width().max(picture.height())))
    }

    /// The part of the picture within `radius` of `centre` along each axis.
    pub fn around(picture: &GrayImage, centre: Point, radius: f64) -> Self {
        let span = |centre: f64, side: u32| {
            let [start, end] = [centre - radius, centre + radius + 2.0].map(|at| (at as usize).min(side as usize));
            start..end
        };
        let columns = span(centre.x, picture.width());
        let rows = span(centre.y, picture.height());
        let mut values = Vec::with_capacity(columns.len() * rows.len());
        for row in rows.clone() {
            let line = &picture.as_raw()[row * picture.width() as usize..];
            values.extend(line[columns.clone()].iter().map(|grey| f32::from(*grey)));
        }
        let origin = Point::new(columns.start as f64, rows.start as f64);
        Self { origin, width: columns.len(), height: rows.len(), values }.smoothed()
    }

    /// Blurred by a binomial kernel whose deviation is one pixel.
    pub fn smoothed(mut self) -> Self {
        fn blend(target: &mut [f32], [a, b, c, d, e]: [&[f32]; 5]) {
            for (out, ((((a, b), c), d), e)) in target.iter_mut().zip(a.iter().zip(b).zip(c).zip(d).zip(e)) {
                *out = (a + e + 4.0 * (b + d) + 6.0 * c) / 16.0;
            }
        }
        let width = self.width;
        let height = self.height;
        if self.values.is_empty() {
            return self;
        }
        let source = self.values.clone();
        let mut line = vec![0.0; width + 4];
        for (row, target) in self.values.chunks_exact_mut(width).enumerate() {
            let neighbour = |step: usize| &source[(row + step).saturating_sub(2).min(height - 1) * width..][..width];
            blend(&mut line[2..], std::array::from_fn(neighbour));
            let first = line[2];
            let last = line[width + 1];
            line[..2].fill(first);
            line[width + 2..].fill(last);
            blend(target, std::array::from_fn(|step| &line[step..]));
        }
        self
    }

    /// Whether `pixel` is at least `margin` inside.
    #[inline]
    pub fn holds(&self, pixel: Point, margin: f64) -> bool {
        let x = pixel.x - self.origin.x;
        let y = pixel.y - self.origin.y;
        x >= margin && y >= margin && x + margin + 1.0 <= self.width as f64 && y + margin + 1.0 <= self.height as f64
    }

    /// The interpolated value; outside, that of the nearest edge. The plane must be at least 2 by 2.
    #[inline(always)]
    pub fn at(&self, pixel: Point) -> f64 {
        let x = (pixel.x - self.origin.x).min(self.width as f64 - 1.001).max(0.0);
        let y = (pixel.y - self.origin.y).min(self.height as f64 - 1.001).max(0.0);
        let column = x as u32;
        let row = y as u32;
        let right = (x - f64::from(column)) as f32;
        let down = (y - f64::from(row)) as f32;
        let near = &self.values[row as usize * self.width + column as usize..][..self.width + 2];
        let along = |start: usize| near[start] + (near[start + 1] - near[start]) * right;
        f64::from(along(0) + (along(self.width) - along(0)) * down)
    }

    #[inline]
    pub fn gradient(&self, pixel: Point) -> Point {
        let along = |half: Point| self.at(pixel + half) - self.at(pixel - half);
        Point::new(along(Point::new(0.5, 0.0)), along(Point::new(0.0, 0.5)))
    }
}

/// A picture at its own size and at every halving down to a thumbnail.
pub struct Pyramid<'a> {
    full: &'a GrayImage,
    halvings: Vec<GrayImage>,
}

impl<'a> Pyramid<'a> {
    pub fn new(full: &'a GrayImage) -> Self {
        const MIN_SIDE_TO_HALVE: u32 = 200;
        let next =
            |picture: &GrayImage| (picture.width().min(picture.height()) >= MIN_SIDE_TO_HALVE).then(|| halved(picture));
        Self { full, halvings: std::iter::successors(next(full), next).collect() }
    }

    /// Every level, from the one whose longer side is nearest `side_px`.
    pub fn levels_from(&self, side_px: f64) -> Vec<Level<'_>> {
        let pictures = std::iter::once(self.full).chain(&self.halvings);
        let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 2.0));
        let mut levels: Vec<Level> = pictures.zip(scales).map(|(picture, scale)| Level { picture, scale }).collect();
        let distance =
            |level: &Level| (f64::from(level.picture.width().max(level.picture.height())) / side_px).ln().abs();
        levels.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        levels
    }
}

#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub picture: &'a GrayImage,
    /// The side of its pixels, in those of the full picture.
    scale: f64,
}

impl Level<'_> {
    pub fn in_full_picture(&self, pixel: Point) -> Point {
        (pixel * self.scale).add_scalar((self.scale - 1.0) / 2.0)
    }
}

fn halved(picture: &GrayImage) -> GrayImage {
    let mut half = GrayImage::new(picture.width() / 2, picture.height() / 2);
    let width = picture.width() as usize;
    for (target, two_rows) in half.chunks_exact_mut(width / 2).zip(picture.chunks_exact(2 * width)) {
        let (upper, lower) = two_rows.split_at(width);
        for (grey, (a, b)) in target.iter_mut().zip(upper.chunks_exact(2).zip(lower.chunks_exact(2))) {
            *grey = ((u16::from(a[0]) + u16::from(a[1]) + u16::from(b[0]) + u16::from(b[1]) + 2) / 4) as u8;
        }
    }
    half
}
