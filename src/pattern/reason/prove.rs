//! Maps branches into a model. Each pair of an edge and a point is decided once.

use std::cell::Cell;

use foldhash::HashMap;

use super::Host;
use super::canonical_model::{CanonicalModel, Tie};
use super::sort::Sort;
use super::values::{force, is_about_value};
use crate::pattern::{Branch, Edge, Mark, Route};
use crate::xpath::Axis;

/// How deeply suppositions may nest. Each settles one more level of negation.
const MOST_SUPPOSITIONS: u32 = 3;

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
    suppositions: u32,
    /// Whether an edge can end at a point, or else below it.
    known: HashMap<(*const Edge, usize, bool), bool>,
}

impl<'s, 'a> Prover<'s, 'a> {
    pub fn new(model: &'s CanonicalModel<'a>, budget: &'s Budget) -> Self {
        budget.spend(model.points.len());
        Self { model, budget, suppositions: 0, known: HashMap::default() }
    }

    pub fn all_hold(&mut self, at: usize, goals: &'a [Branch]) -> bool {
        goals.iter().all(|goal| self.holds(at, goal))
    }

    fn holds(&mut self, at: usize, goal: &'a Branch) -> bool {
        let facts = &self.model.points[at].facts;
        self.budget.spend(1);
        match goal {
            // What a cluster holds, or whether an optional label is bound, is not settled by one match.
            Branch::Edge(edge) if edge.mark != Mark::One && goal.binds() => false,
            Branch::Edge(edge) => edge.mark.is_optional() || self.reaches(at, edge),
            Branch::Computed(..) => false,
            _ if facts.contains(&goal) => true,
            _ if is_about_value(goal) => force(facts, Some(goal)),
            Branch::Not(denied) => self.supposing(at, denied, |prover| prover.is_contradictory()),
            Branch::Any(alternatives) => {
                alternatives.iter().any(|all| self.all_hold(at, all))
                    || self.each_way_holds(at, goal, alternatives)
            }
            Branch::Value(..) | Branch::Test(_) => false,
        }
    }

    /// Whether a disjunction holds although none of its sides does.
    fn each_way_holds(&mut self, at: usize, goal: &'a Branch, alternatives: &'a [Vec<Branch>]) -> bool {
        let some_side = |prover: &mut Prover<'_, 'a>| alternatives.iter().any(|all| prover.all_hold(at, all));
        let by_known_cases = self.model.points[at].facts.iter().any(|fact| match fact {
            Branch::Any(cases) if *fact != goal => {
                cases.iter().all(|case| self.supposing(at, case, some_side))
            }
            _ => false,
        });
        // `not(x) or y` holds if `x` brings `y`.
        by_known_cases
            || alternatives
                .iter()
                .any(|all| matches!(&all[..], [Branch::Not(denied)] if self.supposing(at, denied, some_side)))
    }

    fn supposing(
        &self,
        at: usize,
        branches: &'a [Branch],
        then: impl FnOnce(&mut Prover<'_, 'a>) -> bool,
    ) -> bool {
        // A required point stands for many nodes, and the supposition is about one.
        if self.suppositions == MOST_SUPPOSITIONS
            || self.budget.is_spent()
            || self.model.points[at].is_required
        {
            return false;
        }
        let mut model = self.model.clone();
        model.assume(at, branches);
        then(&mut Prover { suppositions: self.suppositions + 1, ..Prover::new(&model, self.budget) })
    }

    /// Whether no document has all that the model holds.
    pub fn is_contradictory(&mut self) -> bool {
        let model = self.model;
        let is_absurd = model.points.iter().any(|point| {
            point.sort.kinds == 0
                || point.sort.element_name().is_some_and(|name| model.constraints.is_impossible(name))
                || (point.facts.iter().any(|fact| is_about_value(fact)) && force(&point.facts, None))
        });
        let mut facts = model
            .points
            .iter()
            .enumerate()
            .flat_map(|(at, point)| point.facts.iter().map(move |fact| (at, *fact)));
        is_absurd
            || facts.any(|(at, fact)| matches!(fact, Branch::Not(denied) if !is_about_value(fact) && self.all_hold(at, denied)))
    }

