//! One bitmap for each kind of byte that ends a token.

/// The most bytes that a page may use, padding included.
pub(super) const PAGE: usize = 1 << u16::BITS;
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

    pub const fn contains(self, byte: u8) -> bool {
        byte.is_ascii() && self.0[(byte & 15) as usize] >> (byte >> 4) & 1 == 1
    }
}

/// The bytes that stop a search through a tag: quotes, `>`, and bytes that cannot be copied into a value as they
/// are.
pub(super) const VALUE_ENDS: AsciiSet = AsciiSet::of(b"\"'><&\t\n\r\0");

/// The three byte classes: those that stop a search through text, `VALUE_ENDS`, and the control characters that
/// XML forbids. NUL is in each class because it pads the window, so every search stops at the window's end.
pub(super) const SETS: [AsciiSet; 3] = [
    AsciiSet::of(b"<&]\0"),
    VALUE_ENDS,
    AsciiSet::of(
        b"\0\x01\x02\x03\x04\x05\x06\x07\x08\x0b\x0c\x0e\x0f\
          \x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f",
    ),
];

/// For each of `SETS`, the bytes of one block that are in it.
pub(super) type BlockBits = [u64; SETS.len()];

/// The instructions that the scanner may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Instructions {
    #[cfg_attr(not(test), expect(dead_code, reason = "only tests ask for less than the best"))]
    Portable,
    /// AVX2 or NEON, where the processor has them.
    Vectors,
    /// AVX-512 where the processor has it, and otherwise the same as `Vectors`.
    Best,
}

/// One bit for each byte of a page, and a spare word.
pub(super) type Bitmap = [[u8; 8]; PAGE / BLOCK + 1];

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Masks {
    pub text_ends: Bitmap,
    pub value_ends: Bitmap,
}

impl Default for Masks {
    fn default() -> Self {
        let empty = [[0; 8]; _];
        Self { text_ends: empty, value_ends: empty }
    }
}

impl Masks {
    /// Fills both bitmaps for `page`. Returns the position of the first forbidden control character, or the
    /// page's length if it has none.
    #[inline(always)]
    pub fn fill(&mut self, page: &[u8], classify: impl Fn(&[u8; BLOCK]) -> BlockBits) -> usize {
        let mut first_control = page.len();
        let words = self.text_ends.iter_mut().zip(&mut self.value_ends);
        for (index, (block, (text, value))) in page.as_chunks().0.iter().zip(words).enumerate() {
            let [text_ends, value_ends, controls] = classify(block);
            *text = text_ends.to_le_bytes();
            *value = value_ends.to_le_bytes();
            if controls != 0 {
                std::hint::cold_path();
                first_control = first_control.min(index * BLOCK + controls.trailing_zeros() as usize);
            }
        }
        first_control
    }
}
