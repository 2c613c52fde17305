//! Whether the documents that hold a link agree on each key's parents.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

/// For each child, the parents that every document which names it gives it; nothing once two documents differ.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ParentSets(BTreeMap<SmolStr, Option<Vec<SmolStr>>>);

impl ParentSets {
    /// Takes in all the pairs of child and parent that one document holds.
    pub fn add_document(&mut self, mut pairs: Vec<&(SmolStr, SmolStr)>) {
        pairs.sort_unstable();
        pairs.dedup();
        for family in pairs.chunk_by(|a, b| a.0 == b.0) {
            self.add(family[0].0.clone(), Some(family.iter().map(|(_, parent)| parent.clone()).collect()));
        }
    }

    /// Takes in what other documents gave.
    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(child, parents)| self.add(child, parents));
    }

    /// The children on whose parents the documents differ.
    pub fn contested(&self) -> impl Iterator<Item = &SmolStr> {
        self.0.iter().filter(|(_, parents)| parents.is_none()).map(|(child, _)| child)
    }

    fn add(&mut self, child: SmolStr, parents: Option<Vec<SmolStr>>) {
        match self.0.get_mut(&child) {
            Some(known) if *known == parents => {}
            Some(known) => *known = None,
            None => drop(self.0.insert(child, parents)),
        }
    }
}
