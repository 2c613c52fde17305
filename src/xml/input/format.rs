//! Says what a file is when it is not XML.

use super::archive::is_zip;
use crate::error::Error;

/// A format that is not text at all, and what to do about it.
pub(super) fn binary(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const UNPACK: &str = "unpack it first";
    const EXPORT: &str = "export the data as XML, or a link table as CSV";
    let marks: [(&[u8], _, _); 10] = [
        (b"\x4C\x6F\xA7\x94", "EBCDIC data", "convert it to UTF-8, for example with `iconv`"),
        (b"7z\xBC\xAF\x27\x1C", "a 7z archive", UNPACK),
        (b"Rar!\x1A\x07", "a RAR archive", UNPACK),
        (b"\x04\x22\x4D\x18", "an LZ4 archive", UNPACK),
        (b"\xD0\xCF\x11\xE0", "an Excel or other Office file", EXPORT),
        (b"%PDF-", "a PDF file", EXPORT),
        (b"PAR1\x15", "a Parquet file", EXPORT),
        (b"SQLite format 3\0", "a SQLite database", EXPORT),
        (b"\x89PNG", "a PNG image", EXPORT),
        (b"\xFF\xD8\xFF", "a JPEG image", EXPORT),
    ];
    if is_tar(head) {
        return Some(("a tar archive", UNPACK));
    }
    if is_zip(head) {
        let is_workbook = [&b"[Content_Types].xml"[..], b"mimetype", b"xl/", b"_rels/", b"docProps/"]
            .iter()
            .any(|first_member| head.get(30..).is_some_and(|name| name.starts_with(first_member)));
        return Some(if is_workbook {
            ("an Excel or other Office file", EXPORT)
        } else {
            ("a zip archive", UNPACK)
        });
    }
    marks.into_iter().find(|(mark, ..)| head.starts_with(mark)).map(|(_, what, help)| (what, help))
}

/// Why a text that starts with `head` cannot be XML data. `is_whole` says that nothing follows.
pub(super) fn not_xml(name: &str, head: &[u8], is_whole: bool) -> Option<Error> {
    let refusal = |what: &str| Error::input(format!("{name}: is {what}, not XML"));
    let start = head.trim_ascii_start();
    Some(match start {
        [] if is_whole => Error::input(format!("{name}: is empty")).with_help("expected an XML document"),
        [b'<', ..] if is_html(start) => {
            let title = html_title(start).map(|title| format!(" titled \"{title}\"")).unwrap_or_default();
            refusal(&format!("an HTML page{title}"))
                .with_help("a download may have saved an error page in place of the data")
        }
        [] | [b'<', ..] => return None,
        [b'{', ..]
        | [b'[', b'{' | b'[' | b'"' | b']' | b'-' | b'0'..=b'9' | b' ' | b'\t' | b'\r' | b'\n', ..] => {
            refusal("JSON")
        }
        _ if start.starts_with(b"version https://git-lfs") => {
            refusal("a Git LFS pointer").with_help("fetch the file with `git lfs pull`")
        }
        _ if start.contains(&0) => refusal("binary data"),
        // Stray text in front of XML is the scanner's to report, with its place.
        _ if start.contains(&b'<') => return None,
        _ => {
            let line = start.split(|byte| matches!(byte, b'\r' | b'\n')).next().unwrap_or_default();
            refusal(&format!("plain text that starts with \"{}\"", excerpt(line)))
        }
    })
}

/// XHTML that says what it is, by a declaration or a namespace, is XML like any other, unless its title
/// reports an error.
fn is_html(start: &[u8]) -> bool {
    let mut rest = start;
    let past =
        |text: &[u8], end: &[u8]| memchr::memmem::find(text, end).map_or(text.len(), |at| at + end.len());
    while rest.starts_with(b"<?") || rest.starts_with(b"<!--") {
        rest = rest[past(rest, if rest[1] == b'?' { b"?>" } else { b"-->" })..].trim_ascii_start();
    }
    let opens = |tag: &[u8]| {
        rest.split_at_checked(tag.len()).is_some_and(|(name, after)| {
            name.eq_ignore_ascii_case(tag)
                && after.first().is_some_and(|&next| next == b'>' || next.is_ascii_whitespace())
        })
    };
    if !opens(b"<!doctype html") && !opens(b"<html") {
        return false;
    }
    let is_xhtml = start.starts_with(b"<?xml") || memchr::memmem::find(start, b"w3.org/1999/xhtml").is_some();
    !is_xhtml || html_title(start).is_some_and(|title| reports_error(&title.to_lowercase()))
}

fn reports_error(title: &str) -> bool {
    let is_status = |word: &str| matches!(word.parse(), Ok(400..=429 | 500..=504));
    title.split_whitespace().next().is_some_and(is_status)
        || title == "error"
        || ["not found", "access denied", "forbidden", "server error", "service unavailable"]
            .iter()
            .any(|words| title.contains(words))
}

fn html_title(page: &[u8]) -> Option<String> {
    let start = memchr::memmem::find(&page.to_ascii_lowercase(), b"<title>")? + "<title>".len();
    Some(excerpt(page[start..].split(|&byte| byte == b'<').next()?.trim_ascii()))
}

fn excerpt(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).chars().map(|c| if c.is_control() { ' ' } else { c }).take(60).collect()
}

/// Whether the bytes start with the header of a tar archive: by its mark, or in the oldest format, which has none, by its checksum.
pub(super) fn is_tar(head: &[u8]) -> bool {
    let has_mark = head.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ");
    let adds_up = |block: &[u8]| {
        let spaced =
            block.iter().enumerate().map(|(at, &byte)| if (148..156).contains(&at) { b' ' } else { byte });
        tar::Header::from_byte_slice(block).cksum().is_ok_and(|sum| sum == spaced.map(u32::from).sum::<u32>())
    };
    has_mark && head[..257].contains(&0)
        || head.get(..512).is_some_and(|block| block.contains(&0) && adds_up(block))
}
