//! The links that one fact follows: those of all the inputs or, under `scope = "file"`, those of its own document.

use std::cell::RefCell;
use std::sync::Arc;

use super::located::Located;
use super::{Context, pairs};
use crate::algebra::{Hierarchy, LinkSource, Scope};
use crate::hierarchy::{LinkGraph, LinkPairs};
use crate::xpath::{DocumentId, Evaluator, Item, unbound};

#[derive(Clone)]
pub(crate) struct FactLinks {
    pub graph: Arc<LinkGraph>,
    /// A cycle in the links of the fact's own document, in words. Other links are checked before the run.
    pub cycle: Option<String>,
}

/// Keeps each hierarchy's graph for the latest document, since the facts of a document come together.
#[derive(Default)]
pub(crate) struct ScopedLinks(RefCell<Vec<(Hierarchy, DocumentId, FactLinks)>>);

impl ScopedLinks {
    /// Nothing for a hierarchy that has no links.
    pub fn graph<N: Located>(
        &self,
        hierarchy: &Hierarchy,
        fact: Option<N>,
        evaluator: &Evaluator,
        context: &Context<'_>,
    ) -> Option<FactLinks> {
        let shared = (!hierarchy.form.links().is_empty()).then(|| context.links(hierarchy))?;
        let Some(fact) = fact.filter(|_| hierarchy.has_file_scope()) else {
            return Some(FactLinks { graph: shared.graph.clone(), cycle: None });
        };
        let mut latest = self.0.borrow_mut();
        latest.retain(|(_, document, _)| *document == fact.document());
        if let Some((.., links)) = latest.iter().find(|(known, ..)| known == hierarchy) {
            return Some(links.clone());
        }
        let mut all: Vec<LinkPairs> = shared.pairs.clone();
        for (link, pairs) in hierarchy.form.links().iter().zip(&mut all) {
            if let (LinkSource::Xml { each, fields, .. }, Some(Scope::File)) = (&link.source, link.scope) {
                let nodes = evaluator.items(each, &Item::Node(fact.root()), &unbound);
                nodes
                    .iter()
                    .filter_map(Item::node)
                    .for_each(|node| pairs::add_node(pairs, fields, node, evaluator));
            }
        }
        let graph = Arc::new(LinkGraph::new(&hierarchy.name, &all));
        let links = FactLinks { cycle: graph.graph.describe_cycle(), graph };
        latest.push((hierarchy.clone(), fact.document(), links.clone()));
        Some(links)
    }
}
