//! Implication by cases: the canonical models of Miklau and Suciu, made only as far as they are needed.

use std::collections::BTreeMap;

use super::Host;
use super::canonical_model::{CanonicalModel, Chooser, Fork, Lengths, TOP};
use super::prove::{Budget, Prover};
use super::values::is_about_value;
use crate::pattern::{Branch, Constraints, Route};
use crate::xpath::{Axis, NodeTest};

/// An implication to decide: does `goal` hold at every host at which all of `kept` holds?
pub(super) struct Implication<'q, 'a> {
    pub host: Host<'a>,
    pub kept: &'q [&'a Branch],
    pub goal: &'a [Branch],
    pub constraints: &'a Constraints,
}

/// The case taken at each fork. Forks are ordered by address, so nothing may depend on their order here.
pub(super) type Choices = BTreeMap<Fork, usize>;

pub(super) enum Outcome {
    Proved,
    /// The case with these choices has no proof and no fork left to split. The search for a counter-example
    /// starts from it.
    Stuck(Lengths, Choices),
    Unknown,
}

/// A fork that was left open, and its number of cases.
type Split = (Fork, usize);

impl<'a> Implication<'_, 'a> {
    pub fn is_simulated(&self, budget: &Budget) -> bool {
        let mut model = CanonicalModel::new(self.host, self.constraints);
        model.assume(TOP, self.kept.iter().copied());
        Prover::new(&model, budget).all_hold(TOP, self.goal)
    }

    pub fn by_cases(&self, budget: &Budget) -> Outcome {
        Search { implication: self, lengths: self.lengths(), budget }.solve(&Choices::new())
    }

    /// The lengths of `//` edges that have to be tried. The goal cannot tell two chains of unknown elements apart
    /// once both are longer than its own longest run of wildcards. That fails with negation or upward steps, so
    /// then the last case keeps a `//` edge in its middle, which is sound for any goal.
    fn lengths(&self) -> Lengths {
        let is_negation = |branch: &Branch| matches!(branch, Branch::Not(_)) && !is_about_value(branch);
        let negations: Vec<&Branch> =
            self.kept.iter().flat_map(|branch| branch.all()).filter(|branch| is_negation(branch)).collect();
        let longest =
            self.goal.iter().chain(negations.iter().copied()).map(|branch| wildcard_run(branch, 0)).max();
        let looks_elsewhere = |branch: &Branch| {
            branch
                .edge()
                .is_some_and(|edge| matches!(&edge.route, Route::Step(step) if !step.axis.is_downward()))
        };
        let mut all = self.goal.iter().chain(self.kept.iter().copied()).flat_map(Branch::all);
        let is_plain = !all.any(|branch| is_negation(branch) || looks_elsewhere(branch));
        // The parent of a node at the end of a `//` edge is unknown, so a parent step needs at least one explicit
        // element.
        let is_parent = |branch: &Branch| {
            branch
                .edge()
                .is_some_and(|edge| matches!(&edge.route, Route::Step(step) if step.axis == Axis::Parent))
        };
        let asks_for_parent = self.kept.iter().flat_map(|branch| branch.all()).any(is_parent);
        match longest.unwrap_or(0).max(asks_for_parent.into()) {
            longest if longest > 0 && is_plain => Lengths::UpTo(longest + 1),
            longest => Lengths::Around(longest),
        }
    }
}

/// The length of the longest chain of wildcard nodes in `branch` that single steps join. `before` is the length
/// of the chain that leads to the branch.
fn wildcard_run(branch: &Branch, before: usize) -> usize {
    let run = match branch.edge().map(|edge| &edge.route) {
        Some(Route::Step(step)) if matches!(step.test, NodeTest::Node | NodeTest::Name(_, None)) => {
            match step.axis {
                Axis::Itself => before,
                Axis::Attribute => 0,
                Axis::Descendant => 1,
                _ => before + 1,
            }
        }
        Some(_) => 0,
        None => before,
    };
    branch.parts().map(|part| wildcard_run(part, run)).fold(run, usize::max)
}

struct Search<'s, 'a> {
    implication: &'s Implication<'s, 'a>,
    lengths: Lengths,
    budget: &'s Budget,
}

impl Search<'_, '_> {
    /// Proves the goal under these choices, or else gives the forks that are still open.
    fn attempt(&self, choices: &Choices) -> Result<(), Vec<Split>> {
        let Implication { host, kept, goal, constraints } = *self.implication;
        let mut open = Vec::new();
        let mut choose = |fork, cases| {
            let case = choices.get(&fork).copied();
            open.extend(case.is_none().then_some((fork, cases)));
            case
        };
        let mut model = CanonicalModel::new(host, constraints);
        model.assume_with(
            TOP,
            kept.iter().copied(),
            &mut Chooser { lengths: self.lengths, choose: &mut choose },
        );
        let mut prover = Prover::new(&model, self.budget);
        if prover.all_hold(TOP, goal) || prover.is_contradictory() { Ok(()) } else { Err(open) }
    }

    fn solve(&self, choices: &Choices) -> Outcome {
        let Err(open) = self.attempt(choices) else { return Outcome::Proved };
        if open.is_empty() {
            return Outcome::Stuck(self.lengths, choices.clone());
        }
        let with_all = |case: fn(usize) -> usize| -> Choices {
            choices.clone().into_iter().chain(open.iter().map(|&(fork, cases)| (fork, case(cases)))).collect()
        };
        // Most goals that fail, fail at one of the extremes.
        for extreme in [with_all(|cases| cases - 1), with_all(|_| 0)] {
            match self.solve_within_budget(&extreme) {
                Outcome::Proved => {}
                failure => return failure,
            }
        }
        // Split at a fork that the proof of the first case cannot do without.
        let mut needed = with_all(|_| 0);
        let is_needed = |(fork, _): &&Split| {
            needed.remove(fork);
            self.budget.is_spent() || self.attempt(&needed).is_err()
        };
        let &(fork, cases) = open.iter().find(is_needed).unwrap_or(&open[0]);
        let mut choices = choices.clone();
        let mut outcomes = (0..cases).map(|case| {
            choices.insert(fork, case);
            self.solve_within_budget(&choices)
        });
        outcomes.find(|outcome| !matches!(outcome, Outcome::Proved)).unwrap_or(Outcome::Proved)
    }

    fn solve_within_budget(&self, choices: &Choices) -> Outcome {
        if self.budget.is_spent() { Outcome::Unknown } else { self.solve(choices) }
    }
}
