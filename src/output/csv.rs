//! CSV that is safe to open in a spreadsheet.

use std::borrow::Cow;
use std::fmt::Write;

use super::grid::{Field, Grid};
use crate::algebra::{Datum, Table};
use crate::error::{Error, Result};
use crate::number::Decimal;

pub(super) fn render(table: &Table, raw: bool) -> Result<Vec<u8>> {
    write(&Grid::new(table), raw).map_err(|cause| Error::io("CSV output", &cause))
}

fn write(grid: &Grid<'_>, raw: bool) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let (end_of_record, mut digits): ([&str; 0], _) = ([], String::new());
    writer.write_record(grid.header().iter().map(|name| as_text(name, raw).into_owned()))?;
    for line in 0..grid.len() {
        for field in grid.fields(line) {
            match field {
                Field::Key(row) => writer.write_field(&*as_text(&row.key(), raw)),
                Field::Text(text) => writer.write_field(&*as_text(text.unwrap_or_default(), raw)),
                Field::Value(Datum::Text(text)) => writer.write_field(&*as_text(&text, raw)),
                Field::Value(Datum::Number(number)) => {
                    digits.clear();
                    write!(digits, "{number}").map_err(std::io::Error::other)?;
                    writer.write_field(&digits)
                }
                Field::Value(Datum::Empty) => writer.write_field(""),
            }?;
        }
        writer.write_record(end_of_record)?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// A leading `'` stops a spreadsheet from running text as a formula. A signed number is no formula.
fn as_text(text: &str, raw: bool) -> Cow<'_, str> {
    let would_run = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && Decimal::parse(text, None).is_err();
    if would_run && !raw { format!("'{text}").into() } else { text.into() }
}
