//! One input, and its bytes as UTF-8.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::archive::Archive;
use super::charset::Encoding;
use super::compression::decompressed;
use super::raw::{Peeked, Slice, Stream, Watched, fill, read_error};
use super::transcode::Transcoder;
use super::{encoding, format};
use crate::error::{Error, Place, Result};
use crate::xml::dtd::DtdCache;
use crate::xml::{Progress, ReadOptions};

/// A file, a member of a zip archive, or a pipe. It may hold several documents in a row.
pub(crate) struct Source {
    pub(super) name: String,
    pub(super) size: Option<u64>,
    pub(super) origin: Origin,
    pub(super) dtds: DtdCache,
}

pub(super) enum Origin {
    Stored(Store),
    Member(Arc<Archive>, usize),
    /// Can be read once.
    Pipe(Mutex<Option<Stream>>),
    Memory(Arc<[u8]>),
}

#[derive(Clone)]
pub(super) enum Store {
    /// Opened only while it is read, since there may be more files than handles.
    Path(PathBuf),
    Spooled(Arc<File>),
}

impl Store {
    pub fn open(&self) -> io::Result<Arc<File>> {
        match self {
            Self::Path(path) => File::open(path).map(Arc::new),
            Self::Spooled(file) => Ok(file.clone()),
        }
    }
}

