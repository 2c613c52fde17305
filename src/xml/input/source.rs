//! One input, and its bytes as UTF-8.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::archive::Archive;
use super::charset::Encoding;
use super::compression::decompressed;
use super::raw::{Peeked, Slice, Stream, Watched, fill, read_error};
use super::stamp::{Opened, Stamp};
use super::store::Store;
use super::transcode::Transcoder;
use super::{encoding, format};
use crate::error::{Error, Place, Result};
use crate::notes::Notes;
use crate::xml::dtd::DtdCache;
use crate::xml::{Progress, ReadOptions};

/// A file, a member of an archive, or a pipe. It may hold several documents in a row.
#[derive(Clone)]
pub(crate) struct Source {
    pub(super) name: String,
    pub(super) size: Option<u64>,
    pub(super) origin: Origin,
    pub(super) dtds: DtdCache,
    /// If there is one, `open` gives this text in place of the one that is stored.
    pub(super) excerpt: Option<Arc<[u8]>>,
}

#[derive(Clone)]
pub(super) enum Origin {
    Stored(Store),
    Member(Arc<Archive>, usize),
    /// Can be read once.
    Pipe(Arc<Mutex<Option<Stream>>>),
    Memory(Arc<[u8]>),
    /// Opening it gives this error. It has a path if it is on disk, where another try may find it mended.
    Unreadable(Option<PathBuf>, Error),
}

