//! Compressed streams, told by their first bytes.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use super::raw::{Peeked, Stream};
use crate::error::Error;
use crate::notes::{Finding, Notes, Topic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
    /// Has no mark of its own: only a zip archive's directory announces it.
    Deflate,
}

impl Compression {
    pub const EXTENSIONS: [&str; 6] = ["gz", "gzip", "zst", "zstd", "bz2", "xz"];

    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            // The second is a skippable frame, which parallel compressors write first.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Deflate => "zip",
        }
    }

    /// `size` is that of the compressed data, if known: a small file gets a small buffer.
    pub fn decode(self, stream: Stream, name: &str, size: Option<u64>, notes: &Notes) -> io::Result<Stream> {
        let capacity = size.unwrap_or(u64::MAX).clamp(1 << 10, 1 << 17) as usize;
        let buffered = BufReader::with_capacity(capacity, stream);
        let decoder: Stream = match self {
            Self::Gzip | Self::Bzip2 => {
                let member = Some(Member::new(self, Cursor::default().chain(buffered)));
                Box::new(Members { member, compression: self, name: name.to_owned(), notes: notes.clone() })
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(buffered)?;
                // What `zstd --long=31` writes; memory is touched only as the window fills.
                decoder.window_log_max(if usize::BITS == 64 { 31 } else { 30 })?;
                Box::new(decoder)
            }
            // The dictionary grows as it fills, whatever size the file asks for.
            Self::Xz => Box::new(lzma_rust2::XzReader::new(buffered, true)),
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(buffered)),
        };
        Ok(Box::new(Explained { decoder, compression: self, name: name.to_owned() }))
    }
}

/// Takes off every layer of compression, and says whether there was one.
pub(super) fn decompressed(
    stream: Stream,
    name: &str,
    size: Option<u64>,
    notes: &Notes,
) -> io::Result<(Peeked, bool)> {
    // Two layers happen when a server compresses a compressed file; a file that unpacks to itself has no end of them.
    const LAYERS: usize = 4;
    let mut stream = Peeked::new(stream)?;
    for layer in 0..=LAYERS {
        let Some(compression) = Compression::of(stream.head()) else { return Ok((stream, layer > 0)) };
        stream = Peeked::new(compression.decode(Box::new(stream), name, size, notes)?)?;
    }
    Err(io::Error::other(Error::input(format!("{name}: is compressed more than {LAYERS} times over"))))
}

/// The bytes that were read to tell whether another member follows, and then the rest.
type Packed = Chain<Cursor<Vec<u8>>, BufReader<Stream>>;

enum Member {
    Gzip(Box<flate2::bufread::GzDecoder<Packed>>),
    Bzip2(bzip2::bufread::BzDecoder<Packed>),
}

impl Member {
    fn new(compression: Compression, packed: Packed) -> Self {
        match compression {
            Compression::Bzip2 => Self::Bzip2(bzip2::bufread::BzDecoder::new(packed)),
            _ => Self::Gzip(Box::new(flate2::bufread::GzDecoder::new(packed))),
        }
    }
}

/// Every member of a gzip or bzip2 file. Like those programs, and unlike their crates, it allows other bytes to follow.
struct Members {
    member: Option<Member>,
    compression: Compression,
    name: String,
    notes: Notes,
}

impl Members {
    fn next_member(&self, done: Member) -> io::Result<Option<Member>> {
        let ((_, mut rest), mark) = match done {
            Member::Gzip(decoder) => (decoder.into_inner().into_inner(), &b"\x1F\x8B"[..]),
            Member::Bzip2(decoder) => (decoder.into_inner().into_inner(), &b"BZh"[..]),
        };
        if !skip_padding(&mut rest)? {
            return Ok(None);
        }
        let mut start = Vec::new();
        rest.by_ref().take(mark.len() as u64).read_to_end(&mut start)?;
        if mark.starts_with(&start) {
            return Ok(Some(Member::new(self.compression, Cursor::new(start).chain(rest))));
        }
        // They could be a member whose mark is damaged, so the user has to know.
        let (name, format) = (&self.name, self.compression.name());
        let text = format!("{name}: other bytes follow the end of the {format} data, and are ignored");
        self.notes.about_file(Topic::TrailingBytes, Finding::new(name, text));
        Ok(None)
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.member {
                Some(Member::Gzip(decoder)) => decoder.read(buffer)?,
                Some(Member::Bzip2(decoder)) => decoder.read(buffer)?,
                None => 0,
            };
            match self.member.take_if(|_| count == 0 && !buffer.is_empty()) {
                Some(done) => self.member = self.next_member(done)?,
                None => return Ok(count),
            }
        }
    }
}

/// Passes over zeros and white space, and says whether anything follows them.
fn skip_padding(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = stream.fill_buf()?;
        let padding = buffered.iter().take_while(|&&byte| byte == 0 || byte.is_ascii_whitespace()).count();
        let length = buffered.len();
        stream.consume(padding);
        if padding < length || length == 0 {
            return Ok(length > 0);
        }
    }
}

/// Turns a decoder's complaint into what happened to the file.
struct Explained {
    decoder: Stream,
    compression: Compression,
    name: String,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Error>()) {
                return error;
            }
            let (name, format) = (&self.name, self.compression.name());
            if error.kind() == io::ErrorKind::OutOfMemory {
                let cause = format!("{name}: there is too little memory to unpack the {format} archive");
                return io::Error::other(Error::input(cause));
            }
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => {
                    format!("{name}: the {format} archive is cut off (truncated)")
                }
                _ => format!("{name}: the {format} archive is damaged ({error})"),
            };
            io::Error::other(Error::input(cause).with_help("download or copy the file again"))
        })
    }
}
