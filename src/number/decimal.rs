//! A decimal that never rounds. The decimal crates round silently once a sum outgrows 28 digits.

use std::cmp::Ordering;
use std::fmt;

use ethnum::I256;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde::{Deserialize, Serialize};

/// A number needs more than 38 digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Overflow;

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "overflow: the number needs more than {} digits", Decimal::DIGITS)
    }
}

/// `units / 10^scale`. Equality and order go by value, so `1.50` is `1.5`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Decimal {
    units: i128,
    scale: u8,
}

pub(super) fn power_of_ten(exponent: u8) -> I256 {
    I256::new(POWERS_OF_TEN[usize::from(exponent)])
}

pub(crate) const POWERS_OF_TEN: [i128; Decimal::DIGITS as usize + 1] = {
    let (mut powers, mut exponent) = ([1; _], 1);
    while exponent <= Decimal::DIGITS as usize {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

impl Decimal {
    pub const DIGITS: u8 = 38;
    pub const ZERO: Self = Self { units: 0, scale: 0 };
    pub const ONE: Self = Self { units: 1, scale: 0 };

    /// For a `scale` of at most [`Self::DIGITS`].
    #[inline]
    pub const fn small(units: i64, scale: u8) -> Self {
        Self { units: units as i128, scale }
    }

    pub fn new(mut units: I256, mut scale: u8) -> Result<Self, Overflow> {
        let bound = power_of_ten(Self::DIGITS);
        while units >= bound || units <= -bound || scale > Self::DIGITS {
            if scale == 0 || units % 10 != 0 {
                return Err(Overflow);
            }
            units /= 10;
            scale -= 1;
        }
        Ok(Self { units: units.as_i128(), scale })
    }

    #[inline]
    pub fn units(self) -> i128 {
        self.units
    }

    #[inline]
    pub fn scale(self) -> u8 {
        self.scale
    }

    /// The same value with no trailing zeros after the point.
    pub fn trimmed(mut self) -> Self {
        while self.scale > 0 && self.units % 10 == 0 {
            self = Self { units: self.units / 10, scale: self.scale - 1 };
        }
        self
    }

    /// The part in front of the point.
    pub fn truncated(self) -> i128 {
        self.units / POWERS_OF_TEN[usize::from(self.scale)]
    }

    pub fn is_negative(self) -> bool {
        self.units < 0
    }

    /// The units at a scale that is no smaller than this number's.
    pub(super) fn units_at(self, scale: u8) -> I256 {
        I256::new(self.units) * power_of_ten(scale - self.scale)
    }

    /// Both units, if they fit 64 bits, so that no sum or product of them has more than 38 digits.
    #[inline(always)]
    fn short_units(self, other: Self) -> Option<[i128; 2]> {
        Some([i64::try_from(self.units).ok()?.into(), i64::try_from(other.units).ok()?.into()])
    }

    #[inline]
    pub fn checked_add(self, other: Self) -> Result<Self, Overflow> {
        let scale = self.scale.max(other.scale);
        if let Some([left, right]) =
            self.short_units(other).filter(|_| self.scale.abs_diff(other.scale) <= 18)
        {
            let factor = |number: Self| POWERS_OF_TEN[usize::from(scale - number.scale)];
            return Ok(Self { units: left * factor(self) + right * factor(other), scale });
        }
        Self::new(self.units_at(scale) + other.units_at(scale), scale)
    }

    #[inline]
    pub fn checked_mul(self, other: Self) -> Result<Self, Overflow> {
        let scale = self.scale + other.scale;
        match self.short_units(other) {
            Some([left, right]) if scale <= Self::DIGITS => Ok(Self { units: left * right, scale }),
            _ => Self::new(I256::new(self.units) * I256::new(other.units), scale),
        }
    }

    pub fn to_ratio(self) -> BigRational {
        BigRational::new(self.units.into(), BigInt::from(10).pow(self.scale.into()))
    }

    /// The nearest decimal with this many places; halves go away from zero.
    pub fn rounded(ratio: &BigRational, places: u8) -> Result<Self, Overflow> {
        let mut units = (ratio * BigInt::from(10).pow(places.into())).round().to_integer();
        let mut scale = places;
        while scale > 0 && (&units % 10_u8) == BigInt::ZERO {
            units /= 10_u8;
            scale -= 1;
        }
        Self::new(I256::new(units.to_i128().ok_or(Overflow)?), scale)
    }

    /// The nearest double.
    #[inline]
    pub fn to_f64(self) -> f64 {
        // Doubles hold both operands exactly, so the division is the only rounding.
        match i64::try_from(self.units) {
            Ok(units) if units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS && self.scale <= 18 => {
                units as f64 / POWERS_OF_TEN[usize::from(self.scale)] as i64 as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }
}

impl From<i64> for Decimal {
    fn from(whole: i64) -> Self {
        Self::small(whole, 0)
    }
}

impl std::ops::Neg for Decimal {
    type Output = Self;

    fn neg(self) -> Self {
        Self { units: -self.units, scale: self.scale }
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.scale == other.scale {
            return self.units.cmp(&other.units);
        }
        let scale = self.scale.max(other.scale);
        self.units_at(scale).cmp(&other.units_at(scale))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl std::hash::Hash for Decimal {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.units_at(Self::DIGITS).hash(state);
    }
}

/// Plain digits: no exponent, no grouping and no trailing zeros.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = usize::from(self.scale);
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.units.unsigned_abs());
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        f.write_str(if self.is_negative() { "-" } else { "" })?;
        f.write_str(if whole.is_empty() { "0" } else { whole })?;
        match fraction.trim_end_matches('0') {
            "" => Ok(()),
            significant => {
                f.write_str(".")?;
                (fraction.len()..scale).try_for_each(|_| f.write_str("0"))?;
                f.write_str(significant)
            }
        }
    }
}
