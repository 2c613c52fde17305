//! Owns the documents of a run, for as long as witnesses point into them.

use std::cell::Cell;

use typed_arena::Arena;

use super::dom::{Dom, DomNode};
use crate::error::Result;
use crate::xml::{self, Loaded, ReadOptions, Source};

#[derive(Default)]
pub(crate) struct Store<'a> {
    texts: Arena<Loaded>,
    documents: Arena<Dom<'a>>,
    count: Cell<usize>,
}

impl<'a> Store<'a> {
    /// The root of each document of the sources. Documents are ordered as they are loaded.
    pub fn load(&'a self, sources: &[Source], options: &ReadOptions) -> Result<Vec<DomNode<'a>>> {
        let mut roots = Vec::new();
        for source in sources {
            for loaded in xml::load(source, options)? {
                let dom = Dom::load(self.texts.alloc(loaded), self.count.replace(self.count.get() + 1))?;
                roots.push(self.documents.alloc(dom).root());
            }
        }
        Ok(roots)
    }
}
