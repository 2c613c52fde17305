//! The functions that a rule may call on its right side and in its guards. docs/rules.md says what each gives.

use super::guards::properties;
use super::{Builtin, Context};
use crate::algebra::term::{Decoder, Encode, Term};
use crate::algebra::{Aggregate, AggregateFunction, Formula, Measure};
use crate::optimize::graph::Graph;
use crate::optimize::reshape;
use crate::pattern::Pattern;
use crate::xpath::{Expr, Label};

const TERMS: Decoder<'static> = Decoder::TERMS;

pub(super) const FUNCTIONS: &[Builtin<Term>] = &[
    Builtin {
        usage: "labels-of LIST",
        run: |args, _, _| {
            let labels = args[0].children().iter().map(|item| item.children().first().cloned());
            Some(Term::list(labels.collect::<Option<Vec<_>>>()?))
        },
    },
    Builtin {
        usage: "values-of LABELS",
        run: |args, _, _| {
            Some(Term::list(args[0].children().iter().map(|label| Term::form("value", [label.clone()]))))
        },
    },
    Builtin {
        usage: "fact-of PLAN",
        run: |args, graph, _| Some(properties(&args[0], graph)?.unique.first()?.term()),
    },
    Builtin { usage: "combined LIST LIST", run: combined },
    Builtin { usage: "mirrored CONDITIONS", run: mirrored },
    Builtin { usage: "composed MEASURES MEASURES KEYS", run: composed },
    Builtin {
        usage: "refuted BRANCHES",
        run: |args, _, _| {
            let bound = args[0].children().iter().filter(|branch| branch.binds()).cloned();
            Some(Term::form("and", bound.chain([Term::word("or")])).canonical())
        },
    },
    Builtin {
        usage: "any-depth PATH",
        run: |args, _, _| Some(reshape::at_any_depth(&TERMS.expr(&args[0]).ok()?)?.term()),
    },
    Builtin {
        usage: "grafted PATTERN PATTERN",
        run: |args, _, _| encoded(reshape::grafted(pattern(&args[0])?, pattern(&args[1])?)),
    },
    Builtin {
        usage: "overlaid LABEL PATTERN PATTERN",
        run: |args, _, _| {
            encoded(reshape::overlaid(&label(&args[0])?, pattern(&args[1])?, &pattern(&args[2])?))
        },
    },
    Builtin {
        usage: "either PATTERN PATTERN",
        run: |args, _, _| encoded(reshape::either(pattern(&args[0])?, &pattern(&args[1])?)),
    },
    Builtin {
        usage: "with-condition PATTERN CONDITION",
        run: |args, _, _| {
            let condition: Expr = TERMS.expr(&args[1]).ok()?;
            encoded(reshape::with_condition(pattern(&args[0])?, &condition))
        },
    },
    Builtin {
        usage: "pruned PATTERN LABELS",
        run: |args, _, _| encoded(reshape::unlabelled(pattern(&args[0])?, &args[1].labels(), true)),
    },
    Builtin {
        usage: "only-labels PATTERN LABELS",
        run: |args, _, _| encoded(reshape::unlabelled(pattern(&args[0])?, &args[1].labels(), false)),
    },
    Builtin {
        usage: "projected PATTERN LABELS",
        run: |args, _, _| encoded(reshape::projected(pattern(&args[0])?, &args[1].labels())),
    },
    Builtin { usage: "gathered PATTERN FACT LABELS", run: |args, _, _| encoded(Some(gather(args)?.0)) },
    Builtin { usage: "gathered-rows PATTERN FACT LABELS", run: |args, _, _| Some(gather(args)?.1.term()) },
];

fn pattern(term: &Term) -> Option<Pattern> {
    TERMS.pattern(term).ok()
}

fn label(term: &Term) -> Option<Label> {
    TERMS.label(term).ok()
}

fn encoded(pattern: Option<Pattern>) -> Option<Term> {
    Some(pattern?.term().canonical())
}

fn gather(args: &[Term]) -> Option<(Pattern, Vec<crate::algebra::Rows>)> {
    reshape::gathered(pattern(&args[0])?, &label(&args[1])?, &TERMS.list(&args[2], Decoder::label).ok()?)
}

/// The items of the first list, and those of the second that it lacks. One label must not name two different items.
fn combined(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<Term> {
    let mut items = args[0].children().to_vec();
    for item in args[1].children() {
        match items.iter().find(|known| known.children().first() == item.children().first()) {
            Some(known) if known != item => return None,
            Some(_) => {}
            None => items.push(item.clone()),
        }
    }
    Some(args[0].with_children(items))
}

fn mirrored(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<Term> {
    let mirror = |condition: &Term| match condition.parts() {
        ("same", _) => Some(condition.clone()),
        ("equal", [left, right]) => Some(condition.with_children(vec![right.clone(), left.clone()])),
        _ => None,
    };
    Some(Term::list(args[0].children().iter().map(mirror).collect::<Option<Vec<_>>>()?))
}

/// The outer measures, computed from facts and not from the inner ones.
fn composed(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<Term> {
    fn direct(formula: &Formula, inner: &[Measure], has_keys: bool) -> Option<Formula> {
        let (outer, label) = match formula {
            Formula::Constant(_) => return Some(formula.clone()),
            Formula::Arithmetic(operator, left, right) => {
                let (left, right) = (direct(left, inner, has_keys)?, direct(right, inner, has_keys)?);
                return Some(Formula::Arithmetic(*operator, left.into(), right.into()));
            }
            Formula::Aggregate(Aggregate::Facts) => return None,
            Formula::Aggregate(Aggregate::Of(function, label)) => (*function, label),
        };
        let partial = &inner.iter().find(|measure| measure.label == *label)?.formula;
        let adds_up = match partial {
            // With no keys and no facts, a sum of no counts is empty where the count is 0.
            Formula::Aggregate(Aggregate::Facts | Aggregate::Of(AggregateFunction::Count, _)) => {
                outer == AggregateFunction::Sum && has_keys
            }
            Formula::Aggregate(Aggregate::Of(
                function @ (AggregateFunction::Sum | AggregateFunction::Min | AggregateFunction::Max),
                _,
            )) => outer == *function,
            _ => false,
        };
        adds_up.then(|| partial.clone())
    }
    let measures = |list: &Term| TERMS.each(list.children(), Decoder::measure).ok();
    let (outer, inner, has_keys) = (measures(&args[0])?, measures(&args[1])?, !args[2].children().is_empty());
    let direct = |measure: Measure| {
        Some(Measure { formula: direct(&measure.formula, &inner, has_keys)?, ..measure }.term())
    };
    Some(args[1].with_children(outer.into_iter().map(direct).collect::<Option<_>>()?))
}
