//! Reads a run of sibling records by templates, and hands over only the values that are asked for.
//!
//! Between two values of a record stand the same bytes as in other records: `</title>\n  <year>`. So the
//! markup that the other parsers have accepted becomes a graph of literal pieces, each of which knows
//! what is open around it. Reading is then one comparison and one search for each value, however many
//! tags lie between. Like the plain loop it reports no mistakes: it stops in front of a record
//! that fits no template.

mod ahead;
mod learn;
mod paths;
mod pieces;
mod segment;
mod tape;

pub(crate) use ahead::Ahead;
pub(crate) use paths::{Guide, Interest, ResolvedName};
pub(crate) use tape::Taken;

use hashbrown::HashSet;

use self::paths::{PathId, PathTrie, PiecePosition};
use self::pieces::{Cursor, Halt, Piece, follow};
use self::tape::{Capture, Tape};
use super::event::Tag;

/// A run with at least this many records or bytes saves more time than starting it costs.
const PAYING_RECORDS: usize = 2;
const PAYING_BYTES: usize = 1 << 10;

/// The templates that one scanner has learnt. `S` is the state that the [`Guide`] keeps for each path of names,
/// and `A` is the type of its actions.
pub(crate) struct Templates<S, A> {
    pieces: Vec<Piece>,
    /// For each entry of `pieces`, where it stands in a record.
    positions: Vec<PiecePosition>,
    captures: Vec<Capture<A>>,
    paths: PathTrie<S, A>,
    tape: Box<Tape>,
    /// The segments that follow text in each path, with their white space removed. A segment that is learnt but
    /// is already in this set differs from an earlier one only in white space, and counts in `spacing_variants`.
    bare_segments: HashSet<(PathId, Vec<u8>)>,
    spacing_variants: usize,
    /// Whether the input's indentation follows no pattern. White space between tags is then skipped as a value,
    /// and not matched as markup.
    skips_spaces: bool,
    /// The backoff: how many runs in a row were too short to pay, and how many records to pass over before trying
    /// again.
    failures: u32,
    pause: u32,
}

impl<S, A> Default for Templates<S, A> {
    fn default() -> Self {
        let (pieces, positions, captures, paths, tape, bare_segments) = Default::default();
        let (spacing_variants, skips_spaces, failures, pause) = Default::default();
        Self {
            pieces,
            positions,
            captures,
            paths,
            tape,
            bare_segments,
            spacing_variants,
            skips_spaces,
            failures,
            pause,
        }
    }
}

impl<S, A: Copy> Templates<S, A> {
    /// Reads the element that `tag` starts and the siblings of the same name that follow it, `most` at most, and
    /// returns how many it has read. The guide's answers are cached by `context`, so guides with the same
    /// `context` must answer alike.
    pub fn read(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        most: usize,
        context: u32,
        guide: &mut impl Guide<S, A>,
    ) -> usize {
        if self.pause > 0 {
            self.pause -= 1;
            return 0;
        }
        let mut cursor =
            self.entry_piece(tag, ahead, context, guide).map(|piece| Cursor { at: ahead.at, piece });
        self.tape.start_run(most);
        while let Some(from) = cursor {
            cursor = match follow(ahead, &self.pieces, from, &mut self.tape) {
                (cursor, Halt::NoPiece) => self.learn(ahead, cursor, guide).map(|()| cursor),
                (Cursor { at, piece }, Halt::EncodedValue(stop)) => {
                    let piece = &self.pieces[piece as usize];
                    let end = self.tape.add_decoded(piece.captures, |decoded| ahead.value(at, stop, decoded));
                    end.map(|at| Cursor { at, piece: piece.next })
                }
                (_, Halt::Enough) => None,
            };
        }
        // Data that gives only short runs, or none, is tried ever more seldom.
        let ends = self.tape.ends();
        let has_paid = ends.len() >= PAYING_RECORDS
            || ends.last().is_some_and(|&end| usize::from(end) >= ahead.at + PAYING_BYTES);
        self.failures = if has_paid { 0 } else { (self.failures + 1).min(8) };
        self.pause = (1 << self.failures) / 4;
        self.tape.ends().len()
    }

    /// Calls `take` with each action and its text for the records that `read` has just read, in document order.
    #[inline(always)]
    pub fn replay(&self, ahead: &Ahead<'_>, take: impl FnMut(&A, Taken<'_>)) {
        self.tape.replay(ahead.page, &self.captures, take);
    }

    /// For the first `count` records that `read` has just read: the input offsets of all but the first record,
    /// and the end of the last, which `Visitor::records` returns.
    pub fn places(&self, ahead: &Ahead<'_>, count: usize) -> (impl Iterator<Item = usize>, usize) {
        let ends = &self.tape.ends()[..count];
        let next_offset = |&end: &u16| ahead.window.offset + ahead.page.text_end(end.into());
        (ends[..count - 1].iter().map(next_offset), ends[count - 1].into())
    }
}
