//! The guards that a rule may name after `if`. docs/rules.md says what each means.

use std::collections::BTreeSet;

use super::{Builtin, Context};
use crate::algebra::term::{Decoder, Head, Term};
use crate::algebra::{Form, JoinOn, Overlap, Wanted};
use crate::optimize::graph::Graph;
use crate::optimize::properties::Properties;
use crate::optimize::reshape;
use crate::pattern::{self, Anchor, Branch, Constraints, Host, Route};
use crate::xpath::{Axis, Expr, NodeTest, Space, Start, Step};

const TERMS: Decoder<'static> = Decoder::TERMS;

pub(super) const GUARDS: &[Builtin<bool>] = &[
    Builtin { usage: "is-one-of TERM LIST", run: |args, _, _| Some(args[1].children().contains(&args[0])) },
    Builtin { usage: "same-set LIST LIST", run: |args, _, _| Some(items(&args[0]) == items(&args[1])) },
    Builtin {
        usage: "subset LIST LIST",
        run: |args, _, _| Some(items(&args[0]).is_subset(&items(&args[1]))),
    },
    Builtin {
        usage: "at-most NUMBER NUMBER",
        run: |args, _, _| Some(TERMS.decimal(&args[0]).ok()? <= TERMS.decimal(&args[1]).ok()?),
    },
    Builtin {
        usage: "mentions TERM LABELS",
        run: |args, _, _| Some(!args[0].labels().is_disjoint(&args[1].labels())),
    },
    Builtin { usage: "binds-nothing BRANCH", run: |args, _, _| Some(!args[0].binds()) },
    Builtin {
        usage: "implies BRANCHES BRANCH",
        run: |args, _, context| {
            follows(pattern::implies, Host::Unknown, args, &Constraints::default(), context)
        },
    },
    Builtin {
        usage: "implies-by-cases BRANCHES BRANCH",
        run: |args, _, context| {
            follows(pattern::implies_by_cases, Host::Unknown, args, &Constraints::default(), context)
        },
    },
    Builtin { usage: "requires NODE BRANCHES BRANCH", run: requires },
    Builtin { usage: "constrained", run: |_, _, context| Some(!context.constraints.is_empty()) },
    Builtin {
        usage: "unsatisfiable BRANCHES",
        run: |args, _, context| {
            context.with_branches(&args[0], |all| {
                pattern::unsatisfiable(Host::Unknown, all, context.constraints)
            })
        },
    },
    Builtin { usage: "lists-every-chain ROUTE PATH", run: lists_every_chain },
    Builtin {
        usage: "single LABEL PLAN",
        run: |args, graph, _| {
            Some(properties(&args[1], graph)?.single.contains(&TERMS.label(&args[0]).ok()?))
        },
    },
    Builtin {
        usage: "one-tree-for-each LABEL PLAN",
        run: |args, graph, _| {
            let properties = properties(&args[1], graph)?;
            Some(match args[0].parts().0 {
                "root" => properties.documents,
                _ => properties.unique.contains(&TERMS.label(&args[0]).ok()?),
            })
        },
    },
    Builtin {
        usage: "same-spine LABEL PATTERN PATTERN",
        run: |args, _, context| {
            let (left, right) = (TERMS.pattern(&args[1]).ok()?, TERMS.pattern(&args[2]).ok()?);
            Some(reshape::same_spine(&TERMS.label(&args[0]).ok()?, &left, &right, context.constraints))
        },
    },
    Builtin { usage: "reads-only PATTERN PLAN", run: reads_only },
    Builtin { usage: "narrows CONDITIONS PATTERN PLAN", run: narrows },
    Builtin {
        usage: "ordered PLANS",
        run: |args, _, _| {
            let is_ordered = |plan: &Term| TERMS.plan(plan).is_ok_and(|plan| plan.is_ordered());
            Some(one_or_all(&args[0]).iter().all(is_ordered))
        },
    },
    Builtin { usage: "has-overlap ROWS MODES", run: has_overlap },
    Builtin { usage: "partitions ROWS", run: partitions },
    Builtin { usage: "streamable ROLLUP", run: |args, _, context| Some(context.can_stream(&args[0])) },
];

fn items(list: &Term) -> BTreeSet<&Term> {
    list.children().iter().collect()
}

