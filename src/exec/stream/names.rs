//! The names at the head of the input, among which a warning finds the one that a misspelt path meant.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use crate::error::Result;
use crate::xml::scan::{Scanner, Tag, Visitor, Word};
use crate::xml::{ReadOptions, Source};

#[derive(Default)]
struct Names {
    elements: HashSet<String>,
    attributes: HashSet<String>,
}

impl Visitor for Names {
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.elements.get_or_insert_with(tag.name.local().as_str(), str::to_owned);
        for attribute in tag.attributes() {
            self.attributes.get_or_insert_with(attribute.name.local().as_str(), str::to_owned);
        }
        Ok(())
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        Ok(())
    }

    fn wants_text(&self) -> bool {
        false
    }
}

/// The element names and `@attribute` names in `head`, which is the start of `source`.
pub(super) fn in_head(head: &[u8], source: &Source, options: &ReadOptions) -> Result<BTreeSet<String>> {
    let mut names = Names::default();
    Scanner::new(source, options).feed(head, &mut names)?;
    Ok(names.attributes.iter().map(|name| format!("@{name}")).chain(names.elements).collect())
}
