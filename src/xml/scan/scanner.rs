//! Takes input in pieces of any size, and hands the parser windows of it.

use std::mem::take;
use std::ops::Range;

use super::long::LONGEST_IN_WINDOWS;
use super::masks::{Instructions, Masks};
use super::parser::Parser;
use super::position::{Gap, Locator, Position};
use super::repairs::Repairs;
use super::state::{Phase, State};
use super::visitor::Visitor;
use super::window::{Buffer, Fault, WINDOW, Window};
use crate::error::{Error, Result};
use crate::xml::chars::unfinished_character;
use crate::xml::dtd::Budget;
use crate::xml::{ReadOptions, Source, recover};

/// Checks one input and tells a visitor what it holds. How the input is divided into pieces changes
/// neither the events nor the error.
pub(crate) struct Scanner<'a> {
    parser: Parser<'a>,
    buffer: Buffer,
    /// How many bytes of `buffer` the parser has seen but left unparsed, because their token is incomplete.
    stalled: usize,
    /// The offset in the input at which `buffer` starts. `position` is its line and column.
    offset: usize,
    position: Position,
    removed: Removed,
    masks: Box<Masks>,
    instructions: Instructions,
}

/// What has been taken out of the buffer without being parsed.
#[derive(Default)]
struct Removed {
    /// The places of dropped characters and of the removed middles of long tokens, in input order.
    gaps: Vec<Gap>,
    /// How many bytes have been removed from the long token at the start of the buffer.
    of_token: usize,
}

/// The parser's state just before a tag inside the root element. A scanner can `resume` from it at any tag that
/// has the same context.
pub(crate) struct Checkpoint(State);

/// Where a scanner stood in a source, so that another can go on from there.
pub(crate) struct Bookmark {
    state: State,
    budget: Budget,
    repairs: Repairs,
    shortened: Vec<String>,
    removed: Removed,
    unparsed: Vec<u8>,
    stalled: usize,
    offset: usize,
    position: Position,
}

impl Bookmark {
    /// Where the next token starts.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Whether the `<` of a tag has just been read, in this state.
    pub fn is_at(&self, checkpoint: &Checkpoint) -> bool {
        self.unparsed == b"<" && self.state == checkpoint.0
    }

    /// Adds the lines, repairs and entity budget of `earlier`, which ends where this bookmark's scanner resumed.
    /// Fails if the total passes the limit on entity expansion.
    pub fn succeed(&mut self, earlier: &Self) -> Result<()> {
        self.position = self.position.counted_from(earlier.position);
        self.repairs.succeed(&earlier.repairs, earlier.position);
        let mut spent = earlier.budget;
        spent.reach(earlier.offset);
        self.budget.succeed(&spent)
    }

    /// The names of the open elements from the root element down, and of one whose tag is not yet whole.
    pub fn open_elements(&self) -> impl Iterator<Item = &str> {
        let tag = self.unparsed.strip_prefix(b"<").filter(|_| self.state.phase == Phase::Content);
        let name =
            tag.and_then(|tag| str::from_utf8(&tag[..tag.iter().position(u8::is_ascii_whitespace)?]).ok());
        self.state.open.names().chain(name.filter(|name| name.starts_with(crate::text::is_name_start)))
    }

