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

/// The bytes of a result, made as they are taken. A table pads each line to its widest entries and JSON repeats
/// the names of the columns, so the whole may be far larger than the answer, and is never held.
pub(crate) type Pieces<'a> = Box<dyn Iterator<Item = Vec<u8>> + 'a>;

/// With `raw`, CSV keeps even the keys that a spreadsheet would run as formulas.
pub(crate) fn pieces(answer: &Answer, format: Format, raw: bool) -> Result<Pieces<'_>> {
    match (answer, format) {
        (Answer::Table(table), _) => table_pieces(table, format, raw),
        (Answer::Forest(trees), Format::Xml) => Ok(one_piece(xml::forest(trees))),
        (Answer::Forest(_), _) => Err(Error::query("this plan gives trees, which print only as XML")
            .with_help("use --format xml, or put a `table` operator on top")),
    }
}

pub(crate) fn table_pieces(table: &Table, format: Format, raw: bool) -> Result<Pieces<'_>> {
    Ok(match format {
        Format::Table => Box::new(terminal::lines(table).map(String::into_bytes)),
        Format::Csv => one_piece(csv::render(table, raw)?),
        Format::Json => Box::new(json::lines(table).map(String::into_bytes)),
        Format::Xml => one_piece(xml::table(table)),
        Format::Parquet | Format::Arrow => {
            one_piece(render_frame(&Frame::new(table, Numbers::Exact), format)?)
        }
    })
}

pub(crate) fn one_piece(bytes: impl Into<Vec<u8>>) -> Pieces<'static> {
    Box::new(std::iter::once(bytes.into()))
}

pub(crate) fn joined(pieces: Pieces<'_>) -> Vec<u8> {
    let appended = |mut all: Vec<u8>, piece: Vec<u8>| {
        all.extend(piece);
        all
    };
    pieces.reduce(appended).unwrap_or_default()
}

/// All of [`pieces`] at once.
pub(crate) fn render(answer: &Answer, format: Format, raw: bool) -> Result<Vec<u8>> {
    pieces(answer, format, raw).map(joined)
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
