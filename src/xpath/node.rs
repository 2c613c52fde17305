//! The data model: nodes of any tree that paths can walk, and the items that expressions give.

use std::borrow::Cow;

use crate::number::{Amount, BadNumber, Decimal, DecimalMark};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Root,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    Instruction,
}

/// Two nodes have the same one only if they are in one document, and that has not changed in between.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct DocumentId(pub u64, pub u64);

/// A handle on a node. Handles are ordered as in the document, where an element comes before its
/// namespaces, those before its attributes, and those before its children.
pub(crate) trait Node: Copy + Ord {
    fn kind(self) -> NodeKind;

    /// The parent of an attribute or a namespace is its element.
    fn parent(self) -> Option<Self>;

    fn first_child(self) -> Option<Self>;

    /// Attributes and namespaces have no siblings.
    fn next_sibling(self) -> Option<Self>;

    fn attributes(self) -> impl Iterator<Item = Self>;

    /// Also the target of an instruction and the prefix of a namespace; empty for the other kinds.
    fn local_name(&self) -> &str;

    /// As the document spells it; empty when there is none.
    fn prefix(&self) -> &str;

    /// Empty when there is none.
    fn namespace_uri(&self) -> &str;

    /// All the node's text, as it stands.
    fn text(&self) -> Cow<'_, str>;

    /// The path of the node's file, or of its member in an archive.
    fn file_path(&self) -> &str;

    fn namespaces(self) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }

    /// The element of this node's document that has the ID.
    fn element_with_id(self, _id: &str) -> Option<Self> {
        None
    }

    fn previous_sibling(self) -> Option<Self> {
        self.parent()?.children().take_while(|sibling| *sibling < self).last()
    }

    fn children(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.first_child(), |child| child.next_sibling())
    }

    /// The node's document and its number there, in a tree that numbers its nodes. The number of an element fits 32 bits.
    fn address(self) -> Option<(DocumentId, u64)> {
        None
    }

    /// The node of the same document that has this number. Only a tree that gives numbers is asked.
    fn numbered(self, _number: u64) -> Self {
        self
    }

    /// The numbers of the child elements with this local name, in order, if the tree can find them without a walk.
    fn indexed_children(&self, _name: &str) -> Option<&[u32]> {
        None
    }

    /// The same for descendants.
    fn indexed_descendants(&self, _name: &str) -> Option<&[u32]> {
        None
    }

    /// Whether `other` is this node, or has it as an ancestor.
    fn contains(self, other: Self) -> bool {
        std::iter::successors(Some(other), |node| node.parent()).find(|node| *node <= self) == Some(self)
    }

    fn root(self) -> Self {
        std::iter::successors(Some(self), |node| node.parent()).last().unwrap_or(self)
    }

    /// All the node's text, trimmed and in NFC.
    fn value(&self) -> Cow<'_, str> {
        match self.text() {
            Cow::Borrowed(all) => text::value(all),
            Cow::Owned(all) => Cow::Owned(text::value(&all).into_owned()),
        }
    }

    /// The name with its prefix.
    fn name(&self) -> Cow<'_, str> {
        match self.prefix() {
            "" => Cow::Borrowed(self.local_name()),
            prefix => Cow::Owned(format!("{prefix}:{}", self.local_name())),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Item<N> {
    Node(N),
    Text(String),
    Number(Decimal),
    /// A number that was computed from values with this currency sign.
    Money(Decimal, char),
}

impl<N> From<Amount> for Item<N> {
    fn from(Amount { value, currency }: Amount) -> Self {
        currency.map_or(Self::Number(value), |sign| Self::Money(value, sign))
    }
}

impl<N> Item<N> {
    pub(super) fn map<M>(self, change: impl FnOnce(N) -> M) -> Item<M> {
        match self {
            Self::Node(node) => Item::Node(change(node)),
            Self::Text(text) => Item::Text(text),
            Self::Number(number) => Item::Number(number),
            Self::Money(number, sign) => Item::Money(number, sign),
        }
    }
}

impl<N: Node> Item<N> {
    /// The item's text, trimmed and in NFC.
    pub fn value(&self) -> Cow<'_, str> {
        match self {
            Self::Node(node) => node.value(),
            Self::Text(text) => text::value(text),
            Self::Number(number) | Self::Money(number, _) => Cow::Owned(number.to_string()),
        }
    }

    /// The number, if the item is one and not a text that spells one.
    pub fn computed(&self) -> Option<Amount> {
        match *self {
            Self::Node(_) | Self::Text(_) => None,
            Self::Number(value) => Some(value.into()),
            Self::Money(value, sign) => Some(Amount { value, currency: Some(sign) }),
        }
    }

    /// The number that a measure reads in the item.
    pub fn amount(&self, mark: Option<DecimalMark>) -> Result<Amount, BadNumber> {
        self.computed().map_or_else(|| Amount::parse(&self.value(), mark), Ok)
    }

    pub fn node(&self) -> Option<N> {
        match self {
            Self::Node(node) => Some(*node),
            _ => None,
        }
    }
}
