//! The character classes and references of XML 1.0, fifth edition.

use crate::error::{Error, Result};
use crate::text::brief;

/// Production 2, `Char`.
pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Production 3, `S`.
pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Production 4, `NameStartChar`.
pub(crate) fn is_name_start(c: char) -> bool {
    c == ':' || crate::text::is_name_start(c)
}

/// Production 4a, `NameChar`.
pub(crate) fn is_name_char(c: char) -> bool {
    c == ':' || crate::text::is_name_char(c)
}

/// The `Nmtoken` that `text` starts with; empty if there is none.
pub(crate) fn leading_token(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

/// The `Name` that `text` starts with; empty if there is none.
pub(crate) fn leading_name(text: &str) -> &str {
    if text.starts_with(is_name_start) { leading_token(text) } else { "" }
}

/// Refuses a name that namespaces do not allow: it has at most one colon, with a name on either side.
#[inline]
pub(crate) fn check_qualified(name: &str) -> Result<()> {
    match name.split_once(':') {
        Some((prefix, local))
            if prefix.is_empty() || !local.starts_with(is_name_start) || local.contains(':') =>
        {
            Err(Error::input(format!("the name `{}` is not of the form `prefix:local`", brief(name))))
        }
        _ => Ok(()),
    }
}

/// Whether `bytes` start with an XML or text declaration, as opposed to `<?xml-stylesheet` and the like.
pub(crate) fn starts_with_declaration(bytes: &[u8]) -> bool {
    bytes.strip_prefix(b"<?xml").and_then(<[u8]>::first).is_some_and(|&next| is_space(next.into()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference<'a> {
    /// `&#233;` or `&#xE9;`.
    Char(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'a str),
}

/// The reference that `text` starts with, from its `&` on, and its length.
pub(crate) fn reference(text: &str) -> Result<(Reference<'_>, usize)> {
    if let Some(number) = text.strip_prefix("&#") {
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
        let count = digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len());
        if count == 0 || !digits[count..].starts_with(';') {
            return Err(Error::input("a character reference must look like `&#233;` or `&#xE9;`"));
        }
        let length = text.len() - digits.len() + count + 1;
        return match u32::from_str_radix(&digits[..count], radix).ok().and_then(char::from_u32) {
            Some(c) if is_char(c) => Ok((Reference::Char(c), length)),
            _ => {
                Err(Error::input(format!("`{}` is not a character that XML allows", brief(&text[..length]))))
            }
        };
    }
    let name = leading_name(&text[1..]);
    if name.is_empty() || !text[1 + name.len()..].starts_with(';') {
        return Err(Error::input("`&` does not start a reference").with_help("write an ampersand as `&amp;`"));
    }
    let reference = match name {
        "lt" => Reference::Predefined('<'),
        "gt" => Reference::Predefined('>'),
        "amp" => Reference::Predefined('&'),
        "apos" => Reference::Predefined('\''),
        "quot" => Reference::Predefined('"'),
        _ => Reference::Entity(name),
    };
    Ok((reference, name.len() + 2))
}

/// `text` with CRLF and CR turned into LF.
pub(crate) fn with_line_feeds(text: &str) -> std::borrow::Cow<'_, str> {
    let mut lines = text.split('\r');
    let mut joined = std::borrow::Cow::from(lines.next().unwrap_or_default());
    for line in lines {
        joined.to_mut().extend(["\n", line.strip_prefix('\n').unwrap_or(line)]);
    }
    joined
}

/// Production 81, `EncName`.
pub(crate) fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// How many bytes at the end start a character that is not yet complete.
pub(crate) fn unfinished_character(bytes: &[u8]) -> usize {
    let mut last = bytes.iter().rev().take(3).zip(1..);
    match last.find(|&(&byte, _)| byte & 0xC0 != 0x80) {
        Some((lead, held)) if lead.leading_ones() as usize > held => held,
        _ => 0,
    }
}
