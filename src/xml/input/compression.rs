//! Compressed streams, told by their first bytes.

use std::io::{self, BufRead, BufReader, Read};

use super::raw::{Peeked, Stream};
use crate::error::Error;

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
    pub fn decode(self, stream: Stream, name: &str, size: Option<u64>) -> io::Result<Stream> {
        let capacity = size.unwrap_or(u64::MAX).clamp(1 << 10, 1 << 17) as usize;
        let buffered = BufReader::with_capacity(capacity, stream);
        let decoder: Stream = match self {
            Self::Gzip => Box::new(GzipMembers(Some(flate2::bufread::GzDecoder::new(buffered)))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(buffered)?;
                // What `zstd --long=31` writes; memory is touched only as the window fills.
                decoder.window_log_max(if usize::BITS == 64 { 31 } else { 30 })?;
                Box::new(decoder)
            }
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(buffered)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(buffered, true, XZ_MEMORY_KB)),
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(buffered)),
        };
        Ok(Box::new(Explained { decoder, compression: self, name: name.to_owned() }))
    }
}

/// Sixteen times what `xz -9` needs.
const XZ_MEMORY_KB: u32 = 1 << 20;

/// Takes off every layer of compression, and says whether there was one.
pub(super) fn decompressed(stream: Stream, name: &str, size: Option<u64>) -> io::Result<(Peeked, bool)> {
    // Two layers happen when a server compresses a compressed file; a file that unpacks to itself has no end of them.
    const LAYERS: usize = 4;
    let mut stream = Peeked::new(stream)?;
    for layer in 0..=LAYERS {
        let Some(compression) = Compression::of(stream.head()) else { return Ok((stream, layer > 0)) };
        stream = Peeked::new(compression.decode(Box::new(stream), name, size)?)?;
    }
    Err(io::Error::other(Error::input(format!("{name}: is compressed more than {LAYERS} times over"))))
}

/// Every member of a gzip file. Unlike flate2's own reader, it allows the zeros that pad a file to a block.
struct GzipMembers(Option<flate2::bufread::GzDecoder<BufReader<Stream>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| more).map(|done| flate2::bufread::GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Whether anything follows the zeros.
fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = stream.fill_buf()?;
        let (zeros, length) = (buffered.iter().take_while(|&&byte| byte == 0).count(), buffered.len());
        stream.consume(zeros);
        if zeros < length || length == 0 {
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
