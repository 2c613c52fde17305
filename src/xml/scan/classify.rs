//! Classifies text, 64 bytes at a time, into one bitmap for each kind of byte that ends a token.

use super::simd;

pub(super) const BLOCK: usize = 64;

/// A set of ASCII bytes. Bit `h` of entry `l` stands for the byte with high nibble `h` and low nibble `l`,
/// so that two table shuffles test a whole vector.
#[derive(Clone, Copy)]
pub(super) struct AsciiSet(pub [u8; 16]);

impl AsciiSet {
    const fn of(bytes: &[u8]) -> Self {
        let mut rows = [0; 16];
        let mut at = 0;
        while at < bytes.len() {
            rows[(bytes[at] & 15) as usize] |= 1 << (bytes[at] >> 4);
            at += 1;
        }
        Self(rows)
    }

    const fn contains(self, byte: u8) -> bool {
        byte.is_ascii() && self.0[(byte & 15) as usize] >> (byte >> 4) & 1 == 1
    }
}

/// What ends text, what ends an attribute value, what continues a name, and what XML forbids.
/// NUL pads the text, and so ends every token.
pub(super) const SETS: [AsciiSet; 4] = [
    AsciiSet::of(b"<&]\0"),
    AsciiSet::of(b"<&\"'\t\n\r\0"),
    AsciiSet::of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-."),
    AsciiSet::of(
        b"\0\x01\x02\x03\x04\x05\x06\x07\x08\x0b\x0c\x0e\x0f\
          \x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f",
    ),
];

/// For each of `SETS`, the bytes of one block that are in it.
pub(super) type BlockBits = [u64; SETS.len()];

/// The instructions that classify a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instructions {
    /// AVX2 or NEON where the processor has them, else the portable code.
    Best,
    #[cfg(test)]
    Portable,
}

/// One bit for each byte of a text.
#[derive(Clone, Copy)]
pub(super) struct Bitmap<'a>(&'a [u8]);

impl Bitmap<'_> {
    /// The first set bit at or after `at`. The padding makes sure that there is one.
    #[inline(always)]
    pub fn next(self, mut at: usize) -> usize {
        loop {
            // An unaligned load sees at least 57 bits, so a short token never costs a second turn.
            let word = self.0[at / 8..at / 8 + 8].try_into().expect("eight bytes");
            let bits = u64::from_le_bytes(word) >> (at % 8);
            if bits != 0 {
                return at + bits.trailing_zeros() as usize;
            }
            at += 56;
        }
    }
}

#[derive(Clone, Default, Debug, PartialEq, Eq)]
pub(super) struct Masks {
    text_ends: Vec<[u8; 8]>,
    value_ends: Vec<[u8; 8]>,
    name_ends: Vec<[u8; 8]>,
    first_control: usize,
}

impl Masks {
    /// Classifies `padded`, which is whole blocks.
    pub fn classify(&mut self, padded: &[u8], instructions: Instructions) {
        if instructions != Instructions::Best || !simd::classify(self, padded) {
            self.fill(padded, portable);
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, padded: &[u8], classify: impl Fn(&[u8; BLOCK]) -> BlockBits) {
        let blocks = padded.as_chunks().0;
        for bitmap in [&mut self.text_ends, &mut self.value_ends, &mut self.name_ends] {
            bitmap.resize(blocks.len(), [0; 8]);
        }
        let mut first_control = padded.len();
        let words = self.text_ends.iter_mut().zip(&mut self.value_ends).zip(&mut self.name_ends);
        for (index, (block, ((text, value), name))) in blocks.iter().zip(words).enumerate() {
            let [text_ends, value_ends, name_bytes, controls] = classify(block);
            *text = text_ends.to_le_bytes();
            *value = value_ends.to_le_bytes();
            *name = (!name_bytes).to_le_bytes();
            if controls != 0 {
                first_control = first_control.min(index * BLOCK + controls.trailing_zeros() as usize);
            }
        }
        self.first_control = first_control;
    }

    pub fn text_ends(&self) -> Bitmap<'_> {
        Bitmap(self.text_ends.as_flattened())
    }

    pub fn value_ends(&self) -> Bitmap<'_> {
        Bitmap(self.value_ends.as_flattened())
    }

    /// Every byte but the ASCII name characters; a colon ends a name too.
    pub fn name_ends(&self) -> Bitmap<'_> {
        Bitmap(self.name_ends.as_flattened())
    }

    /// The first control character that XML forbids, which at the latest is the padding.
    pub fn first_control(&self) -> usize {
        self.first_control
    }
}

/// Bit `s` of an entry says whether its byte is in set `s`.
const MEMBERSHIP: [u8; 256] = {
    let mut table = [0; 256];
    let mut at = 0;
    while at < 256 * SETS.len() {
        let (set, byte) = (at / 256, at % 256);
        table[byte] |= (SETS[set].contains(byte as u8) as u8) << set;
        at += 1;
    }
    table
};

fn portable(block: &[u8; BLOCK]) -> BlockBits {
    let mut bits = BlockBits::default();
    for (index, bytes) in block.as_chunks::<8>().0.iter().enumerate() {
        let sets = u64::from_le_bytes(bytes.map(|byte| MEMBERSHIP[usize::from(byte)]));
        for (set, bits) in bits.iter_mut().enumerate() {
            // The multiplication gathers the low bit of each byte into the top byte.
            let gathered = (sets >> set & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            *bits |= gathered << (8 * index);
        }
    }
    bits
}
