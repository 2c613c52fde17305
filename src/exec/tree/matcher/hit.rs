//! What a node of a pattern is matched with.

use std::rc::Rc;

use crate::xpath::{Item, Node};

/// An item with an identity. Nodes have their own; a string or number has that of where it was made.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hit<N> {
    Node(N),
    Made(Rc<Made<N>>),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Made<N> {
    from: Option<Hit<N>>,
    ordinal: (usize, usize),
    item: Item<N>,
}

impl<N: Node> Hit<N> {
    pub fn new(item: Item<N>, from: Option<&Self>, ordinal: (usize, usize)) -> Self {
        match item {
            Item::Node(node) => Self::Node(node),
            item => Self::Made(Rc::new(Made { from: from.cloned(), ordinal, item })),
        }
    }

    pub fn item(&self) -> Item<N> {
        match self {
            Self::Node(node) => Item::Node(*node),
            Self::Made(made) => made.item.clone(),
        }
    }

    /// The node that it is, or was made from.
    pub fn source(&self) -> Option<N> {
        match self {
            Self::Node(node) => Some(*node),
            Self::Made(made) => made.from.as_ref()?.source(),
        }
    }
}

pub(super) fn sorted_set<T: Ord>(mut all: Vec<T>) -> Vec<T> {
    all.sort();
    all.dedup();
    all
}