    /// The state before a tag whose ancestors are the outermost `depth` of the open elements.
    pub fn checkpoint(&self, depth: usize) -> Checkpoint {
        let mut state = self.state.clone();
        while state.open.depth() > depth {
            state.namespaces.leave(state.open.depth());
            state.open.pop();
        }
        Checkpoint(state)
    }
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        Self {
            parser: Parser::new(source, options),
            buffer: Buffer::default(),
            stalled: 0,
            offset: 0,
            position: Position::START,
            removed: Removed::default(),
            masks: Box::default(),
            instructions: Instructions::Best,
        }
    }

    #[cfg(test)]
    pub fn portable(self) -> Self {
        self.restricted(Instructions::Portable, false)
    }

    #[cfg(test)]
    pub(super) fn restricted(mut self, instructions: Instructions, general_only: bool) -> Self {
        (self.instructions, self.parser.general_only) = (instructions, general_only);
        self
    }

    pub fn feed<V: Visitor>(&mut self, bytes: &[u8], visitor: &mut V) -> Result<()> {
        match self.parser.options.recovers {
            true => self.feed_without_forbidden(bytes, visitor),
            false => self.feed_as_it_is(bytes, visitor),
        }
    }

    fn feed_as_it_is<V: Visitor>(&mut self, mut bytes: &[u8], visitor: &mut V) -> Result<()> {
        // A long token is read again only when it has doubled, which keeps its cost linear.
        while self.stalled <= WINDOW || self.buffer.len() + bytes.len() >= self.window_length() {
            self.located(bytes, visitor, |scanner, visitor| {
                while !bytes.is_empty() && !visitor.has_enough() && scanner.stalled < scanner.longest_window()
                {
                    let room = scanner.window_length() - scanner.buffer.len();
                    scanner.buffer.extend(bytes.split_off(..bytes.len().min(room)).unwrap_or_default());
                    scanner.parse_characters(visitor)?;
                }
                Ok(())
            })?;
            if self.stalled < self.longest_window() {
                return Ok(());
            }
            self.shorten_token(visitor)?;
        }
        self.buffer.extend(bytes);
        Ok(())
    }

    /// Drops the characters that XML forbids, wherever they stand, before any parser sees them.
    fn feed_without_forbidden<V: Visitor>(&mut self, bytes: &[u8], visitor: &mut V) -> Result<()> {
        // A forbidden character may be split between the previous piece and this one.
        let whole = self.buffer.len() - unfinished_character(&self.buffer);
        let joined = (whole < self.buffer.len()).then(|| [&self.buffer[whole..], bytes].concat());
        let bytes = joined.as_deref().unwrap_or(bytes);
        self.buffer.keep(0..whole);
        self.stalled = self.stalled.min(whole);
        // An unfinished character may yet be dropped, so it must not count towards the length of a token.
        let (bytes, unfinished) = bytes.split_at(bytes.len() - unfinished_character(bytes));

        let (mut kept, mut done, gaps) = (Vec::new(), 0, &mut self.removed.gaps);
        for forbidden in recover::forbidden_characters(bytes) {
            kept.extend_from_slice(&bytes[done..forbidden.start]);
            done = forbidden.end;
            let offset = self.offset + whole + kept.len();
            self.parser.repairs.count_dropped(|| {
                Locator::new([&self.buffer, &kept], gaps, self.offset, self.position).position(offset)
            });
            match gaps.last_mut() {
                Some(gap) if gap.offset == offset => gap.extent.column += 1,
                _ => gaps.push(Gap { offset, extent: Position { line: 1, column: 2 } }),
            }
        }
        if done > 0 {
            kept.extend_from_slice(&bytes[done..]);
        }
        self.feed_as_it_is(if done > 0 { &kept } else { bytes }, visitor)?;
        self.buffer.extend(unfinished);
        Ok(())
    }

    /// Makes room when one token fills the longest window, or else refuses it.
    #[cold]
    fn shorten_token<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let mut part = 0..0;
        self.located(&[], visitor, |scanner, visitor| {
            let limits = &scanner.parser.options.limits;
            if scanner.removed.of_token / (LONGEST_IN_WINDOWS - 1) >= limits.token_bytes {
                return Err(limits.token_too_long());
            }
            let whole = &scanner.buffer[..scanner.buffer.len() - unfinished_character(&scanner.buffer)];
            let token = simdutf8::basic::from_utf8(whole).expect("the parser has just seen it");
            part = scanner.parser.shorten_token(token, scanner.offset, visitor)?;
            Ok(())
        })?;
        self.removed.of_token += part.len();
        self.remove(part);
        self.stalled = self.buffer.len();
        Ok(())
    }

    /// Takes a part out of the buffer, and leaves a gap for its lines and columns.
    fn remove(&mut self, part: Range<usize>) {
        let (start, end, gaps) = (self.offset + part.start, self.offset + part.end, &mut self.removed.gaps);
        let [first, behind] = [start, end].map(|offset| gaps.partition_point(|gap| gap.offset <= offset));
        let extent =
            Locator::new([&self.buffer[part.clone()], &[]], &gaps[first..behind], start, Position::START)
                .position(end);
        gaps[behind..].iter_mut().for_each(|gap| gap.offset -= part.len());
        gaps.splice(first..behind, [Gap { offset: start, extent }]);
        self.buffer.remove(part);
    }

    /// Declares the end of the input.
    pub fn finish<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        self.parser.is_last = true;
        self.located(&[], visitor, Self::parse_characters)?;
        let state = &self.parser.state;
        let error = match (state.phase, unfinished(&self.buffer)) {
            (Phase::Content, token) => {
                let inside = token.map(|token| format!("{token} in ")).unwrap_or_default();
                Error::input(format!("the input ends inside {inside}{}", state.open.path()))
                    .with_help("an end tag is missing, or the file was cut off")
            }
            _ if !self.buffer.is_ascii() && !self.buffer.starts_with(b"<") => {
                Error::input("text stands outside the root element")
            }
            (_, Some(token)) => {
                Error::input(format!("the input ends inside {token}")).with_help("was it cut off?")
            }
            (Phase::Epilog, None) => {
                self.parser.repairs.report(self.parser.source.name(), &self.parser.options.notes);
                return visitor.end_document().map_err(|error| self.here(error));
            }
            (Phase::Start, None) => Error::input("the input is empty"),
            (_, None) => Error::input("the document has no root element"),
        };
        Err(self.here(error))
    }

    /// Where the next token starts.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Starts over on another source, and keeps the buffers.
    pub fn restart(&mut self, source: &'a Source) {
        self.parser.source = source;
        self.parser.state = State::default();
        self.parser.shapes.generation += 1;
        self.parser.budget = Budget::new(&self.parser.options.limits);
        (self.parser.repairs, self.parser.shortened, self.parser.is_last, self.removed) = Default::default();
        self.buffer.keep(0..0);
        (self.stalled, self.offset, self.position) = (0, 0, Position::START);
    }

    /// Stops reading the source, and returns the bookmark from which `take_up` continues.
    pub fn suspend(&mut self) -> Bookmark {
        let Self { stalled, offset, position, .. } = *self;
        let (state, unparsed) = (take(&mut self.parser.state), self.buffer.take());
        let (repairs, shortened) = (take(&mut self.parser.repairs), take(&mut self.parser.shortened));
        let (budget, removed) = (self.parser.budget, take(&mut self.removed));
        Bookmark { state, budget, repairs, shortened, removed, unparsed, stalled, offset, position }
    }

    /// Goes on where a scanner of `source` was suspended.
    pub fn take_up(&mut self, source: &'a Source, bookmark: Bookmark) {
        self.restart(source);
        let Bookmark { state, budget, repairs, shortened, removed, unparsed, stalled, offset, position } =
            bookmark;
        (self.parser.state, self.parser.budget) = (state, budget);
        (self.parser.repairs, self.parser.shortened, self.removed) = (repairs, shortened, removed);
        self.buffer.replace(unparsed);
        (self.stalled, self.offset, self.position) = (stalled, offset, position);
    }

    /// Starts reading just after a `<` at `offset`, in the state of `checkpoint`. Lines, columns, repairs and
    /// expanded entities are counted from zero, until `Bookmark::succeed` adds what came before.
    pub fn resume(&mut self, source: &'a Source, checkpoint: &Checkpoint, offset: usize) {
        self.restart(source);
        self.parser.state.clone_from(&checkpoint.0);
        self.buffer.extend(b"<");
        self.offset = offset;
        self.parser.budget = Budget::from_offset(offset, &self.parser.options.limits);
    }

    fn here(&self, error: Error) -> Error {
        error.at(self.position.in_file(self.parser.source.name()))
    }

    /// The longest token allowed, plus one character. No window is longer, so the limit on tokens is checked once
    /// for each window and never in the parser.
    fn longest_window(&self) -> usize {
        self.parser.options.limits.token_bytes.saturating_add(char::MAX_LEN_UTF8)
    }

    fn window_length(&self) -> usize {
        (2 * self.stalled).max(WINDOW).min(self.longest_window())
    }

    /// Runs `read`, which consumes `bytes`, and then turns the offsets of the error, the visitor and the repairs
    /// into lines and columns.
    fn located<V: Visitor>(
        &mut self,
        bytes: &[u8],
        visitor: &mut V,
        read: impl FnOnce(&mut Self, &mut V) -> Result<()>,
    ) -> Result<()> {
        let (held_back, mut gaps) = (self.buffer.to_vec(), take(&mut self.removed.gaps));
        let mut locator = Locator::new([&held_back, bytes], &gaps, self.offset, self.position);
        read(self, visitor).map_err(|error| {
            let position = locator.position(error.offset().unwrap_or(self.offset));
            error.at(position.in_file(self.parser.source.name()))
        })?;
        visitor.locate(&mut locator);
        self.parser.repairs.locate(&mut locator);
        self.position = locator.position(self.offset);
        gaps.retain(|gap| gap.offset > self.offset);
        self.removed.gaps = gaps;
        Ok(())
    }

    /// Parses the buffer, except for a last character whose remaining bytes are in the next piece.
    fn parse_characters<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let whole = self.buffer.len() - unfinished_character(&self.buffer);
        let split = self.buffer[whole..].to_vec();
        self.buffer.keep(0..whole);
        self.parse(visitor)?;
        self.buffer.extend(&split);
        self.stalled = self.buffer.len();
        Ok(())
    }

    fn parse<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let window = match Window::prepare(&mut self.buffer, &mut self.masks, self.offset, self.instructions)
        {
            Ok(window) => window,
            Err(fault) => return Err(self.refuse(fault, visitor)),
        };
        let parsed = self.parser.parse(&window, visitor)?;
        self.offset += parsed;
        if parsed > 0 {
            self.removed.of_token = 0;
        }
        self.buffer.keep(parsed..self.buffer.len());
        Ok(())
    }

    /// The first error of the input: a syntax error before the invalid character, or else the invalid character
    /// itself.
    #[cold]
    fn refuse<V: Visitor>(&mut self, fault: Fault, visitor: &mut V) -> Error {
        let offset = self.offset + fault.at;
        self.buffer.keep(0..fault.at);
        self.parse(visitor).err().unwrap_or_else(|| fault.error.at_offset(offset))
    }
}

/// The kind of markup that starts with these bytes.
fn unfinished(start: &[u8]) -> Option<&'static str> {
    let kinds = [
        ("<!--", "a comment"),
        ("<![", "a CDATA section"),
        ("<!", "a declaration"),
        ("<?", "a processing instruction"),
        ("<", "a tag"),
        ("&", "a reference"),
    ];
    kinds.into_iter().find(|(opening, _)| start.starts_with(opening.as_bytes())).map(|(_, kind)| kind)
}
