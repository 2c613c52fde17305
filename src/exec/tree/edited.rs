//! A document as it would be after one change, without making the change.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::dom::DomNode;
use crate::xpath::{Node, NodeKind};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Rename(String),
    /// A last child with this name and text.
    Append(String, String),
    Delete,
    SetValue(String),
}

pub(super) type Changes<'a> = BTreeMap<DomNode<'a>, Change>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Itself,
    /// The element that is appended to the node.
    Appended,
    /// The text of that element, or the node's new text.
    NewText,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edited<'c, 'a> {
    pub node: DomNode<'a>,
    pub part: Part,
    changes: &'c Changes<'a>,
}

impl<'c, 'a> Edited<'c, 'a> {
    pub fn new(node: DomNode<'a>, changes: &'c Changes<'a>) -> Self {
        Self { node, part: Part::Itself, changes }
    }

    fn change(self) -> Option<&'c Change> {
        self.changes.get(&self.node)
    }

    fn kept(self, nodes: impl Iterator<Item = DomNode<'a>>) -> impl Iterator<Item = Self> {
        nodes
            .map(move |node| Self::new(node, self.changes))
            .filter(|node| node.change() != Some(&Change::Delete))
    }

    /// The first of this node's children from `start` on, counting one that is appended.
    fn child_from(self, start: Option<DomNode<'a>>) -> Option<Self> {
        let appended = matches!(self.change(), Some(Change::Append(..)))
            .then_some(Self { part: Part::Appended, ..self });
        self.kept(std::iter::successors(start, |node| node.next_sibling())).next().or(appended)
    }
}

impl Node for Edited<'_, '_> {
    fn file_path(&self) -> &str {
        self.node.file_path()
    }

    fn kind(self) -> NodeKind {
        match self.part {
            Part::Itself => self.node.kind(),
            Part::Appended => NodeKind::Element,
            Part::NewText => NodeKind::Text,
        }
    }

    fn parent(self) -> Option<Self> {
        match (self.part, self.change()) {
            (Part::Itself, _) => self.node.parent().map(|parent| Self::new(parent, self.changes)),
            (Part::NewText, Some(Change::Append(..))) => Some(Self { part: Part::Appended, ..self }),
            _ => Some(Self { part: Part::Itself, ..self }),
        }
    }

    fn first_child(self) -> Option<Self> {
        match (self.part, self.change()) {
            _ if !matches!(self.kind(), NodeKind::Element | NodeKind::Root) => None,
            (Part::Appended, _) | (_, Some(Change::SetValue(_))) => {
                Some(Self { part: Part::NewText, ..self })
            }
            _ => self.child_from(self.node.first_child()),
        }
    }

    fn next_sibling(self) -> Option<Self> {
        self.parent().filter(|_| self.part == Part::Itself)?.child_from(self.node.next_sibling())
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        self.kept(self.node.attributes().filter(move |_| self.part == Part::Itself))
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        self.kept(self.node.namespaces())
    }

    fn local_name(&self) -> &str {
        match (self.part, self.change()) {
            (Part::Appended, Some(Change::Append(name, _))) | (_, Some(Change::Rename(name))) => name,
            _ => self.node.local_name(),
        }
    }

    fn prefix(&self) -> &str {
        if self.part == Part::Itself { self.node.prefix() } else { "" }
    }

    fn namespace_uri(&self) -> &str {
        self.node.namespace_uri()
    }

    /// Asked only of nodes that have no children.
    fn text(&self) -> Cow<'_, str> {
        match (self.part, self.change()) {
            (Part::NewText, Some(Change::Append(_, text))) | (_, Some(Change::SetValue(text))) => text.into(),
            _ => self.node.text(),
        }
    }
}
