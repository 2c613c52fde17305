//! Conditions on one node's value. A few values stand for all, so implication among them is decided exactly.

use crate::pattern::Branch;
use crate::text;
use crate::xpath::{Comparison, Constant, Expr, number};

/// A value, as comparisons see it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample<'a> {
    /// `None` for a spelling that no condition names.
    pub text: Option<&'a str>,
    /// NaN for a text that is no number.
    pub number: f64,
}

/// Whether the branch is a boolean combination of comparisons with constants.
pub(super) fn is_about_value(branch: &Branch) -> bool {
    match branch {
        Branch::Value(..) => true,
        Branch::Not(_) | Branch::Any(_) => branch.parts().all(is_about_value),
        _ => false,
    }
}

impl Sample<'_> {
    /// For a branch that [`is_about_value`].
    pub fn meets(self, branch: &Branch) -> bool {
        let meets_all = |branches: &Vec<Branch>| branches.iter().all(|branch| self.meets(branch));
        match branch {
            Branch::Value(comparison, constant) => match Constant::of(constant) {
                Some(Constant::Text(text)) if comparison.is_equality() => {
                    (self.text == Some(&text)) == (*comparison == Comparison::Equal)
                }
                constant => {
                    constant.is_some_and(|constant| comparison.of_numbers(self.number, constant.number()))
                }
            },
            Branch::Not(denied) => !meets_all(denied),
            Branch::Any(alternatives) => alternatives.iter().any(meets_all),
            _ => false,
        }
    }
}

/// For every value, one that all the comparisons within these branches treat alike: each text that
/// they name, each number in another spelling, its two neighbours, and a text that is no number.
pub(super) fn samples<'a>(branches: impl Iterator<Item = &'a Branch>) -> Vec<Sample<'a>> {
    let mut samples = vec![Sample { text: None, number: f64::NAN }];
    branches.for_each(|branch| add_samples(branch, &mut samples));
    samples
}

fn add_samples<'a>(branch: &'a Branch, samples: &mut Vec<Sample<'a>>) {
    let Branch::Value(_, constant) = branch else {
        return branch.parts().for_each(|part| add_samples(part, samples));
    };
    // A text with spaces around it is no node's value.
    if let Expr::Text(text) = constant
        && text::value(text) == *text
    {
        samples.push(Sample { text: Some(text), number: number(text) });
    }
    if let Some(middle) =
        Constant::of(constant).map(|constant| constant.number()).filter(|number| !number.is_nan())
    {
        samples.extend(
            [middle, middle.next_down(), middle.next_up()].map(|number| Sample { text: None, number }),
        );
    }
}

/// Whether every value that meets those of `facts` that are about values meets `goal`, or with no
/// goal, whether there is no such value.
pub(super) fn force(facts: &[&Branch], goal: Option<&Branch>) -> bool {
    let facts: Vec<&Branch> = facts.iter().copied().filter(|fact| is_about_value(fact)).collect();
    let is_exception = |sample: &Sample| {
        !goal.is_some_and(|goal| sample.meets(goal)) && facts.iter().all(|fact| sample.meets(fact))
    };
    !samples(goal.into_iter().chain(facts.iter().copied())).iter().any(is_exception)
}
