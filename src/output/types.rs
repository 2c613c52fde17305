//! The type of a measure's column in a data frame. The kind of measure decides it, so that the files of one
//! query can be read together. Only a value that does not fit changes it, and that is warned of.

use std::fmt;

use crate::algebra::{Datum, NumberKind, Table, TableMeasure};
use crate::number::Decimal;
use crate::text::counted;

/// How measures are stored in Arrow and Parquet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Numbers {
    /// Decimals, with a scale that the kind of measure fixes
    #[default]
    Exact,
    /// int64 for counts, and float64 for the rest
    Native,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Decimal { precision: u8, scale: u8 },
    Int64,
    Float64,
}

impl ColumnType {
    /// The type that the query gives a measure.
    fn declared(kind: Option<NumberKind>, numbers: Numbers) -> Self {
        let decimal = |scale| Self::Decimal { precision: Decimal::DIGITS, scale };
        match (kind, numbers) {
            (None, _) => Self::Text,
            (Some(NumberKind::Count), Numbers::Native) => Self::Int64,
            (Some(_), Numbers::Native) => Self::Float64,
            (Some(NumberKind::Count), Numbers::Exact) => decimal(0),
            (Some(NumberKind::Amount), Numbers::Exact) => decimal(9),
            (Some(NumberKind::Quotient), Numbers::Exact) => decimal(18),
        }
    }

    /// The type of a measure, in every column that a pivot gives it, and a warning if its values decided that.
    pub fn of_measure(table: &Table, at: usize, numbers: Numbers) -> (Self, Option<String>) {
        let TableMeasure { name, kind, values } = &table.measures[at];
        let declared = Self::declared(*kind, numbers);
        let Some((needed, cause)) = declared.widened(values.iter()) else {
            return (declared, None);
        };
        let advice = match needed {
            Self::Decimal { precision: Decimal::DIGITS, .. } => "; --numbers native always gives float64",
            Self::Decimal { .. } => {
                ", and polars and Spark read no decimal256; --numbers native always gives float64"
            }
            _ => "",
        };
        let warning = format!(
            "`{name}` has {cause}, so its type is {needed} where other results of this query have {declared}{advice}"
        );
        (needed, Some(warning))
    }

    /// The nearest type that holds all the values, if this one does not, and what they need it for.
    fn widened(self, values: impl Iterator<Item = Datum>) -> Option<(Self, String)> {
        let (mut places, mut whole_digits, mut are_int64) = (0, 0, true);
        for value in values.take_while(|_| self != Self::Text) {
            let number = match value {
                Datum::Empty => continue,
                Datum::Text(_) => return Some((Self::Text, "a value that is no number".to_owned())),
                Datum::Number(number) => number.trimmed(),
            };
            let digits = number.units().unsigned_abs().checked_ilog10().map_or(0, |log| log as u8 + 1);
            places = places.max(number.scale());
            whole_digits = whole_digits.max(digits.saturating_sub(number.scale()));
            are_int64 &= number.scale() == 0 && i64::try_from(number.units()).is_ok();
        }
        match self {
            Self::Int64 if !are_int64 => Some((Self::Float64, "a value beyond 64-bit integers".to_owned())),
            Self::Decimal { precision, scale } if places > scale || whole_digits + scale > precision => {
                let wanted = scale.max(places);
                let needed = if whole_digits + places <= precision {
                    Self::Decimal { precision, scale: wanted.min(precision - whole_digits) }
                } else {
                    Self::Decimal { precision: 2 * precision, scale: wanted }
                };
                let cause = if whole_digits + wanted <= precision {
                    format!("a value with {}", counted(places.into(), "decimal place"))
                } else {
                    format!("values with up to {whole_digits} digits before the point and {places} after it")
                };
                Some((needed, cause))
            }
            _ => None,
        }
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Text => f.write_str("string"),
            Self::Decimal { precision: Decimal::DIGITS, scale } => {
                write!(f, "decimal128({}, {scale})", Decimal::DIGITS)
            }
            Self::Decimal { precision, scale } => write!(f, "decimal256({precision}, {scale})"),
            Self::Int64 => f.write_str("int64"),
            Self::Float64 => f.write_str("float64"),
        }
    }
}

/// The warnings for all of a table's measures.
pub(crate) fn warnings(table: &Table, numbers: Numbers) -> impl Iterator<Item = String> {
    (0..table.measures.len()).filter_map(move |at| ColumnType::of_measure(table, at, numbers).1)
}

/// The nearest float. Dividing by a power of ten would round twice.
pub(crate) fn nearest_float(number: Decimal) -> f64 {
    number.to_string().parse().unwrap_or(f64::NAN)
}
