//! Reading fields in ROS 1's serialisation and in CDR. Running off the end gives `None`.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    Ros1,
    Cdr,
    Other,
}

pub struct Wire<'a> {
    bytes: &'a [u8],
    at: usize,
    big_endian: bool,
    /// The largest alignment: 1 in ROS 1, 8 in CDR, 4 in its second version.
    alignment: usize,
}

impl<'a> Wire<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], encoding: Encoding) -> Option<Self> {
        match (encoding, bytes) {
            (Encoding::Ros1, _) => Some(Self { bytes, at: 0, big_endian: false, alignment: 1 }),
            // CDR begins with its form: 0 or 1 in the first version and 6 or 7 in the second, the odd ones little-endian.
            (Encoding::Cdr, [0, form @ (0 | 1 | 6 | 7), _, _, bytes @ ..]) => {
                let alignment = if *form < 2 { 8 } else { 4 };
                Some(Self { bytes, at: 0, big_endian: form % 2 == 0, alignment })
            }
            _ => None,
        }
    }

    pub fn is_ros1(&self) -> bool {
        self.alignment == 1
    }

    /// The next `count` items of `size` bytes each.
    #[inline]
    pub fn items(&mut self, count: usize, size: usize) -> Option<&'a [u8]> {
        let mask = if count == 0 { 0 } else { size.min(self.alignment) - 1 };
        let start = (self.at + mask) & !mask;
        self.at = start.checked_add(count.checked_mul(size)?)?;
        self.bytes.get(start..self.at)
    }

    /// The next number's bytes in little-endian order.
    #[inline]
    pub fn number<const SIZE: usize>(&mut self) -> Option<[u8; SIZE]> {
        let mut bytes: [u8; SIZE] = self.items(1, SIZE)?.try_into().ok()?;
        if self.big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.number().map(u8::from_le_bytes)
    }

    #[inline]
    pub fn u32(&mut self) -> Option<u32> {
        self.number().map(u32::from_le_bytes)
    }

    pub fn f32(&mut self) -> Option<f32> {
        self.number().map(f32::from_le_bytes)
    }

    #[inline]
    pub fn f64(&mut self) -> Option<f64> {
        self.number().map(f64::from_le_bytes)
    }

    #[inline]
    pub fn f64s<const COUNT: usize>(&mut self) -> Option<[f64; COUNT]> {
        let mut values = [0.0; COUNT];
        for value in &mut values {
            *value = self.f64()?;
        }
        Some(values)
    }

    /// The next `count` doubles, left undecoded.
    #[inline]
    pub fn f64_bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.items(count, size_of::<f64>())
    }

    pub fn f32_sequence(&mut self) -> Option<Vec<f32>> {
        let count = self.u32()? as usize;
        let numbers = self.items(count, 4)?.as_chunks::<4>().0.iter();
        Some(match self.big_endian {
            true => numbers.map(|bytes| f32::from_be_bytes(*bytes)).collect(),
            false => numbers.map(|bytes| f32::from_le_bytes(*bytes)).collect(),
        })
    }

    /// A counted sequence. The count is not trusted with an allocation: the bytes run out first.
    pub fn sequence<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }

    #[inline]
    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let count = self.u32()? as usize;
        self.items(count, 1)
    }

    #[inline]
    pub fn string(&mut self) -> Option<&'a [u8]> {
        self.bytes().map(|text| text.strip_suffix(b"\0").unwrap_or(text))
    }

    pub fn text(&mut self) -> Option<String> {
        self.string().map(|text| String::from_utf8_lossy(text).into_owned())
    }

    /// Seconds, which only ROS 2 gives a sign, and nanoseconds.
    #[inline]
    pub fn time_ns(&mut self) -> Option<i64> {
        let seconds = self.u32()?;
        let seconds = if self.is_ros1() { i64::from(seconds) } else { i64::from(seconds.cast_signed()) };
        Some(seconds * 1_000_000_000 + i64::from(self.u32()?))
    }
}
