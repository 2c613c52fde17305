//! Witness trees as operators pass them on: each label with the nodes, values or row bound to it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use hashbrown::HashSet;

use super::dom::DomNode;
use super::values::Origin;
use crate::algebra::SortKey;
use crate::error::Result;
use crate::hierarchy::Row;
use crate::number::Share;
use crate::xpath::{Item, Label};

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot<'a> {
    Items(Rc<[Item<DomNode<'a>>]>),
    Row(Row),
}

impl<'a> Slot<'a> {
    pub fn of(items: impl IntoIterator<Item = Item<DomNode<'a>>>) -> Self {
        Self::Items(items.into_iter().collect())
    }

    /// What the two have in common, the same from either side. Of a row and its key, that is the row.
    fn common(&self, other: &Self) -> Self {
        let (first, second) = (self.max(other), self.min(other));
        match first {
            Self::Items(items) if first != second => {
                let others = second.items();
                let others: HashSet<_> = others.iter().collect();
                Self::of(items.iter().filter(|item| others.contains(item)).cloned())
            }
            _ => first.clone(),
        }
    }

    /// A row stands for its key.
    pub fn items(&self) -> Cow<'_, [Item<DomNode<'a>>]> {
        match self {
            Self::Items(items) => Cow::Borrowed(items),
            Self::Row(row) if row.members().is_empty() => Cow::Borrowed(&[]),
            Self::Row(row) => Cow::Owned(vec![Item::Text(row.key().into_owned())]),
        }
    }
}

