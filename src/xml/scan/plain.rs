//! The loop that most bytes go through: plain text and tags, found by their bitmaps.
//!
//! It reports no mistakes. It takes only tokens that it can see are whole and well-formed, and stops
//! in front of any other, which the general parser then reads or refuses.

use super::classify::Bitmap;
use super::content::{Parser, emit_text};
use super::event::{AttributeSpan, Name, NameSpan, Tag, Visitor, Word, keep_bytes};
use super::lexical::{character_reference, is_space};
use super::namespaces::Namespaces;
use super::window::Window;
use crate::error::{Error, Result};

const MOST_OPEN: usize = 64;
const MOST_ATTRIBUTES: usize = 64;

/// Room for the loop, which so never allocates.
pub(super) struct Workspace {
    /// The start and length of each name that was opened since the loop began.
    open: [(usize, usize); MOST_OPEN],
    attributes: [AttributeSpan; MOST_ATTRIBUTES],
}

impl Default for Workspace {
    fn default() -> Self {
        Self { open: [(0, 0); MOST_OPEN], attributes: [AttributeSpan::default(); MOST_ATTRIBUTES] }
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    text: &'a str,
    bytes: &'a [u8],
    offset: usize,
    text_ends: Bitmap<'a>,
    value_ends: Bitmap<'a>,
    name_ends: Bitmap<'a>,
    namespaces: &'a Namespaces,
}

/// What follows the name in a start tag.
struct TagRest {
    attributes: usize,
    empty: bool,
    end: usize,
}

impl Parser<'_> {
    /// Reads element content from `at`, and returns where it stopped.
    #[inline(never)]
    pub(super) fn plain_content<V: Visitor>(
        &mut self,
        window: &Window<'_>,
        mut at: usize,
        visitor: &mut V,
    ) -> Result<usize> {
        let (text, bytes) = (window.padded, window.padded.as_bytes());
        let reader = Reader {
            text,
            bytes,
            offset: window.offset,
            text_ends: window.masks.text_ends(),
            value_ends: window.masks.value_ends(),
            name_ends: window.masks.name_ends(),
            namespaces: &self.state.namespaces,
        };
        let altered = self.state.doctype.altered_elements();
        let Workspace { open, attributes } = &mut *self.workspace;
        let room = MOST_OPEN.min(self.options.limits.depth.saturating_sub(self.state.open.depth()));
        let mut depth = 0;
        loop {
            let stop = reader.text_end(at);
            let token = window.offset + stop;
            let placed = |error| placed(error, token);
            if bytes[stop] != b'<' {
                let Some((character, length)) = character_reference(&text[stop..]) else { break };
                if visitor.wants_text() {
                    emit_text(Word::within(text, at, stop), window.offset + at, window.has_cr, visitor)?;
                    visitor.text((&*character.encode_utf8(&mut [0; 4])).into(), token).map_err(placed)?;
                }
                at = stop + length;
                continue;
            }
            if visitor.wants_text() {
                emit_text(Word::within(text, at, stop), window.offset + at, window.has_cr, visitor)?;
            }
            at = stop;
            if bytes[at + 1] == b'/' {
                let Some(&(start, length)) = open.get(usize::wrapping_sub(depth, 1)) else { break };
                if !reader.closes(at + 2, start, length) {
                    break;
                }
                depth -= 1;
                visitor.end(Word::within(text, start, start + length)).map_err(placed)?;
                at += length + 3;
                continue;
            }
            let Some(span) = reader.name(at + 1) else { break };
            let Some(rest) = reader.tag_rest(span.end, attributes) else { break };
            let name = Name { text, span };
            if depth >= room || altered.is_some_and(|altered| altered.contains(name.qualified().as_str())) {
                break;
            }
            let attributes = &attributes[..rest.attributes];
            let tag = Tag { name, offset: token, attributes, namespaces: reader.namespaces, declared: 0 };
            visitor.start(&tag).map_err(placed)?;
            if rest.empty {
                visitor.end(name.qualified()).map_err(placed)?;
            } else {
                open[depth] = (span.start, span.end - span.start);
                depth += 1;
            }
            at = rest.end;
        }
        for &(start, length) in &open[..depth] {
            self.state.open.push(&text[start..start + length]);
        }
        Ok(at)
    }
}

