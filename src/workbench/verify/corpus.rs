//! The plans that rules are tried on: random ones, those that optimizing them passes through, and
//! ones made to fit a rule's left side.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::document::World;
use super::grammar::Grammar;
use crate::algebra::term::{Decoder, Encode, Head, Term};
use crate::optimize::{Options, Rule, RuleSet, Statistics, optimize};
use crate::xpath::Label;

/// Where a term stands: the word above it, its index there, and whether it is an item of a list at that place.
type Position = (String, usize, bool);

/// Words whose children are all alike.
const VARIADIC: [&str; 9] = ["and", "or", "using", "by", "measures", "sets", "stream", "keys", "levels"];
/// The grammar's labels that a rule's own labels take the place of.
const LABELS: [&str; 6] = ["$f", "$p", "$m", "$d", "$t", "$n"];

pub(super) struct Corpus {
    pub plans: Vec<Term>,
    fillers: BTreeMap<Position, Vec<Term>>,
    /// The operators that have a part at each position, with that part.
    hosts: BTreeMap<Position, Vec<(Term, Term)>>,
    /// Where each word has been seen.
    positions: BTreeMap<String, BTreeSet<Position>>,
}

impl Corpus {
    /// `labels` are used in place of some of the grammar's own.
    pub fn new(size: usize, labels: &[Label], rng: &mut Rng) -> Self {
        let (grammar, rules, statistics) = (Grammar::new(), RuleSet::built_in(), Statistics::default());
        let (world, mut plans) = (World::free(), Vec::new());
        let options = Options {
            rules: &rules,
            constraints: &world.constraints,
            statistics: &statistics,
            streaming: true,
        };
        for _ in 0..size {
            let mut ours = LABELS;
            rng.shuffle(&mut ours[..labels.len().clamp(3, LABELS.len())]);
            let rename = |text: String| {
                let marked = ours
                    .iter()
                    .take(labels.len())
                    .enumerate()
                    .fold(text, |text, (at, ours)| text.replace(ours, &format!("\0{at}")));
                labels
                    .iter()
                    .enumerate()
                    .fold(marked, |text, (at, label)| text.replace(&format!("\0{at}"), &label.to_string()))
            };
            let Some(plan) = (0..100).find_map(|_| grammar.plan(rng, rename)) else { continue };
            if let Ok(optimized) = Decoder::TERMS.plan(&plan).and_then(|plan| optimize(&plan, &options)) {
                plans.extend(optimized.derivation().iter().filter_map(|step| Some(step.plan().ok()?.term())));
            }
            plans.push(plan);
        }
        rng.shuffle(&mut plans);
        let mut corpus = Self {
            plans: Vec::new(),
            fillers: BTreeMap::new(),
            hosts: BTreeMap::new(),
            positions: BTreeMap::new(),
        };
        plans.iter().for_each(|plan| corpus.index(plan, plan, &Position::default()));
        Self { plans, ..corpus }
    }

    fn index(&mut self, operator: &Term, term: &Term, at: &Position) {
        let operator = if term.is_plan() { term } else { operator };
        for (index, child) in term.children().iter().enumerate() {
            let position = position_in(term, index, at);
            self.fillers.entry(position.clone()).or_default().push(child.clone());
            if !child.is_plan() {
                self.hosts.entry(position.clone()).or_default().push((operator.clone(), child.clone()));
                self.positions.entry(child.parts().0.to_owned()).or_default().insert(position.clone());
            }
            self.index(operator, child, &position);
        }
    }

    /// A plan that holds the rule's left side, with parts of other plans for its variables. It may be ill-formed.
    pub fn instance(&self, rule: &Rule, rng: &mut Rng) -> Option<Term> {
        let part = self.filled(&rule.shape, &Position::default(), &mut BTreeMap::new(), rng)?.pop()?;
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
        let count = match shape.head() {
            Head::Variable(_) => 1,
            Head::Segment(_) => rng.usize(..3).min(rng.usize(..4)),
            _ => {
                let mut children = Vec::new();
                for child in shape.children() {
                    children.extend(self.filled(
                        child,
                        &position_in(shape, children.len(), at),
                        bound,
                        rng,
                    )?);
                }
                return Some(vec![shape.with_children(children)]);
            }
        };
        if !bound.contains_key(shape.head()) {
            let fillers = self.fillers.get(at).map_or(&[][..], Vec::as_slice);
            let picked: Vec<Term> = (0..count).filter_map(|_| rng.choice(fillers).cloned()).collect();
            bound.insert(shape.head().clone(), picked);
        }
        bound
            .get(shape.head())
            .filter(|terms| !terms.is_empty() || matches!(shape.head(), Head::Segment(_)))
            .cloned()
    }
}

fn position_in(parent: &Term, index: usize, at: &Position) -> Position {
    match parent.head() {
        Head::Word(word) if VARIADIC.contains(&&**word) => (word.to_string(), 0, false),
        Head::Word(word) => (word.to_string(), index, false),
        _ => (at.0.clone(), at.1, true),
    }
}