#[derive(Clone)]
pub(super) struct Witness<'a> {
    /// The first node that was bound, or else the document.
    pub origin: Origin<'a>,
    /// Sorted by label. A label that is bound to nothing has no slot.
    slots: Vec<(Label, Slot<'a>)>,
    pub share: Share,
    /// Its place in an ordered forest, which the trees that are made from it share. Otherwise 0.
    pub rank: usize,
    /// The trees of a group.
    pub held: Option<Rc<[Witness<'a>]>>,
}

impl<'a> Witness<'a> {
    pub fn new(origin: Option<DomNode<'a>>) -> Self {
        Self { origin: Origin(origin), slots: Vec::new(), share: Share::WHOLE, rank: 0, held: None }
    }

    /// None of the slots may be empty.
    pub fn of_sorted(slots: Vec<(Label, Slot<'a>)>) -> Self {
        Self { slots, ..Self::new(None) }
    }

    pub fn slots(&self) -> &[(Label, Slot<'a>)] {
        &self.slots
    }

    pub fn get(&self, label: &Label) -> Option<&Slot<'a>> {
        self.slots.iter().find(|(known, _)| known == label).map(|(_, slot)| slot)
    }

    pub fn items(&self, label: &Label) -> Cow<'_, [Item<DomNode<'a>>]> {
        self.get(label).map_or(Cow::Borrowed(&[]), Slot::items)
    }

    pub fn nodes(&self, label: &Label) -> Vec<DomNode<'a>> {
        self.items(label).iter().filter_map(Item::node).collect()
    }

    pub fn bind(&mut self, label: &Label, slot: Slot<'a>) {
        self.retain(|known| known != label);
        if !matches!(&slot, Slot::Items(items) if items.is_empty()) {
            let at = self.slots.partition_point(|(known, _)| known < label);
            self.slots.insert(at, (label.clone(), slot));
        }
    }

    pub fn retain(&mut self, keep: impl Fn(&Label) -> bool) {
        self.slots.retain(|(label, _)| keep(label));
    }

    /// A label that both bind keeps the items that both have.
    pub fn joined(&self, other: &Self) -> Self {
        let mut joined = Self { share: self.share.times(other.share), ..self.clone() };
        for (label, slot) in &other.slots {
            joined.bind(label, self.get(label).map_or_else(|| slot.clone(), |own| own.common(slot)));
        }
        joined
    }

    /// The trees of its group, if it is one.
    pub fn held_in_order(&self) -> Vec<&Self> {
        let mut held: Vec<&Self> = self.held.iter().flat_map(|held| held.iter()).collect();
        held.sort_by(|a, b| a.forest_order(b));
        held
    }

    fn rows(&self) -> impl Iterator<Item = &Slot<'a>> {
        self.slots.iter().map(|(_, slot)| slot).filter(|slot| matches!(slot, Slot::Row(_)))
    }

    /// Whether the two are copies of one tree, apart from their rows.
    fn shares_items_with(&self, other: &Self) -> bool {
        let is_shared =
            |((label, slot), (other_label, other)): (&(Label, Slot<'a>), &(Label, Slot<'a>))| match (
                slot, other,
            ) {
                _ if label != other_label => false,
                (Slot::Items(items), Slot::Items(other)) => Rc::ptr_eq(items, other),
                _ => matches!((slot, other), (Slot::Row(_), Slot::Row(_))),
            };
        self.slots.len() == other.slots.len() && self.slots.iter().zip(&other.slots).all(is_shared)
    }

    /// How many of its rows are `(all)`.
    pub fn totalled(&self) -> usize {
        self.slots.iter().filter(|(_, slot)| *slot == Slot::Row(Row::All)).count()
    }

    /// The order that the forest was given, and then document order.
    pub fn forest_order(&self, other: &Self) -> Ordering {
        self.rank.cmp(&other.rank).then_with(|| self.canonical_order(other))
    }

    /// Document order, and then any order that tells two trees apart. It looks only at what is
    /// bound, so that it is the same for all the plans that give these trees.
    pub fn canonical_order(&self, other: &Self) -> Ordering {
        if self.slots.is_empty() && other.slots.is_empty() {
            // Whole documents bind nothing.
            return (self.share, self.origin.0).cmp(&(other.share, other.origin.0));
        }
        if self.shares_items_with(other) {
            // The trees that one fact climbs to all hold its members, of which there may be thousands.
            return self.rows().cmp(other.rows()).then(self.share.cmp(&other.share));
        }
        let nodes = |tree: &Self| {
            let mut nodes: Vec<DomNode<'a>> =
                tree.slots.iter().flat_map(|(label, _)| tree.nodes(label)).collect();
            nodes.sort_unstable();
            nodes
        };
        nodes(self)
            .cmp(&nodes(other))
            .then_with(|| (&self.slots, self.share).cmp(&(&other.slots, other.share)))
    }
}

#[derive(Clone, Default)]
pub(super) struct Forest<'a> {
    pub trees: Vec<Witness<'a>>,
    /// What the ranks of the trees follow, if they have any. With no keys, that is document order.
    pub order: Option<Vec<SortKey>>,
    /// The label whose rows tell apart the trees that each of these holds.
    pub across: Option<Label>,
}

impl<'a> Forest<'a> {
    pub fn unordered(mut self) -> Self {
        if self.order.take().is_some() {
            self.trees.iter_mut().for_each(|tree| tree.rank = 0);
        }
        self
    }

    /// Without an order that no sort key gave, for an operator whose trees have a document order of their own.
    pub fn ordered_only_by_keys(self) -> Self {
        if self.order.as_ref().is_some_and(Vec::is_empty) { self.unordered() } else { self }
    }

    /// The trees that `make` gives for these, in the order that sort keys gave the ones they were made from.
    pub fn map(self, make: impl FnOnce(Vec<Witness<'a>>) -> Result<Vec<Witness<'a>>>) -> Result<Self> {
        let Self { trees, order, .. } = self.ordered_only_by_keys();
        Ok(Self { trees: make(trees)?, order, across: None })
    }
}

impl<'a> From<Vec<Witness<'a>>> for Forest<'a> {
    fn from(trees: Vec<Witness<'a>>) -> Self {
        Self { trees, ..Self::default() }
    }
}
