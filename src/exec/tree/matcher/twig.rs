//! A pattern laid out for matching.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::Hit;
use crate::pattern::{Branch, Edge, Mark, Route};
use crate::xpath::{Comparison, Constant, Expr, Label};

/// A node of the pattern.
pub(super) struct Twig<'p, N> {
    /// The number of its label.
    pub slot: Option<usize>,
    /// What it demands that binds nothing.
    pub conditions: Vec<Condition<'p, N>>,
    /// The edges that lead to labels.
    pub links: Vec<Link<'p, N>>,
    /// Each after those that it reads.
    pub computed: Vec<(usize, &'p Expr)>,
}

pub(super) enum Condition<'p, N> {
    Exists(Link<'p, N>),
    Value(Comparison, Constant<'p>),
    Not(Vec<Self>),
    Any(Vec<Vec<Self>>),
    Test(&'p Expr),
}

pub(super) struct Link<'p, N> {
    pub mark: Mark,
    pub route: &'p Route,
    pub target: Twig<'p, N>,
    /// Whether many matches can lead to one node that it starts from, as after a step upward.
    pub is_shared: bool,
    pub memory: RefCell<Memory<N>>,
}

/// Matches by the node that they were sought from.
pub(super) struct Memory<N> {
    pub epoch: u64,
    pub matches: BTreeMap<N, Rc<[Hit<N>]>>,
}

impl<'p, N> Twig<'p, N> {
    pub fn new(label: Option<&Label>, branches: &'p [Branch], labels: &[Label], is_shared: bool) -> Self {
        let slot = |label: &Label| labels.iter().position(|known| known == label);
        let edges = branches.iter().filter(|branch| branch.binds()).filter_map(Branch::edge);
        let computed = branches.iter().filter_map(|branch| match branch {
            Branch::Computed(binding, expr) => Some((slot(&binding.label)?, expr)),
            _ => None,
        });
        Self {
            slot: label.and_then(slot),
            conditions: conditions(branches, is_shared),
            links: edges.map(|edge| Link::new(edge, labels, is_shared)).collect(),
            computed: in_reading_order(computed.collect(), labels),
        }
    }
}

impl<'p, N> Link<'p, N> {
    fn new(edge: &'p Edge, labels: &[Label], is_shared: bool) -> Self {
        let is_downward = matches!(&edge.route, Route::Step(step) if step.axis.is_downward());
        Self {
            mark: edge.mark,
            route: &edge.route,
            target: Twig::new(edge.label(), &edge.branches, labels, is_shared || !is_downward),
            is_shared,
            memory: RefCell::new(Memory { epoch: 0, matches: BTreeMap::new() }),
        }
    }
}

fn conditions<N>(branches: &[Branch], is_shared: bool) -> Vec<Condition<'_, N>> {
    let mut conditions = Vec::new();
    for branch in branches.iter().filter(|branch| branch.is_demand() && !branch.binds()) {
        conditions.extend(match branch {
            Branch::Edge(edge) => Some(Condition::Exists(Link::new(edge, &[], is_shared))),
            Branch::Value(comparison, constant) => Some(Condition::Value(
                *comparison,
                Constant::of(constant).expect("a value branch holds a constant"),
            )),
            Branch::Not(denied) => Some(Condition::Not(self::conditions(denied, is_shared))),
            Branch::Any(lists) => {
                Some(Condition::Any(lists.iter().map(|all| self::conditions(all, is_shared)).collect()))
            }
            Branch::Test(test) => Some(Condition::Test(test)),
            Branch::Computed(..) => None,
        });
    }
    conditions
}

fn in_reading_order<'p>(mut waiting: Vec<(usize, &'p Expr)>, labels: &[Label]) -> Vec<(usize, &'p Expr)> {
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |(_, expr): &(usize, &Expr)| {
            let read = expr.variables();
            !waiting.iter().any(|(slot, _)| read.contains(&labels[*slot]))
        };
        ordered.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
    }
    ordered
}
