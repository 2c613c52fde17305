//! The way from the first plan to the chosen one, from egg's explanations.
//!
//! Keeping proofs slows every search, and few are ever read. So a search only lists its rewrites,
//! and they are replayed here into an e-graph that keeps proofs.

use std::rc::Rc;

use egg::{EGraph, Id, TreeTerm};
use foldhash::HashMap;

use super::graph::Node;
use super::rules::Rule;
use super::{Round, Stage};
use crate::algebra::Plan;
use crate::algebra::term::{Decoder, Term};
use crate::error::Result;

/// One use of one rule.
#[derive(Clone, Debug)]
pub(crate) struct Step<'r> {
    pub stage: Stage,
    pub rule: &'r Rule,
    /// Whether the rule is read from left to right.
    pub forward: bool,
    /// The operator that changed or, for a change inside a pattern, the whole pattern.
    pub before: Term,
    pub after: Term,
    /// Just what the rule matched, and what it made of that.
    pub(super) matched: (Term, Term),
    whole: Term,
}

impl Step<'_> {
    /// The whole plan after this step.
    pub fn plan(&self) -> Result<Plan> {
        Decoder::TERMS.plan(&self.whole.canonical())
    }

    pub(super) fn whole(&self) -> &Term {
        &self.whole
    }
}

pub(super) fn steps<'r>(round: &Round<'r>) -> Vec<Step<'r>> {
    if round.first == round.last {
        return Vec::new();
    }
    let mut replay =
        Replay { egraph: EGraph::default().with_explanations_enabled(), ids: HashMap::default() };
    let first = replay.add(&round.first);
    for rewrite in &round.rewrites {
        let (before, after) = (replay.add(&rewrite.before), replay.add(&rewrite.after));
        replay.egraph.union_trusted(before, after, rewrite.rule.name.as_str());
    }
    let last = replay.add(&round.last);
    super::graph::rebuild(&mut replay.egraph);
    let proof = replay.egraph.explain_id_equivalence(first, last).explanation_trees;
    let mut reader = ProofReader { round, whole: round.first.clone(), path: Vec::new(), steps: Vec::new() };
    reader.read(&proof);
    let steps = without_detours(&round.first, reader.steps);
    for_all_copies(round, &steps).unwrap_or(steps)
}

struct Replay {
    egraph: EGraph<Node, ()>,
    ids: HashMap<Term, Id>,
}

impl Replay {
    fn add(&mut self, term: &Term) -> Id {
        if let Some(&id) = self.ids.get(term) {
            return id;
        }
        let children = term.children().iter().map(|child| self.add(child)).collect();
        let id = self.egraph.add_uncanonical(Node { head: term.head().clone(), children });
        self.ids.insert(term.clone(), id);
        id
    }
}

struct ProofReader<'a, 'r> {
    round: &'a Round<'r>,
    whole: Term,
    /// The children that lead from the top to the term whose proof is being read.
    path: Vec<usize>,
    steps: Vec<Step<'r>>,
}

impl ProofReader<'_, '_> {
    fn read(&mut self, proof: &[Rc<TreeTerm<Node>>]) {
        for tree in proof {
            if let Some(name) = tree.forward_rule.or(tree.backward_rule) {
                self.record(name.as_str(), tree.forward_rule.is_some(), starting_term(tree));
            }
            for (index, child) in tree.child_proofs.iter().enumerate() {
                self.path.push(index);
                self.read(child);
                self.path.pop();
            }
        }
    }

    fn record(&mut self, name: &str, forward: bool, made: Term) {
        let rewrite = self.round.rewrites.iter().find(|rewrite| rewrite.rule.name == name);
        let rule = rewrite.expect("a proof names only rules that were replayed").rule;
        let before = lineage(&self.whole, &self.path);
        let mut whole = made;
        for (parent, &index) in before.iter().zip(&self.path).rev() {
            let mut children = parent.children().to_vec();
            children[index] = whole;
            whole = parent.with_children(children);
        }
        let after = lineage(&whole, &self.path);
        let shown =
            before.iter().rposition(|term| term.is_plan() || term.parts().0 == "pattern").unwrap_or(0);
        self.steps.push(Step {
            stage: self.round.stage,
            rule,
            forward,
            before: before[shown].clone(),
            after: after[shown].clone(),
            matched: (before[self.path.len()].clone(), after[self.path.len()].clone()),
            whole: whole.clone(),
        });
        self.whole = whole;
    }
}

fn starting_term(tree: &TreeTerm<Node>) -> Term {
    Term::new(
        tree.node.head.clone(),
        tree.child_proofs.iter().map(|proof| starting_term(&proof[0])).collect(),
    )
}

/// The terms along a path, from the top down.
fn lineage(top: &Term, path: &[usize]) -> Vec<Term> {
    let mut terms = vec![top.clone()];
    for (depth, &index) in path.iter().enumerate() {
        terms.push(terms[depth].children()[index].clone());
    }
    terms
}

/// Cuts out each run of steps that comes back to a plan already seen.
fn without_detours<'r>(first: &Term, steps: Vec<Step<'r>>) -> Vec<Step<'r>> {
    let mut kept: Vec<Step<'r>> = Vec::new();
    for step in steps {
        match kept.iter().position(|earlier| earlier.whole == step.whole) {
            _ if step.whole == *first => kept.clear(),
            Some(index) => kept.truncate(index + 1),
            None => kept.push(step),
        }
    }
    kept
}

/// egg proves each copy of a repeated subplan apart. This takes each step in all copies at once,
/// provided that the shorter derivation still arrives.
fn for_all_copies<'r>(round: &Round<'r>, steps: &[Step<'r>]) -> Option<Vec<Step<'r>>> {
    let mut whole = round.first.clone();
    let mut shared = Vec::new();
    for step in steps {
        let next = whole.replacing(&step.before, &step.after);
        if next != whole {
            shared.push(Step { whole: next.clone(), ..step.clone() });
            whole = next;
        }
    }
    (whole == round.last).then_some(shared)
}
