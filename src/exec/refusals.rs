//! The refusals that both executors give, in the same words. The caller adds the place.

use crate::algebra::Hierarchy;
use crate::error::Error;
use crate::hierarchy::Row;
use crate::number::BadNumber;
use crate::text::listed;
use crate::xpath::Label;

/// `rows` are the overlapping ones, in any order.
pub(crate) fn overlap(hierarchy: &Hierarchy, rows: &[Row]) -> Error {
    let mut keys: Vec<_> =
        rows.iter().map(|row| if row.members().is_empty() { "(none)".into() } else { row.key() }).collect();
    keys.sort();
    Error::input(format!("this fact reaches several rows of `{}`: {}", hierarchy.name, listed(keys)))
        .with_help("the rows would not add up to the total; choose --overlap once, split or fuse")
}

/// `cycle` comes from `MemberGraph::describe_cycle`.
pub(crate) fn cycle_under_split(hierarchy: &Hierarchy, cycle: &str) -> Error {
    Error::input(format!("`{}` has {cycle}, and shares cannot climb a cycle", hierarchy.name))
        .with_help("mend the data, or choose --overlap once or fuse")
}

pub(crate) fn bad_value(problem: BadNumber, text: &str, values: &Label) -> Error {
    problem.error(text, &format!("a value of `{}`", values.name()))
}

/// A weight is never skipped, because that would move shares in silence.
pub(crate) fn bad_weight(problem: BadNumber, text: &str, hierarchy: &Hierarchy) -> Error {
    let error = problem.error(text, &format!("a weight in `{}`", hierarchy.name));
    if problem.is_skippable() {
        error.with_help("a weight is a plain number, such as 0.25 or 25")
    } else {
        error
    }
}

pub(crate) fn negative_weight(text: &str, hierarchy: &Hierarchy) -> Error {
    Error::input(format!("`{text}`, a weight in `{}`, is negative", hierarchy.name))
}

pub(crate) fn several_weights(hierarchy: &Hierarchy) -> Error {
    Error::input(format!("a member of `{}` has several weights", hierarchy.name))
        .with_help("let the weight path give one value, for example with [1]")
}
