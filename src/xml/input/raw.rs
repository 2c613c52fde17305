//! Bytes as they are stored: files read by position, pipes, and a look at what comes first.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::error::{Error, Result};
use crate::parallel::lock;
use crate::xml::Progress;

pub(super) type Stream = Box<dyn Read + Send>;

/// Recovers one of our errors that travelled through `Read`, or else describes the system's.
pub(super) fn read_error(name: &str, error: io::Error) -> Error {
    error.downcast::<Error>().unwrap_or_else(|error| Error::io(name, &error))
}

pub(super) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

/// Reads until `buffer` is full or the stream ends.
pub(super) fn fill(stream: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// A part of a file. It keeps its own position, so several can share one handle.
pub(super) struct Slice {
    pub file: Arc<File>,
    pub range: Range<u64>,
}

impl Read for Slice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let count = read_at(&self.file, &mut buffer[..wanted], self.range.start)?;
        self.range.start += count as u64;
        Ok(count)
    }
}

/// Reports to a `Progress`, and obeys it.
pub(super) struct Watched<R>(pub R, pub Progress);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        let count = self.0.read(buffer)?;
        self.1.advance(count);
        Ok(count)
    }
}

/// A stream whose first bytes can be looked at before they are read.
pub(super) struct Peeked {
    head: Vec<u8>,
    taken: usize,
    /// `None` when the head is all there is.
    rest: Option<Stream>,
}

impl Peeked {
    /// Enough for a declaration below some blank lines, and for the mark of a tar archive.
    const HEAD: usize = 1024;

    pub fn new(mut stream: Stream) -> io::Result<Self> {
        let mut head = vec![0; Self::HEAD];
        let count = fill(&mut stream, &mut head)?;
        head.truncate(count);
        Ok(Self { head, taken: 0, rest: (count == Self::HEAD).then_some(stream) })
    }

    pub fn head(&self) -> &[u8] {
        &self.head[self.taken..]
    }

    pub fn is_whole(&self) -> bool {
        self.rest.is_none()
    }

    /// Passes over `count` bytes of the head.
    pub fn skip(&mut self, count: usize) {
        self.taken += count;
    }
}

impl Read for Peeked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.head().is_empty() {
            return self.rest.as_mut().map_or(Ok(0), |rest| rest.read(buffer));
        }
        let count = self.head().read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

/// A stream that can be read from its start once more, to see what a compressed pipe holds. Clones share it.
#[derive(Clone)]
pub(super) struct Recording(Arc<Mutex<(Vec<u8>, Stream)>>);

impl Recording {
    pub fn new(stream: impl Read + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new((Vec::new(), Box::new(stream)))))
    }

    pub fn replay(self) -> Stream {
        let (recorded, rest) = std::mem::replace(&mut *lock(&self.0), (Vec::new(), Box::new(io::empty())));
        Box::new(io::Cursor::new(recorded).chain(rest))
    }
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (recorded, stream) = &mut *lock(&self.0);
        let count = stream.read(buffer)?;
        recorded.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}

/// Copies a stream to a temporary file with no name, and gives the file and its size.
pub(super) fn spool(name: &str, mut stream: impl Read) -> Result<(File, u64)> {
    let unwritable = |error| Error::io(format_args!("a temporary copy of {name}"), &error);
    let mut file = tempfile::tempfile().map_err(unwritable)?;
    let (mut buffer, mut size) = (vec![0; 1 << 18], 0);
    loop {
        let count = fill(&mut stream, &mut buffer).map_err(|error| read_error(name, error))?;
        file.write_all(&buffer[..count]).map_err(unwritable)?;
        size += count as u64;
        if count < buffer.len() {
            return Ok((file, size));
        }
    }
}
