//! Link tables as spreadsheets save them.

use std::path::Path;

use super::ReadOptions;
use super::input::read_table_text;
use crate::error::{Error, Place, Result};
use crate::limits::Limits;

const SEPARATORS: [u8; 4] = *b"\t,;|";
/// How far down the header may stand, below a title and notes.
const HEADER_ROWS: usize = 100;

/// Calls `row` with the trimmed cells of the named columns, for each row where one of them is not blank.
/// An error from `row` gets that row's place.
pub(crate) fn read_columns(
    path: &Path,
    columns: &[&str],
    options: &ReadOptions,
    mut row: impl FnMut(&[&str]) -> Result<()>,
) -> Result<()> {
    let text = read_table_text(path, options)?;
    let (name, mut has_full_row) = (path.display().to_string(), false);
    Table { name: &name, text: &text }.read(columns, &options.limits, |cells| {
        has_full_row = has_full_row || cells.iter().all(|cell| !cell.is_empty());
        row(cells)
    })?;
    if !has_full_row {
        options.notes.warn(format!("{name} has no row with values in `{}`", columns.join("` and `")));
    }
    Ok(())
}

pub(crate) struct Table<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
struct Dialect {
    separator: u8,
    quote: u8,
}

/// A row that may be the header.
struct Header {
    dialect: Dialect,
    cells: Vec<String>,
    start: usize,
    end: usize,
}

impl Table<'_> {
    pub fn read(
        &self,
        columns: &[&str],
        limits: &Limits,
        mut row: impl FnMut(&[&str]) -> Result<()>,
    ) -> Result<()> {
        let header = self.header(columns)?;
        let indexes = columns.iter().map(|column| self.index(&header, column)).collect::<Result<Vec<_>>>()?;
        let mut rows = Rows::new(self.text, header.end, header.dialect);
        let mut cells = Vec::new();
        loop {
            let start = rows.at;
            let at_row = |error: Error| error.at(self.place(start));
            if !rows.next(&mut cells).map_err(|error| error.within(self.name, self.text, 0))? {
                return Ok(());
            }
            if rows.at - start > limits.token_bytes {
                return Err(at_row(limits.token_too_long()));
            }
            if cells.iter().skip(header.cells.len()).any(|cell| !cell.is_empty()) {
                let cause =
                    format!("this row has {} cells, and the header has {}", cells.len(), header.cells.len());
                return Err(at_row(
                    Error::input(cause).with_help("put quotes around a cell that holds the separator"),
                ));
            }
            let picked: smallvec::SmallVec<[&str; 4]> =
                indexes.iter().map(|&index| cells.get(index).map_or("", |cell| cell.as_ref())).collect();
            // Tables that were joined end to end repeat their header.
            if picked.iter().any(|cell| !cell.is_empty()) && cells != header.cells {
                row(&picked).map_err(at_row)?;
            }
        }
    }

    /// The first row, in any dialect, that holds every column; or else the row that comes nearest.
    fn header(&self, columns: &[&str]) -> Result<Header> {
        let wanted: Vec<String> = columns.iter().map(|column| folded(column)).collect();
        let mut best: Option<(_, Header)> = None;
        for dialect in
            SEPARATORS.into_iter().flat_map(|separator| b"\"'".map(|quote| Dialect { separator, quote }))
        {
            let (mut rows, mut cells) = (Rows::new(self.text, 0, dialect), Vec::new());
            for _ in 0..HEADER_ROWS {
                let start = rows.at;
                match rows.next(&mut cells) {
                    Ok(true) => {}
                    Ok(false) => break,
                    // A title is free text, and may hold a stray quote.
                    Err(_) => {
                        rows.at = self.text[start..]
                            .find(['\r', '\n'])
                            .map_or(self.text.len(), |end| start + end + 1);
                        continue;
                    }
                }
                let names: Vec<String> = cells
                    .iter()
                    .map(|cell| folded(cell))
                    .filter(|name| !name.bytes().all(|byte| SEPARATORS.contains(&byte)))
                    .collect();
                let found = wanted.iter().filter(|column| names.contains(column)).count();
                let rank = (found, names.len().min(2), std::cmp::Reverse(start));
                if !names.is_empty() && best.as_ref().is_none_or(|(best, _)| rank > *best) {
                    let cells = cells.iter().map(|cell| cell.to_string()).collect();
                    best = Some((rank, Header { dialect, cells, start, end: rows.at }));
                }
            }
        }
        best.map(|(_, header)| header).ok_or_else(|| Error::input(format!("{}: is empty", self.name)))
    }

    /// A column spelt exactly so goes before one that differs in case or spacing.
    fn index(&self, header: &Header, column: &str) -> Result<usize> {
        let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..header.cells.len()).filter(|&index| same(&header.cells[index])).collect()
        };
        let mut found = matching(&|cell| cell == column);
        if found.is_empty() {
            found = matching(&|cell| folded(cell) == folded(column));
        }
        let error = match found[..] {
            [index] => return Ok(index),
            [] => Error::query(format!("the table has no column `{column}`"))
                .suggesting(column, header.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())),
            _ => Error::input(format!("the table has {} columns called `{column}`", found.len())),
        };
        Err(error.at(self.place(header.start)))
    }

    fn place(&self, offset: usize) -> Place {
        Place::in_text(self.name, self.text, offset)
    }
}

