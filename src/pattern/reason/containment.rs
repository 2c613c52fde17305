//! Whether every answer of one pattern is an answer of another.

use super::cases::Outcome;
use super::prove::Budget;
use super::refute::Refuter;
use super::relax::relaxed;
use crate::pattern::from_xpath::from_document;
use crate::pattern::{Binding, Branch, Constraints, Edge, Mark, Pattern, Route};
use crate::xpath::{Constant, Expr, Label};

/// The steps that the search for a proof may take.
const STEPS: u64 = 20_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Containment {
    Yes,
    /// A document that meets the constraints, where the first pattern has an answer that the second lacks.
    No(String),
    Unknown,
}

/// Decides whether every answer of `inner` is an answer of `outer`. An answer is the output node if each pattern
/// has just one, and otherwise the output labels of a witness. `separates` runs both patterns on a document and
/// says whether it is a counter-example; `No` is returned only for a document that it has confirmed.
pub(crate) fn containment(
    inner: &Pattern,
    outer: &Pattern,
    constraints: &Constraints,
    separates: &dyn Fn(&str) -> bool,
) -> Containment {
    let (mut inner, mut outer) = (only_answers(inner), only_answers(outer));
    if let ([inner_label], [outer_label]) = (&inner.outputs()[..], &outer.outputs()[..]) {
        select(&mut inner, inner_label, inner_label);
        select(&mut outer, outer_label, inner_label);
    }
    [&mut inner, &mut outer].into_iter().for_each(Pattern::canonicalize);
    let is_comparable = inner.outputs().iter().all(|label| outer.outputs().contains(label));
    let outcome = match is_comparable {
        true if inner == outer => Outcome::Proved,
        true => {
            let (budget, parts) = (Budget::new(STEPS), independent_parts(&outer));
            let mut outcomes = parts.iter().map(|part| inner.compare(part, constraints, &budget));
            outcomes.find(|outcome| !matches!(outcome, Outcome::Proved)).unwrap_or(Outcome::Proved)
        }
        false => Outcome::Unknown,
    };
    let stuck = match outcome {
        Outcome::Proved => return Containment::Yes,
        Outcome::Stuck(lengths, choices) => Some((lengths, choices)),
        Outcome::Unknown => None,
    };
    let relaxed = relaxed(&inner.branches);
    Refuter::new(&inner, &relaxed, &outer, constraints, separates)
        .search(stuck)
        .map_or(Containment::Unknown, Containment::No)
}

/// Splits a pattern into patterns whose conjunction is equivalent to it. The side branches of a labelled node are
/// independent, so proving each by itself adds their numbers of cases instead of multiplying them.
fn independent_parts(pattern: &Pattern) -> Vec<Pattern> {
    let mut core = pattern.clone();
    let mut taken = Vec::new();
    take_side_branches(&mut core.branches, &mut taken);
    let with_branch = |(label, branch): (Label, Branch)| {
        let mut part = core.clone();
        part.graft(&label, vec![branch]);
        part
    };
    if taken.is_empty() { vec![core] } else { taken.into_iter().map(with_branch).collect() }
}

fn take_side_branches(branches: &mut [Branch], taken: &mut Vec<(Label, Branch)>) {
    for branch in branches {
        if let Branch::Edge(edge @ Edge { mark: Mark::One, .. }) = branch {
            if let Some(label) = edge.label().cloned() {
                taken.extend(
                    edge.branches.extract_if(.., |side| !side.binds()).map(|side| (label.clone(), side)),
                );
            }
            take_side_branches(&mut edge.branches, taken);
        }
    }
}

/// The pattern with as little formula and as few hidden labels as leave its answers the same.
fn only_answers(pattern: &Pattern) -> Pattern {
    let mut pattern = Pattern { order: Vec::new(), ..pattern.clone() };
    let mut conjuncts = match pattern.formula.take() {
        Some(Expr::And(parts)) => parts,
        formula => Vec::from_iter(formula),
    };
    conjuncts.retain(|conjunct| match conjunct {
        Expr::Compare(comparison, left, constant)
            if let Expr::Variable(label) = &**left
                && Constant::of(constant).is_some()
                && pattern
                    .route_to(label)
                    .is_some_and(|route| route.iter().all(|edge| is_single_step(edge))) =>
        {
            !pattern.graft(label, vec![Branch::Value(*comparison, (**constant).clone())])
        }
        _ => true,
    });
    pattern.formula = (!conjuncts.is_empty()).then(|| Expr::all(conjuncts));
    let outputs = pattern.outputs();
    pattern.unbind(|label| outputs.contains(label));
    pattern
}

fn is_single_step(edge: &Edge) -> bool {
    edge.mark == Mark::One && matches!(edge.route, Route::Step(_))
}

/// Normalizes a pattern with one label, and renames that label. The marks on the way to the label are dropped,
/// because they do not change which nodes it selects, and a union of paths becomes a disjunction.
fn select(pattern: &mut Pattern, label: &Label, renamed: &Label) {
    if !pattern.variables().is_empty() || pattern.route_to(label).is_none() {
        return;
    }
    let mut branches = &mut pattern.branches;
    while let Some(Branch::Edge(edge)) = branches.iter_mut().find(|branch| branch.binds()) {
        edge.mark = Mark::One;
        edge.binding = edge.binding.take().map(|_| Binding::output(renamed.clone()));
        branches = &mut edge.branches;
    }
    if let [Branch::Edge(Edge { route: Route::Items(Expr::Union(paths)), binding, branches, .. })] =
        &pattern.branches[..]
    {
        let alternative = |path| {
            vec![Branch::Edge(Edge::chain(
                &from_document(path),
                Mark::One,
                binding.clone(),
                branches.clone(),
            ))]
        };
        pattern.branches = vec![Branch::Any(paths.iter().map(alternative).collect())];
    }
}
