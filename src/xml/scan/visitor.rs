//! What the scanner tells its visitor.

use super::event::{Tag, Word};
use super::position::Locator;
use super::records::Ahead;
use crate::error::{Error, Result};

/// Receives documents as XML's data model has them: references resolved, line ends and attribute
/// values normalized, defaults applied.
///
/// Offsets count bytes of UTF-8 from the start of the input; all that comes from an entity has the
/// offset of its reference. An error that a method returns gets the place of its `at_offset`,
/// or else of the current token.
#[expect(unused_variables, reason = "the defaults ignore their events")]
pub(crate) trait Visitor {
    /// Called at the start of each document. An input may hold several documents in a row.
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    /// Called at the end of each document, after the comments and instructions that follow the root element.
    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        Ok(())
    }

    /// Called for each end tag, and right after the `start` of an empty-element tag.
    fn end(&mut self, name: Word<'_>) -> Result<()> {
        Ok(())
    }

    /// Whether `text` should be called. While this is false, the scanner only checks text.
    fn wants_text(&self) -> bool {
        true
    }

    /// While this is true, the scanner may leave out the events for the content of the innermost open element.
    fn ignores_content(&self) -> bool {
        false
    }

    /// Reports that the scanner skipped the `start` of this many elements that are still open. Their `end` will
    /// be called.
    fn passed_into(&mut self, elements: usize) {}

    /// Whether the visitor needs the value of the attribute at `index`. A value that is too long to hold is an
    /// error if so, and is cut short if not.
    fn reads_attribute(&mut self, tag: &Tag<'_>, index: usize) -> bool {
        self.wants_text()
    }

    /// Whether the visitor needs the text of the next comment or instruction. A text that is too long to hold is
    /// an error if so, and is cut short if not.
    fn reads_comments(&self) -> bool {
        self.wants_text()
    }

    /// Reports that `--recover` has accepted an undeclared prefix for the rest of the document.
    fn undeclared(&mut self, prefix: &str) {}

    /// Whether the element that `tag` starts should be offered to `records` before `start` is called for it.
    fn is_record(&mut self, tag: &Tag<'_>) -> bool {
        false
    }

    /// Lets the visitor read the element that `tag` starts, and some of its next siblings, with `Templates`.
    /// Returns the position in the window at which those records end, or `None` if it read none. The scanner
    /// sends no events for records that were read this way.
    fn records(&mut self, tag: &Tag<'_>, ahead: &Ahead<'_>) -> Result<Option<usize>> {
        Ok(None)
    }

    /// A piece of a text node, never empty. References, CDATA sections and line ends divide the pieces.
    fn text(&mut self, text: Word<'_>, offset: usize) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, text: &str, offset: usize) -> Result<()> {
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, offset: usize) -> Result<()> {
        Ok(())
    }

    /// Called after each piece of input, and before the end: the one chance to turn the offsets
    /// given since the last call into lines and columns.
    fn locate(&mut self, locator: &mut Locator<'_>) {}

    /// Once this is true, `scan` stops reading within a few kilobytes.
    fn has_enough(&self) -> bool {
        false
    }
}

/// A visitor that ignores every event, so that the input is only checked.
pub(crate) struct Deaf;

impl Visitor for Deaf {
    fn wants_text(&self) -> bool {
        false
    }
}

pub(super) fn emit<V: Visitor>(text: &str, offset: usize, may_hold_cr: bool, visitor: &mut V) -> Result<()> {
    if visitor.wants_text() { emit_text(text.into(), offset, may_hold_cr, visitor) } else { Ok(()) }
}

#[inline(always)]
pub(super) fn emit_text<V: Visitor>(
    text: Word<'_>,
    offset: usize,
    may_hold_cr: bool,
    visitor: &mut V,
) -> Result<()> {
    if text.len() == 0 {
        return Ok(());
    }
    let emitted =
        if may_hold_cr { emit_lines(text.as_str(), offset, visitor) } else { visitor.text(text, offset) };
    emitted.map_err(|error| placed(error, offset))
}

#[inline(never)]
fn emit_lines<V: Visitor>(text: &str, mut offset: usize, visitor: &mut V) -> Result<()> {
    for (index, piece) in text.split('\r').enumerate() {
        if index > 0 && !piece.starts_with('\n') {
            visitor.text("\n".into(), offset - 1)?;
        }
        if !piece.is_empty() {
            visitor.text(piece.into(), offset)?;
        }
        offset += piece.len() + 1;
    }
    Ok(())
}

/// Gives an error the offset of the current token, unless it has its own.
#[cold]
pub(super) fn placed(error: Error, offset: usize) -> Error {
    if error.offset().is_some() { error } else { error.at_offset(offset) }
}
