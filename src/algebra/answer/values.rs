//! The column of a measure, in one word for each ordinary number.

use std::fmt;

use crate::number::Decimal;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Datum {
    Empty,
    Number(Decimal),
    Text(String),
}

impl Datum {
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Empty => None,
            Self::Number(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.clone()),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct MeasureColumn {
    /// For each line, a tag in the low byte and a payload above it. A tag below [`WIDE`] is the scale of a
    /// number, and its payload is the units.
    words: Vec<i64>,
    /// The units that do not fit a payload.
    wide: Vec<i128>,
    texts: Vec<Box<str>>,
}

/// This tag plus a scale marks a number whose payload is an index into `wide`.
const WIDE: u8 = 64;
/// The payload is an index into `texts`.
const TEXT: u8 = 128;
const EMPTY: u8 = 129;

impl MeasureColumn {
    pub fn with_capacity(lines: usize) -> Self {
        Self { words: Vec::with_capacity(lines), ..Self::default() }
    }

    #[inline]
    pub fn push(&mut self, value: Datum) {
        let (payload, tag) = match value {
            Datum::Empty => (0, EMPTY),
            Datum::Number(number) => match i64::try_from(number.units()) {
                Ok(units) if units << 8 >> 8 == units => (units, number.scale()),
                _ => {
                    self.wide.push(number.units());
                    (self.wide.len() as i64 - 1, WIDE + number.scale())
                }
            },
            Datum::Text(text) => {
                self.texts.push(text.into());
                (self.texts.len() as i64 - 1, TEXT)
            }
        };
        self.words.push(payload << 8 | i64::from(tag));
    }

    #[inline]
    pub fn get(&self, line: usize) -> Datum {
        let word = self.words[line];
        let payload = word >> 8;
        match word as u8 {
            scale @ ..WIDE => Datum::Number(Decimal::small(payload, scale)),
            tag @ WIDE..TEXT => Datum::Number(
                Decimal::new(self.wide[payload as usize].into(), tag - WIDE)
                    .expect("the units and the scale were those of a decimal"),
            ),
            TEXT => Datum::Text(self.texts[payload as usize].to_string()),
            _ => Datum::Empty,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Datum> {
        (0..self.words.len()).map(|line| self.get(line))
    }
}

impl FromIterator<Datum> for MeasureColumn {
    fn from_iter<I: IntoIterator<Item = Datum>>(values: I) -> Self {
        let values = values.into_iter();
        let mut column = Self::with_capacity(values.size_hint().0);
        values.for_each(|value| column.push(value));
        column
    }
}

/// By value, as for decimals.
impl PartialEq for MeasureColumn {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for MeasureColumn {}

impl fmt::Debug for MeasureColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(units: i128, scale: u8) -> Datum {
        Datum::Number(Decimal::new(units.into(), scale).unwrap())
    }

    #[test]
    fn every_kind_of_value_comes_back_as_it_went_in() {
        let mut values = vec![Datum::Empty, Datum::Text(String::new()), Datum::Text("é".to_owned())];
        for units in [0, 1, (1 << 55) - 1, 1 << 55, (1 << 55) + 1, 1 << 63, 10_i128.pow(38) - 1] {
            values.extend(
                [0, 6, 38].into_iter().flat_map(|scale| [number(units, scale), number(-units, scale)]),
            );
        }
        let column: MeasureColumn = values.iter().cloned().collect();
        assert_eq!(format!("{column:?}"), format!("{values:?}"));
    }

    #[test]
    fn columns_compare_by_value() {
        let column = |units, scale| MeasureColumn::from_iter([number(units, scale)]);
        assert_eq!(column(25, 1), column(25 * 10_i128.pow(30), 31));
        assert_ne!(column(25, 1), column(25, 2));
    }
}
