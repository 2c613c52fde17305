//! What follows from a pattern: implied branches, contradictions, containment and minimality.
//!
//! The branches that are known to hold are laid out as a `CanonicalModel`, the least that a document must then
//! contain. A branch is implied if it maps into the model, which `prove` decides by simulation.
//! Where that fails, `cases` tries each length of a `//` edge and each side of an `or`. Every
//! "yes" is a proof; a "no" is only the lack of one, until `refute` has found a document.

mod canonical_model;
mod cases;
mod containment;
mod counter_example;
mod host;
mod minimal;
mod node_type;
mod prove;
mod refute;
mod relax;
mod values;

pub(crate) use containment::{Containment, containment};
pub(crate) use host::Host;

use self::cases::{Implication, Outcome};
use self::prove::Budget;
use super::{Branch, Constraints, Pattern};

/// The steps that one guard of a rewrite may spend beyond plain simulation.
const GUARD_STEPS: u64 = 50_000;

/// Whether `candidate` holds wherever all of `kept` do, as simulation shows in quadratic time.
/// A label in `candidate` has to stand on the node that has it in `kept`.
pub(crate) fn implies(host: Host, kept: &[&Branch], candidate: &Branch, constraints: &Constraints) -> bool {
    let implication = Implication { host, kept, goal: std::slice::from_ref(candidate), constraints };
    implication.is_simulated(&Budget::new(GUARD_STEPS))
}

/// Like `implies`, but also splits into cases, which finds implications that only canonical models show. It gives
/// up after `GUARD_STEPS`.
pub(crate) fn implies_by_cases(
    host: Host,
    kept: &[&Branch],
    candidate: &Branch,
    constraints: &Constraints,
) -> bool {
    let implication = Implication { host, kept, goal: std::slice::from_ref(candidate), constraints };
    matches!(implication.by_cases(&Budget::new(GUARD_STEPS)), Outcome::Proved)
}

/// Whether it can be proved that no node meets all the branches.
pub(crate) fn unsatisfiable(host: Host, branches: &[&Branch], constraints: &Constraints) -> bool {
    implies_by_cases(host, branches, &Branch::Any(Vec::new()), constraints)
}

impl Pattern {
    /// Tries to prove that each witness, cut down to the labels of `other`, is a witness of `other`.
    fn compare(&self, other: &Self, constraints: &Constraints, budget: &Budget) -> Outcome {
        if self.anchor != other.anchor || (other.formula.is_some() && other.formula != self.formula) {
            return Outcome::Unknown;
        }
        let kept: Vec<&Branch> = self.branches.iter().collect();
        Implication { host: Host::of_anchor(&self.anchor), kept: &kept, goal: &other.branches, constraints }
            .by_cases(budget)
    }
}
