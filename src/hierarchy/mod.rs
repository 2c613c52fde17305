//! Members and the graphs that they form: what a fact reaches, how shares climb, and cycles.

mod edges;
mod graph;
mod keys;
mod lineage;
mod links;
mod member;
mod outline;
mod parent_sets;

pub(crate) use edges::Edges;
pub(crate) use graph::{MemberGraph, MemberId};
pub(crate) use lineage::{Lineage, divide_weights};
pub(crate) use links::{LinkFault, LinkGraph, LinkPairs};
pub(crate) use member::{Member, Row, compare_keys, prefixes};
pub(crate) use outline::{Place, outline};
pub(crate) use parent_sets::ParentSets;

#[cfg(test)]
mod tests;
