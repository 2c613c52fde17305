//! Reads the markup from a junction to the next value, or to the end of the record.
//!
//! It takes only start tags of known shapes, and the end tags that belong to them, so whatever fits a
//! template is well-formed.

use super::super::event::ValueSpan;
use super::super::shapes::Shape;
use super::ahead::{Ahead, CDATA_END};
use super::spots::{Guide, Junction, Origin, SpotId, Spots};
use super::tape::Take;

/// Markup with no value in it is cut at the first text behind so many bytes, so that lists of it form loops.
const LONG_ENOUGH: usize = 120;

const CDATA_START: &str = "<![CDATA[";

pub(super) struct Stretch<'a, A> {
    ahead: &'a Ahead<'a>,
    start: usize,
    pub end: usize,
    pub takes: Vec<Take<A>>,
    /// Whether white space between tags is a value like other text.
    is_ragged: bool,
}

/// What follows a stretch, in which element.
pub(super) enum Ending {
    Record(SpotId),
    Text(SpotId),
    Cdata(SpotId),
    /// The quote, and the tag so far without its values.
    Value(SpotId, u8, String),
}

/// What reading some markup has led to.
enum Step {
    Ends(Ending),
    /// The content of an element, whose text is not wanted.
    Within(SpotId),
    /// Right behind its end.
    Closed(SpotId),
}

impl<'a, A: Copy> Stretch<'a, A> {
    pub fn new(ahead: &'a Ahead<'a>, start: usize, is_ragged: bool) -> Self {
        Self { ahead, start, end: start, takes: Vec::new(), is_ragged }
    }

    /// Gives nothing for markup that no template can hold.
    pub fn read<S>(
        &mut self,
        origin: Origin,
        spots: &mut Spots<S, A>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<Ending> {
        let (spot, is_wanted) = (origin.spot, !spots.all[origin.spot].interest.text.is_empty());
        let mut step = match origin.junction {
            Junction::Outside => {
                self.skip_spaces();
                self.start_tag(spots, |spots, shape| {
                    spots.is_named(spot, shape.name.whole()).then_some(spot)
                })?
            }
            Junction::Quote => {
                self.end = self.ahead.window.padded[..self.start].rfind('<')?;
                self.start_tag(spots, |_, _| Some(spot))?
            }
            Junction::Cdata if !self.eat(CDATA_END) => return None,
            Junction::Text | Junction::Cdata if is_wanted => self.end_tag(spot, spots)?,
            Junction::Text => self.markup(spot, spots, guide)?,
            Junction::Cdata => Step::Within(spot),
        };
        loop {
            step = match step {
                Step::Ends(ending) => return Some(ending),
                Step::Closed(spot) => {
                    spots.all[spot].parent.map_or(Step::Ends(Ending::Record(spot)), Step::Within)
                }
                Step::Within(open) => {
                    if !self.is_ragged {
                        self.skip_spaces();
                    }
                    if self.is_ragged || !self.rest().starts_with('<') || self.end - self.start >= LONG_ENOUGH
                    {
                        // What the end of the window has cut off would be learnt wrong.
                        return (self.end < self.ahead.window.length).then_some(Ending::Text(open));
                    }
                    self.markup(open, spots, guide)?
                }
            };
        }
    }

    fn markup<S>(
        &mut self,
        open: SpotId,
        spots: &mut Spots<S, A>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<Step> {
        let ahead = self.ahead;
        if self.rest().starts_with("</") {
            self.end_tag(open, spots)
        } else if self.eat(CDATA_START) {
            Some(Step::Ends(Ending::Cdata(open)))
        } else {
            self.start_tag(spots, |spots, shape| spots.child(open, shape.name.whole(), ahead, guide))
        }
    }

    fn end_tag<S>(&mut self, open: SpotId, spots: &Spots<S, A>) -> Option<Step> {
        ["</", &spots.all[open].name, ">"]
            .into_iter()
            .all(|part| self.eat(part))
            .then_some(Step::Closed(open))
    }

    /// Goes as far as a value that lies behind the start of the stretch, or else through the tag.
    fn start_tag<S>(
        &mut self,
        spots: &mut Spots<S, A>,
        spot_of: impl FnOnce(&mut Spots<S, A>, &Shape) -> Option<SpotId>,
    ) -> Option<Step> {
        let (shape, values, end) = self.ahead.start_tag(self.end)?;
        let spot = spot_of(spots, shape)?;
        spots.prefixes.extend(shape.prefixes().map(Box::from));
        let (name, interest) = (&shape.name, &spots.all[spot].interest);
        interest.suits(name).then_some(())?;
        if self.end >= self.start {
            self.take(&interest.start, false);
        }
        if let Some(index) = values.iter().position(|value| value.start > self.start) {
            self.take(interest.on_attribute(name.at(name.attributes[index]).local().as_str()), true);
            return Some(Step::Ends(self.up_to_value(spot, &values[..=index])));
        }
        self.take(interest.on_absent(name), false);
        self.take(&interest.text, !shape.is_empty);
        self.end = end;
        Some(match (shape.is_empty, &interest.text[..]) {
            (true, _) => Step::Closed(spot),
            (_, []) => Step::Within(spot),
            _ => Step::Ends(if self.eat(CDATA_START) { Ending::Cdata(spot) } else { Ending::Text(spot) }),
        })
    }

    /// From the start of a tag to that of the last of its `values`.
    fn up_to_value(&mut self, spot: SpotId, values: &[ValueSpan]) -> Ending {
        let text = self.ahead.window.padded;
        let starts = std::iter::once(self.end).chain(values.iter().map(|value| value.end));
        let tag = starts.zip(values).map(|(start, value)| &text[start..value.start]).collect();
        self.end = values[values.len() - 1].start;
        Ending::Value(spot, text.as_bytes()[self.end - 1], tag)
    }

    fn take<'i>(&mut self, actions: impl IntoIterator<Item = &'i A>, is_on_value: bool)
    where
        A: 'i,
    {
        self.takes.extend(actions.into_iter().map(|&action| Take::new(action, is_on_value)));
    }

    fn rest(&self) -> &'a str {
        &self.ahead.window.padded[self.end..]
    }

    fn eat(&mut self, literal: &str) -> bool {
        let stands_here = self.rest().starts_with(literal);
        self.end += if stands_here { literal.len() } else { 0 };
        stands_here
    }

    fn skip_spaces(&mut self) {
        let rest = self.rest().bytes().take(LONG_ENOUGH.saturating_sub(self.end - self.start));
        self.end += rest.take_while(u8::is_ascii_whitespace).count();
    }
}
