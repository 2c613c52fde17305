//! The start tags that the general parser has accepted, with their values left out.
//!
//! Data repeats its markup. A tag whose every byte outside the quotes equals that of an accepted tag
//! has the same names, and is well-formed if its values are: comparing 16 bytes at a time takes the
//! place of reading and checking each name again. The shapes form a trie of such pieces.

use std::cell::Cell;

use super::event::{ElementName, NameSpan, Tag, ValueSpan, head_of, keep_bytes};
use super::masks::VALUE_ENDS;
use super::page::Page;
use super::state::State;
use super::window::Window;

pub(super) const MOST_ATTRIBUTES: usize = 64;
const PIECE: usize = 16;
/// When the trie has more pieces than this, it is cleared, which bounds its memory.
const MOST_PIECES: usize = 8192;
/// A piece is not added to a list this long, so that no input can make the search slow.
const MOST_SIBLINGS: usize = 16;
const BUCKETS: usize = 1024;

pub(super) type PieceId = u32;
pub(super) const NO_PIECE: PieceId = PieceId::MAX;

/// Up to 16 bytes to compare with the input, and the mask that selects them from a 16-byte load.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Literal {
    bytes: u128,
    mask: u128,
}

impl Literal {
    fn new(bytes: &[u8]) -> Self {
        Self { bytes: head_of(bytes), mask: keep_bytes(u128::MAX, bytes.len()) }
    }

    #[inline(always)]
    fn stands_at(&self, page: Page<'_>, at: usize) -> bool {
        u128::from_le_bytes(page.load(at)) & self.mask == self.bytes
    }
}

/// A node of the trie: up to 16 bytes of a start tag. A piece ends with an opening quote, with `>`, or when it is
/// full. The closing quote of a value starts the next piece.
struct Piece {
    literal: Literal,
    length: usize,
    /// The opening quote that ends this piece, or 0 if no value follows.
    quote: u8,
    /// The distance from the start of the attribute's name to the end of this piece, if a value follows.
    name_distance: usize,
    /// The index of the shape that this piece completes, if it ends with `>`.
    shape: Option<u32>,
    first_child: PieceId,
    next_sibling: PieceId,
}

pub(super) struct Shape {
    /// The number for `Tag::shape`. It is never 0, and is not reused when the trie is cleared.
    serial: u64,
    pub name: ElementName,
    pub is_empty: bool,
    /// The last `Shapes::generation` in which the shape's prefixes were all bound and the DTD did not alter its
    /// attributes.
    valid_in: Cell<u64>,
    /// Predictions of the next start tag, as its first piece: the one last seen after this shape's start tag, and
    /// the one last seen after its end tag.
    pub followers: [Cell<PieceId>; 2],
    end_tag: String,
    end_tag_start: [Literal; 2],
}

impl Shape {
    /// Whether a tag of this shape can be accepted in `state` without the general parser: its prefixes are bound,
    /// and the DTD does not alter its attributes.
    #[inline(always)]
    pub fn is_valid_in(&self, state: &State, generation: u64) -> bool {
        self.valid_in.get() == generation || self.validate(state, generation)
    }

    #[cold]
    fn validate(&self, state: &State, generation: u64) -> bool {
        let is_valid = self.prefixes().all(|prefix| state.namespaces.resolve(prefix).is_some())
            && !state.doctype.alters(self.name.qualified().as_str());
        if is_valid {
            self.valid_in.set(generation);
        }
        is_valid
    }