impl Source {
    /// The content of a file that is already in memory.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let bytes: Arc<[u8]> = bytes.as_ref().into();
        let size = Some(bytes.len() as u64);
        Self {
            name: name.to_owned(),
            size,
            origin: Origin::Memory(bytes),
            dtds: DtdCache::default(),
            excerpt: None,
        }
    }

    /// The same source with only `text`, which was cut from the `whole_length` bytes that `open` gave. It keeps the
    /// name, and finds the same DTDs. Its size shrinks in proportion, as if it were stored in the same way.
    pub fn with_excerpt(&self, text: Vec<u8>, whole_length: u64) -> Self {
        let share = text.len() as f64 / whole_length as f64;
        let size = self.size.map(|size| (size as f64 * share).round() as u64);
        Self { size, excerpt: Some(text.into()), ..self.clone() }
    }

    /// The name for messages: the path as the user gave it, `archive.zip/member.xml`, or `<stdin>`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What `file-path()` gives: the path as the user gave it, or a member's path in its archive.
    pub fn file_path(&self) -> &str {
        match &self.origin {
            Origin::Member(archive, index) => &archive.members[*index].path,
            _ => &self.name,
        }
    }

    /// The bytes that reading it adds to `Progress`: its size as stored.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// A file that is known not to be an archive.
    pub(in crate::xml) fn from_path(path: &Path) -> Self {
        let origin = Origin::Stored(Store::Path(path.to_owned(), None));
        Self {
            name: path.display().to_string(),
            size: None,
            origin,
            dtds: DtdCache::default(),
            excerpt: None,
        }
    }

    pub(super) fn from_member(archive: &Arc<Archive>, index: usize, dtds: DtdCache) -> Self {
        let member = &archive.members[index];
        let name = format!("{}/{}", archive.name, member.path);
        Self {
            name,
            size: Some(member.size()),
            origin: Origin::Member(archive.clone(), index),
            dtds,
            excerpt: None,
        }
    }

    /// In its place, a source that cannot be opened.
    pub(super) fn refused(self, error: Error) -> Self {
        let path = self.on_disk().map(|(path, _)| path.to_owned());
        Self { origin: Origin::Unreadable(path, error), ..self }
    }

    /// The file that it is, or that it is a member of, with its stamp if it can be read.
    pub(super) fn on_disk(&self) -> Option<(&Path, Option<Stamp>)> {
        let store = match &self.origin {
            Origin::Stored(store) => store,
            Origin::Member(archive, _) => &archive.store,
            Origin::Unreadable(path, _) => return Some((path.as_deref()?, None)),
            Origin::Pipe(_) | Origin::Memory(_) => return None,
        };
        match store {
            Store::Path(path, stamp) => Some((path, *stamp)),
            Store::Spooled(_) => None,
        }
    }

    pub(super) fn shares_archive_with(&self, other: &Self) -> bool {
        matches!((&self.origin, &other.origin), (Origin::Member(a, _), Origin::Member(b, _)) if Arc::ptr_eq(a, b))
    }

    /// The folder on disk that it, or its archive, is in. A pipe has none.
    pub(in crate::xml) fn folder(&self) -> Option<&Path> {
        self.on_disk()?.0.parent()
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
        let (mut stream, _) = self.peek()?;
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
        if let Some(text) = &self.excerpt {
            let stream = Box::new(Watched(io::Cursor::new(text.clone()), options.progress.clone()));
            return Ok(Reader { name: self.name.clone(), stream, opened: None, plain: None });
        }
        let (stream, opened) = self.stored_bytes(options).map_err(|error| read_error(&self.name, error))?;
        match (self.reader(stream, opened.clone(), options), opened) {
            (Err(error), Some(opened)) => opened.vouch(&self.name, Err(error)),
            (reader, _) => reader,
        }
    }

    fn reader(&self, stream: Stream, opened: Option<Opened>, options: &ReadOptions) -> Result<Reader> {
        let name = &self.name;
        let (mut stream, was_compressed) =
            decompressed(stream, name, self.size, &options.notes).map_err(|error| read_error(name, error))?;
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
            return Ok(Reader { name: name.clone(), stream, opened, plain: None });
        }
        let is_plain = !was_compressed && matches!(self.origin, Origin::Stored(_));
        let plain = opened.clone().zip(self.size).filter(|_| is_plain).map(|(opened, size)| PlainFile {
            name: name.clone(),
            opened,
            start: choice.mark as u64,
            size: size.saturating_sub(choice.mark as u64),
            progress: options.progress.clone(),
        });
        Ok(Reader { name: name.clone(), stream: Box::new(stream), opened, plain })
    }

    /// The first bytes, decompressed, and whether they had to be. It adds nothing to the run's progress or notes.
    pub(super) fn peek(&self) -> Result<(Peeked, bool)> {
        self.stored_bytes(&ReadOptions::default())
            .and_then(|(stream, _)| decompressed(stream, &self.name, Some(0), &Notes::default()))
            .map_err(|error| read_error(&self.name, error))
    }

    /// Also gives the file that the bytes are read from.
    pub(super) fn stored_bytes(&self, options: &ReadOptions) -> io::Result<(Stream, Option<Opened>)> {
        let progress = options.progress.clone();
        Ok(match &self.origin {
            Origin::Stored(store) => {
                let opened = store.open()?;
                let slice = Slice { file: opened.file.clone(), range: 0..u64::MAX };
                (Box::new(Watched(slice, progress)), Some(opened))
            }
            Origin::Member(archive, index) => {
                let opened = archive.content.open()?;
                (archive.members[*index].open(opened.file.clone(), &self.name, options)?, Some(opened))
            }
            Origin::Unreadable(_, error) => return Err(io::Error::other(error.clone())),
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
    opened: Option<Opened>,
    plain: Option<PlainFile>,
}

impl Reader {
    /// Reads until `buffer` is full. A shorter count means that the text has ended.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let read = fill(&mut self.stream, buffer).map_err(|error| read_error(&self.name, error));
        match &self.opened {
            Some(opened) => opened.vouch(&self.name, read),
            None => read,
        }
    }

    /// The same text for reading by position, if it is stored just as it is.
    pub fn plain_file(&self) -> Option<&PlainFile> {
        self.plain.as_ref()
    }
}

/// An uncompressed UTF-8 file that threads can read at once. Offsets and size leave out a byte-order mark.
#[derive(Clone)]
pub(crate) struct PlainFile {
    name: String,
    opened: Opened,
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
        let slice =
            Slice { file: self.opened.file.clone(), range: self.start + offset..self.start + self.size };
        let read = fill(&mut Watched(slice, self.progress.clone()), buffer);
        self.opened.vouch(&self.name, read.map_err(|error| read_error(&self.name, error)))
    }
}
