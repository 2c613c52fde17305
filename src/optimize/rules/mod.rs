//! Rewrite rules: their text, the built-in set, and the guards and functions that they may call.

mod context;
mod functions;
mod guards;
mod load;
mod parse;
mod template;

use std::fmt;

pub(super) use context::Context;
pub(crate) use load::RuleSet;
pub(super) use template::Template;

use self::template::Builtin;
use super::Stage;
use super::graph::Graph;
use super::matcher::Matcher;
use crate::algebra::term::{Head, Term};
use crate::error::Place;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub name: String,
    /// Why the two sides give the same answer: the comment above the rule.
    pub reason: String,
    pub stage: Stage,
    /// The rule as it is written, without its comment.
    pub text: String,
    /// Where a user's rule stands. A built-in one has no place.
    pub place: Option<Place>,
    /// The left side as it is written.
    pub shape: Term,
    pub(super) left: Template,
    right: Template,
    conditions: Vec<Condition>,
    variables: usize,
}

#[derive(Clone, Debug)]
struct Condition {
    guard: &'static Builtin<bool>,
    /// False after `not`.
    wanted: bool,
    arguments: Vec<Template>,
}

impl Rule {
    /// The first sentence of the reason.
    pub fn summary(&self) -> &str {
        self.reason.split(". ").next().unwrap_or_default().trim_end_matches('.')
    }

    pub fn is_guarded(&self) -> bool {
        fn calls(template: &Template) -> bool {
            match template {
                Template::Form(_, parts) => parts.iter().any(calls),
                other => matches!(other, Template::Call(..)),
            }
        }
        !self.conditions.is_empty() || calls(&self.right)
    }

    pub(super) fn variables(&self) -> usize {
        self.variables
    }

    pub(super) fn may_match(&self, head: &Head) -> bool {
        self.shape.head() == head
    }

    /// The right side for a match, if the guards hold and the functions are defined.
    pub(super) fn rewrite(&self, found: &Matcher<'_>, graph: &Graph, context: &Context<'_>) -> Option<Term> {
        for Condition { guard, wanted, arguments } in &self.conditions {
            if (guard.run)(&instantiate(arguments, found, graph, context)?, graph, context)? != *wanted {
                return None;
            }
        }
        instantiate(std::slice::from_ref(&self.right), found, graph, context)?.pop()
    }
}

fn instantiate(
    templates: &[Template],
    found: &Matcher<'_>,
    graph: &Graph,
    context: &Context<'_>,
) -> Option<Vec<Term>> {
    let mut terms = Vec::with_capacity(templates.len());
    for template in templates {
        match template {
            Template::Variable(variable) | Template::Segment(variable) => {
                terms.extend(found.bound(*variable))
            }
            Template::Form(head, parts) => {
                terms.push(Term::arranged(head.clone(), instantiate(parts, found, graph, context)?));
            }
            Template::Call(function, arguments) => {
                terms.push((function.run)(&instantiate(arguments, found, graph, context)?, graph, context)?);
            }
        }
    }
    Some(terms)
}

/// A rule file that holds this rule alone.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "stage {}", self.stage)?;
        for sentence in self.reason.split_inclusive(". ") {
            writeln!(f, "# {}", sentence.trim_end())?;
        }
        writeln!(f, "{}", self.text)
    }
}

#[cfg(test)]
mod tests {
    /// The first cell of each row in the table under a heading of the manual.
    fn documented(heading: &str) -> Vec<String> {
        let lines =
            include_str!("../../../docs/rules.md").lines().skip_while(|line| *line != heading).skip(1);
        let rows =
            lines.take_while(|line| !line.starts_with('#')).filter_map(|line| line.strip_prefix("| `"));
        rows.map(|row| row.split('`').next().unwrap().trim_matches(['(', ')']).to_owned()).collect()
    }

    #[test]
    fn the_manual_lists_every_guard_and_function() {
        assert_eq!(
            documented("### Guards"),
            super::guards::GUARDS.iter().map(|guard| guard.usage).collect::<Vec<_>>()
        );
        let functions = super::functions::FUNCTIONS.iter().map(|function| function.usage);
        assert_eq!(documented("### Functions"), functions.collect::<Vec<_>>());
    }
}
