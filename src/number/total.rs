//! Running sums that come out the same in any order.

use ethnum::I256;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use serde::{Deserialize, Serialize};

use super::decimal::power_of_ten;
use super::{Decimal, Overflow, Share};

/// Averages, quotients and shares are rounded to this many places.
const PLACES: u8 = 6;

/// A sum of decimals, each weighted by a share.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Total {
    /// Values that count in full.
    #[serde(with = "Words")]
    whole: I256,
    /// The other values, times their shares.
    #[serde(with = "Words")]
    shared: I256,
    scale: u8,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "I256")]
struct Words([i128; 2]);

impl Total {
    pub fn add(&mut self, value: Decimal, share: Share) -> Result<(), Overflow> {
        if self.whole == I256::ZERO && self.shared == I256::ZERO {
            self.scale = self.scale.max(value.scale());
        }
        let units = I256::new(value.units());
        let (whole, shared) = if share == Share::WHOLE {
            (units, I256::ZERO)
        } else {
            (I256::ZERO, units * I256::from(share.0))
        };
        self.merge(Self { whole, shared, scale: value.scale() })
    }

    pub fn merge(&mut self, mut other: Self) -> Result<(), Overflow> {
        if self.scale != other.scale {
            let scale = self.scale.max(other.scale);
            self.rescale(scale)?;
            other.rescale(scale)?;
        }
        self.whole = self.whole.checked_add(other.whole).ok_or(Overflow)?;
        self.shared = self.shared.checked_add(other.shared).ok_or(Overflow)?;
        Ok(())
    }

    fn rescale(&mut self, scale: u8) -> Result<(), Overflow> {
        let factor = power_of_ten(scale - self.scale);
        for part in [&mut self.whole, &mut self.shared] {
            if *part != I256::ZERO {
                *part = part.checked_mul(factor).ok_or(Overflow)?;
            }
        }
        self.scale = scale;
        Ok(())
    }

    pub fn quantity(self) -> Result<Quantity, Overflow> {
        if self.shared == I256::ZERO {
            return Decimal::new(self.whole, self.scale).map(Quantity::Exact);
        }
        let big = |units: I256| BigInt::from_signed_bytes_le(&units.to_le_bytes());
        let unit = BigInt::from(Share::WHOLE.0);
        let numerator = big(self.whole) * &unit + big(self.shared);
        Ok(Quantity::Ratio(BigRational::new_raw(numerator, unit * BigInt::from(10).pow(self.scale.into()))))
    }
}

/// The value of a measure before it is shown. Only what division or shares produced is ever rounded, and only once.
#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Exact(Decimal),
    Ratio(BigRational),
}

impl Quantity {
    fn ratio(self) -> BigRational {
        match self {
            Self::Exact(decimal) => decimal.to_ratio(),
            Self::Ratio(ratio) => ratio,
        }
    }

    pub fn plus(self, other: Self) -> Result<Self, Overflow> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.checked_add(b).map(Self::Exact),
            (a, b) => Ok(Self::Ratio(a.ratio() + b.ratio())),
        }
    }

    pub fn times(self, other: Self) -> Result<Self, Overflow> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.checked_mul(b).map(Self::Exact),
            (a, b) => Ok(Self::Ratio(a.ratio() * b.ratio())),
        }
    }

    /// Nothing when the divisor is zero.
    pub fn over(self, divisor: Self) -> Option<Self> {
        let divisor = divisor.ratio();
        (!divisor.is_zero()).then(|| Self::Ratio(self.ratio() / divisor))
    }

    /// What is left after truncating division; nothing when the divisor is zero.
    pub fn remainder(self, divisor: Self) -> Option<Self> {
        let divisor = divisor.ratio();
        (!divisor.is_zero()).then(|| Self::Ratio(self.ratio() % divisor))
    }

    pub fn shown(&self) -> Result<Decimal, Overflow> {
        match self {
            Self::Exact(decimal) => Ok(*decimal),
            Self::Ratio(ratio) => Decimal::rounded(ratio, PLACES),
        }
    }
}