    #[inline(always)]
    pub fn tag<'a>(
        &'a self,
        window: &Window<'a>,
        at: usize,
        values: &'a [ValueSpan],
        state: &'a State,
    ) -> Tag<'a> {
        let (name, text, origin, namespaces) = (&self.name, window.padded, window.offset, &state.namespaces);
        Tag { name, offset: origin + at, shape: self.serial, text, origin, values, namespaces }
    }

    /// The namespace prefixes of the element and of its attributes.
    pub fn prefixes(&self) -> impl Iterator<Item = &str> {
        let spans = [&self.name.span].into_iter().chain(&self.name.attributes);
        spans.map(|&span| self.name.at(span).prefix()).filter(|prefix| !prefix.is_empty())
    }

    /// The position after this shape's end tag, if that end tag is at `at`.
    #[inline(always)]
    pub fn end_tag(&self, page: Page<'_>, at: usize) -> Option<usize> {
        let ([first, second], length) = (&self.end_tag_start, self.end_tag.len());
        let rest_stands =
            || second.stands_at(page, at + PIECE) && (length <= 2 * PIECE || page.has(&self.end_tag, at));
        (first.stands_at(page, at) && (length <= PIECE || rest_stands())).then_some(at + length)
    }
}

pub(super) struct Shapes {
    /// The roots of the trie: lists of first pieces, by a hash of the start of the tag.
    buckets: [PieceId; BUCKETS],
    pieces: Vec<Piece>,
    pub shapes: Vec<Shape>,
    serial: u64,
    /// A counter that goes up when the namespaces in scope or the DTD change, so that shapes are validated again.
    pub generation: u64,
}

impl Default for Shapes {
    fn default() -> Self {
        Self { buckets: [NO_PIECE; _], pieces: Vec::new(), shapes: Vec::new(), serial: 0, generation: 1 }
    }
}

