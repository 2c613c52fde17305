//! The bytes of a result, formatted on several threads as they are taken. A table pads each line to its widest
//! entries and JSON repeats the names of the columns, so the whole may be far larger than the answer, and is
//! never held.

use std::convert::Infallible;
use std::fmt::Write;
use std::iter::from_fn;

use crate::algebra::Heading;
use crate::number::Decimal;
use crate::parallel;

/// A piece ends with the line that takes it to this size.
const PIECE_BYTES: usize = 128 << 10;
/// A thread formats about this many fields in a row, and then leaves the next lines to the others.
const FIELDS_IN_A_TASK: usize = 1 << 14;
/// The most text that is kept for the headings of one dimension.
const CACHE_BYTES: usize = 8 << 20;

/// How many of `threads` are worth starting for a result with this many fields.
pub(super) fn threads_for(fields: usize, threads: usize) -> usize {
    threads.min(fields / (2 * FIELDS_IN_A_TASK)).max(1)
}

/// Appends the text of the line or heading with a given number.
type Formatter<'a> = Box<dyn Fn(usize, &mut String) + Sync + 'a>;

/// A result that is ready to be written. Nothing but writing can fail any more.
pub(crate) struct Pieces<'a> {
    head: Vec<u8>,
    lines: usize,
    fields_in_a_line: usize,
    line: Formatter<'a>,
    tail: String,
}

impl<'a> Pieces<'a> {
    /// `head`, then what `line` appends for each number below `lines`, then `tail`.
    pub(super) fn new(
        head: String,
        (lines, fields_in_a_line): (usize, usize),
        line: impl Fn(usize, &mut String) + Sync + 'a,
        tail: String,
    ) -> Self {
        Self {
            head: head.into(),
            lines,
            fields_in_a_line: fields_in_a_line.max(1),
            line: Box::new(line),
            tail,
        }
    }

    pub fn whole(bytes: Vec<u8>) -> Self {
        Self { head: bytes, ..Self::new(String::new(), (0, 0), |_, _| (), String::new()) }
    }

    /// Hands each piece to `take`, in order and on the calling thread. A piece of text has whole characters.
    pub fn try_for_each<E>(
        &self,
        threads: usize,
        mut take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let step = FIELDS_IN_A_TASK.div_ceil(self.fields_in_a_line);
        let pieces_of_task = |task: usize| {
            let mut lines = task * step..self.lines.min((task + 1) * step);
            from_fn(move || {
                let mut piece = (!lines.is_empty()).then(String::new)?;
                while piece.len() < PIECE_BYTES
                    && let Some(line) = lines.next()
                {
                    (self.line)(line, &mut piece);
                }
                Some(piece)
            })
        };
        let threads = threads_for(self.lines.saturating_mul(self.fields_in_a_line), threads);
        take(&self.head)?;
        parallel::in_order(self.lines.div_ceil(step), threads, pieces_of_task, |piece| {
            take(piece.as_bytes())
        })?;
        take(self.tail.as_bytes())
    }

    pub fn joined(mut self, threads: usize) -> Vec<u8> {
        let mut all = std::mem::take(&mut self.head);
        let Ok(()) = self.try_for_each::<Infallible>(threads, |piece| {
            all.extend_from_slice(piece);
            Ok(())
        });
        all
    }
}

/// The headings of one dimension as a format prints them. Where headings repeat, each is formatted only once.
pub(super) struct HeadingTexts<'a> {
    format: Formatter<'a>,
    /// The texts of the first headings, as many as [`CACHE_BYTES`] allows.
    cache: String,
    /// Where each of those texts starts, and where the last one ends.
    bounds: Vec<usize>,
}

impl<'a> HeadingTexts<'a> {
    /// `lines` is the number of lines that share the `headings`.
    pub fn new(
        headings: &'a [Heading],
        lines: usize,
        format: impl Fn(&Heading, &mut String) + Sync + 'a,
    ) -> Self {
        let (mut cache, mut bounds) = (String::new(), vec![0]);
        // The cache is filled on one thread, so headings that hardly repeat are better left to all of them.
        if lines >= 2 * headings.len() {
            for heading in headings {
                format(heading, &mut cache);
                bounds.push(cache.len());
                if cache.len() >= CACHE_BYTES {
                    break;
                }
            }
        }
        Self { format: Box::new(move |position, out| format(&headings[position], out)), cache, bounds }
    }

    #[inline]
    pub fn push(&self, position: usize, out: &mut String) {
        match self.bounds.get(position..position + 2) {
            Some(&[start, end]) => out.push_str(&self.cache[start..end]),
            _ => (self.format)(position, out),
        }
    }
}

pub(super) fn push_spaces(mut count: usize, out: &mut String) {
    const SPACES: &str = "                                                                ";
    while count > 0 {
        let some = count.min(SPACES.len());
        out.push_str(&SPACES[..some]);
        count -= some;
    }
}

pub(super) fn push_number(number: Decimal, out: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{number}");
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Mutex;
    use std::thread;

    use super::*;
    use crate::hierarchy::{Member, Row};

    #[test]
    fn only_a_large_result_starts_threads() {
        for (lines, expected) in [(100, 1), (1000, 3)] {
            let threads = Mutex::new(HashSet::new());
            let line = |_, _: &mut String| _ = parallel::lock(&threads).insert(thread::current().id());
            Pieces::new(String::new(), (lines, 200), line, String::new()).joined(3);
            assert_eq!(parallel::lock(&threads).len(), expected);
        }
    }

    #[test]
    fn long_lines_make_no_long_piece() {
        let line = |_, out: &mut String| push_spaces(50_000, out);
        let mut sizes = Vec::new();
        let Ok(()) = Pieces::new(String::new(), (100, 1), line, String::new()).try_for_each::<Infallible>(
            2,
            |piece| {
                sizes.push(piece.len());
                Ok(())
            },
        );
        assert_eq!(sizes.iter().sum::<usize>(), 5_000_000);
        assert!(sizes.iter().all(|&size| size < PIECE_BYTES + 50_000), "{sizes:?}");
    }

    #[test]
    fn headings_beyond_the_cache_print_like_those_in_it() {
        let heading = |key| Heading { row: Row::Member(Member::new("level", key)), caption: None, depth: 0 };
        let headings = ["a", "b", "c", "d"].map(heading);
        let format =
            |heading: &Heading, out: &mut String| out.push_str(&heading.row.key().repeat(CACHE_BYTES / 2));
        let texts = HeadingTexts::new(&headings, 100, format);
        assert_eq!(texts.cache.len(), CACHE_BYTES);
        for (position, heading) in headings.iter().enumerate() {
            let (mut found, mut expected) = (String::new(), String::new());
            texts.push(position, &mut found);
            format(heading, &mut expected);
            assert!(found == expected, "{heading:?}");
        }
    }
}
