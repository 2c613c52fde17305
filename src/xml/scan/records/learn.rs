//! Adds the markup at which the reading has stopped to the templates.
//!
//! It takes only start tags of known shapes, and the end tags that belong to them, so whatever fits a
//! template is well-formed. Where a stretch of markup ends depends only on the bytes up to there: a
//! new stretch thus goes on from the pieces that have already fitted.

use super::super::event::{Tag, ValueSpan};
use super::super::shapes::Shape;
use super::pieces::{Cursor, NO_PIECE, PIECE, Piece, PieceId, Sequel};
use super::spots::{Guide, Junction, Origin, SpotId};
use super::tape::{Take, Takes};
use super::{Ahead, Templates};

/// With more pieces and spots than this, nothing more is learnt.
const MOST_PIECES: usize = 1 << 14;
/// A piece is not added to a list this long, so that no input can make the search slow.
const MOST_ALTERNATIVES: usize = 32;
/// Markup with no value in it is cut at the first text behind so many bytes, so that lists of it form loops.
const LONG_ENOUGH: usize = 120;

/// Markup from a junction to the next value, or to the end of the record.
struct Stretch<A> {
    start: usize,
    end: usize,
    takes: Vec<Take<A>>,
}

/// What follows a stretch.
enum Ending {
    Record(SpotId),
    Text(SpotId),
    /// The quote, and the tag so far without its values.
    Value(SpotId, u8, String),
}

impl<S, A: Copy> Templates<S, A> {
    /// The first piece for a run of records like the one that `tag` starts.
    pub(super) fn entrance(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        context: u32,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PieceId> {
        if !self.spots.hold_in(ahead.state, ahead.shapes.era) || self.spots.size > 2 * MOST_PIECES {
            *self = Self { failures: self.failures, ..Self::default() };
        }
        let spot = self.spots.record(context, tag.name.whole(), guide)?;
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
        let mut stretch = Stretch { start, end: start, takes: Vec::new() };
        let ending = self.read_stretch(ahead, origin, &mut stretch, guide)?;
        let mut rest = ahead.page.bytes.get(cursor.at..stretch.end)?;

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

    fn read_stretch(
        &mut self,
        ahead: &Ahead<'_>,
        Origin { spot, junction, .. }: Origin,
        stretch: &mut Stretch<A>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<Ending> {
        let (page, text) = (ahead.page, ahead.window.padded);
        let mut open = if junction == Junction::Text { Some(spot) } else { self.spots.all[spot].parent };
        match junction {
            Junction::Outside => stretch.skip_spaces(ahead),
            Junction::Quote => stretch.end = text[..stretch.start].rfind('<')?,
            Junction::Text => {}
        }
        loop {
            let at = stretch.end;
            let closed = if let (Some(inner), Some(rest)) = (open, text[at..].strip_prefix("</")) {
                rest.strip_prefix(&*self.spots.all[inner].name)?.strip_prefix('>')?;
                stretch.end += "</>".len() + self.spots.all[inner].name.len();
                Some(inner)
            } else {
                let (shape, values, end) = ahead.start_tag(at)?;
                let inner = match open {
                    Some(parent) => self.spots.child(parent, shape.name.whole(), ahead.room, guide)?,
                    None => Some(spot)
                        .filter(|&spot| *self.spots.all[spot].name == *shape.name.qualified().as_str())?,
                };
                self.spots.all[inner].interest.suits(&shape.name).then_some(())?;
                if let Some(ending) = self.enter(inner, shape, &values, text, stretch) {
                    return Some(ending);
                }
                (stretch.end, open) = (end, Some(inner));
                let on_text = self.spots.all[inner].interest.text.iter();
                stretch.takes.extend(on_text.map(|&action| Take::new(action, !shape.is_empty)));
                if !shape.is_empty && !self.spots.all[inner].interest.text.is_empty() {
                    return Some(Ending::Text(inner));
                }
                shape.is_empty.then_some(inner)
            };
            if let Some(closed) = closed {
                open = self.spots.all[closed].parent;
                if open.is_none() {
                    return Some(Ending::Record(closed));
                }
            }
            stretch.skip_spaces(ahead);
            if page.byte(stretch.end) != b'<' || stretch.end - stretch.start >= LONG_ENOUGH {
                // What the end of the window has cut off would be learnt wrong.
                return open.filter(|_| stretch.end < ahead.window.length).map(Ending::Text);
            }
        }
    }

    /// Goes into the start tag at the end of a stretch, as far as a value that lies behind the stretch's start.
    fn enter(
        &mut self,
        spot: SpotId,
        shape: &Shape,
        values: &[ValueSpan],
        text: &str,
        stretch: &mut Stretch<A>,
    ) -> Option<Ending> {
        let (at, name, interest) = (stretch.end, &shape.name, &self.spots.all[spot].interest);
        self.spots.prefixes.extend(shape.prefixes().map(Box::from));
        if at >= stretch.start {
            stretch.takes.extend(interest.start.iter().map(|&action| Take::new(action, false)));
        }
        let Some(index) = values.iter().position(|value| value.start > stretch.start) else {
            stretch.takes.extend(interest.on_absent(name).map(|&action| Take::new(action, false)));
            return None;
        };
        let wanted = interest.on_attribute(name.at(name.attributes[index]).local().as_str());
        stretch.takes.extend(wanted.map(|&action| Take::new(action, true)));
        stretch.end = values[index].start;
        let starts = std::iter::once(at).chain(values.iter().map(|value| value.end));
        let tag = starts.zip(&values[..=index]).map(|(start, value)| &text[start..value.start]).collect();
        Some(Ending::Value(spot, text.as_bytes()[stretch.end - 1], tag))
    }
}

impl<A> Stretch<A> {
    fn skip_spaces(&mut self, ahead: &Ahead<'_>) {
        let rest =
            ahead.page.bytes[self.end..].iter().take(LONG_ENOUGH.saturating_sub(self.end - self.start));
        self.end += rest.take_while(|byte| byte.is_ascii_whitespace()).count();
    }
}
