//! A stream in any encoding as UTF-8. Bytes that the encoding lacks are an error, never a replacement character.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding::{Choice, choose, is_plainly_utf8};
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
    decoder: Decoder,
    /// Whether the current document's first bytes outside ASCII may still overrule its encoding.
    is_hearsay: bool,
    /// The last byte decoded that is not white space.
    last_byte: u8,
    /// Decoded and not yet handed out, from `delivered` on.
    text: Vec<u8>,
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
            decoder: choice.encoding.new_decoder_without_bom_handling(),
            is_hearsay: choice.is_hearsay,
            last_byte: 0,
            text: Vec::new(),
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
        let encoding = self.decoder.encoding();
        if encoding.is_ascii_compatible() {
            if next_document(rest, 0..1, self.last_byte).is_some() {
                let choice = choose(&self.place.file, &rest[..rest.len().min(LOOKAHEAD)], &self.options)?;
                self.decoded += choice.mark;
                self.last_byte = 0;
                self.is_hearsay = choice.is_hearsay;
                self.decoder = choice.encoding.new_decoder_without_bom_handling();
                return Ok(());
            }
            end = next_document(rest, 1..end, self.last_byte).unwrap_or(end);
            if self.is_hearsay && encoding != UTF_8 {
                match Encoding::ascii_valid_up_to(&rest[..end]) {
                    0 => {
                        self.is_hearsay = false;
                        if is_plainly_utf8(&rest[..end], encoding) {
                            self.switch_to_utf8();
                        }
                    }
                    ascii => end = ascii,
                }
            }
        }
        let is_last = self.ended && self.decoded + end == self.raw.len();
        let bytes = &self.raw[self.decoded..][..end];
        self.text
            .resize(self.decoder.max_utf8_buffer_length_without_replacement(end).unwrap_or(4 * BLOCK), 0);
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, &mut self.text, is_last);
        self.last_byte = bytes.trim_ascii_end().last().copied().unwrap_or(self.last_byte);
        self.decoded += read;
        self.text.truncate(written);
        self.advance_place();
        if let DecoderResult::Malformed(..) = result {
            return Err(Error::input(format!("the bytes here are not {}", self.decoder.encoding().name()))
                .at(self.place.clone())
                .with_help("name the file's encoding with --encoding"));
        }
        Ok(())
    }

    fn switch_to_utf8(&mut self) {
        let (name, said) = (&self.place.file, self.decoder.encoding().name());
        self.options.notes.warn(format!(
            "{name} is said to be in the encoding {said}, but its bytes are UTF-8; read as UTF-8"
        ));
        self.decoder = UTF_8.new_decoder_without_bom_handling();
    }

    fn advance_place(&mut self) {
        let mut line_start = 0;
        for at in memchr::memchr2_iter(b'\r', b'\n', &self.text) {
            let after_return =
                at.checked_sub(1).map_or(self.after_return, |before| self.text[before] == b'\r');
            self.place.line += u64::from(self.text[at] == b'\r' || !after_return);
            self.place.column = 1;
            line_start = at + 1;
        }
        self.place.column +=
            self.text[line_start..].iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u64;
        self.after_return = self.text.last().map_or(self.after_return, |&last| last == b'\r');
    }
}

/// Where in `starts` another document begins: a declaration after a closing `>`. Each has its own encoding.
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
        let count = (&self.text[self.delivered..]).read(buffer)?;
        self.delivered += count;
        Ok(count)
    }
}
