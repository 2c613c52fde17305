//! Moving conditions and labels within one pattern.

use std::collections::BTreeSet;

use super::merge::is_free;
use crate::algebra::{Form, Hierarchy, Naming, Overlap, Rows, Wanted};
use crate::optimize::spine;
use crate::pattern::{Anchor, Binding, Branch, Edge, Mark, Pattern};
use crate::xpath::{Expr, Label, Start};

/// The pattern with a condition on one label made into branches of that label's node.
pub(in crate::optimize) fn with_condition(mut pattern: Pattern, condition: &Expr) -> Option<Pattern> {
    let [label] = &condition.variables()[..] else { return None };
    let is_on_node =
        spine::to(&pattern.branches, label)?.iter().all(|level| spine::gives_nodes(&level.edge.route));
    let local = from_the_node(condition.clone());
    // A label that is left stood in a predicate, where `.` is another node.
    if !is_on_node || !is_free(condition) || !local.variables().is_empty() || local.is_positional() {
        return None;
    }
    spine::end_mut(&mut pattern.branches, label)?.branches.extend(Branch::conditions(&local));
    Some(pattern)
}

/// Writes `.` for each label outside predicates.
fn from_the_node(expr: Expr) -> Expr {
    let all = |parts: Vec<Expr>| parts.into_iter().map(from_the_node).collect();
    let boxed = |part: Box<Expr>| Box::new(from_the_node(*part));
    match expr {
        Expr::Variable(_) => Expr::CONTEXT,
        Expr::Path(Start::Nodes(start), steps) if matches!(*start, Expr::Variable(_)) => {
            Expr::Path(Start::Context, steps)
        }
        Expr::Path(Start::Nodes(start), steps) => Expr::Path(Start::Nodes(boxed(start)), steps),
        Expr::Or(parts) => Expr::Or(all(parts)),
        Expr::And(parts) => Expr::And(all(parts)),
        Expr::Union(parts) => Expr::Union(all(parts)),
        Expr::Call(function, arguments) => Expr::Call(function, all(arguments)),
        Expr::Compare(comparison, left, right) => Expr::Compare(comparison, boxed(left), boxed(right)),
        Expr::Arithmetic(operator, left, right) => Expr::Arithmetic(operator, boxed(left), boxed(right)),
        Expr::Map(nodes, each) => Expr::Map(boxed(nodes), each),
        Expr::If(parts) => Expr::If(parts.map(from_the_node).into()),
        Expr::Negate(part) => Expr::Negate(boxed(part)),
        Expr::Filter(part, predicates) => Expr::Filter(boxed(part), predicates),
        Expr::Path(..) | Expr::Text(_) | Expr::Number(_) => expr,
    }
}

/// The pattern without the labels that neither `kept` nor its own expressions name, if there are any.
/// Where duplicates count, a label goes only if the number of witnesses stays the same.
pub(in crate::optimize) fn unlabelled(
    mut pattern: Pattern,
    kept: &BTreeSet<Label>,
    duplicates_count: bool,
) -> Option<Pattern> {
    let mut needed = kept.clone();
    needed.extend(pattern.variables().into_iter().chain(pattern.order.iter().cloned()));
    let bound = pattern.labels();
    needed.extend(in_computed_clusters(&pattern, &needed));
    if duplicates_count {
        needed.extend(counting_labels(&pattern, &needed));
    }
    if bound.iter().all(|label| needed.contains(label)) {
        return None;
    }
    pattern.unbind(|label| needed.contains(label));
    Some(pattern)
}

/// A computed node in a cluster has a value for each way to bind the cluster's labels, so where it is
/// `needed` they all are.
fn in_computed_clusters(pattern: &Pattern, needed: &BTreeSet<Label>) -> Vec<Label> {
    let is_needed = |part: &Branch| matches!(part, Branch::Computed(own, _) if needed.contains(&own.label));
    let clusters =
        pattern.all_branches().filter(|branch| branch.edge().is_some_and(|edge| edge.mark.clusters()));
    clusters.filter(|cluster| cluster.all().any(is_needed)).flat_map(labels_under).collect()
}

