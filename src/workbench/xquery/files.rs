//! How a module reads its documents and tables.

use std::fmt::Write;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use super::syntax::{block, joined, literal, refusal};
use crate::error::{Error, Result};
use crate::xml::{ReadOptions, table};

/// How much of a document is read to find the name of its external DTD.
const HEAD_BYTES: u64 = 64 << 10;

/// An expression for the document in a file.
pub(super) fn document(path: &Path) -> Result<String> {
    if !path.is_file() {
        return Err(refusal(format_args!("reading {}, which is no plain file", path.display())));
    }
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
    read.map_err(|cause| Error::io(path.display(), &cause))?;
    // Without its zeros and byte-order mark, the markup of UTF-16 reads as ASCII too.
    let head: String = head.into_iter().filter(|byte| matches!(byte, 1..0x80)).map(char::from).collect();
    if !head.trim_start().starts_with('<') {
        let error = refusal(format_args!("reading {}, which is compressed or an archive", path.display()));
        return Err(error.with_help("unpack it, and name the XML file"));
    }
    // The module reads the DTD only if it is a local file, because a processor would fail on an absent DTD and
    // fetch a remote one.
    let has_dtd = named_dtd(&head).is_some_and(|dtd| path.with_file_name(dtd).is_file());
    Ok(format!("olap:document({}, {has_dtd}())", uri(path)?))
}

/// The system identifier, which is the last literal in front of any internal subset.
fn named_dtd(head: &str) -> Option<&str> {
    let declaration = head.split_once("<!DOCTYPE")?.1.split(['[', '>']).next()?.trim_end();
    let quote = declaration.chars().next_back().filter(|last| matches!(last, '"' | '\''))?;
    declaration.rsplit(quote).nth(1)
}

/// An expression for a table's lines as arrays, and the position in them of each of `columns`.
///
/// A plain table is read when the module runs. One that needs more of our reader, for a title above
/// its header or a legacy encoding, is written into the module.
pub(super) fn table(path: &Path, columns: &[&str], options: &ReadOptions) -> Result<(String, Vec<usize>)> {
    let mut rows: Vec<Vec<String>> = Vec::new();
    table::read_columns(path, columns, options, |cells| {
        rows.push(cells.iter().map(|&cell| cell.to_owned()).collect());
        Ok(())
    })?;
    let text = path.is_file().then(|| fs::read_to_string(path).ok()).flatten().unwrap_or_default();
    for separator in [',', '\t', ';', '|'] {
        if let Some(positions) = plain_positions(&text, separator, columns, &rows) {
            return Ok((
                format!("olap:table({}, {})", uri(path)?, literal(&separator.to_string())),
                positions,
            ));
        }
    }
    let lines = rows.iter().map(|row| format!("[{}]", joined(row.iter().map(|cell| literal(cell)), ", ")));
    Ok((format!("({})", block(lines, "")), (1..=columns.len()).collect()))
}

/// The positions of the columns, counted from 1. `None` unless the simple reader in `olap:table` would give
/// exactly `rows`.
fn plain_positions(
    text: &str,
    separator: char,
    columns: &[&str],
    rows: &[Vec<String>],
) -> Option<Vec<usize>> {
    let cell = regex::Regex::new(&format!(r#"("(?:[^"]|"")*"|[^{separator}]*)[{separator}]"#)).ok()?;
    let cells = |line: &str| -> Vec<String> {
        let unquoted = |text: &str| match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inner) => inner.replace("\"\"", "\"").trim().to_owned(),
            None => text.trim().to_owned(),
        };
        cell.captures_iter(&format!("{line}{separator}")).map(|found| unquoted(&found[1])).collect()
    };
    if text.contains(|c| !super::is_xml_character(c)) {
        return None;
    }
    let mut lines = text.trim_start_matches('\u{feff}').split(['\r', '\n']).map(cells);
    let header = lines.next()?;
    let position = |column: &&str| header.iter().position(|name| name == column);
    let positions: Vec<usize> = columns.iter().map(position).collect::<Option<_>>()?;
    let picked =
        lines.map(|line| positions.iter().map(|&at| line.get(at).cloned().unwrap_or_default()).collect());
    let read: Vec<Vec<String>> =
        picked.filter(|row: &Vec<String>| row.iter().any(|cell| !cell.is_empty())).collect();
    (read == rows).then(|| positions.iter().map(|at| at + 1).collect())
}

/// The literal of an absolute `file:` URI.
fn uri(path: &Path) -> Result<String> {
    let absolute = path.canonicalize().map_err(|cause| Error::io(path.display(), &cause))?;
    let text = absolute
        .to_str()
        .ok_or_else(|| refusal(format_args!("the name {}, which is not Unicode", path.display())))?;
    let text = if cfg!(windows) { text.replace(r"\\?\", "/").replace('\\', "/") } else { text.to_owned() };
    let mut uri = String::from("file://");
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            uri.push(byte.into());
        } else {
            _ = write!(uri, "%{byte:02X}");
        }
    }
    Ok(literal(&uri))
}
