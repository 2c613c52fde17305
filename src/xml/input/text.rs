//! Files that are read whole: queries, plans, rules, DTDs and link tables.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, WINDOWS_1252};

use super::compression::decompressed;
use super::encoding::{choose, evident, is_utf16};
use super::raw::{Peeked, read_error};
use super::transcode::Transcoder;
use super::{find, format};
use crate::error::{Error, Place, Result};
use crate::xml::ReadOptions;
use crate::xml::chars::with_line_feeds;

/// A query, plan or rule file in UTF-8 or UTF-16, with no byte-order mark and with LF line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let (name, bytes) = read_bytes(path)?;
    let (encoding, mark) = evident(&name, &bytes)?.unwrap_or((UTF_8, 0));
    let text =
        decode(&name, &bytes[mark..], encoding).map_err(|error| error.with_help("save the file as UTF-8"))?;
    Ok(with_line_feeds(&text).into_owned())
}

/// A DTD file, in the encoding that it declares.
pub(in crate::xml) fn read_markup(path: &Path, options: &ReadOptions) -> Result<String> {
    let (name, mut stream) = open(path)?;
    let choice = choose(&name, stream.head(), options)?;
    stream.skip(choice.mark);
    let mut text = String::new();
    let limit = options.limits.token_bytes;
    let mut stream = Transcoder::new(stream, choice, &name, options).take((limit as u64).saturating_add(1));
    let outcome = stream.read_to_string(&mut text);
    if stream.limit() == 0 {
        return Err(options.limits.token_too_long().context(name));
    }
    outcome.map_err(|error| read_error(&name, error))?;
    Ok(text)
}

/// A table has no way to declare its encoding. One that is not Unicode is read as `--encoding` says, or else
/// as the code page that Western spreadsheets save in, with a warning.
pub(in crate::xml) fn read_table_text(path: &Path, options: &ReadOptions) -> Result<String> {
    let (name, bytes) = read_bytes(path)?;
    if let Some((encoding, mark)) = evident(&name, &bytes)? {
        return decode(&name, &bytes[mark..], encoding);
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error.into_bytes(),
    };
    let encoding = options.encoding.filter(|named| !is_utf16(named)).unwrap_or_else(|| {
        options.notes.warn(format!(
            "{name} is not UTF-8, and is read as windows-1252; name another encoding with --encoding"
        ));
        WINDOWS_1252
    });
    decode(&name, &bytes, encoding)
        .map_err(|error| error.with_help("name the file's encoding with --encoding"))
}

fn open(path: &Path) -> Result<(String, Peeked)> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| find::missing(path, &error))?;
    let (stream, _) = decompressed(Box::new(file), &name, None).map_err(|error| read_error(&name, error))?;
    match format::binary(stream.head()) {
        Some((what, help)) => Err(Error::input(format!("{name}: is {what}, not text")).with_help(help)),
        None => Ok((name, stream)),
    }
}

fn read_bytes(path: &Path) -> Result<(String, Vec<u8>)> {
    let (name, mut stream) = open(path)?;
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).map_err(|error| read_error(&name, error))?;
    Ok((name, bytes))
}

fn decode(name: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text =
        String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true).0 {
        DecoderResult::InputEmpty => Ok(text),
        _ => Err(Error::input(format!("the bytes here are not {}", encoding.name())).at(Place::in_text(
            name,
            &text,
            text.len(),
        ))),
    }
}
