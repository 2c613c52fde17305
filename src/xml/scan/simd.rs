//! The vector code that classifies blocks and compares literals.
#![allow(unsafe_code)]

use super::line_ends;
use super::masks::{Instructions, Masks};

/// Runs `Masks::fill` with vector instructions. Returns `None` if the processor has none that `instructions`
/// allows.
pub(super) fn classify(masks: &mut Masks, padded: &[u8], instructions: Instructions) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if instructions == Instructions::Best && avx512::is_there() {
        // SAFETY: the processor has all that the function asks for, as `is_there` has just found.
        return Some(unsafe { avx512::classify(masks, padded) });
    }
    #[cfg(target_arch = "x86_64")]
    if instructions >= Instructions::Vectors && std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2, which is all that the function asks for.
        return Some(unsafe { avx2::classify(masks, padded) });
    }
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    if instructions >= Instructions::Vectors && std::arch::is_aarch64_feature_detected!("neon") {
        // SAFETY: the processor has NEON, which is all that the function asks for.
        return Some(unsafe { neon::classify(masks, padded) });
    }
    let _ = (masks, padded, instructions);
    None
}

/// `line_ends::count_line_ends`, compiled for the widest vectors that this processor has.
pub(super) fn count_line_ends(bytes: &[u8]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if avx512::is_there() {
        // SAFETY: the processor has all that the function asks for, as `is_there` has just found.
        return unsafe { avx512::count_line_ends(bytes) };
    }
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide(bytes: &[u8]) -> usize {
            line_ends::count_line_ends(bytes)
        }
        // SAFETY: the processor has AVX2, which is all that the function asks for.
        return unsafe { wide(bytes) };
    }
    line_ends::count_line_ends(bytes)
}

/// Up to 32 bytes to compare with the input, and the mask that selects them from a 32-byte load.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct MaskedLiteral {
    bytes: [u8; Self::BYTES],
    mask: [u8; Self::BYTES],
}

impl MaskedLiteral {
    pub const BYTES: usize = 32;
    /// A literal that matches no input.
    pub const NOTHING: Self = Self { bytes: [1; _], mask: [0; _] };

    pub fn new(literal: &[u8]) -> Self {
        let bytes = std::array::from_fn(|at| literal.get(at).copied().unwrap_or(0));
        Self { bytes, mask: std::array::from_fn(|at| if at < literal.len() { u8::MAX } else { 0 }) }
    }

    #[inline(always)]
    fn starts(&self, found: &[u8; Self::BYTES]) -> bool {
        let half = |bytes: &[u8; Self::BYTES], half: usize| u128::from_ne_bytes(bytes.as_chunks().0[half]);
        let differences = |at: usize| half(found, at) & half(&self.mask, at) ^ half(&self.bytes, at);
        differences(0) | differences(1) == 0
    }
}

/// A loop that is compiled once for each set of instructions.
pub(super) trait Kernel {
    /// The buffer that the loop writes to.
    type Buffer;
    type Output;

    /// Runs the loop. `starts` tests whether 32 bytes of input start with a literal, using the chosen
    /// instructions.
    fn run(
        self,
        buffer: &mut Self::Buffer,
        starts: impl Fn(&MaskedLiteral, &[u8; MaskedLiteral::BYTES]) -> bool,
    ) -> Self::Output;
}

pub(super) fn run<K: Kernel>(kernel: K, buffer: &mut K::Buffer, instructions: Instructions) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if instructions >= Instructions::Vectors
        && std::arch::is_x86_feature_detected!("avx2")
        && std::arch::is_x86_feature_detected!("bmi2")
    {
        // SAFETY: the processor has AVX2 and BMI2, which is all that the function asks for.
        return unsafe { avx2::run(kernel, buffer) };
    }
    let _ = instructions;
    kernel.run(buffer, MaskedLiteral::starts)
}

