//! One document in memory, and the places in its source that its nodes came from.

use super::aside::{Aside, AsideAttribute};
use super::origin::{Original, Shift};
use crate::error::{Error, Place, Result};
use crate::memory::Memory;
use crate::xml::dtd::{AttributeKind, Dtd};
use std::ops::Range;
use std::sync::Arc;

/// A little less than roxmltree takes for a node.
const BYTES_PER_NODE: usize = 64;

/// One document of a source.
pub(crate) struct Loaded {
    pub(super) original: Arc<Original>,
    pub(super) file_path: Box<str>,
    pub(super) text: Text,
    /// Sorted, and the first is at offset 0.
    pub(super) shifts: Vec<Shift>,
    /// In the order of their elements.
    pub asides: Vec<Aside>,
    pub(super) dtd: Arc<Dtd>,
    pub(super) element_count: usize,
    pub(super) memory: Memory,
}

pub(super) enum Text {
    Unchanged(Range<usize>),
    Rewritten(String),
}

impl Loaded {
    pub fn file_path(&self) -> &str {
        &self.file_path
    }

    pub fn text(&self) -> &str {
        match &self.text {
            Text::Unchanged(range) => &self.original.text[range.clone()],
            Text::Rewritten(text) => text,
        }
    }

    /// roxmltree's tree of `text`.
    pub fn parse(&self) -> Result<roxmltree::Document<'_>> {
        let operator = super::operator(self.original.name());
        let _scope = self.memory.working_on(&operator);
        self.memory.reserve(self.element_count.saturating_mul(BYTES_PER_NODE), &operator)?;
        let tree = roxmltree::Document::parse(self.text()).map_err(|error| {
            let (text, position) = (self.text(), error.pos());
            let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize =
                text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            let cause = error.to_string().replace(&format!(" at {position}"), "");
            Error::input(cause).at(self.place(line + column))
        })?;
        self.memory.check(&operator).map(|()| tree)
    }

    /// Where byte `offset` of `text` stands in the file. What came from an entity stands at its reference.
    pub fn place(&self, offset: usize) -> Place {
        let shift = &self.shifts[self.shifts.partition_point(|shift| shift.text <= offset) - 1];
        self.original.place(shift.original + if shift.is_copy { offset - shift.text } else { 0 })
    }

    pub fn place_of(&self, attribute: &AsideAttribute) -> Place {
        self.original.place(attribute.offset)
    }

    /// The element and attribute names, as written, of the attributes that the DTD declares to be IDs.
    pub fn id_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.dtd.attribute_lists().flat_map(|(element, attributes)| {
            attributes
                .iter()
                .filter(|attribute| attribute.kind == AttributeKind::Id)
                .map(move |id| (element, id.name.as_str()))
        })
    }
}
