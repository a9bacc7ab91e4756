//! The bits of one marker.

/// The black and white cells of one marker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pattern {
    /// Bits along one side, without the border.
    pub side: usize,
    /// Row by row, the top left one highest; 1 is white.
    pub bits: u64,
}

impl Pattern {
    /// Cells along one side, with the black border.
    pub fn cells(&self) -> usize {
        self.side + 2
    }

    /// Rows and columns count from the border's top left cell.
    pub fn is_black(&self, row: usize, column: usize) -> bool {
        let inner = 1..=self.side;
        let shift = || self.side * self.side - 1 - ((row - 1) * self.side + column - 1);
        !(inner.contains(&row) && inner.contains(&column)) || self.bits >> shift() & 1 == 0
    }

    /// This pattern with its border among its bits, and so with one more around it.
    pub fn with_border(&self) -> Self {
        let side = self.cells();
        let white = (0..side * side).map(|cell| !self.is_black(cell / side, cell % side));
        Self { side, bits: white.fold(0, |bits, white| bits << 1 | u64::from(white)) }
    }

    /// How many corners the black shapes have, apart from the border's outer four.
    pub fn corners(&self) -> usize {
        let black = |row, column| i32::from(self.is_black(row, column));
        let twist = |(row, column)| {
            black(row, column) - black(row + 1, column) - black(row, column + 1) + black(row + 1, column + 1)
        };
        let nodes = (0..=self.side).flat_map(|row| (0..=self.side).map(move |column| (row, column)));
        nodes.map(|node| twist(node).unsigned_abs() as usize).sum()
    }

    /// The pattern after a quarter turn anticlockwise.
    pub fn turned(&self) -> Self {
        let positions = (1..=self.side).flat_map(|row| (1..=self.side).map(move |column| (row, column)));
        let white = positions.map(|(row, column)| !self.is_black(column, self.side + 1 - row));
        Self { side: self.side, bits: white.fold(0, |bits, white| bits << 1 | u64::from(white)) }
    }

    /// The pattern after none, one, two and three quarter turns anticlockwise.
    pub fn turns(self) -> [Self; 4] {
        let once = self.turned();
        let twice = self.turned().turned();
        [self, once, twice, twice.turned()]
    }
}
