//! Two patterns into one.

use crate::optimize::spine::{self, Level};
use crate::pattern::{self, Anchor, Binding, Branch, Constraints, Edge, Host, Mark, Pattern, Route};
use crate::xpath::{Axis, Expr, Label, NodeTest, Space, Start, Step};

/// `outer` hung from the node of `inner` that its anchor names.
pub(in crate::optimize) fn grafted(mut inner: Pattern, outer: Pattern) -> Option<Pattern> {
    let Anchor::Bound(label) = &outer.anchor else { return None };
    // A branch can read the labels of an earlier selection, but not those of its siblings.
    let bound = inner.labels();
    let reads_inner =
        Pattern { formula: None, ..outer.clone() }.variables().iter().any(|label| bound.contains(label));
    if reads_inner
        || !outer.order.is_empty()
        || outer.formula.as_ref().is_some_and(|formula| !is_free(formula))
    {
        return None;
    }
    let spine = spine::to(&inner.branches, label)?;
    if !spine.iter().all(|level| spine::gives_nodes(&level.edge.route)) {
        return None;
    }
    spine::end_mut(&mut inner.branches, label)?.branches.extend(outer.branches);
    inner.formula = both(inner.formula, outer.formula);
    Some(inner)
}

/// Whether a condition reads nothing but labels, and so means the same under any anchor.
pub(super) fn is_free(condition: &Expr) -> bool {
    condition.is_absolute() && !condition.reads_position()
}

fn both(first: Option<Expr>, second: Option<Expr>) -> Option<Expr> {
    let conjuncts =
        |condition| if let Expr::And(conditions) = condition { conditions } else { vec![condition] };
    let conditions: Vec<Expr> = first.into_iter().chain(second).flat_map(conjuncts).collect();
    (!conditions.is_empty()).then(|| Expr::all(conditions))
}

/// Whether both patterns reach `label` by the same steps, and a node bound to it in both has the same
/// ancestors in both. Above a `//` that is not known, so there `right` may ask only what `left` does.
pub(in crate::optimize) fn same_spine(
    label: &Label,
    left: &Pattern,
    right: &Pattern,
    given: &Constraints,
) -> bool {
    let (Some(ours), Some(theirs)) = (spine::to(&left.branches, label), spine::to(&right.branches, label))
    else {
        return false;
    };
    let agrees = |depth: usize| {
        let (our, their) = (&ours[depth], &theirs[depth]);
        let asks_no_more = || {
            let above = theirs[depth - 1].edge;
            let kept: Vec<&Branch> = our.branches().iter().collect();
            let is_implied = |side: &Branch| {
                !side.binds() && pattern::implies(Host::of_route(&above.route), &kept, side, given)
            };
            above.binding.is_none() && their.sides().all(is_implied)
        };
        our.edge.route == their.edge.route
            && spine::gives_nodes(&our.edge.route)
            && (depth == 0 || spine::has_one_origin(&ours[depth..]) || asks_no_more())
    };
    left.anchor == Anchor::Document
        && right.anchor == Anchor::Document
        && ours.len() == theirs.len()
        && (0..ours.len()).all(agrees)
}

/// `left`, with each node on the spine of `label` also given the branches that it has in `right`.
pub(in crate::optimize) fn overlaid(label: &Label, mut left: Pattern, right: &Pattern) -> Option<Pattern> {
    fn lay(branches: &mut Vec<Branch>, indices: &[usize], theirs: &[Level<'_>]) -> Option<()> {
        let ([index, below @ ..], [their, rest @ ..]) = (indices, theirs) else { return None };
        let Branch::Edge(edge) = &mut branches[*index] else { return None };
        match (&edge.binding, &their.edge.binding) {
            (Some(ours), Some(theirs)) if ours.label != theirs.label => return None,
            (ours, Some(theirs)) if ours.is_none() || theirs.output => edge.binding = Some(theirs.clone()),
            _ => {}
        }
        if below.is_empty() && rest.is_empty() {
            add_new(&mut edge.branches, &their.edge.branches);
        } else {
            lay(&mut edge.branches, below, rest)?;
        }
        add_new(branches, their.sides());
        Some(())
    }
    if !left.order.is_empty() || !right.order.is_empty() {
        return None;
    }
    let (ours, theirs) = (spine::to(&left.branches, label)?, spine::to(&right.branches, label)?);
    if adopts(&ours, &theirs) || adopts(&theirs, &ours) {
        return None;
    }
    let indices: Vec<usize> = ours.iter().map(|level| level.index).collect();
    lay(&mut left.branches, &indices, &theirs)?;
    left.formula = both(left.formula, right.formula.clone());
    Some(left)
}

/// Whether a label that only `ours` has would come to stand above one of `theirs`. Witnesses would then print otherwise.
fn adopts(ours: &[Level<'_>], theirs: &[Level<'_>]) -> bool {
    let is_only_ours =
        |(our, their): (&Level<'_>, &Level<'_>)| our.edge.binding.is_some() && their.edge.binding.is_none();
    ours.iter().zip(theirs).position(is_only_ours).is_some_and(|depth| {
        let (below, last) = (&theirs[depth + 1..], theirs.len() - 1);
        below.iter().any(|level| level.sides().any(Branch::binds))
            || theirs[depth..last].iter().any(|level| level.edge.binding.is_some())
    })
}

fn add_new<'a>(branches: &mut Vec<Branch>, more: impl IntoIterator<Item = &'a Branch>) {
    for branch in more {
        if !branches.contains(branch) {
            branches.push(branch.clone());
        }
    }
}

