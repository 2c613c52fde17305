//! A DOCTYPE whose internal subset is not well-formed, which `--recover` passes over.

use std::sync::Arc;

use super::Dtd;
use super::doctype::{cached_dtd, doctype_length};
use crate::error::{Error, ErrorKind, Result};
use crate::notes::Repair;
use crate::xml::{ReadOptions, Source, recover};

impl Dtd {
    /// As `from_doctype`, and whether the subset was passed over. With `is_last`, a DOCTYPE that is
    /// merely cut off still gives `None`.
    pub fn in_document(
        bytes: &[u8],
        is_last: bool,
        is_standalone: bool,
        source: &Source,
        options: &ReadOptions,
    ) -> Result<Option<(Arc<Self>, usize, bool)>> {
        let read = |bytes, is_last| Self::from_doctype(bytes, is_last, is_standalone, source, options);
        let window = &bytes[..bytes.len().min(options.limits.token_bytes)];
        let may_grow = !is_last && window.len() == bytes.len();
        let error = match read(bytes, false) {
            Ok(Some((dtd, length))) => return Ok(Some((dtd, length, false))),
            Ok(None) if may_grow => return Ok(None),
            Err(error) if doctype_length(window).is_some() => error,
            // A quote that is never closed hides the end.
            unclosed => match extent(window).and_then(|(_, length)| read(&bytes[..length], true).err()) {
                Some(error) => error,
                None => return unclosed.map(|_| None),
            },
        };
        if !is_in_document(&error) {
            return Err(error);
        }
        match extent(window) {
            _ if !options.recovers => Err(recover::hinted(error, Repair::BrokenDtd)),
            Some((head, length)) => {
                // The DTD file that it names is still read, unless the fault is in the naming.
                let build = |head: &str| cached_dtd(head, is_standalone, true, source, options);
                let dtd = match build(&(String::from_utf8_lossy(&bytes[..head]) + ">")) {
                    Err(error) if is_in_document(&error) => build("")?,
                    built => built?,
                };
                Ok(Some((dtd, length, true)))
            }
            None if may_grow => Ok(None),
            None => Err(error),
        }
    }
}

/// Neither a limit, nor a fault in a DTD file.
fn is_in_document(error: &Error) -> bool {
    error.kind() == ErrorKind::Input && error.place().is_none() && error.offset().is_some()
}

/// The length of a DOCTYPE up to its subset, and in all, when its quotes cannot be trusted. It ends at the first
/// `]>` that markup follows. Should that be too late, the end tags of what was passed over have no start tags.
fn extent(bytes: &[u8]) -> Option<(usize, usize)> {
    let head = 1 + memchr::memchr3(b'[', b'>', b'<', bytes.get(1..)?)?;
    if bytes[head] != b'[' {
        return (bytes[head] == b'>').then_some((head, head + 1));
    }
    memchr::memchr_iter(b']', bytes).filter(|&at| at > head && bytes[at - 1] != b']').find_map(|at| {
        let rest = bytes[at + 1..].trim_ascii_start().strip_prefix(b">")?;
        rest.trim_ascii_start().starts_with(b"<").then_some((head, bytes.len() - rest.len()))
    })
}