/// A column's name without regard to case, and with spaces, hyphens and underscores alike.
fn folded(name: &str) -> String {
    let name = crate::text::value(name).to_lowercase();
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '-' | '\u{FEFF}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Splits rows into cells. The csv crate would let a quote that is never closed swallow the rows below it,
/// and takes a quote after `, ` for text.
struct Rows<'a> {
    text: &'a str,
    at: usize,
    dialect: Dialect,
}

type Cell<'a> = std::borrow::Cow<'a, str>;

impl<'a> Rows<'a> {
    fn new(text: &'a str, at: usize, dialect: Dialect) -> Self {
        Self { text, at, dialect }
    }

    /// Whether there was another row.
    fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        cells.clear();
        // DOS programs end a file with Ctrl-Z.
        if matches!(&self.text[self.at..], "" | "\x1A") {
            return Ok(false);
        }
        loop {
            cells.push(self.cell()?);
            let rest = &self.text.as_bytes()[self.at..];
            self.at += if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) };
            if rest.first() != Some(&self.dialect.separator) {
                return Ok(true);
            }
        }
    }

    /// The text up to the next separator or line end.
    fn bare(&self, start: usize) -> &'a str {
        let rest = &self.text[start..];
        &rest[..memchr::memchr3(self.dialect.separator, b'\r', b'\n', rest.as_bytes()).unwrap_or(rest.len())]
    }

    fn cell(&mut self) -> Result<Cell<'a>> {
        let bare = self.bare(self.at);
        let quote = char::from(self.dialect.quote);
        if bare.trim_start().starts_with(quote) {
            let open = self.at + bare.len() - bare.trim_start().len();
            let close = self.closing_quote(open + 1);
            if let Some(close) = close.filter(|close| self.bare(close + 1).trim().is_empty()) {
                self.at = close + 1 + self.bare(close + 1).len();
                let inner = self.text[open + 1..close].trim();
                return Ok(if inner.contains([quote, '\r']) {
                    super::chars::with_line_feeds(inner)
                        .replace(&format!("{quote}{quote}"), &quote.to_string())
                        .into()
                } else {
                    inner.into()
                });
            }
            // `"Best" sellers` is text that happens to start with a quote.
            if close.is_none_or(|close| close >= self.at + bare.len()) {
                return Err(Error::input("the quote that opens this cell is not closed at the cell's end")
                    .with_help("inside a quoted cell, write a quote twice")
                    .at_offset(open));
            }
        }
        self.at += bare.len();
        Ok(bare.trim().into())
    }

    fn closing_quote(&self, mut from: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        loop {
            from += memchr::memchr(self.dialect.quote, &bytes[from..])?;
            if bytes.get(from + 1) != Some(&self.dialect.quote) {
                return Some(from);
            }
            from += 2;
        }
    }
}
