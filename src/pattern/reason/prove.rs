//! Proves branches by mapping them into a canonical model. Each pair of a pattern edge and a model node is
//! decided once.

use std::cell::Cell;

use foldhash::HashMap;

use super::Host;
use super::canonical_model::{CanonicalModel, ModelNode, Relation};
use super::node_type::NodeType;
use super::values::{entails, is_about_value};
use crate::pattern::{Branch, Edge, Mark, Route};
use crate::xpath::Axis;

/// How deeply hypotheses may nest. Each one lets the prover see through one more level of negation.
const MOST_HYPOTHESES: u32 = 3;

/// How many edges or facts may be looked at for one step of the budget. Such searches have to be charged: nested
/// negations give a node facts of quadratic size, and a budget of uncharged searches through those takes seconds.
const VISITS_PER_STEP: usize = 8;

/// A count of steps, so that where a search stops is the same on every machine.
pub(super) struct Budget(Cell<u64>);

impl Budget {
    pub fn new(steps: u64) -> Self {
        Self(Cell::new(steps))
    }

    pub fn spend(&self, steps: usize) {
        self.0.update(|left| left.saturating_sub(steps as u64));
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() == 0
    }
}

pub(super) struct Prover<'s, 'a> {
    model: &'s CanonicalModel<'a>,
    budget: &'s Budget,
    hypotheses: u32,
    /// Memoized answers by pattern edge and model node: whether the edge can end at that node (`false` in the
    /// key), or below it (`true`).
    memo: HashMap<(*const Edge, usize, bool), bool>,
}

impl<'s, 'a> Prover<'s, 'a> {
    pub fn new(model: &'s CanonicalModel<'a>, budget: &'s Budget) -> Self {
        budget.spend(model.nodes.iter().map(|node| 1 + node.facts_size / VISITS_PER_STEP).sum());
        Self { model, budget, hypotheses: 0, memo: HashMap::default() }
    }

    pub fn all_hold(&mut self, at: usize, goals: &'a [Branch]) -> bool {
        goals.iter().all(|goal| self.holds(at, goal))
    }

    fn holds(&mut self, at: usize, goal: &'a Branch) -> bool {
        let ModelNode { facts, facts_size, .. } = &self.model.nodes[at];
        let searches_facts = !matches!(goal, Branch::Edge(_) | Branch::Computed(..));
        self.budget.spend(1 + if searches_facts { facts_size / VISITS_PER_STEP } else { 0 });
        match goal {
            // What a cluster holds, or whether an optional label is bound, is not settled by one match.
            Branch::Edge(edge) if edge.mark != Mark::One && goal.binds() => false,
            Branch::Edge(edge) => edge.mark.is_optional() || self.reaches(at, edge),
            Branch::Computed(..) => false,
            _ if facts.contains(&goal) => true,
            _ if is_about_value(goal) => entails(facts, Some(goal)),
            Branch::Not(denied) => self.assuming(at, denied, |prover| prover.is_contradictory()),
            Branch::Any(alternatives) => {
                alternatives.iter().any(|all| self.all_hold(at, all))
                    || self.holds_by_cases(at, goal, alternatives)
            }
            Branch::Value(..) | Branch::Test(_) => false,
        }
    }

    /// Whether a disjunction holds by cases, although none of its alternatives can be proved alone.
    fn holds_by_cases(&mut self, at: usize, goal: &'a Branch, alternatives: &'a [Vec<Branch>]) -> bool {
        let some_side = |prover: &mut Prover<'_, 'a>| alternatives.iter().any(|all| prover.all_hold(at, all));
        let by_known_cases = self.model.nodes[at].facts.iter().any(|fact| match fact {
            Branch::Any(cases) if *fact != goal => {
                cases.iter().all(|case| self.assuming(at, case, some_side))
            }
            _ => false,
        });
        // `not(x) or y` holds if assuming `x` proves `y`.
        by_known_cases
            || alternatives
                .iter()
                .any(|all| matches!(&all[..], [Branch::Not(denied)] if self.assuming(at, denied, some_side)))
    }

    fn assuming(
        &self,
        at: usize,
        branches: &'a [Branch],
        then: impl FnOnce(&mut Prover<'_, 'a>) -> bool,
    ) -> bool {
        // A required node stands for many document nodes, so a hypothesis about one of them cannot be attached to
        // it.
        if self.hypotheses == MOST_HYPOTHESES || self.budget.is_spent() || self.model.nodes[at].is_required {
            return false;
        }
        let mut model = self.model.clone();
        model.assume(at, branches);
        then(&mut Prover { hypotheses: self.hypotheses + 1, ..Prover::new(&model, self.budget) })
    }

