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
    /// Whether the inputs have more elements than a second look reads.
    has_given_up: bool,
}

impl<'a> Vocabulary<'a> {
    pub fn new(names: &BTreeSet<String>, complete: bool, context: &'a Context<'a>) -> Self {
        Self { names: names.clone(), unread: (!complete).then_some(context), has_given_up: false }
    }

    /// With no inputs to read again. If names may be lacking, it is as if a second look had given up.
    pub fn settled(names: &BTreeSet<String>, complete: bool) -> Self {
        Self { names: names.clone(), unread: None, has_given_up: !complete }
    }

    /// The names, and whether they are all that the inputs have.
    pub fn into_names(self) -> (BTreeSet<String>, bool) {
        let is_complete = self.unread.is_none() && !self.has_given_up;
        (self.names, is_complete)
    }

    /// Unless the name is known, reads the inputs again, if they can be, until it turns up.
    pub fn lacks(&mut self, name: &str) -> bool {
        if let Some(context) = self.unread.filter(|_| !self.names.contains(name)) {
            let options = ReadOptions { progress: Progress::default(), ..context.settings.read.clone() };
            let mut search =
                Search { names: &mut self.names, sought: name, elements: 0, attribute: String::new() };
            for source in context.inputs.sources().iter().filter(|source| source.size().is_some()) {
                if search.has_enough() || scan(source, &options, &mut search).is_err() {
                    break;
                }
            }
            if !search.names.contains(name) {
                (self.unread, self.has_given_up) = (None, search.has_enough());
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
        self.nearest(name).filter(|_| self.lacks(name) && !self.has_given_up)
    }
}

/// A second look at the inputs, which gathers their names until it meets one.
struct Search<'s> {
    names: &'s mut BTreeSet<String>,
    sought: &'s str,
    elements: usize,
    /// Room for the name of an attribute behind its `@`.
    attribute: String,
}

impl Visitor for Search<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.elements += 1;
        let mut note = |name: &str| {
            if !self.names.contains(name) {
                self.names.insert(name.to_owned());
            }
        };
        note(tag.name.local().as_str());
        for attribute in tag.attributes() {
            self.attribute.clear();
            self.attribute.extend(["@", attribute.name.local().as_str()]);
            note(&self.attribute);
        }
        Ok(())
    }

    fn end(&mut self, _name: Word<'_>) -> Result<()> {
        Ok(())
    }

    fn wants_text(&self) -> bool {
        false
    }

    fn has_enough(&self) -> bool {
        self.elements > MOST_ELEMENTS || self.names.contains(self.sought)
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