#[inline(always)]
fn bucket(start: u128) -> usize {
    ((start as u64 ^ (start >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - BUCKETS.ilog2()))
        as usize
}

impl Shapes {
    /// The shape of the start tag at `at` and the position after the tag, if the shape is known and no value
    /// needs decoding. `report` gets each value, with offsets that count from the start of the page. The piece in
    /// `expected` is tried first, and is replaced if it was wrong.
    #[inline(always)]
    pub fn recognize(
        &self,
        page: Page<'_>,
        at: usize,
        expected: &Cell<PieceId>,
        report: impl FnMut(ValueSpan),
    ) -> Option<(u32, usize)> {
        let plain_end = |start, quote| {
            let mut end = page.value_end(start);
            while page.byte(end) != quote {
                std::hint::cold_path();
                matches!(page.byte(end), b'"' | b'\'' | b'>').then_some(())?;
                end = page.value_end(end + 1);
            }
            Some(end)
        };
        self.recognize_with(page, at, expected, plain_end, report)
    }

    /// Like `recognize`, but `value_end` decides which values are accepted: given the start of a value and its
    /// quote, it returns the position of the closing quote.
    #[inline(always)]
    pub fn recognize_with(
        &self,
        page: Page<'_>,
        mut at: usize,
        expected: &Cell<PieceId>,
        value_end: impl Fn(usize, u8) -> Option<usize>,
        mut report: impl FnMut(ValueSpan),
    ) -> Option<(u32, usize)> {
        let mut piece = match self.pieces.get(expected.get() as usize) {
            Some(piece) if piece.literal.stands_at(page, at) => piece,
            _ => {
                let start = keep_bytes(u128::from_le_bytes(page.load(at)), page.value_end(at + 1) - at);
                let (id, piece) = self.find(self.buckets[bucket(start)], page, at)?;
                expected.set(id);
                piece
            }
        };
        loop {
            at += piece.length;
            if let Some(shape) = piece.shape {
                return Some((shape, at));
            }
            if piece.quote != 0 {
                let end = value_end(at, piece.quote)?;
                report(ValueSpan { start: at, end, offset: at - piece.name_distance });
                at = end;
            }
            (_, piece) = self.find(piece.first_child, page, at)?;
        }
    }

    /// Searches the piece `id` and its later siblings for the one that matches the input at `at`.
    #[inline(always)]
    fn find(&self, mut id: PieceId, page: Page<'_>, at: usize) -> Option<(PieceId, &Piece)> {
        loop {
            let piece = self.pieces.get(id as usize)?;
            if piece.literal.stands_at(page, at) {
                return Some((id, piece));
            }
            id = piece.next_sibling;
        }
    }

    /// Adds the shape of `tag`, which must be well-formed and declare no namespace. `attributes` gives the name
    /// of each attribute and its offset in `tag`.
    pub fn learn<'a>(
        &mut self,
        tag: &str,
        element: &str,
        attributes: impl Iterator<Item = (&'a str, usize)> + Clone,
    ) {
        if self.pieces.len() > MOST_PIECES {
            *self = Self { serial: self.serial, generation: self.generation, ..Self::default() };
        }
        let bytes = tag.as_bytes();
        let hashed = 1 + bytes[1..].iter().take_while(|&&byte| !VALUE_ENDS.contains(byte)).count();
        let bucket = bucket(head_of(&bytes[..hashed]));
        let mut name_starts = attributes.clone().map(|(_, start)| start);
        let (mut at, mut parent, mut closing_quote) = (0, None, 0);
        while at < bytes.len() {
            let ends = |byte: &u8| matches!(byte, b'"' | b'\'' | b'>');
            let whole =
                closing_quote + bytes[at + closing_quote..].iter().position(ends).map_or(0, |last| last + 1);
            let (literal, end) = (&bytes[at..at + whole.min(PIECE)], at + whole.min(PIECE));
            let Some(id) = self.piece(parent, bucket, literal) else { return };
            let piece = &mut self.pieces[id as usize];
            (at, parent, closing_quote) = (end, Some(id), 0);
            match bytes[end - 1] {
                _ if whole > PIECE => {}
                b'>' if piece.shape.is_some() => {}
                b'>' => {
                    piece.shape = Some(self.shapes.len() as u32);
                    self.add_shape(element, attributes.clone().map(|(name, _)| name), tag.ends_with("/>"));
                }
                quote => {
                    (piece.quote, piece.name_distance) = (quote, end - name_starts.next().unwrap_or(end));
                    at += memchr::memchr(quote, &bytes[at..]).unwrap_or(bytes.len());
                    closing_quote = 1;
                }
            }
        }
    }

    /// Finds or adds a piece behind `parent`, or else at the start of a tag.
    fn piece(&mut self, parent: Option<PieceId>, bucket: usize, bytes: &[u8]) -> Option<PieceId> {
        let (literal, new) = (Literal::new(bytes), self.pieces.len() as PieceId);
        let mut next = parent.map_or(self.buckets[bucket], |parent| self.pieces[parent as usize].first_child);
        let (mut last, mut count) = (None, 0);
        while let Some(piece) = self.pieces.get(next as usize) {
            if piece.literal == literal {
                return Some(next);
            }
            (last, next, count) = (Some(next), piece.next_sibling, count + 1);
        }
        match (last, parent) {
            _ if count == MOST_SIBLINGS => return None,
            (Some(last), _) => self.pieces[last as usize].next_sibling = new,
            (None, Some(parent)) => self.pieces[parent as usize].first_child = new,
            (None, None) => self.buckets[bucket] = new,
        }
        let (length, first_child, next_sibling) = (bytes.len(), NO_PIECE, NO_PIECE);
        self.pieces.push(Piece {
            literal,
            length,
            quote: 0,
            name_distance: 0,
            shape: None,
            first_child,
            next_sibling,
        });
        Some(new)
    }

    fn add_shape<'a>(&mut self, element: &str, attributes: impl Iterator<Item = &'a str>, is_empty: bool) {
        self.serial += 1;
        let (mut text, end_tag) = (String::new(), format!("</{element}>"));
        let part = |from: usize| {
            Literal::new(&end_tag.as_bytes()[from.min(end_tag.len())..(from + PIECE).min(end_tag.len())])
        };
        let span = NameSpan::append(&mut text, element);
        let attributes = attributes.map(|name| NameSpan::append(&mut text, name)).collect();
        self.shapes.push(Shape {
            serial: self.serial,
            name: ElementName { text, span, attributes },
            followers: [NO_PIECE; 2].map(Cell::new),
            is_empty,
            valid_in: Cell::new(0),
            end_tag_start: [part(0), part(PIECE)],
            end_tag,
        });
    }
}
