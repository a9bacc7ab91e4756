//! One row of a table, as a plot uses it.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    X,
    Y,
}

/// Positions along the axes. NaN is an empty cell.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub x: f64,
    pub y: f64,
    /// The series' `extra` columns, whose meaning its style sets.
    pub extra: [f64; 2],
}

impl Sample {
    pub fn along(&self, direction: Direction) -> f64 {
        match direction {
            Direction::X => self.x,
            Direction::Y => self.y,
        }
    }

    pub fn point(&self) -> (f64, f64) {
        (self.x, self.y)
    }

    pub fn is_drawable(&self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    pub fn band_top(&self) -> f64 {
        self.extra[0]
    }

    pub fn heat(&self) -> f64 {
        self.extra[0]
    }

    pub fn segment_end(&self) -> Self {
        let [x, y] = self.extra;
        Self { x, y, ..*self }
    }
}

/// By their bits, so that empty cells are equal.
impl PartialEq for Sample {
    fn eq(&self, other: &Self) -> bool {
        let bits = |sample: &Self| [sample.x, sample.y, sample.extra[0], sample.extra[1]].map(f64::to_bits);
        bits(self) == bits(other)
    }
}

/// For an x or a y of categories, the names that the samples index.
#[derive(Debug, Default)]
pub struct Categories {
    pub x: Vec<String>,
    pub y: Vec<String>,
}
