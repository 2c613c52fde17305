//! The pieces of templates, and the loop that follows them.

use super::super::page::Page;
use super::super::simd::{self, Kernel, Masked};
use super::Ahead;
use super::tape::{Takes, Tape};

pub(super) const PIECE: usize = Masked::BYTES;

pub(super) type PieceId = u32;
pub(super) const NO_PIECE: PieceId = PieceId::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    /// Text up to a `<`, a CDATA section's up to a `]`, or an attribute's value up to its quote.
    Value(u8),
    /// More markup.
    Piece,
    /// The record has ended.
    Sibling,
}

/// Up to 32 bytes that have to stand at some place.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    literal: Masked,
    length: usize,
    sequel: Sequel,
    /// The first of the pieces that may come next, and the one to try if this one does not fit.
    pub next: PieceId,
    pub otherwise: PieceId,
    pub takes: Takes,
}

impl Piece {
    /// It fits nowhere, and holds the place of the first piece of a list.
    pub fn vacant() -> Self {
        Self { literal: Masked::NOTHING, ..Self::new(&[], Sequel::Piece, NO_PIECE) }
    }

    pub fn new(literal: &[u8], sequel: Sequel, next: PieceId) -> Self {
        let takes = Takes { first: 0, count: 0 };
        Self {
            literal: Masked::new(literal),
            length: literal.len(),
            sequel,
            next,
            otherwise: NO_PIECE,
            takes,
        }
    }

    pub fn taking(self, takes: Takes) -> Self {
        Self { takes, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub at: usize,
    pub piece: PieceId,
}

/// Why `follow` has stopped at its cursor.
pub(super) enum Halt {
    /// Neither the piece fits nor any before it in its list.
    NoPiece,
    /// The piece has fitted, and the value behind it is not plain.
    OddValue(u8),
    Enough,
}

pub(super) fn follow(ahead: &Ahead<'_>, pieces: &[Piece], from: Cursor, tape: &mut Tape) -> (Cursor, Halt) {
    let (page, instructions) = (ahead.page, ahead.window.instructions);
    if ahead.window.has_cr {
        simd::run(Following::<true> { page, pieces, from }, tape, instructions)
    } else {
        simd::run(Following::<false> { page, pieces, from }, tape, instructions)
    }
}

/// The loop that nearly all of a file of like records goes through. It calls nothing, so all it needs stays in registers.
struct Following<'a, const HAS_CR: bool> {
    page: Page<'a>,
    pieces: &'a [Piece],
    from: Cursor,
}

impl<const HAS_CR: bool> Kernel for Following<'_, HAS_CR> {
    type Room = Tape;
    type Output = (Cursor, Halt);

    #[inline(always)]
    fn run(self, tape: &mut Tape, fits: impl Fn(&Masked, &[u8; PIECE]) -> bool) -> (Cursor, Halt) {
        let Self { page, pieces, from: Cursor { mut at, piece: mut id } } = self;
        let halt = loop {
            let piece = &pieces[id as usize];
            if !fits(&piece.literal, page.view(at)) {
                if piece.otherwise == NO_PIECE {
                    break Halt::NoPiece;
                }
                id = piece.otherwise;
                continue;
            }
            at += piece.length;
            match piece.sequel {
                Sequel::Value(stop) => {
                    // Both quotes come before `<` and `]`.
                    let mut end = if stop >= b'<' { page.text_end(at) } else { page.value_end(at) };
                    if HAS_CR && piece.takes.count > 0 {
                        end = end.min(page.value_end(at));
                    }
                    if page.byte(end) != stop {
                        break Halt::OddValue(stop);
                    }
                    if piece.takes.count > 0 {
                        tape.add(piece.takes, at, end - at);
                    }
                    at = end;
                }
                Sequel::Piece => {}
                Sequel::Sibling => {
                    if piece.takes.count > 0 {
                        tape.add(piece.takes, at, 0);
                    }
                    if !tape.end_record(at) {
                        break Halt::Enough;
                    }
                }
            }
            id = piece.next;
        };
        (Cursor { at, piece: id }, halt)
    }
}