impl Source {
    /// The content of a file that is already in memory.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let bytes: Arc<[u8]> = bytes.as_ref().into();
        let size = Some(bytes.len() as u64);
        Self { name: name.to_owned(), size, origin: Origin::Memory(bytes), dtds: DtdCache::default() }
    }

    /// The name for messages: the path as the user gave it, `archive.zip/member.xml`, or `<stdin>`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What `file-path()` gives: the path as the user gave it, or a member's path in its archive.
    #[allow(dead_code, reason = "the path language does not call it yet")]
    pub fn file_path(&self) -> &str {
        match &self.origin {
            Origin::Member(archive, index) => &archive.members[*index].path,
            _ => &self.name,
        }
    }

    /// What `file-name()` gives: the last part of `file_path`.
    #[allow(dead_code, reason = "the path language does not call it yet")]
    pub fn file_name(&self) -> &str {
        self.file_path().rsplit(std::path::is_separator).next().unwrap_or_default()
    }

    /// The bytes that reading it adds to `Progress`: its size as stored.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// A file that is known not to be an archive.
    pub(in crate::xml) fn from_path(path: &Path) -> Self {
        let origin = Origin::Stored(Store::Path(path.to_owned()));
        Self { name: path.display().to_string(), size: None, origin, dtds: DtdCache::default() }
    }

    pub(super) fn from_member(archive: &Arc<Archive>, index: usize, dtds: DtdCache) -> Self {
        let member = &archive.members[index];
        let name = format!("{}/{}", archive.name, member.path);
        Self { name, size: Some(member.size()), origin: Origin::Member(archive.clone(), index), dtds }
    }

    /// The folder on disk that it, or its archive, is in. A pipe has none.
    pub(in crate::xml) fn folder(&self) -> Option<&Path> {
        let store = match &self.origin {
            Origin::Stored(store) => store,
            Origin::Member(archive, _) => &archive.store,
            Origin::Pipe(_) | Origin::Memory(_) => return None,
        };
        match store {
            Store::Path(path) => path.parent(),
            Store::Spooled(_) => None,
        }
    }

    /// Another member of the same archive, by its path from this one.
    pub(in crate::xml) fn fellow_member(&self, relative: &str) -> Option<Self> {
        let Origin::Member(archive, index) = &self.origin else { return None };
        let mut path: Vec<&str> = archive.members[*index].path.split('/').collect();
        path.pop();
        for part in relative.split('/') {
            match part {
                "." => {}
                ".." => _ = path.pop()?,
                _ => path.push(part),
            }
        }
        let found =
            archive.members.binary_search_by(|member| member.path.split('/').cmp(path.iter().copied()));
        Some(Self::from_member(archive, found.ok()?, DtdCache::default()))
    }

    /// The whole text of a DTD file. It adds nothing to the run's progress.
    pub(in crate::xml) fn read_markup(&self, options: &ReadOptions) -> Result<String> {
        let unreadable = |error| read_error(&self.name, error);
        let mut stream = self.peek()?;
        let choice = encoding::choose(&self.name, stream.head(), options)?;
        stream.skip(choice.mark);
        let most = (options.limits.token_bytes as u64).saturating_add(1);
        let mut stream = Transcoder::new(stream, choice, &self.name, options).take(most);
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).map_err(unreadable)?;
        if stream.limit() == 0 {
            return Err(options.limits.token_too_long().at(Place::in_text(&self.name, "", 0)));
        }
        Ok(encoding::valid_start(&bytes).to_owned())
    }

    pub(in crate::xml) fn dtds(&self) -> &DtdCache {
        &self.dtds
    }

    /// Refuses what is plainly not XML. Bytes that are taken for UTF-8 pass unchecked: the scanner checks them.
    pub fn open(&self, options: &ReadOptions) -> Result<Reader> {
        let name = &self.name;
        let unreadable = |error| read_error(name, error);
        let (stream, file) = self.stored_bytes(&options.progress).map_err(unreadable)?;
        let (mut stream, was_compressed) = decompressed(stream, name, self.size).map_err(unreadable)?;
        if let Some((what, help)) = format::binary(stream.head()) {
            return Err(Error::input(format!("{name}: is {what}, not XML")).with_help(help));
        }
        let choice = encoding::choose(name, stream.head(), options)?;
        stream.skip(choice.mark);
        if let Some(refusal) =
            format::not_xml(name, &choice.encoding.preview(stream.head()), stream.is_whole())
        {
            return Err(refusal);
        }
        if choice.encoding != Encoding::UTF_8 {
            let stream = Box::new(Transcoder::new(stream, choice, name, options));
            return Ok(Reader { name: name.clone(), stream, plain: None });
        }
        let plain = file.zip(self.size).filter(|_| !was_compressed).map(|(file, size)| PlainFile {
            name: name.clone(),
            file,
            start: choice.mark as u64,
            size: size.saturating_sub(choice.mark as u64),
            progress: options.progress.clone(),
        });
        Ok(Reader { name: name.clone(), stream: Box::new(stream), plain })
    }

    /// The first bytes, decompressed.
    pub(super) fn peek(&self) -> Result<Peeked> {
        self.stored_bytes(&Progress::default())
            .and_then(|(stream, _)| Ok(decompressed(stream, &self.name, Some(0))?.0))
            .map_err(|error| read_error(&self.name, error))
    }

    /// Also gives the file, if the bytes are all of one.
    fn stored_bytes(&self, progress: &Progress) -> io::Result<(Stream, Option<Arc<File>>)> {
        let progress = progress.clone();
        Ok(match &self.origin {
            Origin::Stored(store) => {
                let file = store.open()?;
                (Box::new(Watched(Slice { file: file.clone(), range: 0..u64::MAX }, progress)), Some(file))
            }
            Origin::Member(archive, index) => {
                (archive.members[*index].open(archive.store.open()?, &self.name, &progress)?, None)
            }
            Origin::Pipe(pipe) => {
                let pipe = pipe.lock().unwrap_or_else(PoisonError::into_inner).take();
                let pipe = pipe.ok_or_else(|| io::Error::other("a pipe can be read only once"))?;
                (Box::new(Watched(pipe, progress)), None)
            }
            Origin::Memory(bytes) => (Box::new(Watched(io::Cursor::new(bytes.clone()), progress)), None),
        })
    }
}

/// A source's text as UTF-8, with no byte-order mark in front.
pub(crate) struct Reader {
    name: String,
    stream: Stream,
    plain: Option<PlainFile>,
}

impl Reader {
    /// Reads until `buffer` is full. A shorter count means that the text has ended.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        fill(&mut self.stream, buffer).map_err(|error| read_error(&self.name, error))
    }

    /// The same text for reading by position, if it is stored just as it is.
    pub fn plain_file(&self) -> Option<&PlainFile> {
        self.plain.as_ref()
    }
}

/// Errors hold an `Error`; `fill` hands it over directly.
impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer)
    }
}

/// An uncompressed UTF-8 file that threads can read at once. Offsets and size leave out a byte-order mark.
#[derive(Clone)]
pub(crate) struct PlainFile {
    name: String,
    file: Arc<File>,
    start: u64,
    size: u64,
    progress: Progress,
}

impl PlainFile {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// Fills `buffer` from `offset`. A shorter count means that the file has ended.
    pub fn fill_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let slice = Slice { file: self.file.clone(), range: self.start + offset..self.start + self.size };
        fill(&mut Watched(slice, self.progress.clone()), buffer)
            .map_err(|error| read_error(&self.name, error))
    }
}
