//! The table that a run gives.

use std::fmt;

use super::{Error, Result};
use crate::algebra::{self, Table};
use crate::number::Decimal;
use crate::output::frame::{Frame, Values};
use crate::output::types::{self, ColumnType};
use crate::output::{self, terminal};
use crate::xml::ReadOptions;
use crate::{error, notes};

/// A table with the CSV's columns: `DIM`, `DIM_level` and perhaps `DIM_label` for each dimension, then the measures.
///
/// A total has no key and the level `(all)`. The missing row has no key and the level that was asked for.
/// It prints as the command's table does.
#[derive(Clone, Debug)]
pub struct Answer {
    table: Table,
    frame: Frame,
    numbers: types::Numbers,
    notes: Vec<Note>,
    denies_warnings: bool,
    threads: usize,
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

/// The types that measures have in Arrow and Parquet. Either way they follow from the query, and not from the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Numbers {
    /// The decimals of [`Column::decimal_type`].
    #[default]
    Exact,
    /// `Int64` for counts, and `Float64` for the rest.
    Native,
}

impl Answer {
    pub(super) fn new(answer: algebra::Answer, mut notes: Vec<Note>, options: &ReadOptions) -> Result<Self> {
        let ReadOptions { denies_warnings, threads, .. } = *options;
        match answer {
            algebra::Answer::Table(table) => {
                let numbers = types::Numbers::Exact;
                let frame = Frame::new(&table, numbers, threads);
                notes.extend(frame.renaming.clone().map(|remark| Note(notes::Note::Remark(remark))));
                Ok(Self { table, frame, numbers, notes, denies_warnings, threads })
            }
            algebra::Answer::Forest(_) => {
                Err(Error::new(error::Error::query("this plan gives trees, and no table")))
            }
        }
    }

    /// The same answer with these types in Arrow and Parquet. Its [`Value`]s stay exact.
    #[must_use]
    pub fn with_numbers(self, numbers: Numbers) -> Self {
        let numbers = match numbers {
            Numbers::Exact => types::Numbers::Exact,
            Numbers::Native => types::Numbers::Native,
        };
        if numbers == self.numbers {
            self
        } else {
            Self { frame: Frame::new(&self.table, numbers, self.threads), numbers, ..self }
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

    /// Its columns. A name that repeats, in any case, gets `_2`, `_3` and so on.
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

    /// A warning for each measure whose values do not fit the type that the query gives it, so that it has
    /// another type in Arrow and Parquet. These are not among the [`notes`](Self::notes), as no other format has types.
    ///
    /// Under [`Options::deny_warnings`](crate::Options::deny_warnings), asking for Arrow or Parquet fails if there is one.
    pub fn type_warnings(&self) -> Vec<Note> {
        types::warnings(&self.table, self.numbers)
            .map(|warning| Note(notes::Note::Warning(warning)))
            .collect()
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
        let written = if form.is_binary() {
            self.typed_frame().and_then(|frame| output::render_frame(frame, form))
        } else {
            output::table_pieces(&self.table, form, format == Format::RawCsv, self.threads)
                .map(|pieces| pieces.joined(self.threads))
        };
        written.map_err(Error::new)
    }

    /// The table as Arrow has it: text is `Utf8`, and measures are as [`Numbers`] says.
    #[cfg(feature = "arrow")]
    pub fn to_record_batch(&self) -> Result<arrow_array::RecordBatch> {
        self.typed_frame().and_then(output::arrow::batch).map_err(Error::new)
    }

    fn typed_frame(&self) -> error::Result<&Frame> {
        if self.denies_warnings {
            notes::refusal(&types::warnings(&self.table, self.numbers).collect::<Vec<_>>())?;
        }
        Ok(&self.frame)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        terminal::pieces(&self.table, self.threads)
            .try_for_each(self.threads, |piece| f.write_str(&String::from_utf8_lossy(piece)))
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

    /// For a column of numbers under [`Numbers::Exact`], its precision and scale: 38 digits, with no places for
    /// a count, 18 for the quotients of a path, and 9 for the rest. [`Answer::type_warnings`] tells of exceptions.
    pub fn decimal_type(&self) -> Option<(u8, u8)> {
        match self.values {
            Values::Numbers(_, ColumnType::Decimal { precision, scale }) => Some((*precision, *scale)),
            _ => None,
        }
    }

    /// The name of its type in Arrow and Parquet: `string`, `int64`, `float64`, or one such as `decimal128(38, 9)`.
    pub fn type_name(&self) -> String {
        match self.values {
            Values::Numbers(_, of) => of.to_string(),
            Values::Text(_) => ColumnType::Text.to_string(),
        }
    }
}

fn value(values: &Values, row: usize) -> Value<'_> {
    match values {
        Values::Text(texts) => texts.get(row).map_or(Value::Empty, Value::Text),
        Values::Numbers(numbers, _) => {
            numbers.get(row).map_or(Value::Empty, |number| Value::Number(Number(number)))
        }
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
        types::nearest_float(self.0)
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