/// The labels that tell witnesses apart, given that the `needed` ones stay.
fn counting_labels(pattern: &Pattern, needed: &BTreeSet<Label>) -> Vec<Label> {
    let mut staying = needed.iter().cloned().chain(spine::single_labels(&pattern.branches));
    match staying.find(|label| spine::determines_witness(pattern, label)) {
        Some(label) => vec![label],
        None => {
            let mut labels = Vec::new();
            multiplying(&pattern.branches, true, &mut labels);
            labels
        }
    }
}

/// A group that hangs from a labelled node is the same in all that node's witnesses. Any other label may multiply them.
fn multiplying(branches: &[Branch], is_named: bool, labels: &mut Vec<Label>) {
    for branch in branches {
        match branch {
            Branch::Edge(edge) if spine::multiplies(branch) => {
                labels.extend(edge.binding.iter().map(|binding| binding.label.clone()));
                multiplying(&edge.branches, edge.binding.is_some(), labels);
            }
            _ if is_named => {}
            _ => labels.extend(labels_under(branch)),
        }
    }
}

fn labels_under(branch: &Branch) -> Vec<Label> {
    branch.all().filter_map(Branch::binding).map(|binding| binding.label.clone()).collect()
}

/// The pattern with every node that it binds as an output node, if those are just the `kept` ones.
pub(in crate::optimize) fn projected(mut pattern: Pattern, kept: &BTreeSet<Label>) -> Option<Pattern> {
    fn show(branches: &mut [Branch]) {
        for branch in branches {
            match branch {
                Branch::Edge(edge) => {
                    edge.binding.iter_mut().for_each(|binding| binding.output = true);
                    show(&mut edge.branches);
                }
                Branch::Computed(binding, _) => binding.output = true,
                _ => {}
            }
        }
    }
    let is_same = pattern.labels().into_iter().collect::<BTreeSet<_>>() == *kept;
    show(&mut pattern.branches);
    (is_same && pattern.anchor == Anchor::Document && pattern.order.is_empty()).then_some(pattern)
}

/// The pattern with all of a fact's nodes for each key in one witness, and the rows that climb to their values.
pub(in crate::optimize) fn gathered(
    mut pattern: Pattern,
    fact: &Label,
    keys: &[Label],
) -> Option<(Pattern, Vec<Rows>)> {
    let mut taken: BTreeSet<Label> = pattern.labels().into_iter().collect();
    if pattern.anchor != Anchor::Document
        || pattern.variables().iter().chain([fact]).any(|label| keys.contains(label))
    {
        return None;
    }
    pattern.order.clear();
    let mut rows = Vec::new();
    for key in keys {
        let name = crate::text::unused_name(&format!("{}_member", key.name()), |name| {
            taken.insert(Label::new(name))
        });
        let members = Label::new(&name);
        let optional = gather(&mut pattern.branches, fact, key, &members)?;
        let form = Form::Flat(Naming { key: Expr::CONTEXT, caption: None });
        let hierarchy = Hierarchy::new(key.name(), form);
        rows.push(Rows {
            label: key.clone(),
            members,
            hierarchy,
            wanted: Wanted::Values { optional },
            overlap: Overlap::Once,
        });
    }
    spine::determines_witness(&pattern, fact).then_some((pattern, rows))
}

/// Finds the key on or beside the fact's spine, and says whether a fact may lack it.
fn gather(branches: &mut [Branch], fact: &Label, key: &Label, members: &Label) -> Option<bool> {
    let branch = branches.iter_mut().find(|branch| labels_under(branch).contains(key))?;
    let labels = labels_under(branch);
    let Branch::Edge(edge) = branch else { return None };
    if labels.contains(fact) {
        if !spine::is_labelled(edge, key) {
            return gather(&mut edge.branches, fact, key, members);
        }
        edge.binding = Some(Binding::hidden(members.clone()));
        return Some(false);
    }
    let optional = match edge.mark {
        Mark::One | Mark::Optional if labels.len() == 1 => edge.mark == Mark::Optional,
        _ => return None,
    };
    edge.mark = if optional { Mark::All } else { Mark::Some };
    let end: &mut Edge =
        if spine::is_labelled(edge, key) { edge } else { spine::end_mut(&mut edge.branches, key)? };
    end.binding = Some(Binding::hidden(members.clone()));
    Some(optional)
}
