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
use self::document::{Author, World};
use self::trial::{Case, CounterExample, Outcome};
use crate::algebra::term::{Decoder, Term};
use crate::optimize::Rule;

/// The documents that each use of a rule is run on.
const DOCUMENTS: usize = 4;
/// For each use that is wanted: the random plans to make, and the tries to fit a rule's left side.
const PLANS: usize = 8;
const TRIES: usize = 25;
const LEAST_PLANS: usize = 120;

#[derive(Debug)]
pub(crate) enum Verdict {
    /// No difference was found in so many uses, of which so many gave an answer that is not empty.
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
    worlds: Vec<World>,
}

impl Verifier {
    /// `uses`: how many uses of each rule to test, at most.
    pub fn new(seed: u64, uses: usize) -> Self {
        let corpus = Corpus::new((PLANS * uses).max(LEAST_PLANS), &[], &mut Rng::with_seed(seed));
        Self { seed, uses, corpus, worlds: World::all() }
    }

    /// The verdict on a rule does not depend on which other rules are tested.
    pub fn verify(&self, rule: &Rule) -> Verdict {
        let mut rng = Rng::with_seed(self.seed);
        let (mut uses, mut answered) = (0, 0);
        for (case, world) in self.cases(rule, &mut rng) {
            let Ok(plan) = Decoder::TERMS.plan(&case.before) else { continue };
            let author = Author::new(&plan);
            let mut has_answer = false;
            for _ in 0..DOCUMENTS {
                let document = author.document(world, &mut rng);
                match case.run(&document) {
                    Outcome::Same { is_empty } => has_answer |= !is_empty,
                    Outcome::Different(before, after) => {
                        return Verdict::Unsound(
                            CounterExample::shrunk(rule, world, case, document, (before, after)).into(),
                        );
                    }
                }
            }
            uses += 1;
            answered += usize::from(has_answer);
        }
        if uses == 0 { Verdict::NeverFired } else { Verdict::Passed { uses, answered } }
    }

    /// Half of them from the random plans, if those hold enough, and the rest made to fit.
    fn cases(&self, rule: &Rule, rng: &mut Rng) -> Vec<(Case, &World)> {
        let labels: Vec<_> = rule.shape.labels().into_iter().collect();
        let own_corpus = (!labels.is_empty()).then(|| Corpus::new(LEAST_PLANS, &labels, rng));
        let corpus = own_corpus.as_ref().unwrap_or(&self.corpus);
        let (mut cases, mut seen) = (Vec::new(), BTreeSet::new());
        let mut collect = |plans: &mut dyn Iterator<Item = Term>, wanted: usize, rng: &mut Rng| {
            while cases.len() < wanted
                && let Some(plan) = plans.next()
            {
                // Constraints come second, so that needless ones do not hide a difference.
                let (free, constrained) = (&self.worlds[0], &self.worlds[rng.usize(1..self.worlds.len())]);
                let mut worlds = [free].into_iter().chain(rule.is_guarded().then_some(constrained));
                let found = worlds.find_map(|world| {
                    let mut found = Case::all(rule, &plan, world);
                    found.retain(|case| !seen.contains(case));
                    Some((rng.choice(found)?, world))
                });
                if let Some((case, world)) = found {
                    seen.insert(case.clone());
                    cases.push((case, world));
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
