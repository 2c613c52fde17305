//! The table that a run gives.

use std::fmt;

use super::{Error, Result};
use crate::algebra::{self, Table};
use crate::number::Decimal;
use crate::output::frame::{Frame, Values, decimal_type};
use crate::output::{self, terminal};
use crate::{error, notes};

/// A table with the CSV's columns: `DIM`, `DIM_level` and perhaps `DIM_label` for each dimension, then the measures.
///
/// A total has no key and the level `(all)`. The missing row has no key and the level that was asked for.
/// It prints as the command's table does.
#[derive(Clone, Debug)]
pub struct Answer {
    table: Table,
    frame: Frame,
    notes: Vec<Note>,
}

/// One column of an [`Answer`].
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    name: &'a str,
    values: &'a Values,
}

/// One field of an [`Answer`]. It prints as in raw CSV.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No key, or a measure of no values.
    Empty,
    /// A key, level or label.
    Text(&'a str),
    /// A measure.
    Number(Number),
}

/// An exact decimal: `units / 10^scale`. It prints as plain digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(Decimal);

/// What a run has to say beside its result. It prints as on the command's standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note(pub(super) notes::Note);

/// The forms that [`Answer::write`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// With a `'` before text that a spreadsheet would run as a formula.
    Csv,
    /// Without that.
    RawCsv,
    /// An array with an object for each row.
    Json,
    /// The witness tree of the rollup.
    Xml,
    /// A Parquet file.
    #[cfg(feature = "arrow")]
    Parquet,
    /// An Arrow IPC file.
    #[cfg(feature = "arrow")]
    Arrow,
}

impl Answer {
    pub(super) fn new(answer: algebra::Answer, notes: Vec<Note>) -> Result<Self> {
        match answer {
            algebra::Answer::Table(table) => Ok(Self { frame: Frame::new(&table), table, notes }),
            algebra::Answer::Forest(_) => {
                Err(Error::new(error::Error::query("this plan gives trees, and no table")))
            }
        }
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.frame.rows
    }

    /// Whether it has no rows, not even a total.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its columns. A name that repeats gets `_2`, `_3` and so on.
    pub fn columns(&self) -> Vec<Column<'_>> {
        self.frame
            .names
            .iter()
            .zip(&self.frame.columns)
            .map(|(name, values)| Column { name, values })
            .collect()
    }

    /// The column of that name.
    pub fn column(&self, name: &str) -> Option<Column<'_>> {
        self.columns().into_iter().find(|column| column.name == name)
    }

    /// The fields of a row. Panics if there is no such row.
    pub fn row(&self, row: usize) -> impl Iterator<Item = Value<'_>> {
        assert!(row < self.len(), "there is no row {row} among {}", self.len());
        self.frame.columns.iter().map(move |values| value(values, row))
    }

    /// Warnings, and remarks such as that rows overlap.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The bytes that the command writes in this format.
    pub fn write(&self, format: Format) -> Result<Vec<u8>> {
        let form = match format {
            Format::Csv | Format::RawCsv => output::Format::Csv,
            Format::Json => output::Format::Json,
            Format::Xml => output::Format::Xml,
            #[cfg(feature = "arrow")]
            Format::Parquet => output::Format::Parquet,
            #[cfg(feature = "arrow")]
            Format::Arrow => output::Format::Arrow,
        };
        output::render_table(&self.table, form, format == Format::RawCsv).map_err(Error::new)
    }

    /// The table as Arrow has it: text is `Utf8`, and measures are decimals of [`Column::decimal_type`].
    #[cfg(feature = "arrow")]
    pub fn to_record_batch(&self) -> Result<arrow_array::RecordBatch> {
        output::arrow::batch(&self.frame).map_err(Error::new)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&terminal::render(&self.table))
    }
}

impl<'a> Column<'a> {
    /// As in the CSV's header.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Its field in a row. Panics if there is no such row.
    pub fn value(&self, row: usize) -> Value<'a> {
        value(self.values, row)
    }

    /// For a column of numbers, the precision and scale that hold them all. The precision is 38 unless 76 is needed.
    pub fn decimal_type(&self) -> Option<(u8, u8)> {
        match self.values {
            Values::Numbers(numbers) => Some(decimal_type(numbers)),
            Values::Text(_) => None,
        }
    }
}

fn value(values: &Values, row: usize) -> Value<'_> {
    match values {
        Values::Text(texts) => texts[row].as_deref().map_or(Value::Empty, Value::Text),
        Values::Numbers(numbers) => numbers[row].map_or(Value::Empty, |number| Value::Number(Number(number))),
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.pad(""),
            Self::Text(text) => f.pad(text),
            Self::Number(number) => number.fmt(f),
        }
    }
}

impl Number {
    /// Its digits, of which there are at most 38.
    pub fn units(self) -> i128 {
        self.0.units()
    }

    /// How many of them stand after the point. The last of those is never 0.
    pub fn scale(self) -> u8 {
        self.0.scale()
    }

    /// The nearest binary floating-point number.
    pub fn to_f64(self) -> f64 {
        self.0.to_string().parse().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(!self.0.is_negative(), "", self.0.to_string().trim_start_matches('-'))
    }
}

impl Note {
    /// Whether the result may not be what was meant. Other notes only help to read it.
    pub fn is_warning(&self) -> bool {
        matches!(self.0, notes::Note::Warning(_))
    }

    /// The text, without `warning:` or `note:` in front.
    pub fn message(&self) -> &str {
        let (notes::Note::Warning(text) | notes::Note::Remark(text) | notes::Note::Overlap(text)) = &self.0;
        text
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
