//! Adds the markup at which the reading has stopped to the templates.

use super::super::event::Tag;
use super::pieces::{Cursor, NO_PIECE, PIECE, Piece, PieceId, Sequel};
use super::spots::{Guide, Junction, Origin};
use super::stretch::{Ending, Stretch};
use super::tape::Takes;
use super::{Ahead, Templates};

/// With more pieces and spots than this, nothing more is learnt.
const MOST_PIECES: usize = 1 << 14;
/// A piece is not added to a list this long, so that no input can make the search slow.
const MOST_ALTERNATIVES: usize = 32;
/// With so many stretches that differ from others only in white space, that is no longer taken for markup.
const MOST_RESPELLINGS: usize = 48;

impl<S, A: Copy> Templates<S, A> {
    /// The first piece for a run of records like the one that `tag` starts.
    pub(super) fn entrance(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        context: u32,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PieceId> {
        let is_ragged = self.respellings > MOST_RESPELLINGS;
        if is_ragged
            || self.spots.size > 2 * MOST_PIECES
            || !self.spots.hold_in(ahead.state, ahead.shapes.era)
        {
            *self =
                Self { failures: self.failures, is_ragged: self.is_ragged || is_ragged, ..Self::default() };
        }
        let spot = self.spots.record(context, tag.name.whole(), ahead.state, guide)?;
        if self.spots.all[spot].first == NO_PIECE {
            let origin = Origin { spot, junction: Junction::Outside, distance: 0, alternatives: 0 };
            (self.spots.all[spot].first, self.spots.all[spot].later) = (self.add(origin), self.add(origin));
        }
        (self.spots.deepest <= ahead.room).then_some(self.spots.all[spot].first)
    }

    /// Adds pieces behind the cursor's, which is the last of its list. Gives nothing if it cannot.
    #[cold]
    pub(super) fn learn(
        &mut self,
        ahead: &Ahead<'_>,
        cursor: Cursor,
        guide: &mut impl Guide<S, A>,
    ) -> Option<()> {
        let origin = self.origins[cursor.piece as usize];
        let has_room = self.pieces.len() + self.spots.size < MOST_PIECES;
        (has_room && origin.alternatives < MOST_ALTERNATIVES).then_some(())?;
        let start = cursor.at - origin.distance;
        let mut stretch = Stretch::new(ahead, start, self.is_ragged);
        let ending = stretch.read(origin, &mut self.spots, guide)?;
        let mut rest = ahead.page.bytes.get(cursor.at..stretch.end)?;
        let bare =
            ahead.page.bytes[start..stretch.end].iter().copied().filter(|byte| !byte.is_ascii_whitespace());
        let is_respelling =
            origin.junction == Junction::Text && !self.bare_stretches.insert((origin.spot, bare.collect()));
        self.respellings += usize::from(is_respelling && !self.is_ragged);

        let mut id = cursor.piece;
        if self.pieces[id as usize].next != NO_PIECE {
            id = self.add(Origin { alternatives: origin.alternatives + 1, ..origin });
            self.pieces[cursor.piece as usize].otherwise = id;
        }
        while rest.len() > PIECE {
            let (literal, distance) = (rest.split_off(..PIECE)?, stretch.end - start - rest.len());
            let next = self.add(Origin { distance, alternatives: 0, ..origin });
            (self.pieces[id as usize], id) = (Piece::new(literal, Sequel::Piece, next), next);
        }
        let (sequel, next) = self.junction(ending);
        let takes = Takes { first: self.takes.len() as u32, count: stretch.takes.len() as u32 };
        self.pieces[id as usize] = Piece::new(rest, sequel, next).taking(takes);
        self.takes.extend(stretch.takes);
        Some(())
    }

    fn add(&mut self, origin: Origin) -> PieceId {
        self.pieces.push(Piece::vacant());
        self.origins.push(origin);
        self.pieces.len() as PieceId - 1
    }

    /// What follows the last piece of a stretch, and the list of pieces behind that.
    fn junction(&mut self, ending: Ending) -> (Sequel, PieceId) {
        let (sequel, spot, junction, list) = match ending {
            Ending::Record(spot) => return (Sequel::Sibling, self.spots.all[spot].later),
            Ending::Text(spot) => {
                (Sequel::Value(b'<'), spot, Junction::Text, &mut self.spots.all[spot].behind_text)
            }
            Ending::Cdata(spot) => {
                (Sequel::Value(b']'), spot, Junction::Cdata, &mut self.spots.all[spot].behind_cdata)
            }
            Ending::Value(spot, quote, tag) => {
                let list = self.spots.all[spot].behind_values.entry(tag).or_insert(NO_PIECE);
                (Sequel::Value(quote), spot, Junction::Quote, list)
            }
        };
        if *list != NO_PIECE {
            return (sequel, *list);
        }
        *list = self.pieces.len() as PieceId;
        (sequel, self.add(Origin { spot, junction, distance: 0, alternatives: 0 }))
    }
}
