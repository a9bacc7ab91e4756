//! The two curves of the image model, as tables: the profile of a blurred edge, and the tone curve.

use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

/// A value and three of its derivatives, which go through every step together in one SIMD register.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lanes(pub [f32; 4]);

impl Lanes {
    #[inline(always)]
    pub fn value(self) -> f32 {
        self.0[0]
    }

    /// The derivative by the curve's argument.
    #[inline(always)]
    pub fn slope(self) -> f32 {
        self.0[1]
    }

    /// Of an [`EdgeProfile`].
    #[inline(always)]
    pub fn by_log_width(self) -> f32 {
        self.0[2]
    }

    /// Of an [`EdgeProfile`].
    #[inline(always)]
    pub fn by_halo(self) -> f32 {
        self.0[3]
    }

    #[inline(always)]
    pub fn add_to_value(&mut self, amount: f32) {
        self.0[0] += amount;
    }
}

impl Add for Lanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, Self(b): Self) -> Self {
        Self([self.0[0] + b[0], self.0[1] + b[1], self.0[2] + b[2], self.0[3] + b[3]])
    }
}

impl Sub for Lanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, Self(b): Self) -> Self {
        Self([self.0[0] - b[0], self.0[1] - b[1], self.0[2] - b[2], self.0[3] - b[3]])
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor, self.0[3] * factor])
    }
}

/// The whole part and the rest of a number from 0 to 255.
#[inline(always)]
pub fn split(number: f32) -> (usize, f32) {
    // Adding this leaves the rounded number in the lowest bits, at a fraction of the cost of a checked cast.
    const ROUNDER: f32 = 12_582_912.0;
    let rounded = (number - 0.499_99) + ROUNDER;
    (usize::from(rounded.to_bits() as u8), number - (rounded - ROUNDER))
}

/// The table at a fractional index, held at its ends.
#[inline(always)]
fn interpolate<const N: usize>(table: &[Lanes; N], position: f32) -> Lanes {
    let (index, rest) = split(position.clamp(0.0, N as f32 - 1.001));
    let index = index.min(N - 2);
    table[index] + (table[index + 1] - table[index]) * rest
}

const EDGE_STEPS: usize = 257;
/// The table spans this many blur widths to each side.
const EDGE_RADIUS: f32 = 8.0;
const STEPS_PER_WIDTH: f32 = (EDGE_STEPS - 1) as f32 / (2.0 * EDGE_RADIUS);

/// A Gaussian edge, and what one of twice the width adds to it.
static GAUSSIAN_EDGES: LazyLock<[[Lanes; 2]; EDGE_STEPS]> = LazyLock::new(|| {
    let bell = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
    let rise = |z: f64| 0.5 + (0..400).map(|step| bell(z * (f64::from(step) + 0.5) / 400.0) * z / 400.0).sum::<f64>();
    let lanes = |z: f64| [rise(z), bell(z), -z * bell(z)].map(|value| value as f32);
    std::array::from_fn(|index| {
        let z = f64::from(index as f32 / STEPS_PER_WIDTH - EDGE_RADIUS);
        let narrow = lanes(z);
        let wide = lanes(z / 2.0);
        let halo = wide[0] - narrow[0];
        [
            Lanes([narrow[0], narrow[1], narrow[2], halo]),
            Lanes([halo, wide[1] / 2.0 - narrow[1], wide[2] - narrow[2], 0.0]),
        ]
    })
});

/// A step from 0 to 1, blurred. A positive halo gives it the tails of a real lens, a negative one the overshoot of
/// sharpening.
pub struct EdgeProfile([Lanes; EDGE_STEPS]);

impl EdgeProfile {
    pub fn new(halo: f32) -> Self {
        Self(GAUSSIAN_EDGES.map(|[narrow, wider]| narrow + wider * halo))
    }

    /// At `z` blur widths past the step: the value, and its derivatives by `z`, the width's logarithm and the halo.
    #[inline(always)]
    pub fn at(&self, z: f32) -> Lanes {
        interpolate(&self.0, (z + EDGE_RADIUS) * STEPS_PER_WIDTH)
    }
}

const TONE_STEPS: usize = 65;
const DARKEST: f32 = -0.3;
const STEPS_PER_WHITE: f32 = 40.0;

/// A power law that takes the light of ink to 0 and that of paper to 1.
pub struct ToneCurve([Lanes; TONE_STEPS]);

impl ToneCurve {
    pub fn new(exponent: f32) -> Self {
        // The offset keeps the slope finite at black, as the flare of any real lens does.
        const OFFSET: f32 = 0.08;
        const DIFFERENCE_STEP: f32 = 0.01;
        let curve = |exponent: f32| {
            let black = OFFSET.powf(exponent);
            move |light: f32| {
                let base = OFFSET + (1.0 - OFFSET) * light.max(0.0);
                let power = base.powf(exponent);
                let slope = exponent * power / base * (1.0 - OFFSET) / (1.0 - black);
                ((power - black) / (1.0 - black) + slope * light.min(0.0), slope)
            }
        };
        let here = curve(exponent);
        let nearby = curve(exponent + DIFFERENCE_STEP);
        Self(std::array::from_fn(|index| {
            let light = DARKEST + index as f32 / STEPS_PER_WHITE;
            let (tone, slope) = here(light);
            let (nearby_tone, _) = nearby(light);
            Lanes([tone, slope, (nearby_tone - tone) / DIFFERENCE_STEP, 0.0])
        }))
    }

    /// The tone, and its derivatives by the light and the exponent.
    #[inline(always)]
    pub fn at(&self, light: f32) -> Lanes {
        interpolate(&self.0, (light - DARKEST) * STEPS_PER_WHITE)
    }

    /// The light that gives this tone.
    pub fn invert(&self, tone: f32) -> f32 {
        let above = self.0.partition_point(|entry| entry.value() < tone).clamp(1, TONE_STEPS - 1);
        let low = self.0[above - 1].value();
        let high = self.0[above].value();
        DARKEST + (above as f32 - 1.0 + ((tone - low) / (high - low)).clamp(0.0, 1.0)) / STEPS_PER_WHITE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_match_the_normal_distribution_and_invert() {
        assert!((EdgeProfile::new(0.0).at(1.0).value() - 0.841_345).abs() < 1e-4);
        assert!((EdgeProfile::new(1.0).at(-2.0).value() - 0.158_655).abs() < 1e-4);
        let tone = ToneCurve::new(0.45);
        assert!((tone.invert(tone.at(0.37).value()) - 0.37).abs() < 1e-4 && (tone.at(1.0).value() - 1.0).abs() < 1e-4);
    }
}
