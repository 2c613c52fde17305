//! Copies the chosen pieces of one source, and keeps the way back to its lines and columns.

use super::selection::{Piece, Span};
use crate::error::{Place, Result};
use crate::xml::{ReadOptions, Source, changed};

const BLOCK_BYTES: usize = 1 << 16;

/// A line and a column, both from 1.
type Position = (u64, u64);

/// For the start of each copied span, its position in the excerpt and then in the source.
pub(super) struct PlaceMap(Vec<(Position, Position)>);

impl PlaceMap {
    pub fn relocate(&self, place: &mut Place) {
        let spans_before = self.0.partition_point(|(start, _)| *start <= (place.line, place.column));
        if let Some(&((line, column), (source_line, source_column))) = self.0[..spans_before].last() {
            if place.line == line {
                place.column = place.column - column + source_column;
            }
            place.line = place.line - line + source_line;
        }
    }
}

/// The text of `pieces`, which are in document order, each with its prolog somewhere in front of it.
pub(super) fn copy(source: &Source, pieces: &[Piece], options: &ReadOptions) -> Result<(Vec<u8>, PlaceMap)> {
    let (mut reader, mut block) = (source.open(options)?, vec![0; BLOCK_BYTES]);
    let (mut text, mut starts) = (Vec::new(), Vec::new());
    let (mut in_source, mut in_excerpt) = (Cursor::START, Cursor::START);
    let mut unread = 0..0;
    for (start, end) in spans(pieces) {
        for (until, is_copied) in [(start, false), (end, true)] {
            starts.extend(is_copied.then_some((in_excerpt.position, in_source.position)));
            while in_source.offset < until {
                if unread.is_empty() {
                    unread = 0..reader.fill(&mut block)?;
                }
                let length = (unread.len() as u64).min(until - in_source.offset) as usize;
                if length == 0 {
                    return Err(changed(source.name()));
                }
                let bytes = &block[unread.start..][..length];
                unread.start += length;
                in_source.advance(bytes);
                if is_copied {
                    in_excerpt.advance(bytes);
                    text.extend_from_slice(bytes);
                }
            }
        }
    }
    Ok((text, PlaceMap(starts)))
}

/// The spans of the pieces, and each prolog once, in front of the first piece that needs it.
fn spans(pieces: &[Piece]) -> impl Iterator<Item = Span> {
    let under_one_prolog = pieces.chunk_by(|a, b| a.prolog == b.prolog);
    under_one_prolog.flat_map(|run| [run[0].prolog].into_iter().chain(run.iter().map(|piece| piece.span)))
}

/// Counts as [`Place`] does: CR, LF and CRLF each end a line, and a column is a character.
struct Cursor {
    offset: u64,
    position: Position,
    is_after_return: bool,
}

impl Cursor {
    const START: Self = Self { offset: 0, position: (1, 1), is_after_return: false };

    fn advance(&mut self, bytes: &[u8]) {
        let mut line_start = 0;
        for at in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let follows_return =
                at.checked_sub(1).map_or(self.is_after_return, |before| bytes[before] == b'\r');
            self.position = (self.position.0 + u64::from(bytes[at] == b'\r' || !follows_return), 1);
            line_start = at + 1;
        }
        self.position.1 += bytes[line_start..].iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u64;
        self.is_after_return = bytes.ends_with(b"\r");
        self.offset += bytes.len() as u64;
    }
}
