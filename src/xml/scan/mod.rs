//! The scanner: checks that input is well-formed XML with namespaces, and turns it into events.
//!
//! [`Scanner`] cuts the input into windows. Each is classified into bitmaps with vector instructions
//! (`classify`), and then read by three parsers in turn: a general one that knows all of XML (`content`,
//! `tag`, `prolog`), a tight loop (`plain`) for text and for tags like those that it has accepted (`shapes`),
//! and templates of whole records (`records`) for a visitor that wants only some of their values.

mod classify;
mod content;
mod doctype;
mod event;
mod lexical;
mod line_ends;
mod long;
mod masks;
mod namespaces;
mod page;
mod parser;
mod plain;
mod position;
mod prolog;
mod records;
mod repairs;
mod scanner;
mod shapes;
mod simd;
mod state;
mod tag;
mod tag_buffer;
mod visitor;
mod window;

pub(crate) use event::{Tag, Word, head_of, keep_bytes};
pub(crate) use position::{Locator, Position};
pub(crate) use records::{Ahead, Guide, Interest, ResolvedName, Taken, Templates};
pub(crate) use scanner::{Bookmark, Checkpoint, Scanner};
pub(crate) use visitor::{Deaf, Visitor};
pub(crate) use window::WINDOW;

use super::{ReadOptions, Source};
use crate::error::Result;

/// Reads `source` to its end, or until `Visitor::has_enough`. An error carries its file, line and column.
pub(crate) fn scan(source: &Source, options: &ReadOptions, visitor: &mut impl Visitor) -> Result<()> {
    let (mut reader, mut scanner) = (source.open(options)?, Scanner::new(source, options));
    let mut block = vec![0; 1 << 16];
    loop {
        let length = reader.fill(&mut block)?;
        scanner.feed(&block[..length], visitor)?;
        if visitor.has_enough() {
            return Ok(());
        }
        if length < block.len() {
            return scanner.finish(visitor);
        }
    }
}

#[cfg(test)]
mod tests;
