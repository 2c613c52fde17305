//! A stream in any encoding as UTF-8. Bytes that the encoding lacks are an error, never a replacement character.

use std::io::{self, Read};

use super::charset::{Decoder, Encoding};
use super::encoding::{Choice, Doubt, choose, is_plainly_utf8, warn_overruled};
use super::markup::Markup;
use super::raw::{Peeked, fill};
use crate::error::{Error, Place, Result};
use crate::xml::ReadOptions;
use crate::xml::chars::starts_with_declaration;

const BLOCK: usize = 1 << 16;
/// The bytes kept back from each block, so that a declaration is always seen whole.
const LOOKAHEAD: usize = 1 << 10;
const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) struct Transcoder {
    stream: Peeked,
    ended: bool,
    /// Read and not yet decoded, from `decoded` on.
    raw: Vec<u8>,
    decoded: usize,
    encoding: Encoding,
    decoder: Decoder,
    /// Lasts until the current document's first bytes outside ASCII.
    doubt: Doubt,
    /// The last byte decoded that is not white space.
    last_byte: u8,
    markup: Markup,
    /// Decoded and not yet handed out, from `delivered` on.
    text: String,
    delivered: usize,
    /// Waits until the text in front of it is handed out, so that a file's first fault is the one reported.
    fault: Option<Error>,
    place: Place,
    after_return: bool,
    options: ReadOptions,
}

impl Transcoder {
    pub fn new(stream: Peeked, choice: Choice, name: &str, options: &ReadOptions) -> Self {
        Self {
            stream,
            ended: false,
            raw: Vec::new(),
            decoded: 0,
            encoding: choice.encoding,
            decoder: choice.encoding.decoder(),
            doubt: choice.doubt,
            last_byte: 0,
            markup: Markup::Outside,
            text: String::new(),
            delivered: 0,
            fault: None,
            place: Place { file: name.to_owned(), line: 1, column: 1 },
            after_return: false,
            options: options.clone(),
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        self.raw.drain(..self.decoded);
        self.decoded = 0;
        let kept = self.raw.len();
        self.raw.resize(BLOCK, 0);
        let count = fill(&mut self.stream, &mut self.raw[kept..])?;
        self.raw.truncate(kept + count);
        self.ended = self.raw.len() < BLOCK;
        Ok(())
    }

    /// Decodes up to the end of the block, or to where the encoding may change.
    fn decode(&mut self) -> Result<()> {
        let rest = &self.raw[self.decoded..];
        let mut end = if self.ended { rest.len() } else { rest.len() - LOOKAHEAD };
        if self.encoding.extends_ascii() {
            if self.markup == Markup::Outside && next_document(rest, 0..1, self.last_byte).is_some() {
                let choice = choose(&self.place.file, &rest[..rest.len().min(LOOKAHEAD)], &self.options)?;
                self.last_byte = 0;
                self.switch(choice);
                return Ok(());
            }
            let next = next_document(rest, 1..end, self.last_byte);
            end = next.unwrap_or(end);
            if self.doubt != Doubt::None && self.encoding != Encoding::UTF_8 {
                match encoding_rs::Encoding::ascii_valid_up_to(&rest[..end]) {
                    0 if is_plainly_utf8(
                        &rest[..end],
                        self.raw[..self.decoded].last().copied().unwrap_or(self.last_byte),
                        self.ended || next.is_some(),
                        self.encoding,
                        self.doubt,
                    ) =>
                    {
                        warn_overruled(
                            &self.place.file,
                            self.encoding.name(),
                            Encoding::UTF_8,
                            &self.options,
                        );
                        self.switch(Choice { encoding: Encoding::UTF_8, mark: 0, doubt: Doubt::None });
                    }
                    0 => self.doubt = Doubt::None,
                    ascii => end = ascii,
                }
            }
        }
        let bytes = &self.raw[self.decoded..][..end];
        self.decoded += end;
        let is_valid =
            self.decoder.decode(bytes, self.ended && self.decoded == self.raw.len(), &mut self.text);
        self.last_byte = bytes.trim_ascii_end().last().copied().unwrap_or(self.last_byte);
        self.markup.advance(self.text.as_bytes());
        self.advance_place();
        if is_valid { Ok(()) } else { Err(self.encoding.mismatch().at(self.place.clone())) }
    }

    fn switch(&mut self, Choice { encoding, mark, doubt }: Choice) {
        (self.encoding, self.decoder, self.doubt) = (encoding, encoding.decoder(), doubt);
        self.decoded += mark;
    }

    fn advance_place(&mut self) {
        let (text, mut line_start) = (self.text.as_bytes(), 0);
        for at in memchr::memchr2_iter(b'\r', b'\n', text) {
            let after_return = at.checked_sub(1).map_or(self.after_return, |before| text[before] == b'\r');
            self.place.line += u64::from(text[at] == b'\r' || !after_return);
            self.place.column = 1;
            line_start = at + 1;
        }
        self.place.column += self.text[line_start..].chars().count() as u64;
        self.after_return = text.last().map_or(self.after_return, |&last| last == b'\r');
    }
}

/// Where in `starts` another document may begin: a declaration after a closing `>`. Each has its own encoding.
fn next_document(bytes: &[u8], starts: std::ops::Range<usize>, last_byte: u8) -> Option<usize> {
    let searched = &bytes[..bytes.len().min(starts.end + UTF8_MARK.len() + "<?xml".len())];
    memchr::memmem::find_iter(searched, b"<?xml")
        .filter(|&at| starts_with_declaration(&bytes[at..]))
        .map(|at| bytes[..at].strip_suffix(UTF8_MARK).map_or(at, <[u8]>::len))
        .filter(|start| starts.contains(start))
        .find(|&start| *bytes[..start].trim_ascii_end().last().unwrap_or(&last_byte) == b'>')
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.delivered == self.text.len() {
            if let Some(fault) = &self.fault {
                return Err(io::Error::other(fault.clone()));
            }
            if !self.ended && self.raw.len() - self.decoded < BLOCK / 2 {
                self.refill()?;
            }
            if self.decoded == self.raw.len() {
                return Ok(0);
            }
            self.text.clear();
            self.delivered = 0;
            self.fault = self.decode().err();
        }
        let count = (&self.text.as_bytes()[self.delivered..]).read(buffer)?;
        self.delivered += count;
        Ok(count)
    }
}
