//! Says why a test can never hold, whatever the data is.

use crate::algebra::{Audit, Audits};
use crate::pattern::{Branch, Constraints, Host, unsatisfiable};
use crate::text::{self, listed, quoted};
use crate::time::{BadDate, Moment};
use crate::xpath::{Comparison, Constant, Expr, Function, Type};

/// A warning for each such test in the audited paths.
pub(super) fn tests(audits: &Audits) -> Vec<String> {
    let climbings = audits.list.iter().flat_map(|audit| audit.slices.iter().chain(&audit.dimensions));
    let member_paths = climbings.flat_map(|climbing| climbing.member_paths()).map(|(_, path)| path);
    let mut warnings = Vec::new();
    for path in audits.paths.values().chain(member_paths) {
        path.walk(&mut |part| {
            if let Expr::Compare(comparison, left, right) = part {
                let reason =
                    why_never(*comparison, left, right).or_else(|| why_never(*comparison, right, left));
                warnings.extend(reason.map(|reason| format!("{} can never hold: {reason}", quoted(part))));
            }
        });
    }
    warnings
}

/// The same for conditions on the facts that rule one another out.
pub(super) fn contradiction(audits: &Audits) -> Option<String> {
    audits.list.iter().find_map(|Audit { condition, .. }| {
        let is_refuted = |tests: &[Branch]| {
            unsatisfiable(Host::Unknown, &tests.iter().collect::<Vec<_>>(), &Constraints::default())
        };
        let mut tests = Some(Branch::conditions(condition.as_ref()?)).filter(|tests| is_refuted(tests))?;
        for at in (0..tests.len()).rev() {
            let test = tests.remove(at);
            if !is_refuted(&tests) {
                tests.insert(at, test);
            }
        }
        let names = listed(tests.iter().map(Branch::condition));
        Some(match tests.len() {
            1 => format!("{names} can never hold"),
            _ => format!("{names} can never hold together, since no value passes them all"),
        })
    })
}

fn why_never(comparison: Comparison, other: &Expr, literal: &Expr) -> Option<String> {
    let Expr::Text(written) = literal else { return None };
    let constant = Constant::Text(written.into());
    let is_no_number = constant.number().is_nan();
    match (comparison, other) {
        (Comparison::NotEqual, _) => None,
        (Comparison::Equal, _) if other.gives() == Type::Number && is_no_number => {
            Some(format!("{} is a number, and {} is none", quoted(other), quoted(literal)))
        }
        (Comparison::Equal, _) if other.gives() == Type::Nodes && text::value(written) != *written => {
            Some("the value of a node has no white space at its ends".to_owned())
        }
        (Comparison::Equal, Expr::Call(Function::LowerCase, _)) if written.to_lowercase() != *written => {
            Some(format!("{} has capital letters", quoted(literal)))
        }
        (Comparison::Equal, Expr::Call(Function::UpperCase, _)) if written.to_uppercase() != *written => {
            Some(format!("{} has small letters", quoted(literal)))
        }
        (Comparison::Equal, _) => None,
        _ if is_no_number && constant.moment().is_none() => {
            let looks_like_date = Moment::parse(written.trim(), None) != Err(BadDate::NotADate)
                || written.starts_with(|c: char| c.is_ascii_digit()) && written.contains('-');
            let help = match looks_like_date {
                true => "write a whole date in ISO form, such as '2024-03-01'",
                false => {
                    "write a number with a point and no grouping; texts are compared by `=`, starts-with() or matches()"
                }
            };
            Some(format!(
                "`{}` orders numbers and ISO dates, and {} is neither\n  help: {help}",
                comparison.symbol(),
                quoted(literal)
            ))
        }
        _ => None,
    }
}
