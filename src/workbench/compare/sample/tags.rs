//! Finds where each tag begins and ends in a text that the scanner has accepted.
//!
//! The scanner's events cannot serve for cutting a text: an end tag has no offset there, and entities are expanded.

use crate::error::Result;
use crate::xml::Reader;

const BLOCK_BYTES: usize = 1 << 16;
/// A name is cut off after this many bytes.
const LONGEST_NAME: usize = 1 << 10;

#[derive(Clone, Copy)]
pub(super) enum Markup {
    Start {
        is_empty: bool,
    },
    End,
    XmlDeclaration,
    Doctype,
    /// A comment, a CDATA section, an instruction, or a declaration in a DTD.
    Other,
}

pub(super) struct Tags {
    reader: Reader,
    block: Vec<u8>,
    /// The offset of `block` in the text.
    block_offset: u64,
    /// The next byte of `block`.
    at: usize,
    name: Vec<u8>,
}

impl Tags {
    pub fn new(reader: Reader) -> Self {
        Self { reader, block: Vec::new(), block_offset: 0, at: 0, name: Vec::new() }
    }

    /// The offset just after the markup that `next` gave last, or at the end the length of the text.
    pub fn offset(&self) -> u64 {
        self.block_offset + self.at as u64
    }

    /// The name of the last start tag, without its prefix.
    pub fn local_name(&self) -> &[u8] {
        self.name.rsplit(|&byte| byte == b':').next().unwrap_or_default()
    }

    /// The next markup, and the offset of its `<`.
    pub fn next(&mut self) -> Result<Option<(Markup, u64)>> {
        if !self.skip_past(b'<')? {
            return Ok(None);
        }
        let start = self.offset() - 1;
        let markup = match self.peek()? {
            Some(b'/') => self.skip_past(b'>').map(|_| Markup::End)?,
            Some(b'?') => {
                self.at += 1;
                self.read_name()?;
                self.skip_past_closing(b'?', 1)?;
                if self.name == b"xml" { Markup::XmlDeclaration } else { Markup::Other }
            }
            Some(b'!') => {
                self.at += 1;
                match self.take()? {
                    Some(b'-') => self.take().and(self.skip_past_closing(b'-', 2)).map(|()| Markup::Other)?,
                    Some(b'[') => self.skip_past_closing(b']', 2).map(|()| Markup::Other)?,
                    Some(b'D') => self.skip_rest_of_tag().map(|_| Markup::Doctype)?,
                    _ => self.skip_rest_of_tag().map(|_| Markup::Other)?,
                }
            }
            _ => {
                self.read_name()?;
                Markup::Start { is_empty: self.skip_rest_of_tag()? == b'/' }
            }
        };
        Ok(Some((markup, start)))
    }

    #[inline]
    fn peek(&mut self) -> Result<Option<u8>> {
        if self.at == self.block.len() {
            self.refill()?;
        }
        Ok(self.block.get(self.at).copied())
    }

    #[inline]
    fn take(&mut self) -> Result<Option<u8>> {
        Ok(self.peek()?.inspect(|_| self.at += 1))
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        (self.block_offset, self.at) = (self.offset(), 0);
        self.block.resize(BLOCK_BYTES, 0);
        let length = self.reader.fill(&mut self.block)?;
        self.block.truncate(length);
        Ok(())
    }

    /// False if the text ends first.
    fn skip_past(&mut self, byte: u8) -> Result<bool> {
        while self.peek()?.is_some() {
            let found = memchr::memchr(byte, &self.block[self.at..]);
            self.at = found.map_or(self.block.len(), |distance| self.at + distance + 1);
            if found.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes the first `>` that has `count` times `mark` in front of it, as in `-->`.
    fn skip_past_closing(&mut self, mark: u8, count: usize) -> Result<()> {
        let mut marks = 0;
        while let Some(byte) = self.take()?.filter(|&byte| byte != b'>' || marks < count) {
            marks = if byte == mark { marks + 1 } else { 0 };
        }
        Ok(())
    }

    fn read_name(&mut self) -> Result<()> {
        self.name.clear();
        while let Some(byte) = self.peek()?.filter(|&byte| byte > b' ' && !matches!(byte, b'/' | b'>' | b'?'))
        {
            self.name.extend((self.name.len() < LONGEST_NAME).then_some(byte));
            self.at += 1;
        }
        Ok(())
    }

    /// Passes the `>` of a tag or declaration, and gives the byte in front of it. It also stops at the `[` of a
    /// DOCTYPE, whose declarations are then read as markup of their own.
    fn skip_rest_of_tag(&mut self) -> Result<u8> {
        let mut last = 0;
        while let Some(byte) = self.take()?.filter(|byte| !matches!(byte, b'>' | b'[')) {
            if matches!(byte, b'"' | b'\'') {
                self.skip_past(byte)?;
            }
            last = byte;
        }
        Ok(last)
    }
}
