//! An evenly thinned sample of a stream whose length is not known beforehand.

pub struct Thinned<T> {
    kept: Vec<Kept<T>>,
    offered: u64,
    /// Every so many items are kept.
    pub stride: u64,
    weight: usize,
    budget: usize,
}

struct Kept<T> {
    item: T,
    /// Its position in the stream; 0 for one that is never dropped.
    number: u64,
    weight: usize,
}

impl<T> Thinned<T> {
    pub fn new(budget: usize) -> Self {
        Self { kept: Vec::new(), offered: 0, stride: 1, weight: 0, budget }
    }

    /// `make` gives the next item and its weight, and is called only if it is to be kept.
    pub fn offer(&mut self, make: impl FnOnce() -> (T, usize)) {
        if self.offered.is_multiple_of(self.stride) {
            let (item, weight) = make();
            self.kept.push(Kept { item, number: self.offered, weight });
            self.weight += weight;
        }
        self.offered += 1;
        if self.weight > self.budget && self.stride < self.offered {
            self.stride *= 2;
            self.kept.retain(|kept| kept.number.is_multiple_of(self.stride));
            self.weight = self.kept.iter().map(|kept| kept.weight).sum();
        }
    }

    /// Keeps the next item whatever the stride. The caller bounds how many such there are.
    pub fn pin(&mut self, item: T) {
        self.kept.push(Kept { item, number: 0, weight: 0 });
        self.offered += 1;
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.kept.iter().map(|kept| &kept.item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_is_thinned_evenly_and_keeps_what_is_pinned() {
        let mut thinned = Thinned::new(10);
        for number in 0..100 {
            if number == 37 { thinned.pin(number) } else { thinned.offer(|| (number, 1)) }
        }
        assert_eq!(thinned.iter().copied().collect::<Vec<_>>(), [0, 16, 32, 37, 48, 64, 80, 96]);
    }
}
