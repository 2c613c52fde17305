//! A window as the plain loop reads it. Its arrays are so long that any 16-bit position lies inside
//! them, which spares the loop every check of bounds without `unsafe`.

use super::masks::{BLOCK, Bitmap, Masks, PAGE};

pub(super) type PageBytes = [u8; PAGE + BLOCK];

#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub bytes: &'a PageBytes,
    pub masks: &'a Masks,
}

impl<'a> Page<'a> {
    #[inline(always)]
    pub fn byte(self, at: usize) -> u8 {
        self.bytes[at % PAGE]
    }

    #[inline(always)]
    pub fn load<const N: usize>(self, at: usize) -> [u8; N] {
        *self.view(at)
    }

    #[inline(always)]
    pub fn view<const N: usize>(self, at: usize) -> &'a [u8; N] {
        self.bytes[at % PAGE..].first_chunk().expect("at most a block")
    }

    #[inline(always)]
    pub fn text_end(self, at: usize) -> usize {
        next(&self.masks.text_ends, at)
    }

    #[inline(always)]
    pub fn value_end(self, at: usize) -> usize {
        next(&self.masks.value_ends, at)
    }

    #[inline(never)]
    pub fn has(self, text: &str, at: usize) -> bool {
        self.bytes[at..].starts_with(text.as_bytes())
    }
}

/// The first set bit at or after `at`. The padding makes sure that there is one.
#[inline(always)]
fn next(bitmap: &Bitmap, mut at: usize) -> usize {
    // An unaligned load sees at least 57 bits, so a short token needs only one load.
    let bits_from = |at: usize| {
        let word = bitmap.as_flattened()[at % PAGE / 8..].first_chunk().expect("a spare word at the end");
        u64::from_le_bytes(*word) >> (at % 8)
    };
    let mut bits = bits_from(at);
    while bits == 0 {
        std::hint::cold_path();
        at += 56;
        bits = bits_from(at);
    }
    at + bits.trailing_zeros() as usize
}
