//! Members and the graphs that they form: what a fact reaches, how shares climb, and cycles.

mod graph;
mod lineage;
mod links;
mod member;
mod outline;

pub(crate) use graph::{MemberGraph, MemberId};
pub(crate) use lineage::Lineage;
pub(crate) use links::{LinkGraph, LinkPairs};
pub(crate) use member::{Member, Row, compare_keys, prefixes};
pub(crate) use outline::Outline;

#[cfg(test)]
mod tests;