/// One pattern for the witnesses of two that differ only in a rigid chain of children to one name.
/// Different chains end at different nodes, so no witness is lost as a duplicate.
pub(in crate::optimize) fn either(mut left: Pattern, right: &Pattern) -> Option<Pattern> {
    let frame = |pattern: &Pattern| (pattern.anchor.clone(), pattern.formula.clone(), pattern.order.clone());
    if frame(&left) != frame(right) {
        return None;
    }
    join_chains(&mut left.branches, &right.branches, left.anchor == Anchor::Document)?;
    Some(left)
}

/// `is_fixed`: each witness comes from one node with these branches.
fn join_chains(ours: &mut [Branch], theirs: &[Branch], is_fixed: bool) -> Option<()> {
    let mut new = theirs.iter().filter(|branch| !ours.contains(branch));
    let (Some(Branch::Edge(their)), None, true) = (new.next(), new.next(), ours.len() == theirs.len()) else {
        return None;
    };
    let mut old = ours.iter_mut().filter(|branch| !theirs.contains(branch));
    let (Some(Branch::Edge(our)), None) = (old.next(), old.next()) else { return None };
    if (our.mark, their.mark) != (Mark::One, Mark::One) {
        return None;
    }
    if (&our.route, &our.binding) == (&their.route, &their.binding) {
        let is_child = matches!(&our.route, Route::Step(step) if step.axis == Axis::Child);
        let is_fixed = our.binding.is_some() || (is_fixed && is_child);
        return join_chains(&mut our.branches, &their.branches, is_fixed);
    }
    let ((mut chains, end), (more, their_end)) = (chains_to_end(our, their)?, chains_to_end(their, our)?);
    let names_node = end.binding.is_some() || fixes_node(&end.branches);
    if !is_fixed || !names_node || (&end.binding, &end.branches) != (&their_end.binding, &their_end.branches)
    {
        return None;
    }
    if more.iter().any(|chain| chains.contains(chain)) {
        return None;
    }
    chains.extend(more);
    chains.sort();
    let (binding, branches): (Option<Binding>, _) = (end.binding.clone(), end.branches.clone());
    let paths = chains.into_iter().map(|steps| Expr::Path(Start::Context, steps)).collect();
    *our = Edge { mark: Mark::One, route: Route::Items(Expr::Union(paths)), binding, branches };
    Some(())
}

/// Whether some label is bound to a node that can have come from one node with these branches only.
fn fixes_node(branches: &[Branch]) -> bool {
    let leads_down =
        |label: &Label| spine::to(branches, label).is_some_and(|levels| spine::has_one_origin(&levels));
    spine::single_labels(branches).iter().any(leads_down)
}

/// Follows plain children down to the first node whose name and branches also end a chain of `other`.
fn chains_to_end<'a>(edge: &'a Edge, other: &Edge) -> Option<(Vec<Vec<Step>>, &'a Edge)> {
    let ends = prefixes(other);
    prefixes(edge).into_iter().find(|(chains, end)| {
        let is_alike = |(theirs, their_end): &(Vec<Vec<Step>>, &Edge)| {
            theirs[0].last() == chains[0].last() && their_end.branches == end.branches
        };
        ends.iter().any(is_alike)
    })
}

/// Each way to stop along the rigid chain that starts with this edge.
fn prefixes(mut edge: &Edge) -> Vec<(Vec<Vec<Step>>, &Edge)> {
    let mut found: Vec<(Vec<Vec<Step>>, &Edge)> = Vec::new();
    while let Some(tails) = rigid_chains(&edge.route).filter(|_| edge.mark == Mark::One) {
        let heads = found.last().map_or_else(|| vec![Vec::new()], |(heads, _)| heads.clone());
        let chains =
            heads.iter().flat_map(|head| tails.iter().map(move |tail| [head.clone(), tail.clone()].concat()));
        found.push((chains.collect(), edge));
        match (&edge.binding, edge.branches.as_slice(), &edge.route) {
            (None, [Branch::Edge(next)], Route::Step(_)) => edge = next,
            _ => break,
        }
    }
    found
}

fn rigid_chains(route: &Route) -> Option<Vec<Vec<Step>>> {
    let is_rigid = |step: &Step| {
        step.axis == Axis::Child
            && step.predicates.is_empty()
            && matches!(step.test, NodeTest::Name(Space::Any, Some(_)))
    };
    let chain = |path: &Expr| match path {
        Expr::Path(Start::Context, steps) if !steps.is_empty() && steps.iter().all(is_rigid) => {
            Some(steps.clone())
        }
        _ => None,
    };
    match route {
        Route::Step(step) => is_rigid(step).then(|| vec![vec![step.clone()]]),
        Route::Items(Expr::Union(paths)) => paths.iter().map(chain).collect(),
        Route::Items(_) => None,
    }
}

/// The `//` step to the name that a union of chains ends in.
pub(in crate::optimize) fn at_any_depth(path: &Expr) -> Option<Route> {
    let chains = rigid_chains(&Route::Items(path.clone()))?;
    Some(Route::Step(Step::new(Axis::Descendant, chains.first()?.last()?.test.clone())))
}
