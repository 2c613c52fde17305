//! Takes input in pieces of any size, and hands the parser windows of it.

use super::classify::{Instructions, Masks};
use super::content::Parser;
use super::event::Visitor;
use super::position::{Locator, Position};
use super::state::{Phase, State};
use super::window::{Fault, Window, unfinished_character};
use crate::error::{Error, Result};
use crate::xml::dtd::Budget;
use crate::xml::{ReadOptions, Source};

/// With its bitmaps, a window stays in the first-level cache.
const WINDOW: usize = 16 << 10;

/// Checks one input and tells a visitor what it holds. How the input is divided into pieces changes
/// neither the events nor the error.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    parser: Parser<'a>,
    /// The bytes that are not yet parsed.
    buffer: Vec<u8>,
    /// How many of them the parser has seen, and left for lack of their token's end.
    stalled: usize,
    /// Where the buffer starts.
    offset: usize,
    position: Position,
    masks: Masks,
    instructions: Instructions,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        Self {
            parser: Parser::new(source, options),
            buffer: Vec::new(),
            stalled: 0,
            offset: 0,
            position: Position::START,
            masks: Masks::default(),
            instructions: Instructions::Best,
        }
    }

    #[cfg(test)]
    pub(super) fn restricted(mut self, instructions: Instructions, general_only: bool) -> Self {
        (self.instructions, self.parser.general_only) = (instructions, general_only);
        self
    }

    pub fn feed<V: Visitor>(&mut self, mut bytes: &[u8], visitor: &mut V) -> Result<()> {
        // No window is longer than the longest token, with a character behind it: so the limit
        // is checked once a window, and never in the parser.
        let longest = self.parser.options.limits.token_bytes.saturating_add(char::MAX_LEN_UTF8);
        while !bytes.is_empty() && !visitor.has_enough() {
            // Doubling keeps the time that is spent on reading a long token again linear.
            let full = (2 * self.stalled).max(WINDOW).min(longest);
            let taken = bytes.split_off(..bytes.len().min(full - self.buffer.len())).unwrap_or_default();
            self.buffer.extend_from_slice(taken);
            if self.buffer.len() == full || self.stalled <= WINDOW {
                self.parse_characters(visitor)?;
            }
            if self.stalled == longest {
                return Err(self.here(self.parser.options.limits.token_too_long()));
            }
        }
        Ok(())
    }

    /// Declares the end of the input.
    pub fn finish<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        self.parse_characters(visitor)?;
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

    /// Starts over on another source, and keeps the buffers.
    pub fn restart(&mut self, source: &'a Source) {
        self.parser.source = source;
        self.parser.state = State::default();
        self.parser.budget = Budget::new(&self.parser.options.limits);
        self.buffer.clear();
        (self.stalled, self.offset, self.position) = (0, 0, Position::START);
    }

    /// Where the next token starts.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Whether both would read the same bytes in the same way.
    pub fn continues_like(&self, other: &Self) -> bool {
        self.buffer == other.buffer && self.parser.state == other.parser.state
    }

    /// Takes on the state of `other`, as if the bytes to come stood at `offset`. Lines, columns and
    /// expanded entities are counted afresh, until `succeed` tells what came before.
    pub fn resume_like(&mut self, other: &Self, offset: usize) {
        self.parser.source = other.parser.source;
        self.parser.state.clone_from(&other.parser.state);
        self.parser.budget = Budget::new(&self.parser.options.limits);
        self.buffer.clone_from(&other.buffer);
        self.stalled = other.stalled;
        self.offset = offset - self.buffer.len();
        self.position = Position::START;
    }

    /// Adds the counts of the scanner that read up to where this one resumed. Fails if they pass a limit.
    pub fn succeed(&mut self, earlier: &Self) -> Result<()> {
        self.position = self.position.counted_from(earlier.position);
        self.parser.budget.absorb(&earlier.parser.budget)
    }

    /// Whether all that is held back is the `<` of a tag inside the root element.
    pub fn is_at_tag(&self) -> bool {
        self.buffer == b"<" && self.parser.state.phase == Phase::Content
    }

    fn here(&self, error: Error) -> Error {
        error.at(self.position.in_file(self.parser.source.name()))
    }

    /// Parses the buffer, but for a character that is split between two pieces.
    fn parse_characters<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let split = self.buffer.split_off(self.buffer.len() - unfinished_character(&self.buffer));
        self.parse(visitor)?;
        self.buffer.extend(split);
        self.stalled = self.buffer.len();
        Ok(())
    }

    fn parse<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let window = match Window::prepare(&mut self.buffer, &mut self.masks, self.offset, self.instructions)
        {
            Ok(window) => window,
            Err(fault) => return Err(self.refuse(fault, visitor)),
        };
        let mut locator = Locator::new(window.text(), self.offset, self.position);
        let parsed = self.parser.parse(&window, visitor).map_err(|error| {
            let offset = error.offset().unwrap_or_default();
            error.at(locator.position(offset).in_file(self.parser.source.name()))
        })?;
        visitor.locate(&mut locator);
        self.offset += parsed;
        self.position = locator.position(self.offset);
        let length = window.length;
        self.buffer.truncate(length);
        self.buffer.drain(..parsed);
        Ok(())
    }

    /// The first error of the input: one in front of the fault, or else the fault.
    #[cold]
    fn refuse<V: Visitor>(&mut self, fault: Fault, visitor: &mut V) -> Error {
        self.buffer.truncate(fault.at);
        if let Err(earlier) = self.parse(visitor) {
            return earlier;
        }
        let token = String::from_utf8_lossy(&self.buffer);
        let position = Locator::new(&token, 0, self.position).position(token.len());
        fault.error.at(position.in_file(self.parser.source.name()))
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
