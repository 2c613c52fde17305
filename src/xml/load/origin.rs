//! The way back from a rewritten text to lines and columns of the file.

use std::sync::OnceLock;

use crate::error::Place;
use crate::xml::chars::with_line_feeds;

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
    /// The offset, line and column of a point every `STRIDE` bytes, so that many places cost little more than one.
    marks: OnceLock<Vec<(usize, u64, u64)>>,
}

const STRIDE: usize = 4096;

impl Original {
    pub fn new(name: &str, text: String) -> Self {
        let text = if text.contains('\r') { with_line_feeds(&text).into_owned() } else { text };
        Self { name: name.to_owned(), text, marks: OnceLock::new() }
    }

    pub fn place(&self, offset: usize) -> Place {
        let offset = self.text.floor_char_boundary(offset);
        let marks = self.marks.get_or_init(|| {
            let mut marks = vec![(0, 1, 1)];
            for offset in (STRIDE..self.text.len()).step_by(STRIDE) {
                marks.push(self.advance(marks[marks.len() - 1], offset));
            }
            marks
        });
        let (_, line, column) = self.advance(marks[(offset / STRIDE).min(marks.len() - 1)], offset);
        Place { file: self.name.clone(), line, column }
    }

    fn advance(&self, (from, mut line, mut column): (usize, u64, u64), to: usize) -> (usize, u64, u64) {
        for byte in &self.text.as_bytes()[from..to] {
            match byte {
                b'\n' => (line, column) = (line + 1, 1),
                byte => column += u64::from(byte & 0xC0 != 0x80),
            }
        }
        (to, line, column)
    }
}
