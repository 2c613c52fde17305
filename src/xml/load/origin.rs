//! The way back from a rewritten text to lines and columns of the file.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use crate::error::Place;
use crate::xml::chars::with_line_feeds;
use crate::xml::recover::forbidden_characters;

/// From byte `text` on, the rewritten text comes from byte `original`: as a copy, or in place of what stands there.
pub(super) struct Shift {
    pub text: usize,
    pub original: usize,
    pub is_copy: bool,
}

pub(super) struct Original {
    name: String,
    /// With every line end an LF, which changes no line or column. roxmltree misses some of the others.
    pub text: String,
    /// The offset in `text` at which each character stood that `--recover` has dropped.
    dropped: Vec<usize>,
    /// The offset, line and column of a point every `STRIDE` bytes, so that many places cost little more than one.
    marks: OnceLock<Vec<(usize, u64, u64)>>,
}

const STRIDE: usize = 4096;

impl Original {
    pub fn new(name: &str, text: String, recovers: bool) -> Self {
        let (text, dropped) = if recovers && forbidden_characters(text.as_bytes()).next().is_some() {
            without_forbidden(&text)
        } else {
            (if text.contains('\r') { with_line_feeds(&text).into_owned() } else { text }, Vec::new())
        };
        Self { name: name.to_owned(), text, dropped, marks: OnceLock::new() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn place(&self, offset: usize) -> Place {
        let offset = self.text.floor_char_boundary(offset);
        let marks = self.marks.get_or_init(|| {
            let mut marks = vec![(0, 1, 1 + self.dropped_within(0..=0))];
            for offset in (STRIDE..self.text.len()).step_by(STRIDE) {
                marks.push(self.advance(marks[marks.len() - 1], offset));
            }
            marks
        });
        let (_, line, column) = self.advance(marks[(offset / STRIDE).min(marks.len() - 1)], offset);
        Place { file: self.name.clone(), line, column }
    }

    fn advance(&self, (from, mut line, mut column): (usize, u64, u64), to: usize) -> (usize, u64, u64) {
        let mut uncounted = from + 1;
        for (at, byte) in (from..).zip(&self.text.as_bytes()[from..to]) {
            match byte {
                b'\n' => (line, column, uncounted) = (line + 1, 1, at + 1),
                byte => column += u64::from(byte & 0xC0 != 0x80),
            }
        }
        (to, line, column + self.dropped_within(uncounted..=to))
    }

    fn dropped_within(&self, offsets: RangeInclusive<usize>) -> u64 {
        let before = self.dropped.partition_point(|offset| offset < offsets.start());
        self.dropped[before..].partition_point(|offset| offset <= offsets.end()) as u64
    }
}

/// With line feeds, and without the characters that XML forbids, whose offsets it gives too.
fn without_forbidden(text: &str) -> (String, Vec<usize>) {
    let (mut kept, mut dropped, mut done, mut after_return) = (String::new(), Vec::new(), 0, false);
    let end = text.len()..text.len();
    for forbidden in forbidden_characters(text.as_bytes()).chain([end]) {
        let whole = &text[std::mem::replace(&mut done, forbidden.end)..forbidden.start];
        let mut part = whole;
        // What stood between a CR and its LF belongs to the line that they end.
        if let Some(rest) = whole.strip_prefix('\n').filter(|_| after_return) {
            dropped.truncate(dropped.partition_point(|&offset| offset < kept.len()));
            part = rest;
        }
        after_return = whole.ends_with('\r') || after_return && whole.is_empty();
        kept.push_str(&with_line_feeds(part));
        dropped.extend((!forbidden.is_empty()).then_some(kept.len()));
    }
    (kept, dropped)
}
