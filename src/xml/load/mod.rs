//! Whole documents in memory, in a form that roxmltree parses: no DTD, entities expanded, defaults written out.

mod origin;
mod rewrite;

use std::ops::Range;
use std::sync::Arc;

use self::origin::{Original, Shift};
use super::dtd::{AttributeKind, Budget, Dtd};
use super::{ReadOptions, Source, not_utf8};
use crate::error::{Error, Place, Result};

/// One document of a source.
pub(crate) struct Loaded {
    original: Arc<Original>,
    text: Text,
    /// Sorted, and the first is at offset 0.
    shifts: Vec<Shift>,
    dtd: Arc<Dtd>,
}

enum Text {
    Unchanged(Range<usize>),
    Rewritten(String),
}

/// The documents of a source, in order.
pub(crate) fn load(source: &Source, options: &ReadOptions) -> Result<Vec<Loaded>> {
    let name = source.name();
    let text = String::from_utf8(source.open(options)?.read_all()?).map_err(|error| {
        let valid = error.as_bytes().utf8_chunks().next().map_or("", |chunk| chunk.valid());
        not_utf8().at(Place::in_text(name, valid, valid.len()))
    })?;
    let original = Arc::new(Original::new(name, text));
    let (mut documents, mut start, mut budget) = (Vec::new(), 0, Budget::new(&options.limits));
    while start < original.text.len() {
        let (document, end) = rewrite::document(&original, start, source, options, &mut budget)
            .map_err(|error| error.within(name, &original.text, 0))?;
        documents.push(document);
        start = end;
    }
    Ok(documents)
}

impl Loaded {
    pub fn text(&self) -> &str {
        match &self.text {
            Text::Unchanged(range) => &self.original.text[range.clone()],
            Text::Rewritten(text) => text,
        }
    }

    /// roxmltree's tree of `text`.
    pub fn parse(&self) -> Result<roxmltree::Document<'_>> {
        roxmltree::Document::parse(self.text()).map_err(|error| {
            let (text, position) = (self.text(), error.pos());
            let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize =
                text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            let cause = error.to_string().replace(&format!(" at {position}"), "");
            Error::input(cause).at(self.place(line + column))
        })
    }

    /// Where byte `offset` of `text` stands in the file. What came from an entity stands at its reference.
    pub fn place(&self, offset: usize) -> Place {
        let shift = &self.shifts[self.shifts.partition_point(|shift| shift.text <= offset) - 1];
        self.original.place(shift.original + if shift.is_copy { offset - shift.text } else { 0 })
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
