//! The plan check: finds the rule that made a plan ill-formed, or changed what it binds.

use super::rules::Rule;
use super::saturate::Rewrite;
use super::{Round, derivation};
use crate::algebra::Schema;
use crate::algebra::term::{Decoder, Encode, Term};
use crate::error::{Error, Result};
use crate::pattern::Pattern;
use crate::xpath::Syntax;

/// Checks what a user's rules made, whether or not it is chosen. Our own rules have tests for that.
pub(super) fn users_rewrites(rewrites: &[Rewrite<'_>]) -> Result<()> {
    for Rewrite { rule, before, after } in rewrites.iter().filter(|rewrite| rewrite.rule.place.is_some()) {
        same_kind(before, after).map_err(|error| blame(rule, &error))?;
    }
    Ok(())
}

/// Checks what a stage chose and, if that fails, each step on the way to it.
pub(super) fn chosen(round: &Round<'_>, check: impl Fn(&Term) -> Result<()>) -> Result<()> {
    let Err(error) = check(&round.last) else { return Ok(()) };
    let steps = derivation::steps(round);
    let culprit = steps.iter().find_map(|step| Some(blame(step.rule, &check(step.whole()).err()?)));
    Err(culprit.unwrap_or(error))
}

pub(super) fn keeps_labels(term: &Term, original: &Pattern) -> Result<()> {
    let kept = Decoder::TERMS.pattern(term)?.labels();
    let lost = original.labels().into_iter().find(|label| !kept.contains(label));
    lost.map_or(Ok(()), |label| Err(Error::query(format!("the label `{label}` is lost"))))
}

pub(super) fn binds_the_same(plan: &Term, expected: &Schema) -> Result<()> {
    let schema = Decoder::TERMS.plan(plan)?.schema()?;
    let (found, expected) = (outline(&schema), outline(expected));
    if found == expected {
        Ok(())
    } else {
        Err(Error::query(format!("it gives {found} in place of {expected}")))
    }
}

/// The labels in an order that no rule changes.
fn outline(schema: &Schema) -> String {
    let mut labels: Vec<String> = schema.labels.iter().map(|(label, _)| label.to_string()).collect();
    labels.sort();
    let held = schema.held.as_ref().map(|held| format!(" holding {}", outline(held)));
    format!("[{}]{}", labels.join(" "), held.unwrap_or_default())
}

fn same_kind(before: &Term, after: &Term) -> Result<()> {
    let decoder = Decoder::TERMS;
    if let Ok(plan) = decoder.plan(before) {
        for pattern in decoder.plan(after)?.operators().iter().flat_map(|operator| operator.own_patterns()) {
            can_be_written(pattern)?;
        }
        return plan.schema().map_or(Ok(()), |schema| binds_the_same(after, &schema));
    }
    let branches = match before.parts().0 {
        "pattern" => return can_be_written(&decoder.pattern(after)?),
        "and" => decoder.branches(after)?,
        _ if decoder.branch(before).is_ok() => vec![decoder.branch(after)?],
        _ if after.is_plan() => return Err(after.expected("a part of an operator")),
        _ => return Ok(()),
    };
    can_be_written(&Pattern::new(crate::pattern::Anchor::Bound(crate::xpath::Label::new("_")), branches))
}

/// The parser knows what a pattern may hold, such as no label twice and none under `not`.
fn can_be_written(pattern: &Pattern) -> Result<()> {
    keeps_labels(&Pattern::parse(&pattern.to_string(), &Syntax::default())?.term(), pattern)
}

fn blame(rule: &Rule, error: &Error) -> Error {
    let error = Error::query(format!("the rule `{}` made an ill-formed plan: {}", rule.name, error.cause()));
    rule.blame(error.with_help(format!("mend the rule, or leave it out with --disable-rule {}", rule.name)))
}
