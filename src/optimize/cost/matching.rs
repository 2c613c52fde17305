//! Estimates for matching a pattern from one node.

use std::collections::BTreeMap;

use super::statistics::{NameStatistics, Statistics};
use super::units;
use crate::pattern::{Branch, Edge, Mark, Route};
use crate::xpath::{Axis, Comparison, Label, NodeTest, Step};

/// What is known of the nodes that a step finds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Nodes {
    Document,
    /// The name, if the step gives one, and the depth at which they stand at least.
    Named(Option<String>, usize),
}

impl Nodes {
    pub const UNKNOWN: Self = Self::Named(None, 2);

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Document => Some(""),
            Self::Named(name, _) => name.as_deref(),
        }
    }

    fn depth(&self) -> usize {
        if let Self::Named(_, depth) = self { *depth } else { 0 }
    }

    pub fn after(&self, step: &Step) -> Self {
        let name = match (&step.test, step.axis) {
            (NodeTest::Name(_, Some(name)), Axis::Attribute) => Some(format!("@{name}")),
            (NodeTest::Name(_, name), _) => name.clone(),
            _ => None,
        };
        Self::Named(name, self.depth() + if step.axis == Axis::Child { 1 } else { 2 })
    }
}

/// What one label holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Held {
    pub nodes: Nodes,
    /// In one tree.
    pub items: f64,
    /// In the whole forest.
    pub distinct: f64,
}

pub(super) type Labels = BTreeMap<Label, Held>;

pub(super) struct Matching {
    pub witnesses: f64,
    pub time: f64,
}

impl Statistics {
    /// Also notes what each label will hold.
    pub(super) fn matching(
        &self,
        from: &Nodes,
        branches: &[Branch],
        group: Option<f64>,
        labels: &mut Labels,
    ) -> Matching {
        let mut total = Matching { witnesses: 1.0, time: 0.0 };
        for branch in branches {
            let one = self.branch(from, branch, group, labels);
            total = Matching { witnesses: total.witnesses * one.witnesses, time: total.time + one.time };
        }
        total
    }

    fn branch(&self, from: &Nodes, branch: &Branch, group: Option<f64>, labels: &mut Labels) -> Matching {
        let evaluated = |witnesses| Matching { witnesses, time: units::EVALUATE };
        match branch {
            Branch::Edge(edge) => self.edge(from, edge, branch.binds(), group, labels),
            Branch::Value(Comparison::Equal, _) => evaluated(units::EQUAL),
            Branch::Value(..) | Branch::Test(_) => evaluated(units::CONDITION),
            Branch::Computed(binding, _) => {
                labels.insert(
                    binding.label.clone(),
                    Held { nodes: Nodes::UNKNOWN, items: 1.0, distinct: units::VALUES },
                );
                evaluated(1.0)
            }
            Branch::Not(inner) => {
                let Matching { witnesses, time } = self.matching(from, inner, None, labels);
                Matching { witnesses: (1.0 - witnesses).max(units::EQUAL), time }
            }
            Branch::Any(alternatives) => {
                let each = alternatives.iter().map(|inner| self.matching(from, inner, None, labels));
                let (fails, time) = each
                    .fold((1.0, 0.0), |(fails, time), one| (fails * (1.0 - one.witnesses), time + one.time));
                Matching { witnesses: 1.0 - fails, time }
            }
        }
    }

    /// `group`: how many nodes one witness holds at this place, under a `+` or `*` edge.
    fn edge(
        &self,
        from: &Nodes,
        edge: &Edge,
        binds: bool,
        group: Option<f64>,
        labels: &mut Labels,
    ) -> Matching {
        let (nodes, found, time) = match &edge.route {
            Route::Step(step) => {
                let nodes = from.after(step);
                let (found, visited) = self.fanout(from, step.axis, &nodes);
                let found = if step.is_positional() { found.min(1.0) } else { found };
                (nodes, found, visited * units::VISIT)
            }
            Route::Items(_) => {
                let found =
                    if from.depth() < 2 { units::RECORDS.min(self.bytes / 100.0) } else { units::FANOUT };
                (Nodes::UNKNOWN, found, units::EVALUATE + found * units::VISIT)
            }
        };
        let groups = matches!(edge.mark, Mark::Some | Mark::All);
        let group = group.or(groups.then_some(1.0)).map(|items| items * found);
        let below = self.matching(&nodes, &edge.branches, group, labels);
        if let Some(binding) = &edge.binding {
            let distinct = self.distinct_values(&nodes);
            labels.insert(binding.label.clone(), Held { nodes, items: group.unwrap_or(1.0), distinct });
        }
        let matches = found * below.witnesses;
        let witnesses = match edge.mark {
            Mark::One if binds => matches,
            Mark::Optional if binds => matches.max(1.0),
            Mark::One | Mark::Some => matches.min(1.0),
            Mark::Optional | Mark::All => 1.0,
        };
        Matching { witnesses, time: time + found * below.time }
    }

    /// How many nodes a step finds from one node, and how many it looks at.
    fn fanout(&self, from: &Nodes, axis: Axis, to: &Nodes) -> (f64, f64) {
        if !matches!(axis, Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf) {
            return (1.0, 1.0);
        }
        let is_deep = matches!(axis, Axis::Descendant | Axis::DescendantOrSelf);
        let Some(parent) = from.name().and_then(|name| self.names.get(name)) else {
            return match (axis, from.depth()) {
                (Axis::Attribute, _) | (Axis::Child, 0) => (1.0, 1.0),
                (Axis::Child, 1) if !self.is_sampled() => (units::RECORDS, units::RECORDS),
                (_, 0 | 1) if !self.is_sampled() => (units::RECORDS, units::RECORDS * units::DESCENDANTS),
                (_, 0 | 1) => (self.count(to), self.count(&Nodes::UNKNOWN)),
                (Axis::Child, _) if self.is_sampled() && to.name().is_some() => {
                    let holds_it = |parent: &&NameStatistics| {
                        to.name().is_some_and(|name| parent.children.contains_key(name))
                    };
                    let parents: f64 = self.names.values().filter(holds_it).map(|parent| parent.count).sum();
                    let found = self.count(to) / parents.max(1.0);
                    (found, found.max(units::CHILDREN))
                }
                _ => (units::FANOUT, if is_deep { units::DESCENDANTS } else { units::CHILDREN }),
            };
        };
        let of_kind =
            parent.children.iter().filter(|(name, _)| name.starts_with('@') == (axis == Axis::Attribute));
        let visited = if is_deep { parent.descendants } else { of_kind.map(|(_, count)| count).sum() };
        let found = match to.name() {
            None => visited,
            Some(_) if is_deep => self.count(to).min(visited),
            Some(name) => parent.children.get(name).copied().unwrap_or(0.0),
        };
        ((found / parent.count).max(units::UNSEEN), (visited / parent.count).max(1.0))
    }

    /// In the whole input. Nodes with no name count as all the elements.
    pub(super) fn count(&self, nodes: &Nodes) -> f64 {
        match nodes.name() {
            Some(name) => self.names.get(name).map_or(units::UNSEEN, |named| named.count),
            None => self.names.get("").map_or(units::RECORDS, |document| document.descendants),
        }
    }

    pub(super) fn distinct_values(&self, nodes: &Nodes) -> f64 {
        nodes
            .name()
            .and_then(|name| self.names.get(name))
            .map_or(units::VALUES, |named| named.distinct_values)
    }
}
