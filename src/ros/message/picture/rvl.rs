//! RVL, a lossless code for depth pictures: run lengths and variable-length differences (Wilson 2017).
//!
//! The width and the height come first. Then runs of zeros and runs of other values take turns, each led by its length.
//! A value is stored as its zigzag-coded difference from the one before.

use image::{ImageBuffer, Luma};

/// A run of zeros takes a few bytes however long it is, so the bytes do not bound the size.
const MAX_PIXELS: usize = 1 << 25;

/// `None` if the bytes are not a whole picture.
pub fn decode(bytes: &[u8]) -> Option<ImageBuffer<Luma<u16>, Vec<u16>>> {
    let (words, _) = bytes.as_chunks();
    let mut words = words.iter().map(|word| u32::from_le_bytes(*word));
    let width = words.next()?;
    let height = words.next()?;
    let count = (width as usize).checked_mul(height as usize).filter(|count| (1..=MAX_PIXELS).contains(count))?;
    let mut nibbles = words.flat_map(|word| (0..8).rev().map(move |place| word >> (4 * place) & 0xf));
    let mut values: Vec<u16> = Vec::new();
    let mut previous = 0u16;
    while values.len() < count {
        let zeros = number(&mut nibbles)? as usize;
        let others = number(&mut nibbles)? as usize;
        if zeros + others > count - values.len() {
            return None;
        }
        values.resize(values.len() + zeros, 0);
        for _ in 0..others {
            let zigzag = number(&mut nibbles)?;
            let size = zigzag.div_ceil(2) as u16;
            previous = if zigzag % 2 == 0 { previous.wrapping_add(size) } else { previous.wrapping_sub(size) };
            values.push(previous);
        }
    }
    ImageBuffer::from_raw(width, height, values)
}

/// Each nibble gives three bits, the lowest first, and its top bit says that more follow.
fn number(nibbles: &mut impl Iterator<Item = u32>) -> Option<u32> {
    const MORE: u32 = 0b1000;
    let mut number = 0;
    for shift in (0..30).step_by(3) {
        let nibble = nibbles.next()?;
        number |= (nibble & !MORE) << shift;
        if nibble & MORE == 0 {
            return Some(number);
        }
    }
    None
}
