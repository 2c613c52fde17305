//! Answers as text, and files that are replaced whole or not at all.

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
mod csv;
mod destination;
pub(crate) mod file;
pub(crate) mod frame;
pub(crate) mod grid;
mod json;
mod pieces;
pub(crate) mod temporary;
pub(crate) mod terminal;
#[cfg(test)]
mod tests;
pub(crate) mod types;
mod xml;

use std::path::Path;

use self::frame::Frame;
pub(crate) use self::pieces::Pieces;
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

/// With `raw`, CSV keeps even the keys that a spreadsheet would run as formulas. What has to be known before the
/// first byte is computed on up to `threads` threads.
pub(crate) fn pieces(answer: &Answer, format: Format, raw: bool, threads: usize) -> Result<Pieces<'_>> {
    match (answer, format) {
        (Answer::Table(table), _) => table_pieces(table, format, raw, threads),
        (Answer::Forest(trees), Format::Xml) => Ok(xml::forest(trees)),
        (Answer::Forest(_), _) => Err(Error::query("this plan gives trees, which print only as XML")
            .with_help("use --format xml, or put a `table` operator on top")),
    }
}

pub(crate) fn table_pieces(table: &Table, format: Format, raw: bool, threads: usize) -> Result<Pieces<'_>> {
    Ok(match format {
        Format::Table => terminal::pieces(table, threads),
        Format::Csv => csv::pieces(table, raw),
        Format::Json => json::pieces(table),
        Format::Xml => xml::table(table),
        Format::Parquet | Format::Arrow => {
            Pieces::whole(render_frame(&Frame::new(table, Numbers::Exact, threads), format)?)
        }
    })
}

/// All of [`pieces`] at once, on the calling thread.
pub(crate) fn render(answer: &Answer, format: Format, raw: bool) -> Result<Vec<u8>> {
    Ok(pieces(answer, format, raw, 1)?.joined(1))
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
