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
    /// An input may hold several documents in a row.
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    /// Comes after the comments and instructions that follow the root element.
    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()>;

    /// Also follows the `start` of an empty-element tag.
    fn end(&mut self, name: Word<'_>) -> Result<()>;

    /// While this is false, text is only checked.
    fn wants_text(&self) -> bool {
        true
    }

    /// While this is true, the scanner may keep quiet about all that the innermost element holds.
    fn ignores_content(&self) -> bool {
        false
    }

    /// The scanner has kept quiet about the start of so many elements, whose ends are yet to be reported.
    fn passed_into(&mut self, elements: usize) {}

    /// Whether it needs the value of one of a tag's attributes. If not, a value that is too long to hold is cut short.
    fn reads_attribute(&mut self, tag: &Tag<'_>, index: usize) -> bool {
        self.wants_text()
    }

    /// The same for a comment or instruction that comes next.
    fn reads_comments(&self) -> bool {
        self.wants_text()
    }

    /// `--recover` has accepted this prefix, for the rest of the document.
    fn undeclared(&mut self, prefix: &str) {}

    /// Whether `records` is to be offered the element that a tag starts, before `start` hears of it.
    fn is_record(&mut self, tag: &Tag<'_>) -> bool {
        false
    }

    /// May read that element and some siblings by `Templates`, and then passes on where they end.
    /// It hears no events of what it has read so.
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

/// Hears nothing, so that the input is only checked.
pub(crate) struct Deaf;

impl Visitor for Deaf {
    fn start(&mut self, _: &Tag<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        Ok(())
    }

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
