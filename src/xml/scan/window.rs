//! A stretch of input that is ready to parse: valid characters only, padded and classified.

use memchr::{memchr, memchr_iter};

use super::classify::{BLOCK, Instructions, Masks};
use crate::error::Error;
use crate::xml::not_utf8;

pub(super) struct Window<'a> {
    /// The text, and at least two blocks of NUL.
    pub padded: &'a str,
    pub length: usize,
    /// Of the first byte, in the input.
    pub offset: usize,
    pub masks: &'a Masks,
    pub has_cr: bool,
}

/// Where the input holds something that is no XML character, and what.
pub(super) struct Fault {
    pub at: usize,
    pub error: Error,
}

impl<'a> Window<'a> {
    /// Leaves the padding in `buffer`.
    pub fn prepare(
        buffer: &'a mut Vec<u8>,
        masks: &'a mut Masks,
        offset: usize,
        instructions: Instructions,
    ) -> Result<Self, Fault> {
        let length = buffer.len();
        buffer.resize(length.next_multiple_of(BLOCK) + 2 * BLOCK, 0);
        masks.classify(buffer, instructions);
        let bytes = &buffer[..length];
        match (simdutf8::basic::from_utf8(buffer), first_forbidden(bytes, masks.first_control())) {
            (Ok(padded), None) => {
                Ok(Self { padded, length, offset, masks, has_cr: memchr(b'\r', bytes).is_some() })
            }
            (_, forbidden) => Err(first_fault(bytes, forbidden)),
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
            Fault { at, error: Error::input(format!("the character U+{code:04X} is not allowed in XML")) }
        }
        _ => Fault { at: valid, error: not_utf8() },
    }
}

/// How many bytes at the end start a character that is not yet complete.
pub(super) fn unfinished_character(bytes: &[u8]) -> usize {
    let mut last = bytes.iter().rev().take(3).zip(1..);
    match last.find(|&(&byte, _)| byte & 0xC0 != 0x80) {
        Some((lead, held)) if lead.leading_ones() as usize > held => held,
        _ => 0,
    }
}
