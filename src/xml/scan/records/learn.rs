//! Extends the templates with markup that no piece has matched.

use super::super::event::Tag;
use super::paths::{Guide, Junction, PiecePosition};
use super::pieces::{Continuation, Cursor, NO_PIECE, PIECE, Piece, PieceId};
use super::segment::{Ending, Segment};
use super::tape::CaptureRange;
use super::{Ahead, Templates};

/// With more pieces and paths than this, nothing more is learnt, which bounds the memory.
const MOST_PIECES: usize = 1 << 14;
/// A piece is not added to a list this long, so that no input can make the search slow.
const MOST_ALTERNATIVES: usize = 32;
/// After this many segments that differ from known ones only in white space, white space is no longer matched as
/// markup.
const MOST_SPACING_VARIANTS: usize = 48;

impl<S, A: Copy> Templates<S, A> {
    /// The first piece for a run of records like the one that `tag` starts.
    pub(super) fn entry_piece(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        context: u32,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PieceId> {
        let skips_spaces = self.spacing_variants > MOST_SPACING_VARIANTS;
        if skips_spaces
            || self.paths.size > 2 * MOST_PIECES
            || !self.paths.is_valid_in(ahead.state, ahead.shapes.generation)
        {
            *self = Self {
                failures: self.failures,
                skips_spaces: self.skips_spaces || skips_spaces,
                ..Self::default()
            };
        }
        let path = self.paths.record(context, tag.name.whole(), ahead.state, guide)?;
        if self.paths.all[path].first == NO_PIECE {
            let position = PiecePosition { path, junction: Junction::Outside, distance: 0, alternatives: 0 };
            (self.paths.all[path].first, self.paths.all[path].later) =
                (self.add(position), self.add(position));
        }
        (self.paths.deepest <= ahead.room).then_some(self.paths.all[path].first)
    }

    /// Learns the markup at the cursor as an alternative to the cursor's piece, which is the last of its list.
    /// Returns `None` if a limit is reached or no template can hold the markup.
    #[cold]
    pub(super) fn learn(
        &mut self,
        ahead: &Ahead<'_>,
        cursor: Cursor,
        guide: &mut impl Guide<S, A>,
    ) -> Option<()> {
        let position = self.positions[cursor.piece as usize];
        let has_room = self.pieces.len() + self.paths.size < MOST_PIECES;
        (has_room && position.alternatives < MOST_ALTERNATIVES).then_some(())?;
        let start = cursor.at - position.distance;
        let mut segment = Segment::new(ahead, start, self.skips_spaces);
        let ending = segment.read(position, &mut self.paths, guide)?;
        let mut rest = ahead.page.bytes.get(cursor.at..segment.end)?;
        let bare =
            ahead.page.bytes[start..segment.end].iter().copied().filter(|byte| !byte.is_ascii_whitespace());
        let is_spacing_variant = position.junction == Junction::Text
            && !self.bare_segments.insert((position.path, bare.collect()));
        self.spacing_variants += usize::from(is_spacing_variant && !self.skips_spaces);

        let mut id = cursor.piece;
        if self.pieces[id as usize].next != NO_PIECE {
            id = self.add(PiecePosition { alternatives: position.alternatives + 1, ..position });
            self.pieces[cursor.piece as usize].alternative = id;
        }
        while rest.len() > PIECE {
            let (literal, distance) = (rest.split_off(..PIECE)?, segment.end - start - rest.len());
            let next = self.add(PiecePosition { distance, alternatives: 0, ..position });
            (self.pieces[id as usize], id) = (Piece::new(literal, Continuation::Piece, next), next);
        }
        let (continuation, next) = self.junction(ending);
        let captures =
            CaptureRange { first: self.captures.len() as u32, count: segment.captures.len() as u32 };
        self.pieces[id as usize] = Piece::new(rest, continuation, next).capturing(captures);
        self.captures.extend(segment.captures);
        Some(())
    }

    fn add(&mut self, position: PiecePosition) -> PieceId {
        self.pieces.push(Piece::vacant());
        self.positions.push(position);
        self.pieces.len() as PieceId - 1
    }

    /// The continuation of a segment's last piece, and the first of the pieces that may come after it.
    fn junction(&mut self, ending: Ending) -> (Continuation, PieceId) {
        let (continuation, path, junction, list) = match ending {
            Ending::Record(path) => return (Continuation::Sibling, self.paths.all[path].later),
            Ending::Text(path) => {
                (Continuation::Value(b'<'), path, Junction::Text, &mut self.paths.all[path].behind_text)
            }
            Ending::Cdata(path) => {
                (Continuation::Value(b']'), path, Junction::Cdata, &mut self.paths.all[path].behind_cdata)
            }
            Ending::Value(path, quote, tag) => {
                let list = self.paths.all[path].behind_values.entry(tag).or_insert(NO_PIECE);
                (Continuation::Value(quote), path, Junction::Quote, list)
            }
        };
        if *list != NO_PIECE {
            return (continuation, *list);
        }
        *list = self.pieces.len() as PieceId;
        (continuation, self.add(PiecePosition { path, junction, distance: 0, alternatives: 0 }))
    }
}
