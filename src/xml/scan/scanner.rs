//! Takes input in pieces of any size, and hands the parser windows of it.

use super::classify::{Instructions, Masks};
use super::content::Parser;
use super::event::Visitor;
use super::position::{Locator, Position};
use super::state::{Phase, State};
use super::window::{Buffer, Fault, WINDOW, Window, unfinished_character};
use crate::error::{Error, Result};
use crate::xml::dtd::Budget;
use crate::xml::{ReadOptions, Source};

/// Checks one input and tells a visitor what it holds. How the input is divided into pieces changes
/// neither the events nor the error.
pub(crate) struct Scanner<'a> {
    parser: Parser<'a>,
    buffer: Buffer,
    /// How many of its bytes the parser has seen, and left for lack of their token's end.
    stalled: usize,
    /// Where the buffer starts.
    offset: usize,
    position: Position,
    masks: Box<Masks>,
    instructions: Instructions,
}

/// All that the meaning of a tag inside the root element depends on.
pub(crate) struct Checkpoint(State);

/// Where a scanner stood in a source, so that another can go on from there.
pub(crate) struct Bookmark {
    state: State,
    budget: Budget,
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

    /// Adds the counts of what was read up to where this reading resumed. Fails if they pass a limit.
    pub fn succeed(&mut self, earlier: &Self) -> Result<()> {
        self.position = self.position.counted_from(earlier.position);
        self.budget.absorb(&earlier.budget)
    }

    /// The names of the open elements from the root element down, and of one whose tag is not yet whole.
    pub fn open_elements(&self) -> impl Iterator<Item = &str> {
        let tag = self.unparsed.strip_prefix(b"<").filter(|_| self.state.phase == Phase::Content);
        let name =
            tag.and_then(|tag| str::from_utf8(&tag[..tag.iter().position(u8::is_ascii_whitespace)?]).ok());
        self.state.open.names().chain(name.filter(|name| name.starts_with(crate::text::is_name_start)))
    }

    /// The state when `depth` of the elements were open, and the next tag began.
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

    pub fn feed<V: Visitor>(&mut self, mut bytes: &[u8], visitor: &mut V) -> Result<()> {
        // A long token is read again only when it has doubled, which keeps its cost linear.
        if self.stalled > WINDOW && self.buffer.len() + bytes.len() < self.window_length() {
            self.buffer.extend(bytes);
            return Ok(());
        }
        self.located(bytes, visitor, |scanner, visitor| {
            while !bytes.is_empty() && !visitor.has_enough() {
                let room = scanner.window_length() - scanner.buffer.len();
                scanner.buffer.extend(bytes.split_off(..bytes.len().min(room)).unwrap_or_default());
                scanner.parse_characters(visitor)?;
            }
            Ok(())
        })
    }

    /// Declares the end of the input.
    pub fn finish<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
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
            (Phase::Epilog, None) => return visitor.end_document().map_err(|error| self.here(error)),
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
        self.parser.shapes.era += 1;
        self.parser.budget = Budget::new(&self.parser.options.limits);
        self.buffer.keep(0..0);
        (self.stalled, self.offset, self.position) = (0, 0, Position::START);
    }

    /// Stops reading its source.
    pub fn suspend(&mut self) -> Bookmark {
        let Self { stalled, offset, position, .. } = *self;
        let (state, unparsed) = (std::mem::take(&mut self.parser.state), self.buffer.take());
        Bookmark { state, budget: self.parser.budget, unparsed, stalled, offset, position }
    }

    /// Goes on where a scanner of `source` was suspended.
    pub fn take_up(&mut self, source: &'a Source, bookmark: Bookmark) {
        self.restart(source);
        let Bookmark { state, budget, unparsed, stalled, offset, position } = bookmark;
        (self.parser.state, self.parser.budget) = (state, budget);
        self.buffer.replace(unparsed);
        (self.stalled, self.offset, self.position) = (stalled, offset, position);
    }

    /// Starts behind a `<` at `offset`. Lines, columns and expanded entities are counted afresh,
    /// until `Bookmark::succeed` tells what came before.
    pub fn resume(&mut self, source: &'a Source, checkpoint: &Checkpoint, offset: usize) {
        self.restart(source);
        self.parser.state.clone_from(&checkpoint.0);
        self.buffer.extend(b"<");
        self.offset = offset;
    }

    fn here(&self, error: Error) -> Error {
        error.at(self.position.in_file(self.parser.source.name()))
    }

    /// No window is longer than the longest token with a character behind it. So the limit is
    /// checked once a window, and never in the parser.
    fn longest_window(&self) -> usize {
        self.parser.options.limits.token_bytes.saturating_add(char::MAX_LEN_UTF8)
    }

    fn window_length(&self) -> usize {
        (2 * self.stalled).max(WINDOW).min(self.longest_window())
    }

    /// Lets `read` go through `bytes`, and then turns offsets into positions.
    fn located<V: Visitor>(
        &mut self,
        bytes: &[u8],
        visitor: &mut V,
        read: impl FnOnce(&mut Self, &mut V) -> Result<()>,
    ) -> Result<()> {
        let held_back = self.buffer.to_vec();
        let mut locator = Locator::new([&held_back, bytes], self.offset, self.position);
        read(self, visitor).map_err(|error| {
            let position = locator.position(error.offset().unwrap_or(self.offset));
            error.at(position.in_file(self.parser.source.name()))
        })?;
        visitor.locate(&mut locator);
        self.position = locator.position(self.offset);
        Ok(())
    }

    /// Parses the buffer, but for a character that is split between two pieces.
    fn parse_characters<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let whole = self.buffer.len() - unfinished_character(&self.buffer);
        let split = self.buffer[whole..].to_vec();
        self.buffer.keep(0..whole);
        self.parse(visitor)?;
        self.buffer.extend(&split);
        self.stalled = self.buffer.len();
        if self.stalled == self.longest_window() {
            return Err(self.parser.options.limits.token_too_long());
        }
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
        self.buffer.keep(parsed..self.buffer.len());
        Ok(())
    }

    /// The first error of the input: one in front of the fault, or else the fault.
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
