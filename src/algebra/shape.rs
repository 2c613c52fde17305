//! What the trees of a forest show when they are printed, and how that nests.

use std::collections::BTreeMap;

use crate::pattern::Anchor;
use crate::xpath::Label;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    /// What each tree shows. Values from one node, and the columns of a table, come in this order.
    pub shown: Vec<Anchor>,
    /// The same for the trees that a group holds.
    pub held: Vec<Anchor>,
    /// For a shown label, the labels above it, nearest first. An element with a shown label below it prints
    /// only its tags, and a value prints inside the nearest node above it.
    pub within: BTreeMap<Label, Vec<Label>>,
    /// The labels whose nodes come first among their siblings.
    pub siblings: Vec<Label>,
}

impl Shape {
    pub fn above(&self, label: &Label) -> &[Label] {
        self.within.get(label).map_or(&[], Vec::as_slice)
    }
}
