//! The encodings that xolap reads: those of the WHATWG Encoding Standard, UTF-32, and the DOS code pages.

use encoding_rs::DecoderResult;
use yore::code_pages as dos;

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Standard(&'static encoding_rs::Encoding),
    Utf32 {
        is_big_endian: bool,
    },
    /// An index into `DOS_PAGES`.
    Dos(usize),
}

const DOS_PAGES: [(&str, &(dyn yore::CodePage + Sync)); 12] = [
    ("IBM437", &dos::CP437),
    ("IBM737", &dos::CP737),
    ("IBM850", &dos::CP850),
    ("IBM852", &dos::CP852),
    ("IBM855", &dos::CP855),
    ("IBM857", &dos::CP857),
    ("IBM860", &dos::CP860),
    ("IBM861", &dos::CP861),
    ("IBM862", &dos::CP862),
    ("IBM863", &dos::CP863),
    ("IBM865", &dos::CP865),
    ("IBM869", &dos::CP869),
];

/// The encoding with this label, also as Java, Python and Windows spell it.
pub(crate) fn encoding_named(label: &str) -> Result<Encoding> {
    let hyphenated = label.trim().to_ascii_lowercase().replace('_', "-");
    let joined = hyphenated.replace('-', "");
    let code_page =
        ["cp", "ibm", "windows", "win", "ms"].iter().find_map(|prefix| joined.strip_prefix(prefix));
    if let Some(index) = DOS_PAGES.iter().position(|(name, _)| name.strip_prefix("IBM") == code_page) {
        return Ok(Encoding::Dos(index));
    }
    let alias = match (joined.as_str(), code_page) {
        ("utf32" | "utf32le" | "utf32be" | "ucs4" | "iso10646ucs4", _) => {
            return Ok(Encoding::Utf32 { is_big_endian: joined.ends_with("be") });
        }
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
        .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
        .map(Encoding::Standard)
        .ok_or_else(|| {
            Error::input(format!(
                "the encoding `{label}` is not one that xolap reads",
                label = crate::text::brief(label)
            ))
        })
}

impl Encoding {
    pub(super) const UTF_8: Self = Self::Standard(encoding_rs::UTF_8);
    pub(super) const UTF_16LE: Self = Self::Standard(encoding_rs::UTF_16LE);
    pub(super) const UTF_16BE: Self = Self::Standard(encoding_rs::UTF_16BE);
    pub(super) const WINDOWS_1252: Self = Self::Standard(encoding_rs::WINDOWS_1252);

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Standard(encoding) => encoding.name(),
            Self::Utf32 { .. } => "UTF-32",
            Self::Dos(index) => DOS_PAGES[index].0,
        }
    }

    /// The bytes in one code unit.
    pub(super) fn width(self) -> usize {
        match self {
            Self::Utf32 { .. } => 4,
            _ if self == Self::UTF_16LE || self == Self::UTF_16BE => 2,
            _ => 1,
        }
    }

    /// Whether a byte below 128 always stands for that ASCII character, outside a longer sequence.
    pub(super) fn extends_ascii(self) -> bool {
        match self {
            Self::Standard(encoding) => encoding.is_ascii_compatible(),
            other => other.width() == 1,
        }
    }

    pub(super) fn decoder(self) -> Decoder {
        match self {
            Self::Standard(encoding) => Decoder::Standard(encoding.new_decoder_without_bom_handling()),
            Self::Utf32 { is_big_endian } => Decoder::Utf32 { is_big_endian, pending: Vec::new() },
            Self::Dos(index) => Decoder::Dos(index),
        }
    }

    /// The start of a file with its markup in ASCII, to tell what it is. Other bytes may stay undecoded.
    pub(super) fn preview(self, head: &[u8]) -> std::borrow::Cow<'_, [u8]> {
        if self.width() == 1 {
            return head.into();
        }
        let mut text = String::new();
        self.decoder().decode(head, false, &mut text);
        text.into_bytes().into()
    }

    /// The refusal of bytes that the encoding does not have. The caller adds the place.
    #[cold]
    pub(super) fn mismatch(self) -> Error {
        let error = Error::input(format!("the bytes here are not {}", self.name()));
        if self.width() > 1 {
            return error.with_help("the file may be cut off or damaged");
        }
        error.with_help("name the file's encoding with --encoding, as in `--encoding windows-1252`")
    }
}

pub(super) enum Decoder {
    Standard(encoding_rs::Decoder),
    Utf32 { is_big_endian: bool, pending: Vec<u8> },
    Dos(usize),
}

impl Decoder {
    /// Appends to `text`, up to the first bytes that the encoding lacks. Says whether there were none.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> bool {
        match self {
            Self::Standard(decoder) => {
                text.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
                decoder.decode_to_string_without_replacement(bytes, text, is_last).0
                    == DecoderResult::InputEmpty
            }
            Self::Utf32 { is_big_endian, pending } => {
                pending.extend_from_slice(bytes);
                let (units, rest) = pending.as_chunks();
                for &unit in units {
                    let code =
                        if *is_big_endian { u32::from_be_bytes(unit) } else { u32::from_le_bytes(unit) };
                    let Some(c) = char::from_u32(code) else { return false };
                    text.push(c);
                }
                *pending = rest.to_vec();
                !is_last || pending.is_empty()
            }
            Self::Dos(index) => {
                let page = DOS_PAGES[*index].1;
                let decoded = page.decode(bytes);
                let is_whole = decoded.is_ok();
                text.push_str(&decoded.unwrap_or_else(|error| page.decode_lossy(&bytes[..error.position])));
                is_whole
            }
        }
    }
}
