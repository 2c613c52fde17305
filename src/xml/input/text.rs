//! Files that are read whole: queries, plans, rules, DTDs and link tables.

use std::fs::{File, Metadata};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::charset::Encoding;
use super::compression::decompressed;
use super::encoding::evident;
use super::raw::read_error;
use super::stamp::{Opened, Stamp};
use super::{format, paths};
use crate::error::{Error, Place, Result};
use crate::notes::Notes;
use crate::xml::ReadOptions;
use crate::xml::chars::with_line_feeds;

/// A query, plan or rule file in UTF-8 or UTF-16, with no byte-order mark and with LF line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let (name, bytes) = read_bytes(path, &Notes::default())?;
    let (encoding, mark) = evident(&bytes).unwrap_or((Encoding::UTF_8, 0));
    let text =
        decode(&name, &bytes[mark..], encoding).map_err(|error| error.with_help("save the file as UTF-8"))?;
    Ok(with_line_feeds(&text).into_owned())
}

/// A table has no way to declare its encoding. One that is not Unicode is read as `--encoding` says, or else
/// as the code page that Western spreadsheets save in, with a warning.
pub(in crate::xml) fn read_table_text(path: &Path, options: &ReadOptions) -> Result<String> {
    let (name, bytes) = read_bytes(path, &options.notes)?;
    if let Some((encoding, mark)) = evident(&bytes) {
        return decode(&name, &bytes[mark..], encoding);
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error.into_bytes(),
    };
    let encoding = match options.encoding.filter(|named| named.width() == 1) {
        Some(named) => named,
        // A code page would garble all the rest, so the stray bytes are refused at their place.
        None if is_mostly_utf8(&bytes) => Encoding::UTF_8,
        None => {
            options.notes.warn(format!(
                "{name} is not UTF-8, and is read as windows-1252; name another encoding with --encoding"
            ));
            Encoding::WINDOWS_1252
        }
    };
    decode(&name, &bytes, encoding)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    wide.count() > bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn read_bytes(path: &Path, notes: &Notes) -> Result<(String, Vec<u8>)> {
    let name = path.display().to_string();
    let unreadable = |error| read_error(&name, error);
    let file = File::open(path).map_err(|error| paths::missing(path, &error))?;
    let stamp = file.metadata().ok().filter(Metadata::is_file).as_ref().map(Stamp::of);
    let opened = Opened { file: Arc::new(file), stamp };
    let (mut stream, _) =
        decompressed(Box::new(opened.file.clone()), &name, None, notes).map_err(unreadable)?;
    if let Some((what, help)) = format::binary(stream.head()) {
        return Err(Error::input(format!("{name}: is {what}, not text")).with_help(help));
    }
    if evident(stream.head()).is_none() && stream.head().contains(&0) {
        return Err(Error::input(format!("{name}: is binary data, not text")));
    }
    let mut bytes = Vec::new();
    opened.vouch(&name, stream.read_to_end(&mut bytes).map_err(unreadable))?;
    Ok((name, bytes))
}

fn decode(name: &str, bytes: &[u8], encoding: Encoding) -> Result<String> {
    let mut text = String::new();
    if encoding.decoder().decode(bytes, true, &mut text) {
        return Ok(text);
    }
    Err(encoding.mismatch().at(Place::in_text(name, &text, text.len())))
}
