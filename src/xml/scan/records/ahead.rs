//! The input in front of the templates, and the slower ways to read its tags and values.

use std::cell::Cell;

use super::super::event::ValueSpan;
use super::super::lexical::character_reference;
use super::super::page::Page;
use super::super::shapes::{NO_PIECE, Shape, Shapes};
use super::super::state::State;
use super::super::window::Window;
use crate::xml::chars::with_line_feeds;

pub(super) const CDATA_END: &str = "]]>";

/// The rest of the window from a start tag on, with the parser's context that templates need to read it.
pub(crate) struct Ahead<'a> {
    pub(in crate::xml::scan) window: &'a Window<'a>,
    pub(in crate::xml::scan) page: Page<'a>,
    pub(in crate::xml::scan) state: &'a State,
    pub(in crate::xml::scan) shapes: &'a Shapes,
    pub(in crate::xml::scan) at: usize,
    /// How many more elements may be open.
    pub(in crate::xml::scan) room: usize,
}

impl<'a> Ahead<'a> {
    /// The shape, the values and the end of a start tag, if it is known and valid here.
    pub(in crate::xml::scan) fn start_tag(&self, at: usize) -> Option<(&'a Shape, Vec<ValueSpan>, usize)> {
        (self.page.byte(at) == b'<').then_some(())?;
        let (shapes, mut values) = (self.shapes, Vec::new());
        let (value_end, report) = (|start, quote| self.value(start, quote, None), |value| values.push(value));
        let (id, end) = shapes.recognize_with(self.page, at, &Cell::new(NO_PIECE), value_end, report)?;
        let shape = &shapes.shapes[id as usize];
        shape.is_valid_in(self.state, shapes.generation).then_some((shape, values, end))
    }

    /// Finds the `stop` byte that ends the value at `at`, and appends the value to `decoded` with references
    /// resolved and white space normalized. Returns `None` if the value needs the general parser.
    #[inline(never)]
    pub(super) fn value(&self, mut at: usize, stop: u8, mut decoded: Option<&mut String>) -> Option<usize> {
        let (page, text) = (self.page, self.window.padded);
        if stop == b']' {
            let length = memchr::memmem::find(&text.as_bytes()[at..], CDATA_END.as_bytes())?;
            decoded.iter_mut().for_each(|decoded| decoded.push_str(&with_line_feeds(&text[at..at + length])));
            return Some(at + length);
        }
        loop {
            let end = if stop == b'<' { page.text_end(at) } else { page.value_end(at) };
            if let Some(decoded) = &mut decoded {
                decoded.push_str(&with_line_feeds(&text[at..end]));
            }
            let (character, length) = match text.as_bytes()[end..] {
                [byte, ..] if byte == stop => return Some(end),
                [b'&', ..] => character_reference(&text[end..])?,
                [b']', b']', ..] => return None,
                [b'\r', b'\n', ..] => (' ', 2),
                [b'\t' | b'\n' | b'\r', ..] => (' ', 1),
                [byte @ (b']' | b'"' | b'\'' | b'>'), ..] => (byte.into(), 1),
                _ => return None,
            };
            decoded.iter_mut().for_each(|decoded| decoded.push(character));
            at = end + length;
        }
    }
}
