//! The members of a tar archive. A plain one is read in place. A compressed one can only be read from its
//! start, so it is unpacked to a temporary file, where threads can take a member each.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::archive::{Archive, Member};
use super::compression::decompressed;
use super::format::{self, is_tar};
use super::paths::{extension, is_hidden};
use super::raw::{Slice, Stream, fill, read_error};
use super::source::{Origin, Source};
use super::store::Store;
use crate::error::{Error, Result};
use crate::notes::{Finding, Notes, Topic};
use crate::xml::ReadOptions;

const BLOCK: usize = 512;

/// A plain archive, of which only the headers are read.
pub(super) fn index(name: &str, store: Store, notes: &Notes) -> Result<Archive> {
    let opened = store.open().map_err(|error| Error::io(name, &error))?;
    let mut members = Members::default();
    let tape = Tape::new(Medium::File(opened.file.clone()));
    let read = each_file(name, tape, notes, |path, range, _| {
        members.add(path, range);
        Ok(ControlFlow::Continue(()))
    });
    opened.vouch(name, read)?;
    Ok(Archive { name: name.to_owned(), store: store.clone(), content: store, members: members.sorted() })
}

/// Whether a compressed archive has a member called `.xml`. It is unpacked only as far as the first.
pub(super) fn holds_xml(source: &Source) -> bool {
    let (Ok((stream, _)), mut has_one) = (source.peek(), false) else { return false };
    let read = each_file(
        &source.name,
        Tape::new(Medium::Stream(Box::new(stream))),
        &Notes::default(),
        |path, _, _| {
            has_one = extension(&path) == "xml" && !path.split('/').any(is_hidden);
            Ok(if has_one { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        },
    );
    read.is_ok() && has_one
}

/// One temporary file for all the compressed archives of a run, since there may be more of them than handles.
#[derive(Default)]
pub(super) struct Unpacked(Option<Arc<File>>);

impl Unpacked {
    pub fn add(&mut self, source: &Source, options: &ReadOptions) -> Result<Archive> {
        let name = &source.name;
        let unwritable = |error| Error::io(format_args!("a temporary copy of {name}"), &error);
        let copy = match self.0.take() {
            Some(copy) => copy,
            None => Arc::new(tempfile::tempfile().map_err(unwritable)?),
        };
        let mut file: &File = self.0.insert(copy.clone());
        let mut end = file.seek(SeekFrom::End(0)).map_err(unwritable)?;
        let (stream, opened) = source.stored_bytes(options).map_err(|error| read_error(name, error))?;
        let (stream, _) = decompressed(stream, name, source.size, &options.notes)
            .map_err(|error| read_error(name, error))?;
        let (mut members, mut buffer) = (Members::default(), vec![0; 1 << 18]);
        let read = each_file(
            name,
            Tape::new(Medium::Stream(Box::new(stream))),
            &options.notes,
            |path, _, mut content| {
                let start = end;
                loop {
                    let count = fill(&mut content, &mut buffer)?;
                    file.write_all(&buffer[..count]).map_err(|error| io::Error::other(unwritable(error)))?;
                    // Of a picture or the like, the start is enough to pass it over or to refuse it.
                    let is_no_text = end == start && format::binary(&buffer[..count]).is_some();
                    end += count as u64;
                    if count < buffer.len() || is_no_text {
                        break;
                    }
                }
                members.add(path, start..end);
                Ok(ControlFlow::Continue(()))
            },
        );
        options.progress.restart();
        opened.map_or(read.clone(), |opened| opened.vouch(name, read))?;
        let content = Store::Spooled(copy);
        let store = if let Origin::Stored(store) = &source.origin { store.clone() } else { content.clone() };
        Ok(Archive { name: name.clone(), store, content, members: members.sorted() })
    }
}

/// By the parts of their paths. Of two with one path the later holds, as it does when `tar` unpacks them.
#[derive(Default)]
struct Members(BTreeMap<Vec<String>, Range<u64>>);

impl Members {
    fn add(&mut self, path: String, range: Range<u64>) {
        let parts = path.split('/').filter(|part| !matches!(*part, "" | "."));
        self.0.insert(parts.map(str::to_owned).collect(), range);
    }

    fn sorted(self) -> Vec<Member> {
        self.0.into_iter().map(|(parts, range)| Member::plain(parts.join("/"), range)).collect()
    }
}

/// Shows `visit` the path, the place in the archive and the content of each file. A link is no file: what it leads
/// to is a member too, or lies outside.
fn each_file(
    name: &str,
    mut tape: Tape,
    notes: &Notes,
    mut visit: impl FnMut(String, Range<u64>, &mut dyn Read) -> io::Result<ControlFlow<()>>,
) -> Result<()> {
    let (mut archive, mut end) = (tar::Archive::new(&mut tape), 0);
    // Archives that were joined end to end are all read.
    archive.set_ignore_zeros(true);
    let read = archive.entries_with_seek().and_then(|entries| {
        for entry in entries {
            let mut entry = entry?;
            let (kind, start) = (entry.header().entry_type(), entry.raw_file_position());
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            end = start.saturating_add(if kind.is_gnu_sparse() { 0 } else { entry.size() });
            if kind.is_gnu_sparse() && extension(&path) == "xml" {
                let error = Error::input(format!("{name}: the tar member {path} is a sparse file"));
                return Err(io::Error::other(error.with_help("unpack the archive first")));
            }
            let is_file = (kind.is_file() || kind.is_contiguous()) && !path.ends_with('/');
            if is_file && visit(path, start..end, &mut entry)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    });
    let is_closed = tape.last_zero_block.is_some_and(|start| start >= end);
    let refusal = |cause: &str| {
        let error = Error::input(format!("{name}: the tar archive is {cause}"));
        Err(error.with_help("download or copy the file again"))
    };
    match read {
        Ok(ControlFlow::Break(())) => Ok(()),
        Ok(_) if is_closed => Ok(()),
        Err(error)
            if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Error>()) =>
        {
            Err(read_error(name, error))
        }
        // `tar` never looks behind the zeros that close an archive. But they could be a header that was wiped out.
        Err(_) if is_closed && !tape.was_header => {
            if !tape.was_padding {
                let text = format!("{name}: other bytes follow the end of the tar archive, and are ignored");
                notes.about_file(Topic::TrailingBytes, Finding::new(name, text));
            }
            // A compressor's checksum is yet to come.
            tape.drain().map_err(|error| read_error(name, error))
        }
        Err(_) if !tape.has_ended => refusal("damaged (a header is not valid)"),
        _ => refusal("cut off (truncated)"),
    }
}

enum Medium {
    File(Arc<File>),
    Stream(Stream),
}

/// An archive's bytes, and what the `tar` crate does not tell: how they came to an end.
struct Tape {
    medium: Medium,
    position: u64,
    last_zero_block: Option<u64>,
    /// Whether the bytes that were read last look like a header.
    was_header: bool,
    /// Whether they were the last, and only white space or zeros.
    was_padding: bool,
    has_ended: bool,
}

impl Tape {
    fn new(medium: Medium) -> Self {
        Self {
            medium,
            position: 0,
            last_zero_block: None,
            was_header: false,
            was_padding: false,
            has_ended: false,
        }
    }

    fn drain(&mut self) -> io::Result<()> {
        match &mut self.medium {
            Medium::File(_) => Ok(()),
            Medium::Stream(stream) => io::copy(stream, &mut io::sink()).map(drop),
        }
    }
}

impl Read for Tape {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.medium {
            Medium::File(file) => {
                fill(&mut Slice { file: file.clone(), range: self.position..u64::MAX }, buffer)?
            }
            Medium::Stream(stream) => fill(stream, buffer)?,
        };
        if count == BLOCK && buffer[..count].iter().all(|&byte| byte == 0) {
            self.last_zero_block = Some(self.position);
        }
        if count > 0 {
            self.was_header = is_tar(&buffer[..count]);
            self.was_padding =
                count < BLOCK && buffer[..count].iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace());
        }
        self.has_ended |= count < buffer.len();
        self.position += count as u64;
        Ok(count)
    }
}

/// Only forwards, which is all that passing over a member takes.
impl Seek for Tape {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(distance @ 0..) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        if let Medium::Stream(stream) = &mut self.medium {
            io::copy(&mut stream.take(distance as u64), &mut io::sink())?;
        }
        self.position = self.position.saturating_add(distance as u64);
        Ok(self.position)
    }
}
