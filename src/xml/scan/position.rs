//! Lines and columns, counted a window at a time rather than a token at a time.

use memchr::{memchr, memchr_iter, memrchr2};

use crate::error::Place;

/// A line and a column, both counted from 1; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    pub fn in_file(self, file: &str) -> Place {
        Place { file: file.to_owned(), line: self.line, column: self.column }
    }

    /// This position, given that what it counts from really stands at `origin`.
    pub fn counted_from(self, origin: Self) -> Self {
        let column = if self.line == 1 { origin.column + self.column - 1 } else { self.column };
        Self { line: origin.line + self.line - 1, column }
    }

    /// The position behind `text`, which does not end between a CR and its LF.
    fn behind(self, text: &str) -> Self {
        let bytes = text.as_bytes();
        let Some(last_end) = memrchr2(b'\n', b'\r', bytes) else {
            return Self { column: self.column + text.chars().count() as u64, ..self };
        };
        let mut ends = memchr_iter(b'\n', bytes).count();
        if memchr(b'\r', bytes).is_some() {
            ends += memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n')).count();
        }
        Self { line: self.line + ends as u64, column: text[last_end + 1..].chars().count() as u64 + 1 }
    }
}

/// Finds the positions of offsets in the text that was just scanned. Ascending offsets cost one pass in all.
pub(crate) struct Locator<'a> {
    text: &'a str,
    offset: usize,
    start: Position,
    reached: (usize, Position),
}

impl<'a> Locator<'a> {
    pub(super) fn new(text: &'a str, offset: usize, start: Position) -> Self {
        Self { text, offset, start, reached: (0, start) }
    }

    pub fn position(&mut self, offset: usize) -> Position {
        let mut at = self.text.floor_char_boundary(offset.saturating_sub(self.offset));
        if self.text[at..].starts_with('\n') && self.text[..at].ends_with('\r') {
            at -= 1;
        }
        let (from, position) = if at < self.reached.0 { (0, self.start) } else { self.reached };
        self.reached = (at, position.behind(&self.text[from..at]));
        self.reached.1
    }
}
