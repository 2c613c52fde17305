//! The parser's context. Two scanners in equal states give the same events for the same bytes.

use super::doctype::Doctype;
use super::namespaces::Namespaces;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// Nothing but white space so far.
    #[default]
    Start,
    Prolog,
    AfterDoctype,
    Content,
    Epilog,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct State {
    pub phase: Phase,
    pub open: OpenElements,
    pub namespaces: Namespaces,
    pub doctype: Doctype,
    pub is_standalone: bool,
    /// Whether the document is a rootless record that `--recover` has split from the record before it.
    pub follows_record: bool,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct OpenElements {
    names: String,
    starts: Vec<usize>,
}

impl OpenElements {
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    pub fn push(&mut self, name: &str) {
        self.starts.push(self.names.len());
        self.names.push_str(name);
    }

    pub fn pop(&mut self) {
        self.names.truncate(self.starts.pop().unwrap_or_default());
    }

    pub fn innermost(&self) -> Option<&str> {
        self.starts.last().map(|&start| &self.names[start..])
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        let ends = self.starts.iter().copied().skip(1).chain([self.names.len()]);
        self.starts.iter().zip(ends).map(|(&start, end)| &self.names[start..end])
    }

    /// The open elements as a path for messages, such as `/sales/book`. The middle of a long path is left out.
    pub fn path(&self) -> String {
        const SHOWN_AT_EACH_END: usize = 4;
        let mut path = String::new();
        for (index, name) in self.names().enumerate() {
            if index < SHOWN_AT_EACH_END || index + SHOWN_AT_EACH_END >= self.depth() {
                path.push('/');
                path.push_str(&crate::text::brief(name));
            } else if index == SHOWN_AT_EACH_END {
                path.push_str("/…");
            }
        }
        path
    }
}
