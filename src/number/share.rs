//! The part of a fact that a row gets under `split`.

use ethnum::{I256, U256};

use super::Decimal;

/// A fraction of one, in fixed point, so that sums of shares do not depend on their order.
///
/// The unit has many small factors: halves, thirds, percentages and their products are exact,
/// and any other share is short by less than 10⁻³¹.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Share(pub(super) u128);

impl Share {
    pub const NONE: Self = Self(0);
    pub const WHOLE: Self = Self(
        2_u128.pow(24) * 3_u128.pow(8) * 5_u128.pow(12) * 7_u128.pow(3) * 121 * 13 * 17 * 19 * 23 * 29 * 31,
    );

    /// One of `parts` equal parts.
    #[inline]
    pub fn divided(self, parts: usize) -> Self {
        if parts == 1 { self } else { Self(self.0 / parts as u128) }
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::WHOLE, share) | (share, Self::WHOLE) => share,
            _ => Self((U256::new(self.0) * other.0 / Self::WHOLE.0).as_u128()),
        }
    }

    /// The share of each weight, none of them negative; equal shares when all are 0.
    pub fn in_proportion(weights: &[Decimal]) -> impl Iterator<Item = Self> {
        let scale = weights.iter().map(|weight| weight.scale()).max().unwrap_or(0);
        let largest = weights.iter().map(|weight| weight.units_at(scale)).max().unwrap_or_default();
        // Weights that span more than 38 digits lose their lowest bits, which no share could show.
        let shift = 128_u32.saturating_sub(largest.leading_zeros());
        let units = move |weight: &Decimal| weight.units_at(scale) >> shift;
        let sum: I256 = weights.iter().map(units).sum();
        weights.iter().map(move |weight| match sum {
            I256::ZERO => Self::WHOLE.divided(weights.len()),
            _ => Self((units(weight) * I256::from(Self::WHOLE.0) / sum).as_u128()),
        })
    }
}

impl std::ops::AddAssign for Share {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl std::iter::Sum for Share {
    fn sum<I: Iterator<Item = Self>>(shares: I) -> Self {
        Self(shares.map(|share| share.0).sum())
    }
}
