//! A stretch of input that is ready to parse: valid characters only, padded and classified.

use std::ops::Range;

use memchr::{memchr_iter, memchr2};

use super::masks::{BLOCK, Instructions, Masks, PAGE};
use super::page::Page;
use crate::error::Error;
use crate::notes::Repair;
use crate::xml::{not_utf8, recover};

/// The usual length of a window. It fits a page, and is long enough that few records straddle two.
pub(crate) const WINDOW: usize = 60 << 10;

#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    /// The text, and at least two blocks of NUL.
    pub padded: &'a str,
    pub length: usize,
    /// The offset of the window's first byte in the input.
    pub offset: usize,
    /// The view for the plain loop. `None` if a long token has made the window longer than `WINDOW`.
    pub page: Option<Page<'a>>,
    pub has_cr: bool,
    pub instructions: Instructions,
}

/// Invalid UTF-8 or a character that XML forbids, and its position in the buffer.
pub(super) struct Fault {
    pub at: usize,
    pub error: Error,
}

/// The bytes that are not yet parsed, with room behind them for padding and for a whole page.
pub(super) struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Default for Buffer {
    fn default() -> Self {
        Self { bytes: vec![0; PAGE + BLOCK], length: 0 }
    }
}

impl std::ops::Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

impl Buffer {
    pub fn extend(&mut self, bytes: &[u8]) {
        let end = self.length + bytes.len();
        self.bytes.resize(self.bytes.len().max(padded_length(end)), 0);
        // Copies 2 KiB at a time. For longer copies the C library uses an instruction that some AMD processors
        // run ten times slower when source and destination have almost the same offset within their memory pages.
        for (to, from) in self.bytes[self.length..end].chunks_mut(2048).zip(bytes.chunks(2048)) {
            to.copy_from_slice(from);
        }
        self.length = end;
    }

    /// Empties the buffer and returns its bytes. Up to a page of bytes is copied, so that the buffer's own memory
    /// stays with this thread and in its cache.
    pub fn take(&mut self) -> Vec<u8> {
        let length = std::mem::take(&mut self.length);
        if length <= PAGE {
            return self.bytes[..length].to_vec();
        }
        let mut bytes = std::mem::take(self).bytes;
        bytes.truncate(length);
        bytes
    }

    /// Replaces the buffer's content with bytes that `take` has returned.
    pub fn replace(&mut self, mut bytes: Vec<u8>) {
        self.length = 0;
        if bytes.len() <= PAGE {
            return self.extend(&bytes);
        }
        self.length = bytes.len();
        bytes.resize(padded_length(self.length), 0);
        self.bytes = bytes;
    }

    pub fn remove(&mut self, range: Range<usize>) {
        self.bytes.copy_within(range.end..self.length, range.start);
        self.length -= range.len();
    }

    pub fn keep(&mut self, range: Range<usize>) {
        self.length = range.len();
        self.bytes.copy_within(range, 0);
    }
}

fn padded_length(length: usize) -> usize {
    length.next_multiple_of(BLOCK) + 2 * BLOCK
}

impl<'a> Window<'a> {
    pub fn prepare(
        buffer: &'a mut Buffer,
        masks: &'a mut Masks,
        offset: usize,
        instructions: Instructions,
    ) -> Result<Self, Fault> {
        let length = buffer.length;
        buffer.bytes[length..padded_length(length)].fill(0);
        let (bytes, padded) = (&buffer.bytes[..length], &buffer.bytes[..padded_length(length)]);
        let first_control = masks.classify(padded, instructions).unwrap_or(length);
        let page = buffer.bytes.first_chunk().filter(|_| length <= WINDOW).map(|bytes| Page { bytes, masks });
        // Most windows have no CR and no character near U+FFFF, which one search shows.
        let is_usual = memchr2(b'\r', 0xEF, bytes).is_none() && first_control == length;
        let forbidden = if is_usual { None } else { first_forbidden(bytes, first_control) };
        match (simdutf8::basic::from_utf8(padded), forbidden) {
            (Ok(padded), None) => Ok(Self {
                padded,
                length,
                offset,
                page,
                has_cr: !is_usual && bytes.contains(&b'\r'),
                instructions,
            }),
            _ => Err(first_fault(bytes, forbidden)),
        }
    }

    pub fn text(&self) -> &'a str {
        &self.padded[..self.length]
    }
}

/// The first character that is valid Unicode and yet not allowed in XML.
fn first_forbidden(bytes: &[u8], first_control: usize) -> Option<(usize, u32)> {
    let non_character = memchr_iter(0xEF, &bytes[..first_control]).find_map(|at| match bytes[at + 1..] {
        [0xBF, last @ (0xBE | 0xBF), ..] => Some((at, 0xFFFE + u32::from(last & 1))),
        _ => None,
    });
    non_character.or(bytes.get(first_control).map(|&byte| (first_control, byte.into())))
}

#[cold]
fn first_fault(bytes: &[u8], forbidden: Option<(usize, u32)>) -> Fault {
    let valid = str::from_utf8(bytes).map_or_else(|error| error.valid_up_to(), str::len);
    match forbidden {
        Some((at, code)) if at < valid => {
            let error = Error::input(format!("the character U+{code:04X} is not allowed in XML"));
            Fault { at, error: recover::hinted(error, Repair::ControlCharacter) }
        }
        _ => Fault { at: valid, error: not_utf8() },
    }
}