/// Gives an error the offset of the current token, unless it has its own.
#[cold]
pub(super) fn placed(error: Error, offset: usize) -> Error {
    if error.offset().is_some() { error } else { error.at_offset(offset) }
}

impl Reader<'_> {
    #[inline(always)]
    fn load<const N: usize>(&self, at: usize) -> [u8; N] {
        self.bytes[at..at + N].try_into().expect("N bytes")
    }

    #[inline(always)]
    fn text_end(&self, at: usize) -> usize {
        let mut stop = self.text_ends.next(at);
        while self.bytes[stop] == b']' && self.bytes[stop + 1] != b']' {
            stop = self.text_ends.next(stop + 1);
        }
        stop
    }

    /// Whether the name at `start` stands at `at` too, with `>` behind it.
    #[inline(always)]
    fn closes(&self, at: usize, start: usize, length: usize) -> bool {
        let differences =
            |skip| u128::from_le_bytes(self.load(at + skip)) ^ u128::from_le_bytes(self.load(start + skip));
        let same = match length {
            0..=16 => keep_bytes(differences(0), length) == 0,
            17..=32 => differences(0) | differences(length - 16) == 0,
            _ => self.bytes[at..].starts_with(&self.bytes[start..start + length]),
        };
        same && self.bytes[at + length] == b'>'
    }

    /// The end of an ASCII name with no colon.
    #[inline(always)]
    fn local_name(&self, start: usize) -> Option<usize> {
        let end = self.name_ends.next(start);
        // The name characters that cannot start a name all sort below the letters.
        (end > start && self.bytes[start] >= b'A').then_some(end)
    }

    #[inline(always)]
    fn name(&self, start: usize) -> Option<NameSpan> {
        let end = self.local_name(start)?;
        if self.bytes[end] != b':' {
            return Some(NameSpan { start, local: start, end });
        }
        self.namespaces.resolve(&self.text[start..end])?;
        Some(NameSpan { start, local: end + 1, end: self.local_name(end + 1)? })
    }

    #[inline(always)]
    fn tag_rest(&self, mut at: usize, spans: &mut [AttributeSpan; MOST_ATTRIBUTES]) -> Option<TagRest> {
        let mut count = 0;
        let empty = loop {
            match self.bytes[at] {
                b'>' => break false,
                b'/' if self.bytes[at + 1] == b'>' => break true,
                byte if is_space(byte) => at += 1,
                _ => return None,
            }
            if self.bytes[at] >= b'A' {
                let attribute = self.attribute(at)?;
                *spans.get_mut(count)? = attribute;
                count += 1;
                at = attribute.value_end + 1;
            }
        };
        let distinct = count < 2 || self.local_names_differ(&spans[..count]);
        distinct.then_some(TagRest { attributes: count, empty, end: at + 1 + usize::from(empty) })
    }

    #[inline(always)]
    fn attribute(&self, start: usize) -> Option<AttributeSpan> {
        let name = self.name(start)?;
        let [equals, quote] = self.load(name.end);
        if equals != b'=' || !matches!(quote, b'"' | b'\'') || self.load(start) == *b"xmlns" {
            return None;
        }
        let value_start = name.end + 2;
        let mut value_end = self.value_ends.next(value_start);
        while self.bytes[value_end] != quote {
            if !matches!(self.bytes[value_end], b'"' | b'\'') {
                return None;
            }
            value_end = self.value_ends.next(value_end + 1);
        }
        Some(AttributeSpan { name, value_start, value_end, offset: self.offset + start })
    }

    /// Names are compared only when their hashes meet in a set of 64 bits.
    #[inline(always)]
    fn local_names_differ(&self, spans: &[AttributeSpan]) -> bool {
        let local = |span: &AttributeSpan| Word::within(self.text, span.name.local, span.name.end);
        let mut seen = 0u64;
        spans.iter().enumerate().all(|(index, span)| {
            let head = local(span).head();
            let hash = (head as u64 ^ (head >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let bit = 1 << (hash >> 58);
            let fresh = seen & bit == 0;
            seen |= bit;
            let same =
                |other| local(other).head() == head && local(other).as_bytes() == local(span).as_bytes();
            fresh || !spans[..index].iter().any(same)
        })
    }
}