    fn reaches(&mut self, from: usize, edge: &'a Edge) -> bool {
        let step = match &edge.route {
            Route::Step(step) if step.predicates.is_empty() => step,
            route => return self.follows(from, edge, |tie| tie == Tie::Route(route)),
        };
        let by_structure = match step.axis {
            Axis::Itself => return self.ends_at(from, edge),
            Axis::Child => return self.follows(from, edge, |tie| tie == Tie::Child),
            Axis::Attribute => return self.follows(from, edge, |tie| tie == Tie::Attribute),
            Axis::Descendant => return self.ends_below(from, edge),
            Axis::DescendantOrSelf => return self.ends_within(from, edge),
            Axis::Parent => {
                matches!(self.model.points[from].above, Some((Tie::Child | Tie::Attribute, parent)) if self.ends_at(parent, edge))
            }
            Axis::Ancestor => self.ends_above(from, edge, false),
            Axis::AncestorOrSelf => self.ends_at(from, edge) || self.ends_above(from, edge, true),
            _ => false,
        };
        let is_part_of_axis =
            |tie| matches!(tie, Tie::Route(Route::Step(known)) if is_part_of(known.axis, step.axis));
        by_structure || self.follows(from, edge, is_part_of_axis)
    }

    fn follows(&mut self, from: usize, edge: &'a Edge, is_wanted: impl Fn(Tie<'a>) -> bool) -> bool {
        let links = &self.model.points[from].links;
        self.budget.spend(links.len() / 8);
        links.iter().any(|&(tie, to)| is_wanted(tie) && self.ends_at(to, edge))
    }

    fn ends_at(&mut self, at: usize, edge: &'a Edge) -> bool {
        let point = &self.model.points[at];
        point.sort.is_within(Sort::of_host(Host::of_route(&edge.route)))
            && edge.label().is_none_or(|label| point.labels.contains(&label))
            && (edge.branches.is_empty()
                || self.remembered((edge, at, false), |prover| prover.all_hold(at, &edge.branches)))
    }

    /// At the point, or below it.
    fn ends_within(&mut self, at: usize, edge: &'a Edge) -> bool {
        let links = &self.model.points[at].links;
        self.ends_at(at, edge)
            || self.ends_below(at, edge)
            || links.iter().any(|&(tie, to)| tie == Tie::BelowOrSelf && self.ends_within(to, edge))
    }

    fn ends_below(&mut self, at: usize, edge: &'a Edge) -> bool {
        let links = &self.model.points[at].links;
        !links.is_empty()
            && self.remembered((edge, at, true), |prover| {
                links.iter().any(|&(tie, to)| match tie {
                    Tie::Child | Tie::Below => prover.ends_within(to, edge),
                    Tie::BelowOrSelf => prover.ends_below(to, edge),
                    Tie::Attribute | Tie::Route(_) => false,
                })
            })
    }

    fn ends_above(&mut self, mut at: usize, edge: &'a Edge, mut or_self: bool) -> bool {
        while let Some((tie, above)) =
            self.model.points[at].above.filter(|(tie, _)| !matches!(tie, Tie::Route(_)))
        {
            or_self |= tie != Tie::BelowOrSelf;
            if or_self && self.ends_at(above, edge) {
                return true;
            }
            at = above;
        }
        false
    }

    fn remembered(
        &mut self,
        key: (*const Edge, usize, bool),
        decide: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        self.budget.spend(1);
        if let Some(known) = self.known.get(&key) {
            return *known;
        }
        let decided = decide(self);
        self.known.insert(key, decided);
        decided
    }
}

/// Whether all that lies on the one axis lies on the other.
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
