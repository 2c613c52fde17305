//! The pieces of templates, and the loop that follows them.

use super::super::page::Page;
use super::super::simd::{self, Kernel, MaskedLiteral};
use super::Ahead;
use super::tape::{CaptureRange, Tape};

pub(super) const PIECE: usize = MaskedLiteral::BYTES;

pub(super) type PieceId = u32;
pub(super) const NO_PIECE: PieceId = PieceId::MAX;

/// What comes after a piece in the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Continuation {
    /// A value that ends at this byte: `<` for text, `]` for a CDATA section, or the quote of an attribute.
    Value(u8),
    /// More markup.
    Piece,
    /// The record has ended.
    Sibling,
}

/// A node of the template graph: up to 32 bytes of markup to match, and where to go on success and on failure.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    literal: MaskedLiteral,
    length: usize,
    continuation: Continuation,
    /// The first of the pieces that may come next, and the one to try if this one does not fit.
    pub next: PieceId,
    pub alternative: PieceId,
    pub captures: CaptureRange,
}

impl Piece {
    /// A piece that matches nothing. It is the placeholder for the first piece of a list, until one is learnt.
    pub fn vacant() -> Self {
        Self { literal: MaskedLiteral::NOTHING, ..Self::new(&[], Continuation::Piece, NO_PIECE) }
    }

    pub fn new(literal: &[u8], continuation: Continuation, next: PieceId) -> Self {
        let captures = CaptureRange { first: 0, count: 0 };
        Self {
            literal: MaskedLiteral::new(literal),
            length: literal.len(),
            continuation,
            next,
            alternative: NO_PIECE,
            captures,
        }
    }

    pub fn capturing(self, captures: CaptureRange) -> Self {
        Self { captures, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub at: usize,
    pub piece: PieceId,
}

/// Why `follow` has stopped at its cursor.
pub(super) enum Halt {
    /// No piece of the list matches the input. The cursor's piece is the last one of that list.
    NoPiece,
    /// The piece has matched, but the value after it, which ends at this byte, needs `Ahead::value` to decode it.
    EncodedValue(u8),
    /// The run has as many records as were asked for, or the tape is full.
    Enough,
}

pub(super) fn follow(ahead: &Ahead<'_>, pieces: &[Piece], from: Cursor, tape: &mut Tape) -> (Cursor, Halt) {
    let (page, instructions) = (ahead.page, ahead.window.instructions);
    if ahead.window.has_cr {
        simd::run(MatchLoop::<true> { page, pieces, from }, tape, instructions)
    } else {
        simd::run(MatchLoop::<false> { page, pieces, from }, tape, instructions)
    }
}

/// The loop that nearly all of a file of like records goes through. It calls nothing, so all it needs stays in registers.
struct MatchLoop<'a, const HAS_CR: bool> {
    page: Page<'a>,
    pieces: &'a [Piece],
    from: Cursor,
}

impl<const HAS_CR: bool> Kernel for MatchLoop<'_, HAS_CR> {
    type Buffer = Tape;
    type Output = (Cursor, Halt);

    #[inline(always)]
    fn run(self, tape: &mut Tape, fits: impl Fn(&MaskedLiteral, &[u8; PIECE]) -> bool) -> (Cursor, Halt) {
        let Self { page, pieces, from: Cursor { mut at, piece: mut id } } = self;
        let halt = loop {
            let piece = &pieces[id as usize];
            if !fits(&piece.literal, page.view(at)) {
                if piece.alternative == NO_PIECE {
                    break Halt::NoPiece;
                }
                id = piece.alternative;
                continue;
            }
            at += piece.length;
            match piece.continuation {
                Continuation::Value(stop) => {
                    // In ASCII both quotes are less than `<` and `]`, so one comparison tells an attribute value
                    // from text.
                    let mut end = if stop >= b'<' { page.text_end(at) } else { page.value_end(at) };
                    if HAS_CR && piece.captures.count > 0 {
                        end = end.min(page.value_end(at));
                    }
                    if page.byte(end) != stop {
                        break Halt::EncodedValue(stop);
                    }
                    if piece.captures.count > 0 {
                        tape.add(piece.captures, at, end - at);
                    }
                    at = end;
                }
                Continuation::Piece => {}
                Continuation::Sibling => {
                    if piece.captures.count > 0 {
                        tape.add(piece.captures, at, 0);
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
