//! Short strings that are copied, compared and hashed as one 16-byte number.

use crate::number::Decimal;
use crate::xml::scan::{Word, head_of, keep_bytes};

pub(in crate::exec::stream) const HEAD: usize = 16;

/// Some UTF-8, with its first 16 bytes at hand.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Key<'a> {
    pub head: u128,
    pub bytes: &'a [u8],
}

impl<'a> Key<'a> {
    pub fn as_str(self) -> &'a str {
        str::from_utf8(self.bytes).expect("cut from a string at the ends of characters")
    }

    #[inline]
    pub fn is_blank(self) -> bool {
        !self.bytes.first().is_some_and(u8::is_ascii_graphic) && self.as_str().trim().is_empty()
    }

    /// The number, if the text is up to eight digits with perhaps a decimal mark behind the first.
    /// It takes no branch on the length, which a processor could not predict.
    #[inline(always)]
    pub fn short_number(self, mark: u8) -> Option<Decimal> {
        const EACH_BYTE: u64 = u64::MAX / 255;
        let length @ 1..=8 = self.bytes.len() else { return None };
        // The last byte becomes the highest, each digit its value, and the bytes in front zeros.
        let mut digits = (self.head as u64 ^ (EACH_BYTE * u64::from(b'0'))) << (64 - 8 * length);
        let others = |digits: u64| (digits.wrapping_add(EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80);
        let mut scale = 0;
        if others(digits) != 0 {
            let at = others(digits).trailing_zeros() as usize / 8;
            let (whole, fraction) = (digits & !(u64::MAX << (8 * at)), digits & u64::MAX << 8 << (8 * at));
            if (digits >> (8 * at)) as u8 != mark ^ b'0' || at == 8 - length || others(fraction) != 0 {
                return None;
            }
            (digits, scale) = (whole << 8 | fraction, 7 - at as u8);
        }
        // Neighbours are joined to numbers of two, four and then eight digits.
        let digits = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let digits = (digits.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        Some(Decimal::small((digits.wrapping_mul(10_000 << 32 | 1) >> 32) as i64, scale))
    }
}

impl<'a> From<&'a str> for Key<'a> {
    fn from(text: &'a str) -> Self {
        Self { head: head_of(text.as_bytes()), bytes: text.as_bytes() }
    }
}

/// A local name to compare others with.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct KnownName {
    head: u128,
    text: Box<str>,
}

impl KnownName {
    pub fn new(name: &str) -> Self {
        Self { head: head_of(name.as_bytes()), text: name.into() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The head, if that alone tells it from all other names.
    pub fn short(&self) -> Option<u128> {
        (self.text.len() < HEAD).then_some(self.head)
    }

    /// No name holds a NUL, so the head alone tells a short one from all others.
    #[inline(always)]
    pub fn is<'a>(&self, head: u128, whole: impl FnOnce() -> &'a [u8]) -> bool {
        self.head == head && (self.text.len() < HEAD || self.text.as_bytes() == whole())
    }
}

/// A growing text that always has room to be read and written a fixed number of bytes at a time.
#[derive(Clone)]
pub(super) struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Buffer {
    const SLACK: usize = 32;

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        self.length = length;
    }

    #[inline(always)]
    pub fn push(&mut self, word: Word<'_>) {
        let room = self.bytes.get_mut(self.length..).and_then(<[u8]>::first_chunk_mut::<{ 2 * Self::SLACK }>);
        match (room, word.leading::<{ Self::SLACK }>()) {
            (Some(room), Some(leading)) if word.len() <= Self::SLACK => {
                room[..Self::SLACK].copy_from_slice(leading);
                self.length += word.len();
            }
            _ => {
                std::hint::cold_path();
                self.push_bytes(word.as_bytes());
            }
        }
    }

    #[inline(never)]
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        let end = self.length + bytes.len();
        if self.bytes.len() < end + 2 * Self::SLACK {
            self.bytes.resize(end + 2 * Self::SLACK, 0);
        }
        self.bytes[self.length..end].copy_from_slice(bytes);
        self.length = end;
    }

    #[inline(always)]
    pub fn key(&self, start: usize, end: usize) -> Key<'_> {
        let (leading, _) = self.bytes[start..].split_first_chunk().expect("there is slack");
        Key { head: keep_bytes(u128::from_le_bytes(*leading), end - start), bytes: &self.bytes[start..end] }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// Becomes the first `length` bytes of `other`.
    pub fn copy_from(&mut self, other: &Self, length: usize) {
        self.length = 0;
        self.push_bytes(&other.bytes[..length]);
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self { bytes: vec![0; 2 * Self::SLACK], length: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_are_those_of_the_plain_parser() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..20_000 {
            let character = |_| {
                if random.u8(..5) > 0 {
                    random.digit(10)
                } else {
                    random.choice(['.', '.', ',', '-', '/', ':', ' ', 'é']).unwrap()
                }
            };
            let text: String = (0..round % 10).map(character).collect();
            let expected = Decimal::parse_short(text.as_bytes(), b'.').filter(|_| text.len() <= 8);
            assert_eq!(Key::from(text.as_str()).short_number(b'.'), expected, "{text}");
        }
    }
}
