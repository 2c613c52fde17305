//! Decides a file's encoding from its first bytes, its declaration and `--encoding`.

use super::charset::{Encoding, encoding_named};
use crate::error::{Error, Result};
use crate::notes::{Finding, Topic};
use crate::xml::ReadOptions;
use crate::xml::chars::{is_encoding_name, starts_with_declaration};

/// The refusal of bytes that should be UTF-8 and are not. The caller adds the place.
pub(crate) fn not_utf8() -> Error {
    Encoding::UTF_8.mismatch()
}

/// The encoding that the first bytes prove, and the length of the byte-order mark.
pub(super) fn evident(head: &[u8]) -> Option<(Encoding, usize)> {
    let utf32 = |is_big_endian| Encoding::Utf32 { is_big_endian };
    Some(match head {
        [0xFF, 0xFE, 0, 0, ..] => (utf32(false), 4),
        [0, 0, 0xFE, 0xFF, ..] => (utf32(true), 4),
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::UTF_8, 3),
        [0xFF, 0xFE, ..] => (Encoding::UTF_16LE, 2),
        [0xFE, 0xFF, ..] => (Encoding::UTF_16BE, 2),
        [b'<', 0, 0, 0, _, _, 0, 0, ..] => (utf32(false), 0),
        [0, 0, 0, b'<', 0, 0, ..] => (utf32(true), 0),
        [b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..] | [b'<', 0, ..] => (Encoding::UTF_16LE, 0),
        [0, b'\t'..=b'~', 0, b'\t'..=b'~', ..] | [0, b'<', ..] => (Encoding::UTF_16BE, 0),
        _ => return None,
    })
}

/// The label in the XML or text declaration that `head` starts with, blank lines aside.
fn declared_label(head: &[u8]) -> Option<&str> {
    let head = Some(head.trim_ascii_start()).filter(|head| starts_with_declaration(head))?;
    let declaration = &head[..memchr::memchr(b'>', head)?];
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")? + "encoding".len()..];
    let (&quote, value) = after.trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start().split_first()?;
    let label = std::str::from_utf8(&value[..memchr::memchr(quote, value)?]).ok()?;
    // A label that breaks the grammar is the scanner's to report.
    (matches!(quote, b'"' | b'\'') && is_encoding_name(label)).then_some(label)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub encoding: Encoding,
    /// The length of the byte-order mark.
    pub mark: usize,
    pub doubt: Doubt,
}

/// What it takes for the bytes to overrule a legacy encoding in favour of UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    None,
    /// The file names that encoding, so they must be UTF-8 beyond chance.
    Slight,
    /// Only `--encoding` does, which may be meant for another file, so they need only be valid.
    Strong,
}

/// The encoding of the XML document or DTD that starts with `head`.
pub(super) fn choose(name: &str, head: &[u8], options: &ReadOptions) -> Result<Choice> {
    if let Some((encoding, mark)) = evident(head) {
        // The byte order is the mark's to tell.
        let agrees =
            |said: Encoding| said == encoding || said.width() > 1 && said.width() == encoding.width();
        let text = encoding.preview(&head[mark..]);
        if let Some(label) = declared_label(&text).filter(|label| !encoding_named(label).is_ok_and(agrees)) {
            warn_overruled(name, label, encoding, options);
        }
        return Ok(Choice { encoding, mark, doubt: Doubt::None });
    }
    let declared = declared_label(head).map(|label| (label, encoding_named(label)));
    let encoding = match (options.encoding.filter(|named| named.width() == 1), &declared) {
        (Some(named), _) => named,
        (None, None) => Encoding::UTF_8,
        (None, Some((_, Ok(declared)))) if declared.width() == 1 => *declared,
        // The declaration was just read a byte a character, so it is not in a wider encoding.
        (None, Some((label, Ok(_)))) => {
            warn_overruled(name, label, Encoding::UTF_8, options);
            Encoding::UTF_8
        }
        (None, Some((_, Err(unknown)))) => {
            let help = "name another with --encoding, or convert the file to UTF-8";
            return Err(unknown.clone().context(name).with_help(help));
        }
    };
    let doubt = match (options.encoding, declared) {
        (Some(named), Some((_, Ok(declared)))) if named == declared => Doubt::None,
        (Some(named), Some((label, Ok(declared)))) if named == encoding && declared != Encoding::UTF_8 => {
            let text = format!("{name} declares the encoding {label}, which --encoding overrides");
            options.notes.about_file(Topic::Encoding, Finding::new(name, text));
            Doubt::Strong
        }
        (Some(named), _) if named == encoding => Doubt::Strong,
        _ => Doubt::Slight,
    };
    Ok(Choice { encoding, mark: 0, doubt })
}

pub(super) fn warn_overruled(name: &str, said: &str, actual: Encoding, options: &ReadOptions) {
    let (said, actual) = (crate::text::brief(said), actual.name());
    let text =
        format!("{name}: the encoding is given as {said}, but the bytes are {actual}; read as {actual}");
    options.notes.about_file(Topic::Encoding, Finding::new(name, text));
}

/// Whether `bytes`, which follow the byte `before`, overrule the encoding that they are said to be in.
/// Unless they are the last, they may end in the middle of a character.
pub(super) fn is_plainly_utf8(bytes: &[u8], before: u8, is_last: bool, said: Encoding, doubt: Doubt) -> bool {
    let text = match std::str::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) if !is_last && error.error_len().is_none() => valid_start(bytes),
        Err(_) => return false,
    };
    let telling = text.char_indices().filter(|&(at, c)| {
        let before = at.checked_sub(1).map_or(before, |last| bytes[last]);
        !c.is_ascii() && !reads_as_end_of_word(&bytes[at..at + c.len_utf8()], before, said)
    });
    let mut telling = telling.map(|(_, c)| c);
    // A few legacy characters can be valid UTF-8 by chance. Eight are not, nor is `Ã©` or `â‚¬` in Western text.
    let is_western = matches!(said.name(), "windows-1252" | "ISO-8859-15");
    doubt == Doubt::Strong
        || telling.clone().nth(7).is_some()
        || is_western && telling.any(|c| matches!(c, '\u{A0}'..='\u{17F}' | '\u{800}'..))
}

/// Whether the bytes of one UTF-8 character are ordinary text as they are `said` to be: the last letter of a
/// word and then punctuation, as in `café »`, `„groß“` or `PÅ”`. However often that comes, it tells nothing.
fn reads_as_end_of_word(character: &[u8], before: u8, said: Encoding) -> bool {
    const PUNCTUATION: &str = "\u{A0}»«›‹”“’‘…–—·•®™©°²³¹†";
    let mut text = String::new();
    said.decoder().decode(character, true, &mut text);
    let mut characters = text.chars();
    let Some(letter) = characters.next().filter(|_| text.chars().count() == character.len()) else {
        return false;
    };
    let ends_word = match letter {
        // Hardly a word ends in these, and all of Latin-1 starts with them in UTF-8.
        'Â' | 'Ã' | 'Ă' => false,
        _ if letter.is_uppercase() => before.is_ascii_uppercase(),
        _ => letter.is_lowercase(),
    };
    // Any sign may follow a space that does not break.
    ends_word && (characters.as_str().starts_with('\u{A0}') || characters.all(|c| PUNCTUATION.contains(c)))
}

/// As much of `bytes` as is UTF-8.
pub(super) fn valid_start(bytes: &[u8]) -> &str {
    bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}
