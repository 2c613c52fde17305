//! The names that the data uses, for telling a slip of the pen from a path that is merely rare.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::exec::Context;
use crate::text::nearest;
use crate::xml::scan::{Tag, Visitor, Word, scan};
use crate::xml::{Progress, ReadOptions};
use crate::xpath::{Axis, Expr, NodeTest, Step};

/// A second look for a warning's sake ends after this many elements.
const MOST_ELEMENTS: usize = 10_000_000;

/// Element names, and attribute names after an `@`.
pub(super) struct Vocabulary<'a> {
    names: BTreeSet<String>,
    /// The streaming executor notes only the names at the head of the input.
    unread: Option<&'a Context<'a>>,
    elements: usize,
}

impl<'a> Vocabulary<'a> {
    pub fn new(names: &BTreeSet<String>, complete: bool, context: &'a Context<'a>) -> Self {
        Self { names: names.clone(), unread: (!complete).then_some(context), elements: 0 }
    }

    /// With no inputs to read again. If names may be lacking, it is as if a second look had given up.
    pub fn settled(names: &BTreeSet<String>, complete: bool) -> Self {
        Self { names: names.clone(), unread: None, elements: if complete { 0 } else { usize::MAX } }
    }

    /// The names, and whether they are all that the inputs have.
    pub fn into_names(self) -> (BTreeSet<String>, bool) {
        let is_complete = self.unread.is_none() && !self.has_enough();
        (self.names, is_complete)
    }

    /// Reads the inputs again, once, if they can be and the name is not yet known.
    pub fn lacks(&mut self, name: &str) -> bool {
        if !self.names.contains(name)
            && let Some(context) = self.unread.take()
        {
            let options = ReadOptions { progress: Progress::default(), ..context.settings.read.clone() };
            for source in context.inputs.sources().iter().filter(|source| source.size().is_some()) {
                if self.has_enough() || scan(source, &options, self).is_err() {
                    break;
                }
            }
        }
        !self.names.contains(name)
    }

    /// An `@` counts as one letter, so an attribute is near the element of its name.
    pub fn nearest(&self, name: &str) -> Option<String> {
        nearest(name, self.names.iter().map(String::as_str)).map(str::to_owned)
    }

    /// The near name that was probably meant, when the data lacks `name`.
    pub fn likely_meant(&mut self, name: &str) -> Option<String> {
        self.nearest(name).filter(|_| self.lacks(name) && !self.has_enough())
    }
}

impl Visitor for Vocabulary<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.elements += 1;
        let element = tag.name.local().as_str();
        if !self.names.contains(element) {
            self.names.insert(element.to_owned());
        }
        self.names.extend(tag.attributes().map(|attribute| format!("@{}", attribute.name.local().as_str())));
        Ok(())
    }

    fn end(&mut self, _name: Word<'_>) -> Result<()> {
        Ok(())
    }

    fn wants_text(&self) -> bool {
        false
    }

    fn has_enough(&self) -> bool {
        self.elements > MOST_ELEMENTS
    }
}

/// The names that a path tests for, spelt as in the vocabulary.
pub(super) fn names_in(path: &Expr) -> Vec<String> {
    let name = |step: &Step| match &step.test {
        NodeTest::Name(_, Some(name)) if step.axis == Axis::Attribute => Some(format!("@{name}")),
        NodeTest::Name(_, name) => name.clone(),
        _ => None,
    };
    let mut names = Vec::new();
    path.walk(&mut |part| {
        if let Expr::Path(_, steps) = part {
            names.extend(steps.iter().filter_map(name));
        }
    });
    names
}
