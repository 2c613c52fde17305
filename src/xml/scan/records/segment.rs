//! Reads a segment: the markup from a junction to the next value, or to the end of the record.
//!
//! A segment holds only start tags of known shapes and their matching end tags, so any input that matches a
//! template is well-formed.

use super::super::event::ValueSpan;
use super::super::shapes::Shape;
use super::ahead::{Ahead, CDATA_END};
use super::paths::{Guide, Junction, PathId, PathTrie, PiecePosition};
use super::tape::Capture;

/// A segment is cut at the first place for text after this many bytes. A long list of elements without values
/// then becomes a loop in the graph, and not a chain of new pieces.
const LONG_ENOUGH: usize = 120;

const CDATA_START: &str = "<![CDATA[";

pub(super) struct Segment<'a, A> {
    ahead: &'a Ahead<'a>,
    start: usize,
    pub end: usize,
    pub captures: Vec<Capture<A>>,
    /// Whether white space between tags is a value like other text.
    skips_spaces: bool,
}

/// What follows a segment, and the path of the element in which it does.
pub(super) enum Ending {
    Record(PathId),
    Text(PathId),
    Cdata(PathId),
    /// An attribute value: its quote, and the tag so far without its values.
    Value(PathId, u8, String),
}

/// Where the reader stands after one tag.
enum Step {
    Ends(Ending),
    /// In the content of an element whose text is not wanted.
    Within(PathId),
    /// Just after the end of an element.
    Closed(PathId),
}

impl<'a, A: Copy> Segment<'a, A> {
    pub fn new(ahead: &'a Ahead<'a>, start: usize, skips_spaces: bool) -> Self {
        Self { ahead, start, end: start, captures: Vec::new(), skips_spaces }
    }

    /// Reads the segment that starts at `position`. Returns `None` for markup that no template can hold.
    pub fn read<S>(
        &mut self,
        position: PiecePosition,
        paths: &mut PathTrie<S, A>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<Ending> {
        let (path, is_wanted) = (position.path, !paths.all[position.path].interest.text.is_empty());
        let mut step = match position.junction {
            Junction::Outside => {
                self.skip_spaces();
                self.start_tag(paths, |paths, shape| {
                    paths.is_named(path, shape.name.whole()).then_some(path)
                })?
            }
            Junction::Quote => {
                self.end = self.ahead.window.padded[..self.start].rfind('<')?;
                self.start_tag(paths, |_, _| Some(path))?
            }
            Junction::Cdata if !self.eat(CDATA_END) => return None,
            Junction::Text | Junction::Cdata if is_wanted => self.end_tag(path, paths)?,
            Junction::Text => self.markup(path, paths, guide)?,
            Junction::Cdata => Step::Within(path),
        };
        loop {
            step = match step {
                Step::Ends(ending) => return Some(ending),
                Step::Closed(path) => {
                    paths.all[path].parent.map_or(Step::Ends(Ending::Record(path)), Step::Within)
                }
                Step::Within(open) => {
                    if !self.skips_spaces {
                        self.skip_spaces();
                    }
                    if self.skips_spaces
                        || !self.rest().starts_with('<')
                        || self.end - self.start >= LONG_ENOUGH
                    {
                        // A segment that reaches the end of the window may be cut off, so it is not learnt.
                        return (self.end < self.ahead.window.length).then_some(Ending::Text(open));
                    }
                    self.markup(open, paths, guide)?
                }
            };
        }
    }

    fn markup<S>(
        &mut self,
        open: PathId,
        paths: &mut PathTrie<S, A>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<Step> {
        let ahead = self.ahead;
        if self.rest().starts_with("</") {
            self.end_tag(open, paths)
        } else if self.eat(CDATA_START) {
            Some(Step::Ends(Ending::Cdata(open)))
        } else {
            self.start_tag(paths, |paths, shape| paths.child(open, shape.name.whole(), ahead, guide))
        }
    }

    fn end_tag<S>(&mut self, open: PathId, paths: &PathTrie<S, A>) -> Option<Step> {
        ["</", &paths.all[open].name, ">"]
            .into_iter()
            .all(|part| self.eat(part))
            .then_some(Step::Closed(open))
    }

    /// Reads a start tag up to its first attribute value after the start of the segment, or to its end if it has
    /// no such value.
    fn start_tag<S>(
        &mut self,
        paths: &mut PathTrie<S, A>,
        path_of: impl FnOnce(&mut PathTrie<S, A>, &Shape) -> Option<PathId>,
    ) -> Option<Step> {
        let (shape, values, end) = self.ahead.start_tag(self.end)?;
        let path = path_of(paths, shape)?;
        paths.prefixes.extend(shape.prefixes().map(Box::from));
        let (name, interest) = (&shape.name, &paths.all[path].interest);
        interest.suits(name).then_some(())?;
        if self.end >= self.start {
            self.take(&interest.start, false);
        }
        if let Some(index) = values.iter().position(|value| value.start > self.start) {
            self.take(interest.on_attribute(name.at(name.attributes[index]).local().as_str()), true);
            return Some(Step::Ends(self.up_to_value(path, &values[..=index])));
        }
        self.take(interest.on_absent(name), false);
        self.take(&interest.text, !shape.is_empty);
        self.end = end;
        Some(match (shape.is_empty, &interest.text[..]) {
            (true, _) => Step::Closed(path),
            (_, []) => Step::Within(path),
            _ => Step::Ends(if self.eat(CDATA_START) { Ending::Cdata(path) } else { Ending::Text(path) }),
        })
    }

    /// Moves from the start of a tag to the start of the last of `values`, and ends the segment there.
    fn up_to_value(&mut self, path: PathId, values: &[ValueSpan]) -> Ending {
        let text = self.ahead.window.padded;
        let starts = std::iter::once(self.end).chain(values.iter().map(|value| value.end));
        let tag = starts.zip(values).map(|(start, value)| &text[start..value.start]).collect();
        self.end = values[values.len() - 1].start;
        Ending::Value(path, text.as_bytes()[self.end - 1], tag)
    }

    fn take<'i>(&mut self, actions: impl IntoIterator<Item = &'i A>, is_on_value: bool)
    where
        A: 'i,
    {
        self.captures.extend(actions.into_iter().map(|&action| Capture::new(action, is_on_value)));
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
