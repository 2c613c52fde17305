//! Picks plans out of the e-graph by cost.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use egg::{Extractor, Id};

use super::cost::CostModel;
use super::graph::{Analysis, Graph, Node};
use crate::algebra::term::Term;

/// A term and its estimated time. Ties go to the smaller term, and then by text.
#[derive(Clone, Debug)]
pub(super) struct Priced {
    pub cost: f64,
    pub term: Term,
}

impl Priced {
    fn new(term: Term, model: &CostModel<'_>) -> Self {
        Self { cost: if term.is_plan() { model.of_term(&term).cost } else { 0.0 }, term }
    }
}

impl Ord for Priced {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.cost.total_cmp(&other.cost))
            .then_with(|| (self.term.size(), &self.term).cmp(&(other.term.size(), &other.term)))
    }
}

impl PartialOrd for Priced {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Priced {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Priced {}

struct Pricing<'a>(&'a Graph, &'a CostModel<'a>);

impl egg::CostFunction<Node> for Pricing<'_> {
    type Cost = Priced;

    fn cost<C: FnMut(Id) -> Priced>(&mut self, node: &Node, mut costs: C) -> Priced {
        let Self(graph, model) = self;
        // Patterns and other arguments have no cost of their own: their smallest form is the best.
        let term = node.term(|child| match graph.smallest(child) {
            argument if !argument.is_plan() => argument.clone(),
            _ => costs(child).term,
        });
        Priced::new(term, model)
    }
}

pub(super) struct Choice<'a> {
    graph: &'a Graph,
    model: &'a CostModel<'a>,
    extractor: Extractor<'a, Pricing<'a>, Node, Analysis>,
}

impl<'a> Choice<'a> {
    pub fn new(graph: &'a Graph, model: &'a CostModel<'a>) -> Self {
        Self { graph, model, extractor: Extractor::new(&graph.egraph, Pricing(graph, model)) }
    }

    pub fn cheapest(&self, class: Id) -> Term {
        self.extractor.find_best_cost(class).term
    }

    /// The plans that choose another node in one class of `chosen`, cheapest first.
    pub fn neighbours(&self, chosen: &Term) -> BTreeSet<Priced> {
        let mut parts = BTreeSet::new();
        chosen.walk(&mut |part| parts.extend([part]));
        let mut plans = BTreeSet::new();
        for part in parts {
            let Some(class) = self.graph.class_of(part) else { continue };
            for node in &self.graph.egraph[class].nodes {
                let other = node.term(|child| self.cheapest(child));
                let mut wraps_it = false;
                other.walk(&mut |inner| wraps_it |= inner == part);
                if !wraps_it {
                    plans.insert(Priced::new(chosen.replacing(part, &other).canonical(), self.model));
                }
            }
        }
        plans.retain(|plan| plan.term != *chosen);
        plans
    }
}
