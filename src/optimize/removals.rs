//! The branches that a step of minimization took out, and why.

use std::fmt;

use super::derivation::{self, Step};
use super::{Round, Rule, Stage};
use crate::algebra::term::{Decoder, Term};
use crate::pattern::{self, Branch, Constraints, Host, Pattern};

#[derive(Clone, Debug)]
pub(crate) struct Removal<'r> {
    pub rule: &'r Rule,
    pub branch: Branch,
    /// A sibling that implies it alone, if there is one.
    pub implied_by: Option<Branch>,
    /// The whole pattern, just before and just after.
    pub before: Pattern,
    pub after: Pattern,
}

pub(super) fn of_round<'r>(round: &Round<'r>, constraints: &Constraints) -> Vec<Removal<'r>> {
    // Normalization moves branches, and loses none.
    let steps = derivation::steps(round).into_iter().filter(|step| step.rule.stage == Stage::Minimize);
    steps.flat_map(|step| of_step(&step, constraints)).collect()
}

fn of_step<'r>(step: &Step<'r>, constraints: &Constraints) -> Vec<Removal<'r>> {
    let decoder = Decoder::TERMS;
    let (Ok(before), Ok(after)) = (decoder.pattern(&step.before), decoder.pattern(&step.after)) else {
        return Vec::new();
    };
    let (lost, kept) = difference(&step.matched.0, &step.matched.1);
    let kept: Vec<Branch> = kept.iter().filter_map(|branch| decoder.branch(branch).ok()).collect();
    let removal = |term: &Term| {
        // An alternative of `or` is a list of branches.
        let branch = decoder
            .branch(term)
            .or_else(|_| decoder.branches(term).map(|all| Branch::Any(vec![all])))
            .ok()?;
        let implies =
            |siblings: &[&Branch]| pattern::implies_by_cases(Host::Unknown, siblings, &branch, constraints);
        let implied_by =
            if implies(&[]) { None } else { kept.iter().find(|sibling| implies(&[sibling])).cloned() };
        Some(Removal { rule: step.rule, branch, implied_by, before: before.clone(), after: after.clone() })
    };
    lost.into_iter().filter_map(removal).collect()
}

/// In the one list where two terms differ: what only the first has, and what both have.
fn difference<'t>(before: &'t Term, after: &'t Term) -> (Vec<&'t Term>, Vec<&'t Term>) {
    if before.head().is_unordered() {
        let mut lost: Vec<&Term> = before.children().iter().collect();
        for kept in after.children() {
            lost.iter().position(|branch| *branch == kept).map(|index| lost.remove(index));
        }
        return (lost, after.children().iter().filter(|kept| before.children().contains(kept)).collect());
    }
    let changed = before.children().iter().zip(after.children()).find(|(old, new)| old != new);
    changed.map_or(Default::default(), |(old, new)| difference(old, new))
}

impl fmt::Display for Removal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "removed {}: ", self.branch)?;
        match &self.implied_by {
            Some(sibling) => write!(f, "implied by {sibling}")?,
            None => {
                let mut letters = self.rule.summary().chars();
                let first = letters
                    .next()
                    .map_or_else(|| "by a rule".to_owned(), |first| first.to_lowercase().to_string());
                write!(f, "{first}{}", letters.as_str())?;
            }
        }
        write!(f, " ({})", self.rule.name)
    }
}
