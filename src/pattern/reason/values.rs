//! Conditions on one node's value. A few values stand for all, so implication among them is decided by trying those.

use std::collections::BTreeSet;

use crate::number::DecimalMark;
use crate::pattern::Branch;
use crate::text;
use crate::time::Moment;
use crate::xpath::{Comparison, Constant, Expr, data_number};

/// A value, as comparisons see it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample<'a> {
    /// `None` for a spelling that no condition names.
    pub text: Option<&'a str>,
    /// NaN for a text that is no number.
    pub number: f64,
    pub time: Option<Time>,
}

/// A date as it is written, in days since 1970, and for a date-time also its instant. With a time zone the
/// instant can fall on another day, so samples combine days and instants freely. Some combinations are no real
/// value, which may cost a proof but never gives a false one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Time {
    pub day: i32,
    pub instant: Option<i128>,
}

impl Time {
    fn of(moment: Moment) -> Self {
        Self { day: moment.date.to_epoch_days(), instant: moment.instant() }
    }
}

/// Whether the branch is a boolean combination of comparisons with constants.
pub(super) fn is_about_value(branch: &Branch) -> bool {
    match branch {
        Branch::Value(..) => true,
        Branch::Not(_) | Branch::Any(_) => branch.parts().all(is_about_value),
        _ => false,
    }
}

impl<'a> Sample<'a> {
    pub fn of_number(number: f64) -> Self {
        Self { text: None, number, time: None }
    }

    /// The sample for a text under one decimal mark. The mark changes which number a text is, so callers make a
    /// sample for each mark.
    pub fn of_text(text: &'a str, mark: Option<DecimalMark>) -> Self {
        let number = data_number(text, mark).unwrap_or(f64::NAN);
        Self { text: Some(text), number, time: Moment::parse_iso(text).map(Time::of) }
    }

    /// Whether the value satisfies `branch`, which must be one that [`is_about_value`].
    pub fn meets(self, branch: &Branch) -> bool {
        let meets_all = |branches: &Vec<Branch>| branches.iter().all(|branch| self.meets(branch));
        match branch {
            Branch::Value(comparison, constant) => match Constant::of(constant) {
                Some(Constant::Text(text)) if comparison.is_equality() => {
                    (self.text == Some(&text)) == (*comparison == Comparison::Equal)
                }
                Some(constant) if let Some((own, other)) = self.time.zip(constant.moment().map(Time::of)) => {
                    let instants = own.instant.zip(other.instant);
                    comparison
                        .of_order(instants.map_or(own.day.cmp(&other.day), |(own, other)| own.cmp(&other)))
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

/// A representative for each class of values that the comparisons in `branches` cannot tell apart: each text that
/// they name; each number in another spelling, and its two neighbours; each day and instant, with its neighbours;
/// and a text that is none of these.
pub(super) fn samples<'a>(branches: impl Iterator<Item = &'a Branch>) -> Vec<Sample<'a>> {
    let (mut samples, mut times) = (vec![Sample::of_number(f64::NAN)], Vec::new());
    branches.for_each(|branch| add_samples(branch, &mut samples, &mut times));
    let days: BTreeSet<i32> = times.iter().flat_map(|time| time.day - 1..=time.day + 1).collect();
    let near = |instant: i128| (instant - 1..=instant + 1).map(Some);
    let instants: BTreeSet<_> =
        times.iter().filter_map(|time| time.instant).flat_map(near).chain([None]).collect();
    for (&day, &instant) in days.iter().flat_map(|day| instants.iter().map(move |instant| (day, instant))) {
        samples.push(Sample { time: Some(Time { day, instant }), ..Sample::of_number(f64::NAN) });
    }
    samples
}

fn add_samples<'a>(branch: &'a Branch, samples: &mut Vec<Sample<'a>>, times: &mut Vec<Time>) {
    let Branch::Value(comparison, constant) = branch else {
        return branch.parts().for_each(|part| add_samples(part, samples, times));
    };
    // A text with spaces around it is no node's value.
    if let Expr::Text(text) = constant
        && text::value(text) == *text
    {
        let [plain, others @ ..] = [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)]
            .map(|mark| Sample::of_text(text, mark));
        samples.push(plain);
        samples.extend(others.into_iter().filter(|other| other.number.to_bits() != plain.number.to_bits()));
    }
    let moment = Constant::of(constant).and_then(|constant| constant.moment());
    times.extend(moment.filter(|_| !comparison.is_equality()).map(Time::of));
    if let Some(middle) =
        Constant::of(constant).map(|constant| constant.number()).filter(|number| !number.is_nan())
    {
        samples.extend([middle, middle.next_down(), middle.next_up()].map(Sample::of_number));
    }
}

/// Whether the value conditions among `facts` imply `goal`. With no goal, whether they contradict each other.
pub(super) fn entails(facts: &[&Branch], goal: Option<&Branch>) -> bool {
    let facts: Vec<&Branch> = facts.iter().copied().filter(|fact| is_about_value(fact)).collect();
    let is_exception = |sample: &Sample| {
        !goal.is_some_and(|goal| sample.meets(goal)) && facts.iter().all(|fact| sample.meets(fact))
    };
    !samples(goal.into_iter().chain(facts.iter().copied())).iter().any(is_exception)
}