fn one_or_all(term: &Term) -> &[Term] {
    if *term.head() == Head::List { term.children() } else { std::slice::from_ref(term) }
}

pub(super) fn properties<'g>(plan: &Term, graph: &'g Graph) -> Option<&'g Properties> {
    Some(&graph.egraph[graph.class_of(plan)?].data.properties)
}

type Implication = fn(Host<'_>, &[&Branch], &Branch, &Constraints) -> bool;

fn follows(
    test: Implication,
    host: Host<'_>,
    args: &[Term],
    given: &Constraints,
    context: &Context<'_>,
) -> Option<bool> {
    let branch = context.branch(&args[1])?;
    context.with_branches(&args[0], |kept| test(host, kept, &branch, given))
}

fn requires(args: &[Term], _: &Graph, context: &Context<'_>) -> Option<bool> {
    let route;
    let host = match args[0].parts().0 {
        "root" => Host::Document,
        "step" => {
            route = TERMS.route(&args[0]).ok()?;
            Host::of_route(&route)
        }
        _ => Host::Unknown,
    };
    follows(pattern::implies_by_cases, host, &args[1..], context.constraints, context)
}

/// Whether the path is a union of all the chains of children by which the DTD lets the route's node reach one name.
fn lists_every_chain(args: &[Term], _: &Graph, context: &Context<'_>) -> Option<bool> {
    fn name(step: &Step) -> Option<String> {
        match &step.test {
            NodeTest::Name(Space::Any, name) if step.axis != Axis::Attribute => name.clone(),
            _ => None,
        }
    }
    let chain = |path: &Expr| match path {
        Expr::Path(Start::Context, steps) => {
            let is_rigid = |step: &&Step| step.axis == Axis::Child && step.predicates.is_empty();
            steps.iter().map(|step| Some(step).filter(is_rigid).and_then(name)).collect::<Option<Vec<_>>>()
        }
        _ => None,
    };
    let (Route::Step(from), Expr::Union(paths)) = (TERMS.route(&args[0]).ok()?, TERMS.expr(&args[1]).ok()?)
    else {
        return None;
    };
    let listed: BTreeSet<Vec<String>> = paths.iter().map(chain).collect::<Option<_>>()?;
    let target = listed.first()?.last()?;
    let allowed = context.constraints.chains(&name(&from)?, target)?;
    Some(
        listed.iter().all(|chain| chain.last() == Some(target))
            && allowed.iter().all(|chain| listed.contains(chain)),
    )
}

fn reads_only(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<bool> {
    let (pattern, schema) = (TERMS.pattern(&args[0]).ok()?, TERMS.plan(&args[1]).ok()?.schema().ok()?);
    let Anchor::Bound(anchor) = &pattern.anchor else { return Some(false) };
    let own = pattern.labels();
    Some(
        schema.holds(anchor).is_some()
            && pattern.variables().iter().all(|label| own.contains(label) || schema.holds(label).is_some()),
    )
}

/// `same` leaves a label with the nodes that both sides bind, which may be fewer than one side's cluster.
fn narrows(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<bool> {
    let (read, plan) = (args[1].labels(), TERMS.plan(&args[2]).ok()?);
    let conditions = TERMS.list(&args[0], Decoder::condition).ok()?;
    Some(conditions.iter().any(|condition| {
        matches!(condition, JoinOn::Same(label) if read.contains(label) && plan.may_cluster(label))
    }))
}

fn has_overlap(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<bool> {
    Some(
        one_or_all(&args[0])
            .iter()
            .any(|rows| rows.children().last().is_some_and(|mode| args[1].children().contains(mode))),
    )
}

/// Whether, by what is declared of the hierarchy, each fact has exactly one of these rows.
fn partitions(args: &[Term], _: &Graph, _: &Context<'_>) -> Option<bool> {
    let rows = TERMS.rows(&args[0]).ok()?;
    let is_one_level = match rows.wanted {
        Wanted::Level(_) => true,
        Wanted::Every => matches!(rows.hierarchy.form, Form::Flat(_)),
        _ => false,
    };
    Some(is_one_level && rows.hierarchy.strict && rows.hierarchy.covering && rows.overlap == Overlap::Once)
}
