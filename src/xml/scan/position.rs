//! Lines and columns, counted a piece of input at a time rather than a token at a time.

use memchr::memrchr2;

use super::simd;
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

    /// Turns a position that was counted from 1:1 at `origin` into a position in the whole input.
    pub fn counted_from(self, origin: Self) -> Self {
        let column = if self.line == 1 { origin.column + self.column - 1 } else { self.column };
        Self { line: origin.line + self.line - 1, column }
    }

    /// The position after `bytes`, which start at `self`. They must be UTF-8, and must not end between a CR and
    /// its LF.
    fn behind(self, bytes: &[u8]) -> Self {
        let characters = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u64;
        let Some(last_end) = memrchr2(b'\n', b'\r', bytes) else {
            return Self { column: self.column + characters(bytes), ..self };
        };
        let ends = simd::count_line_ends(&bytes[..=last_end]);
        Self { line: self.line + ends as u64, column: characters(&bytes[last_end + 1..]) + 1 }
    }
}

/// Input that was removed just before `offset` without being parsed. Offsets do not count the removed bytes, but
/// lines and columns do.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub offset: usize,
    /// The lines and columns that the removed input covers, as the position of its end if it began at 1:1.
    pub extent: Position,
}

/// Finds the positions of offsets in the input that was just scanned. Ascending offsets cost one pass in all.
pub(crate) struct Locator<'a> {
    /// The bytes held back from earlier pieces of input, and then the latest piece.
    parts: [&'a [u8]; 2],
    gaps: &'a [Gap],
    offset: usize,
    start: Position,
    /// The latest offset asked for, and how many of the gaps stand in front of it.
    asked: (usize, usize),
    /// How many bytes of `parts` have been counted, and the position after them.
    reached: (usize, Position),
}

impl<'a> Locator<'a> {
    pub(super) fn new(parts: [&'a [u8]; 2], gaps: &'a [Gap], offset: usize, start: Position) -> Self {
        Self { parts, gaps, offset, start, asked: (0, 0), reached: (0, start) }
    }

    pub fn position(&mut self, offset: usize) -> Position {
        if offset < self.asked.0 {
            (self.asked.1, self.reached) = (0, (0, self.start));
        }
        self.asked.0 = offset;
        while let Some(gap) = self.gaps.get(self.asked.1).filter(|gap| gap.offset <= offset) {
            self.reached.1 = gap.extent.counted_from(self.advance(gap.offset));
            self.asked.1 += 1;
        }
        self.advance(offset)
    }

    fn advance(&mut self, offset: usize) -> Position {
        let [first, second] = self.parts;
        let mut to = offset.saturating_sub(self.offset).min(first.len() + second.len());
        let (mut from, mut position) = self.reached;
        let byte = |at: usize| first.get(at).or_else(|| second.get(at - first.len()));
        let splits_line_end = |at: usize| at > 0 && byte(at - 1) == Some(&b'\r') && byte(at) == Some(&b'\n');
        to -= usize::from(splits_line_end(to));
        if from < first.len() && to > first.len() {
            position = position.behind(&first[from..]);
            from = first.len() + usize::from(splits_line_end(first.len()));
        }
        let rest =
            if to > first.len() { &second[from - first.len()..to - first.len()] } else { &first[from..to] };
        self.reached = (to, position.behind(rest));
        self.reached.1
    }
}
