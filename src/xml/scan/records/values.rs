//! Text and attribute values that hold more than plain characters.

use super::super::lexical::character_reference;
use super::Ahead;

/// Where the value that starts at `start` meets its `stop`, unless it needs the general parser.
/// What it stands for goes to `decoded`.
#[inline(never)]
pub(super) fn read(ahead: &Ahead<'_>, start: usize, stop: u8, mut decoded: Option<&mut String>) -> Option<usize> {
    let (page, text, is_attribute) = (ahead.page, ahead.window.padded, stop != b'<');
    let mut at = start;
    loop {
        let end = if is_attribute { page.value_end(at) } else { page.text_end(at) };
        if let Some(decoded) = &mut decoded {
            decoded.push_str(&crate::xml::chars::with_line_feeds(&text[at..end]));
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
