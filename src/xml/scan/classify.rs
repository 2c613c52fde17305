//! Classifies text into its bitmaps, 64 bytes at a time, with vector instructions or else with portable code.

use super::masks::{BLOCK, BlockBits, Instructions, Masks, PAGE, SETS};
use super::simd;

impl Masks {
    /// Fills the bitmaps for `padded`, whose length is a multiple of `BLOCK`, and returns the position of the
    /// first control character that XML forbids. Each page overwrites the bitmaps, so they are valid only for an
    /// input of one page.
    pub fn classify(&mut self, padded: &[u8], instructions: Instructions) -> Option<usize> {
        padded.chunks(PAGE).enumerate().find_map(|(index, page)| {
            let vectorized = simd::classify(self, page, instructions);
            let control = vectorized.unwrap_or_else(|| self.fill(page, portable));
            (control < page.len()).then_some(index * PAGE + control)
        })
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
