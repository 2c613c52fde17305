//! What an executor is given beside the plan.

use std::sync::{Arc, Mutex};

use super::block_reader::BlockReader;
use crate::algebra::{Audits, Hierarchy};
use crate::error::Result;
use crate::hierarchy::{LinkGraph, LinkPairs};
use crate::number::DecimalMark;
use crate::xml::{Inputs, ReadOptions};

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// Also holds the limits, the notes and the number of threads.
    pub read: ReadOptions,
    pub decimal: Option<DecimalMark>,
    pub skip_bad_values: bool,
    /// Those of the plan as it was written.
    pub audits: Arc<Audits>,
}

/// The links of a hierarchy that the facts of all documents follow.
pub(crate) struct SharedLinks {
    pub graph: Arc<LinkGraph>,
    /// For each link, if documents add pairs of their own to them; else none.
    pub pairs: Vec<LinkPairs>,
}

impl SharedLinks {
    pub fn new(hierarchy: &Hierarchy, pairs: &[LinkPairs]) -> Self {
        let kept = if hierarchy.has_file_scope() { pairs.to_vec() } else { Vec::new() };
        Self { graph: Arc::new(LinkGraph::new(&hierarchy.name, pairs)), pairs: kept }
    }
}

pub(crate) struct Context<'a> {
    pub inputs: &'a Inputs,
    pub settings: &'a Settings,
    links: Vec<(&'a Hierarchy, SharedLinks)>,
    /// For the first pass over the inputs, what was read of the first of them while the links were.
    pub(super) head_start: Mutex<Option<Result<BlockReader>>>,
}

impl<'a> Context<'a> {
    /// `links` has a graph for each linked hierarchy of the plan.
    pub fn new(inputs: &'a Inputs, settings: &'a Settings, links: Vec<(&'a Hierarchy, SharedLinks)>) -> Self {
        Self { inputs, settings, links, head_start: Mutex::new(None) }
    }

    /// The links of a hierarchy whose form is `Linked`.
    pub fn links(&self, hierarchy: &Hierarchy) -> &SharedLinks {
        let found = self.links.iter().find(|(known, _)| same_links(known, hierarchy));
        &found.expect("the links of a plan are read before it runs").1
    }
}

pub(super) fn same_links(a: &Hierarchy, b: &Hierarchy) -> bool {
    a.name == b.name && a.form.links() == b.form.links()
}