/// For each high nibble, its bit in a row of an `AsciiSet`. Bytes beyond ASCII have none.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
const HIGH_NIBBLE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::super::masks::{BlockBits, Masks, SETS};

    #[target_feature(enable = "avx2")]
    fn load(bytes: &[u8; 32]) -> __m256i {
        // SAFETY: the reference covers the 32 bytes that are read, and the load needs no alignment.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    #[target_feature(enable = "avx2")]
    fn table(entries: [u8; 16]) -> __m256i {
        load(&std::array::from_fn(|at| entries[at % 16]))
    }

    #[target_feature(enable = "avx2,bmi2")]
    pub(super) fn run<K: super::Kernel>(kernel: K, buffer: &mut K::Buffer) -> K::Output {
        kernel.run(buffer, |literal, found| {
            let kept = _mm256_and_si256(load(found), load(&literal.mask));
            let differences = _mm256_xor_si256(kept, load(&literal.bytes));
            _mm256_testz_si256(differences, differences) == 1
        })
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn classify(masks: &mut Masks, padded: &[u8]) -> usize {
        let high_nibble_bits = table(super::HIGH_NIBBLE_BITS);
        let sets = SETS.map(|set| table(set.0));
        masks.fill(padded, |block| {
            let mut outside = BlockBits::default();
            for (half, bytes) in block.as_chunks().0.iter().enumerate() {
                let bytes = load(bytes);
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
                let bit = _mm256_shuffle_epi8(high_nibble_bits, high);
                for (outside, &set) in outside.iter_mut().zip(&sets) {
                    let found = _mm256_and_si256(_mm256_shuffle_epi8(set, bytes), bit);
                    let absent = _mm256_movemask_epi8(_mm256_cmpeq_epi8(found, _mm256_setzero_si256()));
                    *outside |= u64::from(absent.cast_unsigned()) << (32 * half);
                }
            }
            [!outside[0], !outside[1], !outside[2]]
        })
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use super::super::masks::{Masks, SETS};

    /// Whether to use AVX-512. VBMI is required only to exclude older processors, which lower their clock speed
    /// for 512-bit instructions.
    pub(super) fn is_there() -> bool {
        is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi")
    }

    #[target_feature(enable = "avx512bw")]
    fn load(bytes: &[u8; 64]) -> __m512i {
        // SAFETY: the reference covers the 64 bytes that are read, and the load needs no alignment.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[target_feature(enable = "avx512bw")]
    pub(super) fn classify(masks: &mut Masks, padded: &[u8]) -> usize {
        let table = |entries: [u8; 16]| load(&std::array::from_fn(|at| entries[at % 16]));
        let (high_nibble_bits, sets) = (table(super::HIGH_NIBBLE_BITS), SETS.map(|set| table(set.0)));
        masks.fill(padded, |block| {
            let bytes = load(block);
            let high = _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), _mm512_set1_epi8(15));
            let bit = _mm512_shuffle_epi8(high_nibble_bits, high);
            let members = |set: usize| _mm512_test_epi8_mask(_mm512_shuffle_epi8(sets[set], bytes), bit);
            [members(0), members(1), members(2)]
        })
    }

    #[target_feature(enable = "avx512bw")]
    pub(super) fn count_line_ends(bytes: &[u8]) -> usize {
        super::line_ends::count_line_ends(bytes)
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon {
    use std::arch::aarch64::*;

    use super::super::masks::{Masks, SETS};

    #[target_feature(enable = "neon")]
    fn load(bytes: &[u8; 16]) -> uint8x16_t {
        // SAFETY: the reference covers the 16 bytes that are read, and the load needs no alignment.
        unsafe { vld1q_u8(bytes.as_ptr()) }
    }

    #[target_feature(enable = "neon")]
    pub(super) fn classify(masks: &mut Masks, padded: &[u8]) -> usize {
        let high_nibble_bits = load(&super::HIGH_NIBBLE_BITS);
        let lane_bits = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        let sets = SETS.map(|set| load(&set.0));
        masks.fill(padded, |block| {
            let quarters = block.as_chunks().0;
            let bytes = [0, 1, 2, 3].map(|at| load(&quarters[at]));
            let low = bytes.map(|bytes| vandq_u8(bytes, vdupq_n_u8(15)));
            let bit = bytes.map(|bytes| vqtbl1q_u8(high_nibble_bits, vshrq_n_u8::<4>(bytes)));
            sets.map(|set| {
                let [a, b, c, d] =
                    [0, 1, 2, 3].map(|at| vandq_u8(vtstq_u8(vqtbl1q_u8(set, low[at]), bit[at]), lane_bits));
                // Three rounds of pairwise sums pack each eight lanes into one byte.
                let sums = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
                vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)))
            })
        })
    }
}
