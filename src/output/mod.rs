//! Answers as text, and files that are replaced whole or not at all.

mod csv;
pub(crate) mod file;
pub(crate) mod grid;
mod json;
pub(crate) mod terminal;
mod xml;

use std::path::Path;

use crate::algebra::Answer;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
    Xml,
}

impl Format {
    pub fn of_file(path: &Path) -> Option<Self> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }
}

/// With `raw`, CSV keeps even the keys that a spreadsheet would run as formulas.
pub(crate) fn render(answer: &Answer, format: Format, raw: bool) -> Result<Vec<u8>> {
    match (answer, format) {
        (Answer::Table(table), Format::Table) => Ok(terminal::render(table).into_bytes()),
        (Answer::Table(table), Format::Csv) => csv::render(table, raw),
        (Answer::Table(table), Format::Json) => Ok(json::render(table).into_bytes()),
        (Answer::Table(table), Format::Xml) => Ok(xml::table(table).into_bytes()),
        (Answer::Forest(trees), Format::Xml) => Ok(xml::forest(trees).into_bytes()),
        (Answer::Forest(_), _) => Err(Error::query("this plan gives trees, which print only as XML")
            .with_help("use --format xml, or put a `table` operator on top")),
    }
}