    /// Whether the model is unsatisfiable: no document has all its nodes and facts.
    pub fn is_contradictory(&mut self) -> bool {
        let model = self.model;
        let is_absurd = model.nodes.iter().any(|node| {
            node.node_type.kinds == 0
                || node.node_type.element_name().is_some_and(|name| model.constraints.is_impossible(name))
                || (node.facts.iter().any(|fact| is_about_value(fact)) && entails(&node.facts, None))
        });
        let mut facts = model
            .nodes
            .iter()
            .enumerate()
            .flat_map(|(at, node)| node.facts.iter().map(move |fact| (at, *fact)));
        is_absurd
            || facts.any(|(at, fact)| matches!(fact, Branch::Not(denied) if !is_about_value(fact) && self.all_hold(at, denied)))
    }

    fn reaches(&mut self, from: usize, edge: &'a Edge) -> bool {
        let step = match &edge.route {
            Route::Step(step) if step.predicates.is_empty() => step,
            route => return self.follows(from, edge, |relation| relation == Relation::Route(route)),
        };
        let by_structure = match step.axis {
            Axis::Itself => return self.ends_at(from, edge),
            Axis::Child => return self.follows(from, edge, |relation| relation == Relation::Child),
            Axis::Attribute => return self.follows(from, edge, |relation| relation == Relation::Attribute),
            Axis::Descendant => return self.ends_below(from, edge),
            Axis::DescendantOrSelf => return self.ends_within(from, edge),
            Axis::Parent => {
                matches!(self.model.nodes[from].above, Some((Relation::Child | Relation::Attribute, parent)) if self.ends_at(parent, edge))
            }
            Axis::Ancestor => self.ends_above(from, edge, false),
            Axis::AncestorOrSelf => self.ends_at(from, edge) || self.ends_above(from, edge, true),
            _ => false,
        };
        let is_part_of_axis = |relation| matches!(relation, Relation::Route(Route::Step(known)) if is_part_of(known.axis, step.axis));
        by_structure || self.follows(from, edge, is_part_of_axis)
    }

    fn follows(&mut self, from: usize, edge: &'a Edge, is_wanted: impl Fn(Relation<'a>) -> bool) -> bool {
        let links = &self.model.nodes[from].links;
        self.budget.spend(links.len() / VISITS_PER_STEP);
        links.iter().any(|&(relation, to)| is_wanted(relation) && self.ends_at(to, edge))
    }

    fn ends_at(&mut self, at: usize, edge: &'a Edge) -> bool {
        let node = &self.model.nodes[at];
        node.node_type.is_within(NodeType::of_host(Host::of_route(&edge.route)))
            && edge.label().is_none_or(|label| node.labels.contains(&label))
            && (edge.branches.is_empty()
                || self.memoized((edge, at, false), |prover| prover.all_hold(at, &edge.branches)))
    }

    /// Whether the edge can end at node `at` or at a descendant of it.
    fn ends_within(&mut self, at: usize, edge: &'a Edge) -> bool {
        let links = &self.model.nodes[at].links;
        self.ends_at(at, edge)
            || self.ends_below(at, edge)
            || links
                .iter()
                .any(|&(relation, to)| relation == Relation::BelowOrSelf && self.ends_within(to, edge))
    }

    fn ends_below(&mut self, at: usize, edge: &'a Edge) -> bool {
        let links = &self.model.nodes[at].links;
        !links.is_empty()
            && self.memoized((edge, at, true), |prover| {
                links.iter().any(|&(relation, to)| match relation {
                    Relation::Child | Relation::Below => prover.ends_within(to, edge),
                    Relation::BelowOrSelf => prover.ends_below(to, edge),
                    Relation::Attribute | Relation::Route(_) => false,
                })
            })
    }

    fn ends_above(&mut self, mut at: usize, edge: &'a Edge, mut or_self: bool) -> bool {
        while let Some((relation, above)) =
            self.model.nodes[at].above.filter(|(relation, _)| !matches!(relation, Relation::Route(_)))
        {
            or_self |= relation != Relation::BelowOrSelf;
            if or_self && self.ends_at(above, edge) {
                return true;
            }
            at = above;
        }
        false
    }

    fn memoized(&mut self, key: (*const Edge, usize, bool), decide: impl FnOnce(&mut Self) -> bool) -> bool {
        self.budget.spend(1);
        if let Some(known) = self.memo.get(&key) {
            return *known;
        }
        let decided = decide(self);
        self.memo.insert(key, decided);
        decided
    }
}

/// Whether every node on the axis `part` is also on the axis `whole`.
fn is_part_of(part: Axis, whole: Axis) -> bool {
    use Axis::*;
    part == whole
        || matches!(
            (part, whole),
            (Parent, Ancestor | AncestorOrSelf)
                | (Ancestor, AncestorOrSelf)
                | (FollowingSibling, Following)
                | (PrecedingSibling, Preceding)
        )
}
