//! The refusals that both executors give, in the same words. The caller adds the place.

use crate::algebra::{Audits, Hierarchy};
use crate::error::Error;
use crate::hierarchy::Row;
use crate::number::BadNumber;
use crate::text::{listed, quoted};
use crate::time::{BadDate, Moment, duration_seconds};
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

/// For a text that is simply no number, the help holds until the label's other values are known.
pub(crate) fn bad_value(problem: BadNumber, text: &str, values: &Label, audits: &Audits) -> Error {
    let path = audits.wording(values);
    let error = problem.error(text, &format!("a value of {}", quoted(&path)));
    // Arithmetic hands on the text that it could not read, and so the function belongs around one of its operands.
    let operand = if audits.paths.get(values).is_none_or(|path| path.is_list()) { &path } else { "PATH" };
    match problem {
        BadNumber::NotANumber if duration_seconds(text).is_some() => error.with_help(format!(
            "it is a duration, which {} reads",
            quoted(format_args!("seconds({operand})"))
        )),
        BadNumber::NotANumber if Moment::parse(text, None) != Err(BadDate::NotADate) => {
            error.with_help(format!(
                "it is a date: {} reads it for a key or a test, and {} as seconds since 1970",
                quoted(format_args!("date({operand})")),
                quoted(format_args!("seconds({operand})"))
            ))
        }
        BadNumber::NotANumber => error
            .with_help("if other values there are numbers, --on-bad-value skip goes on past such as this")
            .of_label(values.name()),
        _ => error,
    }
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
