//! Archives, and the directory of a zip archive. Members are read by position, so that threads can take one each.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use zip::{CompressionMethod, ZipArchive};

use super::compression::Compression;
use super::raw::{Slice, Stream, Watched};
use super::store::Store;
use crate::error::{Error, Result};
use crate::xml::ReadOptions;

pub(super) fn is_zip(head: &[u8]) -> bool {
    // Either mark stands in front of an archive that was to be split, and then fitted one part.
    let unsplit = [b"PK\x07\x08", b"PK00"].iter().find_map(|mark| head.strip_prefix(*mark));
    unsplit.unwrap_or(head).starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) struct Archive {
    pub name: String,
    pub store: Store,
    /// Where the members lie: in the archive itself, or in its unpacked copy.
    pub content: Store,
    /// Sorted by path.
    pub members: Vec<Member>,
}

impl Archive {
    pub fn open_zip(name: &str, store: Store) -> Result<Self> {
        let opened = store.open().map_err(|error| Error::io(name, &error))?;
        let members = opened.vouch(name, members(&opened.file, name))?;
        Ok(Self { name: name.to_owned(), members, content: store.clone(), store })
    }
}

pub(super) struct Member {
    /// With `/` between folders.
    pub path: String,
    range: Range<u64>,
    method: CompressionMethod,
    encrypted: bool,
    checksum: Option<u32>,
}

fn members(file: &File, name: &str) -> Result<Vec<Member>> {
    let damaged = |error| {
        Error::input(format!("{name}: the zip archive is cut off (truncated) or damaged ({error})"))
            .with_help("download or copy the file again")
    };
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    if archive.has_duplicate_names() {
        return Err(Error::input(format!("{name}: the zip archive has two members of the same name"))
            .with_help("unpack it, and name the files that you want"));
    }
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        if let Some(start) = entry.data_start().filter(|_| entry.is_file()) {
            members.push(Member {
                path: entry.name().map_err(damaged)?.replace('\\', "/"),
                range: start..start.saturating_add(entry.compressed_size()),
                method: entry.compression(),
                encrypted: entry.encrypted(),
                checksum: Some(entry.crc32()),
            });
        }
    }
    members.sort_by_key(|member| member.range.start);
    if members.windows(2).any(|pair| pair[0].range.end > pair[1].range.start) {
        return Err(Error::input(format!("{name}: the zip archive is damaged (its members overlap)")));
    }
    members.sort_by(|a, b| a.path.split('/').cmp(b.path.split('/')));
    Ok(members)
}

impl Member {
    /// One that is stored as it is, with no checksum.
    pub fn plain(path: String, range: Range<u64>) -> Self {
        Self { path, range, method: CompressionMethod::STORE, encrypted: false, checksum: None }
    }

    pub fn size(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub fn open(&self, file: Arc<File>, name: &str, options: &ReadOptions) -> io::Result<Stream> {
        let refuse = |cause: &str| {
            let error = Error::input(format!("{name}: the zip member {cause}"));
            Err(io::Error::other(error.with_help("unpack the archive first")))
        };
        let compression = match self.method {
            _ if self.encrypted => return refuse("is encrypted"),
            CompressionMethod::STORE => None,
            CompressionMethod::DEFLATE => Some(Compression::Deflate),
            CompressionMethod::BZIP2 => Some(Compression::Bzip2),
            CompressionMethod::ZSTD => Some(Compression::Zstd),
            CompressionMethod::XZ => Some(Compression::Xz),
            other => return refuse(&format!("is packed by a method that xolap lacks: {other}")),
        };
        let mut stream: Stream =
            Box::new(Watched(Slice { file, range: self.range.clone() }, options.progress.clone()));
        if let Some(compression) = compression {
            stream = compression.decode(stream, name, Some(self.size()), &options.notes)?;
        }
        let Some(checksum) = self.checksum else { return Ok(stream) };
        let stream = flate2::CrcReader::new(stream);
        Ok(Box::new(Checked { stream, checksum, name: name.to_owned() }))
    }
}

struct Checked {
    stream: flate2::CrcReader<Stream>,
    checksum: u32,
    name: String,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.stream.crc().sum() != self.checksum {
            let cause = format!("{}: the zip archive is damaged (the checksum does not match)", self.name);
            return Err(io::Error::other(Error::input(cause).with_help("download or copy the file again")));
        }
        Ok(count)
    }
}
