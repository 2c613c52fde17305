//! The faults in characters and references that `--recover` reads, for the scanner and the loader alike.

use std::ops::Range;

use super::chars::{is_char, is_name_char, reference, unfinished_character};
use super::dtd::{Budget, Dtd};
use crate::error::{Error, Result};
use crate::notes::Repair;

const HIGH_SURROGATES: Range<u32> = 0xD800..0xDC00;
const LOW_SURROGATES: Range<u32> = 0xDC00..0xE000;

/// Adds the flag to the refusal of a fault that it reads.
#[cold]
pub(super) fn hinted(error: Error, repair: Repair) -> Error {
    error.with_more_help(match repair {
        Repair::ControlCharacter => "--recover drops such characters",
        Repair::SurrogatePair => "--recover joins the two halves into one character",
        Repair::BareAmpersand => "--recover reads a bare `&` as text",
        Repair::UndeclaredPrefix => "--recover accepts undeclared prefixes",
        Repair::BrokenDtd => "--recover passes over a broken internal DTD",
        Repair::RootlessRecord => "--recover reads each as a document",
    })
}

/// The namespace that an undeclared prefix is given, so that its names differ from all others.
pub(super) fn stand_in_namespace(prefix: &str) -> String {
    format!("urn:undeclared:{prefix}")
}

/// Where some UTF-8 has characters that XML forbids: controls, U+FFFE and U+FFFF.
pub(super) fn forbidden_characters(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    const CHUNK: usize = 64;
    let is_control = |byte: u8| (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r');
    // With no branch for each byte, the compiler makes vector code of this.
    let is_suspect =
        move |chunk: &[u8]| chunk.iter().fold(false, |any, &byte| any | is_control(byte) | (byte == 0xEF));
    let suspects = bytes.chunks(CHUNK).enumerate().filter(move |(_, chunk)| is_suspect(chunk));
    suspects.flat_map(|(number, chunk)| number * CHUNK..number * CHUNK + chunk.len()).filter_map(move |at| {
        let length = match bytes[at..] {
            [0xEF, 0xBF, 0xBE | 0xBF, ..] => 3,
            [byte, ..] if is_control(byte) => 1,
            _ => return None,
        };
        // Dropping one from the middle of another character would hide that the bytes are not UTF-8.
        (unfinished_character(&bytes[..at]) == 0).then_some(at..at + length)
    })
}

/// How a faulty reference is read.
pub(super) struct Mended {
    pub repair: Repair,
    pub character: Option<char>,
    pub length: usize,
}

/// The fault at the `&` that `text` starts with; nothing if the reference is sound, or beyond repair.
pub(super) fn mended_reference(text: &str) -> Option<Mended> {
    let Some((code, length)) = code_point(text) else {
        let bare = Mended { repair: Repair::BareAmpersand, character: Some('&'), length: 1 };
        return reference(text).is_err().then_some(bare);
    };
    if HIGH_SURROGATES.contains(&code) {
        let (low, more) = code_point(&text[length..]).filter(|(low, _)| LOW_SURROGATES.contains(low))?;
        let character = char::decode_utf16([code as u16, low as u16]).next()?.ok();
        return Some(Mended { repair: Repair::SurrogatePair, character, length: length + more });
    }
    let dropped = Mended { repair: Repair::ControlCharacter, character: None, length };
    (!is_char(char::from_u32(code)?)).then_some(dropped)
}

/// The number in the character reference that `text` starts with, and the reference's length.
fn code_point(text: &str) -> Option<(u32, usize)> {
    let number = text.strip_prefix("&#")?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
    let count = digits.find(|c: char| !c.is_digit(radix)).filter(|&count| count > 0)?;
    let code = u32::from_str_radix(&digits[..count], radix).unwrap_or(u32::MAX);
    digits[count..].starts_with(';').then_some((code, text.len() - digits.len() + count + 1))
}

/// Whether more text could change how the `&` that `text` starts with is read.
pub(super) fn is_unfinished_reference(text: &str) -> bool {
    let is_open = |text: &str| text[1..].chars().all(|c| c == '#' || is_name_char(c));
    match code_point(text) {
        Some((code, length)) if HIGH_SURROGATES.contains(&code) => {
            length == text.len() || text[length..].starts_with('&') && is_open(&text[length..])
        }
        _ => is_open(text),
    }
}

/// `Dtd::append_attribute_value`, with faulty references mended. `count` hears of each, with its offset in `raw`.
pub(super) fn append_mended_value(
    dtd: &Dtd,
    raw: &str,
    value: &mut String,
    budget: &mut Budget,
    mut count: impl FnMut(Repair, usize),
) -> Result<()> {
    let mut append = |part: Range<usize>, value: &mut String| {
        dtd.append_attribute_value(&raw[part.clone()], value, budget).map_err(|error| {
            let offset = part.start + error.offset().unwrap_or(0);
            error.at_offset(offset)
        })
    };
    let mut done = 0;
    for at in memchr::memchr_iter(b'&', raw.as_bytes()) {
        if at >= done
            && let Some(Mended { repair, character, length }) = mended_reference(&raw[at..])
        {
            append(done..at, value)?;
            value.extend(character);
            count(repair, at);
            done = at + length;
        }
    }
    append(done..raw.len(), value)
}
