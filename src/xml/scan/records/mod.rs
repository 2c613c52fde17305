//! Reads a run of sibling records by templates, and hands over only the values that are asked for.
//!
//! Between two values of a record stand the same bytes as in other records: `</title>\n  <year>`. So the
//! markup that the other parsers have accepted becomes a graph of literal pieces, each of which knows
//! what is open around it. Reading is then one comparison and one search for each value, however many
//! tags lie between. Like the plain loop it reports no mistakes: it retracts a record that fits no
//! template, and stops in front of it.

mod learn;
mod spots;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use spots::{Guide, Interest};

use self::spots::{Origin, Spots};
use super::event::{Tag, Word};
use super::page::Page;
use super::shapes::Shapes;
use super::state::State;
use super::window::Window;

const PIECE: usize = 32;

type PieceId = u32;
const NO_PIECE: PieceId = PieceId::MAX;

/// The input from a start tag on.
pub(crate) struct Ahead<'a> {
    pub(super) window: &'a Window<'a>,
    pub(super) page: Page<'a>,
    pub(super) state: &'a State,
    pub(super) shapes: &'a Shapes,
    pub(super) at: usize,
    /// How many more elements may be open.
    pub(super) room: usize,
}

/// Receives the values of records.
pub(crate) trait Sink<A> {
    /// Returning false refuses the record.
    fn take(&mut self, action: A, text: Word<'_>) -> bool;

    /// The record that starts at this offset is whole and well-formed.
    fn keep(&mut self, offset: usize);

    /// Forgets all that it took since the last record was kept.
    fn retract(&mut self);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sequel {
    /// More markup.
    Piece,
    /// Text up to a `<`, or an attribute's value up to this quote.
    Value(u8),
    /// The record has ended.
    Sibling,
}

/// Up to 32 bytes that have to stand at some place.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Piece {
    bytes: [u8; PIECE],
    mask: [u8; PIECE],
    length: u8,
    sequel: Sequel,
    /// The first of the pieces that may come next, and the one to try if this one does not fit.
    next: PieceId,
    otherwise: PieceId,
    first_take: u32,
    take_count: u32,
}

/// An action, on the value behind a piece or else on `length` bytes that start `back` in front of that.
#[derive(Clone, Copy)]
struct Take<A> {
    action: A,
    back: u16,
    length: u16,
}

/// `S` and `A` are the spots and the actions of its [`Guide`].
pub(crate) struct Templates<S, A> {
    pieces: Vec<Piece>,
    /// For each piece.
    origins: Vec<Origin>,
    takes: Vec<Take<A>>,
    spots: Spots<S, A>,
    decoded: String,
    /// Records that were retracted since one was kept, and how many are now not even tried.
    failures: u32,
    pause: u32,
}

impl<S, A> Default for Templates<S, A> {
    fn default() -> Self {
        let (pieces, origins, takes, spots, decoded) = Default::default();
        Self { pieces, origins, takes, spots, decoded, failures: 0, pause: 0 }
    }
}

/// Where the reading stands.
#[derive(Clone, Copy)]
struct Cursor {
    /// Behind the last record that was kept.
    kept: usize,
    at: usize,
    piece: PieceId,
}

impl<S, A: Copy> Templates<S, A> {
    /// Reads the element that `tag` starts, and its namesakes behind it. Gives where the last of them
    /// ends, if it has read any. Guides with the same `context` must have the same interests.
    pub fn read(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        context: u32,
        guide: &mut impl Guide<S, A>,
        sink: &mut impl Sink<A>,
    ) -> Option<usize> {
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        let mut kept = ahead.at;
        if let Some(piece) = self.entrance(tag, ahead, context, guide) {
            let mut cursor = Cursor { kept, at: kept, piece };
            while self.follow(ahead, &mut cursor, sink) && self.learn(ahead, cursor, guide).is_some() {}
            sink.retract();
            kept = cursor.kept;
        }
        // Data that fits no template is tried ever more seldom.
        self.failures = if kept > ahead.at { 0 } else { (self.failures + 1).min(8) };
        self.pause = (1 << self.failures) / 4;
        (kept > ahead.at).then_some(kept)
    }

    /// Goes on for as long as it can, and says whether it was a lack of pieces that stopped it.
    #[inline(never)]
    fn follow(&mut self, ahead: &Ahead<'_>, cursor: &mut Cursor, sink: &mut impl Sink<A>) -> bool {
        let (page, window, pieces, takes) = (ahead.page, *ahead.window, &self.pieces[..], &self.takes[..]);
        let Cursor { mut at, piece: mut id, .. } = *cursor;
        loop {
            let piece = &pieces[id as usize];
            if !piece.stands_at(page, at) {
                if piece.otherwise == NO_PIECE {
                    (cursor.at, cursor.piece) = (at, id);
                    return true;
                }
                id = piece.otherwise;
                continue;
            }
            (at, id) = (at + usize::from(piece.length), piece.next);
            let (start, mut is_decoded) = (at, false);
            match piece.sequel {
                Sequel::Piece => continue,
                Sequel::Sibling => {}
                Sequel::Value(stop) => {
                    at = if stop == b'<' { page.text_end(at) } else { page.value_end(at) };
                    if page.byte(at) != stop || window.has_cr && piece.take_count > 0 {
                        std::hint::cold_path();
                        let decoded = (piece.take_count > 0).then_some(&mut self.decoded);
                        let Some(end) = values::read(ahead, start, stop, decoded) else { return false };
                        (at, is_decoded) = (end, true);
                    }
                }
            }
            if piece.take_count > 0 {
                for take in &takes[piece.first_take as usize..][..piece.take_count as usize] {
                    let text = match usize::from(take.back) {
                        0 if is_decoded => self.decoded.as_str().into(),
                        0 => Word::within(window.padded, start, at),
                        back => Word::within(window.padded, start - back, start - back + take.length as usize),
                    };
                    if !sink.take(take.action, text) {
                        return false;
                    }
                }
            }
            if piece.sequel == Sequel::Sibling {
                sink.keep(window.offset + page.text_end(cursor.kept));
                cursor.kept = at;
            }
        }
    }
}

impl Piece {
    /// It fits nowhere, and holds the place of the first piece of a list.
    const VACANT: Self = Self {
        bytes: [1; PIECE],
        mask: [0; PIECE],
        length: 0,
        sequel: Sequel::Piece,
        next: NO_PIECE,
        otherwise: NO_PIECE,
        first_take: 0,
        take_count: 0,
    };

    #[inline(always)]
    fn stands_at(&self, page: Page<'_>, at: usize) -> bool {
        let found: [u8; PIECE] = page.load(at);
        let differences = |lane: usize| found[lane] & self.mask[lane] ^ self.bytes[lane];
        (0..PIECE / 2).fold(true, |same, lane| same & (differences(lane) | differences(lane + PIECE / 2) == 0))
    }
}
