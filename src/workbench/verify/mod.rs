//! `rules verify`: tests each rule against the reference executor, on seeded random plans and documents.

mod corpus;
mod document;
mod grammar;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::BTreeSet;

use fastrand::Rng;

use self::corpus::Corpus;
#[cfg(test)]
pub(crate) use self::document::constraints_of;
use self::document::{ConstraintSet, DocumentGenerator};
use self::trial::{Case, CounterExample, Outcome};
use crate::algebra::term::{Decoder, Term};
use crate::optimize::Rule;

/// How many documents each use of a rule is run on.
const DOCUMENTS: usize = 4;
/// For each use of a rule that is to be tested: how many random plans are made (`PLANS`), and how many attempts
/// are made to instantiate the rule's left side (`TRIES`).
const PLANS: usize = 8;
const TRIES: usize = 25;
const LEAST_PLANS: usize = 120;

#[derive(Debug)]
pub(crate) enum Verdict {
    /// No difference was found in `uses` uses of the rule, of which `answered` gave an answer that is not empty.
    Passed {
        uses: usize,
        answered: usize,
    },
    NeverFired,
    Unsound(Box<CounterExample>),
}

pub(crate) struct Verifier {
    seed: u64,
    uses: usize,
    corpus: Corpus,
    constraint_sets: Vec<ConstraintSet>,
}

impl Verifier {
    /// `uses`: how many uses of each rule to test, at most.
    pub fn new(seed: u64, uses: usize) -> Self {
        let corpus = Corpus::new((PLANS * uses).max(LEAST_PLANS), &[], &mut Rng::with_seed(seed));
        Self { seed, uses, corpus, constraint_sets: ConstraintSet::all() }
    }

    /// Tests one rule. The random generator is seeded afresh, so the verdict does not depend on which other rules
    /// are tested.
    pub fn verify(&self, rule: &Rule) -> Verdict {
        let mut rng = Rng::with_seed(self.seed);
        let (mut uses, mut answered) = (0, 0);
        for (case, constraint_set) in self.cases(rule, &mut rng) {
            let Ok(plan) = Decoder::TERMS.plan(&case.before) else { continue };
            let generator = DocumentGenerator::new(&plan);
            let mut has_answer = false;
            for _ in 0..DOCUMENTS {
                let document = generator.document(constraint_set, &mut rng);
                match case.run(&document) {
                    Outcome::Same { is_empty } => has_answer |= !is_empty,
                    Outcome::Different(before, after) => {
                        return Verdict::Unsound(
                            CounterExample::shrunk(rule, constraint_set, case, document, (before, after))
                                .into(),
                        );
                    }
                }
            }
            uses += 1;
            answered += usize::from(has_answer);
        }
        if uses == 0 { Verdict::NeverFired } else { Verdict::Passed { uses, answered } }
    }

    /// The uses of a rule to test. Half come from the random plans, if those hold enough, and the rest from plans
    /// that are built to match the rule's left side.
    fn cases(&self, rule: &Rule, rng: &mut Rng) -> Vec<(Case, &ConstraintSet)> {
        let labels: Vec<_> = rule.shape.labels().into_iter().collect();
        let own_corpus = (!labels.is_empty()).then(|| Corpus::new(LEAST_PLANS, &labels, rng));
        let corpus = own_corpus.as_ref().unwrap_or(&self.corpus);
        let (mut cases, mut seen) = (Vec::new(), BTreeSet::new());
        let mut collect = |plans: &mut dyn Iterator<Item = Term>, wanted: usize, rng: &mut Rng| {
            while cases.len() < wanted
                && let Some(plan) = plans.next()
            {
                // The rule is tried without constraints first, because constraints that it does not need could
                // hide a difference.
                let (free, constrained) = (
                    &self.constraint_sets[0],
                    &self.constraint_sets[rng.usize(1..self.constraint_sets.len())],
                );
                let mut constraint_sets = [free].into_iter().chain(rule.is_guarded().then_some(constrained));
                let found = constraint_sets.find_map(|constraint_set| {
                    let mut found = Case::all(rule, &plan, constraint_set);
                    found.retain(|case| !seen.contains(case));
                    Some((rng.choice(found)?, constraint_set))
                });
                if let Some((case, constraint_set)) = found {
                    seen.insert(case.clone());
                    cases.push((case, constraint_set));
                }
            }
        };
        let (mut found, mut fitting) = (corpus.plans.iter().cloned(), rng.fork());
        collect(&mut found, self.uses.div_ceil(2), rng);
        collect(
            &mut (0..TRIES * self.uses)
                .filter_map(|_| corpus.instance(rule, &mut fitting))
                .filter(trial::is_well_formed),
            self.uses,
            rng,
        );
        collect(&mut found, self.uses, rng);
        cases
    }
}
