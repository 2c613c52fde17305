//! What an executor is given beside the plan.

use crate::algebra::Hierarchy;
use crate::hierarchy::LinkGraph;
use crate::number::DecimalMark;
use crate::xml::{Inputs, ReadOptions};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// Also holds the limits and the notes.
    pub read: ReadOptions,
    pub threads: usize,
    pub decimal: Option<DecimalMark>,
    pub skip_bad_values: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            read: ReadOptions::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            decimal: None,
            skip_bad_values: false,
        }
    }
}

pub(crate) struct Context<'a> {
    pub inputs: &'a Inputs,
    pub settings: &'a Settings,
    links: Vec<(&'a Hierarchy, LinkGraph)>,
}

impl<'a> Context<'a> {
    /// `links` has a graph for each linked hierarchy of the plan.
    pub fn new(inputs: &'a Inputs, settings: &'a Settings, links: Vec<(&'a Hierarchy, LinkGraph)>) -> Self {
        Self { inputs, settings, links }
    }

    /// The graph of a hierarchy whose form is `Linked`.
    pub fn links(&self, hierarchy: &Hierarchy) -> &LinkGraph {
        let found = self.links.iter().find(|(known, _)| same_links(known, hierarchy));
        &found.expect("the links of a plan are read before it runs").1
    }
}

pub(super) fn same_links(a: &Hierarchy, b: &Hierarchy) -> bool {
    a.name == b.name && a.form.links() == b.form.links()
}
