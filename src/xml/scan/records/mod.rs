//! Reads a run of sibling records by templates, and hands over only the values that are asked for.
//!
//! Between two values of a record stand the same bytes as in other records: `</title>\n  <year>`. So the
//! markup that the other parsers have accepted becomes a graph of literal pieces, each of which knows
//! what is open around it. Reading is then one comparison and one search for each value, however many
//! tags lie between. Like the plain loop it reports no mistakes: it stops in front of a record
//! that fits no template.

mod ahead;
mod learn;
mod pieces;
mod spots;
mod stretch;
mod tape;

pub(crate) use ahead::Ahead;
pub(crate) use spots::{Guide, Interest, ResolvedName};
pub(crate) use tape::Taken;

use hashbrown::HashSet;

use self::pieces::{Cursor, Halt, Piece, follow};
use self::spots::{Origin, SpotId, Spots};
use self::tape::{Take, Tape};
use super::event::Tag;

/// A run with so many records or bytes saves more than starting it costs.
const PAYING_RECORDS: usize = 2;
const PAYING_BYTES: usize = 1 << 10;

/// `S` and `A` are the spots and the actions of its [`Guide`].
pub(crate) struct Templates<S, A> {
    pieces: Vec<Piece>,
    /// For each piece.
    origins: Vec<Origin>,
    takes: Vec<Take<A>>,
    spots: Spots<S, A>,
    tape: Box<Tape>,
    /// The markup behind text at each spot without its white space, and how often that was learnt again.
    bare_stretches: HashSet<(SpotId, Vec<u8>)>,
    respellings: usize,
    /// Whether the input's white space follows no pattern.
    is_ragged: bool,
    /// Runs that were not worth their while since one was, and how many records are now not even tried.
    failures: u32,
    pause: u32,
}

impl<S, A> Default for Templates<S, A> {
    fn default() -> Self {
        let (pieces, origins, takes, spots, tape, bare_stretches) = Default::default();
        let (respellings, is_ragged, failures, pause) = Default::default();
        Self { pieces, origins, takes, spots, tape, bare_stretches, respellings, is_ragged, failures, pause }
    }
}

impl<S, A: Copy> Templates<S, A> {
    /// Reads the element that `tag` starts and its namesakes behind it, `most` in all, and says how many it
    /// has read. Guides with the same `context` must have the same interests.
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
            self.entrance(tag, ahead, context, guide).map(|piece| Cursor { at: ahead.at, piece });
        self.tape.start_run(most);
        while let Some(from) = cursor {
            cursor = match follow(ahead, &self.pieces, from, &mut self.tape) {
                (cursor, Halt::NoPiece) => self.learn(ahead, cursor, guide).map(|()| cursor),
                (Cursor { at, piece }, Halt::OddValue(stop)) => {
                    let piece = &self.pieces[piece as usize];
                    let end = self.tape.add_odd(piece.takes, |decoded| ahead.value(at, stop, decoded));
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

    /// Shows `take` all that is wanted of the records that were just read, in document order.
    #[inline(always)]
    pub fn replay(&self, ahead: &Ahead<'_>, take: impl FnMut(&A, Taken<'_>)) {
        self.tape.replay(ahead.page, &self.takes, take);
    }

    /// Of the first `count` of those records: the offsets of all but the first, and the end for `Visitor::records`.
    pub fn places(&self, ahead: &Ahead<'_>, count: usize) -> (impl Iterator<Item = usize>, usize) {
        let ends = &self.tape.ends()[..count];
        let next_offset = |&end: &u16| ahead.window.offset + ahead.page.text_end(end.into());
        (ends[..count - 1].iter().map(next_offset), ends[count - 1].into())
    }
}
