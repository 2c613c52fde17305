//! Members and the graphs that they form: what a fact reaches, how shares climb, and cycles.

mod edges;
mod graph;
mod keys;
mod lineage;
mod links;
mod member;
mod outline;

pub(crate) use edges::Edges;
pub(crate) use graph::{MemberGraph, MemberId};
pub(crate) use lineage::Lineage;
pub(crate) use links::{LinkGraph, LinkPairs};
pub(crate) use member::{Member, Row, compare_keys, prefixes};
pub(crate) use outline::{Place, outline};

#[cfg(test)]
mod tests;
