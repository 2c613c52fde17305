//! Decides a file's encoding from its first bytes, its declaration and `--encoding`.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::xml::ReadOptions;
use crate::xml::chars::{is_encoding_name, starts_with_declaration};

/// The refusal of bytes that should be UTF-8 and are not. The caller adds the place.
#[cold]
pub(crate) fn not_utf8() -> Error {
    Error::input("the bytes here are not UTF-8")
        .with_help("name the file's encoding with --encoding, as in `--encoding windows-1252`")
}

/// The encoding with this label, also as Java, Python and Windows spell it.
pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let hyphenated = label.trim().to_ascii_lowercase().replace('_', "-");
    let joined = hyphenated.replace('-', "");
    let code_page = ["cp", "windows", "win", "ms"].iter().find_map(|prefix| joined.strip_prefix(prefix));
    let alias = match (joined.as_str(), code_page) {
        ("utf8sig" | "utf8bom", _) | (_, Some("65001")) => "utf-8".into(),
        ("utf16" | "utf16le" | "ucs2", _) => "utf-16le".into(),
        ("utf16be", _) => "utf-16be".into(),
        ("macroman", _) => "macintosh".into(),
        ("latin9", _) => "iso-8859-15".into(),
        ("ansi", _) => "windows-1252".into(),
        ("eucjp", _) => "euc-jp".into(),
        ("euckr", _) | (_, Some("949")) => "euc-kr".into(),
        ("shiftjis", _) | (_, Some("932")) => "shift_jis".into(),
        (_, Some("936")) => "gbk".into(),
        (_, Some("950")) => "big5".into(),
        (_, Some(number)) => format!("windows-{number}"),
        _ => joined,
    };
    [label, &hyphenated, &alias]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| Error::input(format!("the encoding `{label}` is unknown")))
}

/// The encoding that the first bytes prove, and the length of the byte-order mark.
pub(super) fn evident(name: &str, head: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    let unsupported = |what| {
        Err(Error::input(format!("{name}: is in {what}, which xolap does not read"))
            .with_help("convert it to UTF-8, for example with `iconv`"))
    };
    match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [b'<', 0, 0, 0, ..] | [0, 0, 0, b'<', ..] => {
            unsupported("UTF-32")
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => unsupported("EBCDIC"),
        [1..=0x7F, 0, _, 0, ..] | [b'<', 0, 1..=0xFF, ..] => Ok(Some((UTF_16LE, 0))),
        [0, 1..=0x7F, 0, 1..=0xFF, ..] | [0, b'<', 1..=0xFF, ..] => Ok(Some((UTF_16BE, 0))),
        _ => Ok(Encoding::for_bom(head)),
    }
}

/// The label in the XML or text declaration that `head` starts with, blank lines aside.
pub(super) fn declared_label(head: &[u8]) -> Option<&str> {
    let head = Some(head.trim_ascii_start()).filter(|head| starts_with_declaration(head))?;
    let declaration = &head[..memchr::memchr(b'>', head)?];
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")? + "encoding".len()..];
    let (&quote, value) = after.trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start().split_first()?;
    let label = std::str::from_utf8(&value[..memchr::memchr(quote, value)?]).ok()?;
    // A label that breaks the grammar is the scanner's to report.
    (matches!(quote, b'"' | b'\'') && is_encoding_name(label)).then_some(label)
}

pub(super) fn is_utf16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub encoding: &'static Encoding,
    /// The length of the byte-order mark.
    pub mark: usize,
    /// Whether only a label speaks for it, so that bytes which are plainly UTF-8 overrule it.
    pub is_hearsay: bool,
}

/// The encoding of the XML document or DTD that starts with `head`.
pub(super) fn choose(name: &str, head: &[u8], options: &ReadOptions) -> Result<Choice> {
    let overruled = |label: &str, actual: &'static Encoding| {
        let actual = actual.name();
        options.notes.warn(format!(
            "{name} declares the encoding {label}, but its bytes are {actual}; read as {actual}"
        ));
    };
    if let Some((encoding, mark)) = evident(name, head)? {
        let (text, _) = encoding.decode_without_bom_handling(&head[mark..]);
        let agrees = |said| said == encoding || is_utf16(said) && is_utf16(encoding);
        if let Some(label) =
            declared_label(text.as_bytes()).filter(|label| !encoding_named(label).is_ok_and(agrees))
        {
            overruled(label, encoding);
        }
        return Ok(Choice { encoding, mark, is_hearsay: false });
    }
    let label = declared_label(head);
    let declared = label.map(encoding_named);
    let encoding = match (options.encoding.filter(|named| !is_utf16(named)), label.zip(declared.clone())) {
        (Some(named), _) => named,
        (None, None) => UTF_8,
        (None, Some((_, Ok(declared)))) if !is_utf16(declared) => declared,
        // The declaration was just read a byte a character, so it cannot be in a wide encoding.
        (None, Some((label, declared)))
            if declared.is_ok() || label.to_ascii_uppercase().starts_with("UTF-32") =>
        {
            overruled(label, UTF_8);
            UTF_8
        }
        (None, Some((_, unknown))) => unknown.map_err(|error| {
            error.context(name).with_help("name another with --encoding, or convert the file to UTF-8")
        })?,
    };
    let is_confirmed = options.encoding.is_some() && declared.and_then(Result::ok) == options.encoding;
    Ok(Choice { encoding, mark: 0, is_hearsay: !is_confirmed })
}

/// Whether `bytes`, said to be in a legacy encoding, are UTF-8 beyond reasonable doubt. They may end mid-character.
pub(super) fn is_plainly_utf8(bytes: &[u8], said: &Encoding) -> bool {
    let text = match std::str::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) if error.error_len().is_none() => {
            bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid())
        }
        Err(_) => return false,
    };
    let mut wide = text.chars().filter(|c| !c.is_ascii());
    // A few legacy characters can be valid UTF-8 by chance. Eight are not, nor is `Ã©` or `â‚¬` in Western text.
    wide.clone().count() >= 8
        || said == WINDOWS_1252 && wide.any(|c| matches!(c, '\u{A0}'..='\u{FF}' | '\u{2000}'..='\u{20FF}'))
}
