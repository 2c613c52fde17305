//! The edges among the members that a result has met.

use std::fmt;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Member;

/// A set of pairs of child and parent. Each member is held once, and the numbers leave no trace outside.
#[derive(Clone, Default)]
pub(crate) struct Edges {
    pub(super) members: IndexSet<Member, RandomState>,
    /// They may repeat, until they have doubled since repeats were last taken out.
    pub(super) pairs: Vec<(u32, u32)>,
    distinct: usize,
}

impl Edges {
    pub fn add(&mut self, child: &Member, parent: &Member) {
        let pair = (self.number(child), self.number(parent));
        self.extend([pair]);
    }

    /// Adds edges between members that the caller has numbered, from 0 to below `count`.
    pub fn add_numbered<'a>(
        &mut self,
        count: usize,
        member: impl Fn(u32) -> &'a Member,
        pairs: impl Iterator<Item = (u32, u32)>,
    ) {
        let (pairs, mut own): (Vec<_>, _) = (pairs.collect(), vec![None; count]);
        pairs.iter().flat_map(|&(child, parent)| [child, parent]).for_each(|id| own[id as usize] = Some(0));
        self.members.reserve(own.iter().flatten().count().saturating_sub(self.members.len()));
        // In the caller's order, so that it finds them in the cache when it asks for them so.
        for (id, own) in (0..).zip(&mut own) {
            *own = own.map(|_| self.number(member(id)));
        }
        self.extend(
            pairs.iter().filter_map(|&(child, parent)| own[child as usize].zip(own[parent as usize])),
        );
    }

    pub fn merge(&mut self, other: &Self) {
        self.add_numbered(other.members.len(), |id| &other.members[id as usize], other.pairs.iter().copied());
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn sorted(&self) -> Vec<(&Member, &Member)> {
        let members =
            |&(child, parent): &(u32, u32)| (&self.members[child as usize], &self.members[parent as usize]);
        let mut sorted: Vec<_> = self.pairs.iter().map(members).collect();
        sorted.sort_unstable();
        sorted.dedup();
        sorted
    }

    fn extend(&mut self, pairs: impl IntoIterator<Item = (u32, u32)>) {
        if self.pairs.len() > 2 * self.distinct {
            self.pairs.sort_unstable();
            self.pairs.dedup();
            self.distinct = self.pairs.len();
        }
        self.pairs.extend(pairs);
    }

    fn number(&mut self, member: &Member) -> u32 {
        self.members.insert_full(member.clone()).0 as u32
    }
}

impl FromIterator<(Member, Member)> for Edges {
    fn from_iter<I: IntoIterator<Item = (Member, Member)>>(pairs: I) -> Self {
        let mut edges = Self::default();
        pairs.into_iter().for_each(|(child, parent)| edges.add(&child, &parent));
        edges
    }
}

impl PartialEq for Edges {
    fn eq(&self, other: &Self) -> bool {
        self.sorted() == other.sorted()
    }
}

impl Eq for Edges {}

impl fmt::Debug for Edges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sorted().fmt(f)
    }
}

impl Serialize for Edges {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.sorted().serialize(to)
    }
}

impl<'de> Deserialize<'de> for Edges {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::<(Member, Member)>::deserialize(from).map(Self::from_iter)
    }
}
