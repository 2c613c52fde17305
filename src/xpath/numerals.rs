//! XPath's doubles: reading them, printing them, and arithmetic that keeps decimals exact.

use super::{DoubtKind, Operator};
use crate::number::{Amount, BadNumber, DecimalMark};

/// Doubles hold every whole number up to this one.
const EXACT_BELOW: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The number that XPath reads in a text, or NaN. A sign and an exponent are allowed.
pub(crate) fn number(text: &str) -> f64 {
    let text = text.trim();
    // Rust would also read `inf` and `nan`.
    let numeric = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| numeric).unwrap_or(f64::NAN)
}

/// The number in a value of the data: as a measure reads it, and failing that as XPath does.
/// A blank value is no number and raises no doubt.
pub(crate) fn data_number(text: &str, mark: Option<DecimalMark>) -> Result<f64, Option<DoubtKind>> {
    match Amount::parse(text.trim(), mark) {
        Ok(amount) => Ok(amount.value.to_f64()),
        Err(problem) => Some(number(text)).filter(|number| !number.is_nan()).ok_or(match problem {
            _ if text.trim().is_empty() => None,
            BadNumber::Ambiguous | BadNumber::OtherMark => Some(DoubtKind::MisreadNumber),
            _ => Some(DoubtKind::NoNumber),
        }),
    }
}

pub(super) fn number_text(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        // Adding zero turns -0 into 0.
        _ => (number + 0.0).to_string(),
    }
}

/// Halves go up, toward positive infinity.
pub(super) fn round(number: f64) -> f64 {
    let below = number.floor();
    (if number - below >= 0.5 { below + 1.0 } else { below }).copysign(number)
}

/// A double that stands for a decimal of up to nine places, as a whole number of units and the units in 1.
fn as_decimal(number: f64) -> Option<(f64, f64)> {
    let scaled = (0..=9).map(|places| 10_f64.powi(places)).map(|one| (round(number * one), one));
    scaled.take_while(|(units, _)| units.abs() < EXACT_BELOW).find(|(units, one)| units / one == number)
}

impl Operator {
    /// Decimals are combined as whole numbers and rounded once, so that `0.1 + 0.2 = 0.3` holds.
    pub fn of_numbers(self, left: f64, right: f64) -> f64 {
        let Some(((left_units, left_one), (right_units, right_one))) =
            as_decimal(left).zip(as_decimal(right))
        else {
            return self.in_binary(left, right);
        };
        let one = left_one.max(right_one);
        let aligned = self.in_binary(left_units * (one / left_one), right_units * (one / right_one));
        match self {
            Self::Multiply => left_units * right_units / (left_one * right_one),
            Self::Divide => aligned,
            Self::Add | Self::Subtract | Self::Modulo => aligned / one,
        }
    }

    fn in_binary(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}
