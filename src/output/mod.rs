//! Answers as text, and files that are replaced whole or not at all.

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
mod csv;
mod destination;
pub(crate) mod file;
pub(crate) mod frame;
pub(crate) mod grid;
mod json;
pub(crate) mod temporary;
pub(crate) mod terminal;
pub(crate) mod types;
mod xml;

use std::path::Path;

use self::frame::Frame;
use self::types::Numbers;
use crate::algebra::{Answer, Table};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
    Xml,
    Parquet,
    Arrow,
}

impl Format {
    #[cfg(feature = "cli")]
    pub fn of_file(path: &Path) -> Option<Self> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }
}

/// With `raw`, CSV keeps even the keys that a spreadsheet would run as formulas.
pub(crate) fn render(answer: &Answer, format: Format, raw: bool) -> Result<Vec<u8>> {
    match (answer, format) {
        (Answer::Table(table), _) => render_table(table, format, raw),
        (Answer::Forest(trees), Format::Xml) => Ok(xml::forest(trees).into_bytes()),
        (Answer::Forest(_), _) => Err(Error::query("this plan gives trees, which print only as XML")
            .with_help("use --format xml, or put a `table` operator on top")),
    }
}

pub(crate) fn render_table(table: &Table, format: Format, raw: bool) -> Result<Vec<u8>> {
    match format {
        Format::Table => Ok(terminal::render(table).into_bytes()),
        Format::Csv => csv::render(table, raw),
        Format::Json => Ok(json::render(table).into_bytes()),
        Format::Xml => Ok(xml::table(table).into_bytes()),
        Format::Parquet | Format::Arrow => render_frame(&Frame::new(table, Numbers::Exact), format),
    }
}

/// For one of the binary formats.
#[cfg(feature = "arrow")]
pub(crate) fn render_frame(frame: &Frame, format: Format) -> Result<Vec<u8>> {
    if format == Format::Parquet { arrow::parquet_file(frame) } else { arrow::ipc_file(frame) }
}

#[cfg(not(feature = "arrow"))]
pub(crate) fn render_frame(_: &Frame, _: Format) -> Result<Vec<u8>> {
    Err(Error::query("this xolap was built without Arrow and Parquet")
        .with_help("build it with the feature `arrow`"))
}
