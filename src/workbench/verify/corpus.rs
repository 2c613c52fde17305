//! The plans that rules are tried on: random plans, the intermediate plans of optimizing those, and plans that
//! are built to match a rule's left side.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use foldhash::HashSet;

use super::grammar::Grammar;
use crate::algebra::term::{Decoder, Head, Term};
use crate::optimize::{Options, Rule, RuleSet, Statistics, optimize};
use crate::pattern::Constraints;
use crate::xpath::Label;

/// Where a term stands: the word above it, its index there, and whether it is an item of a list at that place.
type Position = (String, usize, bool);

/// The position of every plan, whatever stands above it.
const ANY_PLAN: Position = (String::new(), 0, false);
/// Operators whose children all have the same role, and so share one position.
const VARIADIC: [&str; 9] = ["and", "or", "using", "by", "measures", "sets", "stream", "keys", "levels"];
/// The grammar's labels that a rule's own labels take the place of.
const LABELS: [&str; 6] = ["$f", "$p", "$m", "$d", "$t", "$n"];

#[derive(Default)]
pub(super) struct Corpus {
    pub plans: Vec<Term>,
    indexed: HashSet<Term>,
    /// The terms that have been seen at each position. They are grouped by head, so that rare heads can be picked
    /// as often as common ones.
    fillers: BTreeMap<Position, BTreeMap<Head, Vec<Term>>>,
    /// The operators that have a part at each position, with that part.
    hosts: BTreeMap<Position, Vec<(Term, Term)>>,
    /// Where each word has been seen.
    positions: BTreeMap<String, BTreeSet<Position>>,
}

impl Corpus {
    /// Makes and indexes `size` random plans. `labels` replace some of the grammar's labels, so that rules which
    /// name labels can match.
    pub fn new(size: usize, labels: &[Label], rng: &mut Rng) -> Self {
        let grammar = Grammar::new();
        let (rules, constraints, statistics) =
            (&RuleSet::built_in(), &Constraints::default(), &Statistics::default());
        let options = Options { rules, constraints, statistics, streaming: true };
        let mut plans = Vec::new();
        for _ in 0..size {
            let mut ours = LABELS;
            rng.shuffle(&mut ours[..labels.len().clamp(3, LABELS.len())]);
            let Some(plan) = (0..100).find_map(|_| grammar.plan(rng, |text| relabelled(text, &ours, labels)))
            else {
                continue;
            };
            if let Ok(optimized) = Decoder::TERMS.plan(&plan).and_then(|plan| optimize(&plan, &options)) {
                plans.extend(optimized.plans_made().cloned());
            }
            plans.push(plan);
        }
        rng.shuffle(&mut plans);
        let mut corpus = Self::default();
        plans.iter().for_each(|plan| corpus.index_plan(plan));
        Self { plans, ..corpus }
    }

    fn index_plan(&mut self, plan: &Term) {
        if self.indexed.insert(plan.clone()) {
            self.note(ANY_PLAN, plan);
            self.index(plan, plan, &ANY_PLAN);
        }
    }

    fn index(&mut self, operator: &Term, term: &Term, at: &Position) {
        for (index, child) in term.children().iter().enumerate() {
            let position = position_in(term, index, at);
            self.note(position.clone(), child);
            if child.is_plan() {
                self.index_plan(child);
                continue;
            }
            self.hosts.entry(position.clone()).or_default().push((operator.clone(), child.clone()));
            self.positions.entry(child.parts().0.to_owned()).or_default().insert(position.clone());
            self.index(operator, child, &position);
        }
    }

    fn note(&mut self, position: Position, term: &Term) {
        let kind = match term.parts() {
            ("pattern", [anchor, ..]) => anchor.head(),
            _ => term.head(),
        };
        self.fillers.entry(position).or_default().entry(kind.clone()).or_default().push(term.clone());
    }

    /// A plan that holds the rule's left side, with parts of other plans for its variables. It may be ill-formed.
    pub fn instance(&self, rule: &Rule, rng: &mut Rng) -> Option<Term> {
        let part = self.filled(&rule.shape, &ANY_PLAN, &mut BTreeMap::new(), rng)?.pop()?;
        if part.is_plan() {
            return Some(part.canonical());
        }
        let position = rng.choice(self.positions.get(part.parts().0)?)?;
        let (operator, old) = rng.choice(&self.hosts[position])?;
        Some(operator.replacing(old, &part).canonical())
    }

    fn filled(
        &self,
        shape: &Term,
        at: &Position,
        bound: &mut BTreeMap<Head, Vec<Term>>,
        rng: &mut Rng,
    ) -> Option<Vec<Term>> {
        let picked = match shape.head() {
            variable if bound.contains_key(variable) => return bound.get(variable).cloned(),
            Head::Variable(_) => vec![self.filler(at, rng)?],
            Head::Segment(_) => {
                (0..rng.usize(..3).min(rng.usize(..4))).filter_map(|_| self.filler(at, rng)).collect()
            }
            _ => {
                let mut children = Vec::new();
                for child in shape.children() {
                    let position = position_in(shape, children.len(), at);
                    children.extend(self.filled(child, &position, bound, rng)?);
                }
                return Some(vec![shape.with_children(children)]);
            }
        };
        bound.insert(shape.head().clone(), picked.clone());
        Some(picked)
    }

    fn filler(&self, at: &Position, rng: &mut Rng) -> Option<Term> {
        let kinds = self.fillers.get(at)?;
        let terms = if rng.bool() {
            rng.choice(kinds.values())?
        } else {
            // Half of the picks are weighted by frequency, because common parts are the most likely to fit
            // together.
            let mut left = rng.usize(..kinds.values().map(Vec::len).sum::<usize>());
            kinds.values().find(|terms| left.checked_sub(terms.len()).map(|rest| left = rest).is_none())?
        };
        let term = rng.choice(terms)?;
        if term.is_plan() && *at != ANY_PLAN && rng.bool() {
            self.filler(&ANY_PLAN, rng)
        } else {
            Some(term.clone())
        }
    }
}

/// Replaces the `old` labels in a plan's text by the `new` ones. It goes through placeholders, because a new
/// label may also be an old one.
fn relabelled(text: String, old: &[&str], new: &[Label]) -> String {
    let pairs = || old.iter().zip(new);
    let marked = pairs().fold(text, |text, (old, _)| text.replace(old, &old.replace('$', "\0")));
    pairs().fold(marked, |text, (old, new)| text.replace(&old.replace('$', "\0"), &new.to_string()))
}

fn position_in(parent: &Term, index: usize, at: &Position) -> Position {
    match parent.head() {
        Head::Word(word) if VARIADIC.contains(&&**word) => (word.to_string(), 0, false),
        Head::Word(word) => (word.to_string(), index, false),
        _ => (at.0.clone(), at.1, true),
    }
}
