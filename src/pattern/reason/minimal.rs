//! Proves that no smaller tree pattern is equivalent to a given one.

use std::collections::BTreeSet;

use super::{Host, implies, unsatisfiable};
use crate::pattern::{Anchor, Branch, Constraints, Mark, Pattern, Route};
use crate::xpath::{Axis, NodeTest, Space};

/// Whether a step selects attributes, and the name that it tests, or `None` for a wildcard.
type Name<'a> = (bool, Option<&'a str>);

impl Pattern {
    /// Whether it is proved that no equivalent tree pattern has fewer nodes.
    pub fn is_proved_minimal(&self, constraints: &Constraints) -> bool {
        let host = Host::of_anchor(&self.anchor);
        if self.node_count() == self.labels().len() {
            return true;
        }
        let is_one_tree = self.anchor != Anchor::Document || self.branches.len() == 1;
        let is_conjunctive = |branch| matches!(branch, &Branch::Value(..)) || tree_step(branch).is_some();
        if !(is_one_tree && self.formula.is_none() && self.all_branches().all(is_conjunctive))
            || unsatisfiable(host, &Vec::from_iter(&self.branches), constraints)
            || has_implied_branch(host, &self.branches, constraints)
        {
            return false;
        }
        let steps: Vec<(Axis, Name)> = self.all_branches().filter_map(tree_step).collect();
        let has_values = steps.len() < self.all_branches().count();
        let has_wildcards = steps.iter().any(|(_, (_, name))| name.is_none());
        let has_descendants = steps.iter().any(|(axis, _)| *axis == Axis::Descendant);
        // Where containment is homomorphism, a pattern with no implied branch is the minimum.
        if !has_values && (!has_wildcards || (!has_descendants && constraints.is_empty())) {
            return true;
        }
        // An equivalent pattern, read as a document, must match this pattern, so it is at least as large as the
        // smallest matching document.
        let names = steps.iter().map(|(_, name)| *name).filter(|(_, name)| name.is_some()).collect();
        constraints.is_empty() && least_document(&self.branches, &mut Vec::new(), &names) >= steps.len()
    }
}

fn tree_step(branch: &Branch) -> Option<(Axis, Name<'_>)> {
    let Route::Step(step) = &branch.edge().filter(|edge| edge.mark == Mark::One)?.route else { return None };
    let NodeTest::Name(Space::Any, name) = &step.test else { return None };
    let is_plain =
        matches!(step.axis, Axis::Child | Axis::Descendant | Axis::Attribute) && step.predicates.is_empty();
    is_plain.then_some((step.axis, (step.axis == Axis::Attribute, name.as_deref())))
}

fn has_implied_branch(host: Host, branches: &[Branch], constraints: &Constraints) -> bool {
    branches.iter().enumerate().any(|(index, branch)| {
        let others: Vec<&Branch> = branches[..index].iter().chain(&branches[index + 1..]).collect();
        (!branch.binds() && implies(host, &others, branch, constraints))
            || branch.edge().is_some_and(|edge| {
                has_implied_branch(Host::of_route(&edge.route), &edge.branches, constraints)
            })
    })
}

/// A lower bound on the size of a matching document: the nodes of one path down the pattern, plus one node for
/// each other name that the path's wildcards cannot cover.
fn least_document<'a>(branches: &'a [Branch], path: &mut Vec<Name<'a>>, names: &BTreeSet<Name>) -> usize {
    let wildcards = path.iter().filter(|(_, name)| name.is_none()).count();
    let mut least =
        path.len() + names.iter().filter(|name| !path.contains(name)).count().saturating_sub(wildcards);
    for (branch, edge) in branches.iter().filter_map(|branch| Some((branch, branch.edge()?))) {
        path.extend(tree_step(branch).map(|(_, name)| name));
        least = least.max(least_document(&edge.branches, path, names));
        path.pop();
    }
    least
}
