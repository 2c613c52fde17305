//! The spine of a label: the `-` edges from a pattern's anchor down to the node that binds it.

use crate::pattern::{Anchor, Branch, Edge, Mark, Pattern, Route};
use crate::xpath::{Axis, Label, Type};

/// One node on a spine: its branches, and which of them leads on.
pub(super) struct Level<'a> {
    branches: &'a [Branch],
    pub index: usize,
    pub edge: &'a Edge,
}

impl<'a> Level<'a> {
    pub fn branches(&self) -> &'a [Branch] {
        self.branches
    }

    /// The branches that do not lead on.
    pub fn sides(&self) -> impl Iterator<Item = &'a Branch> + use<'a> {
        self.branches[..self.index].iter().chain(&self.branches[self.index + 1..])
    }
}

/// There is none when the way crosses an optional or a grouping edge.
pub(super) fn to<'a>(branches: &'a [Branch], label: &Label) -> Option<Vec<Level<'a>>> {
    branches.iter().enumerate().find_map(|(index, branch)| {
        let edge = plain_edge(branch)?;
        let mut levels = if is_labelled(edge, label) { Vec::new() } else { to(&edge.branches, label)? };
        levels.insert(0, Level { branches, index, edge });
        Some(levels)
    })
}

/// The node at the end of the spine, to be changed.
pub(super) fn end_mut<'a>(branches: &'a mut [Branch], label: &Label) -> Option<&'a mut Edge> {
    branches.iter_mut().find_map(|branch| match branch {
        Branch::Edge(edge) if edge.mark == Mark::One => {
            if is_labelled(edge, label) {
                Some(edge)
            } else {
                end_mut(&mut edge.branches, label)
            }
        }
        _ => None,
    })
}

pub(super) fn is_labelled(edge: &Edge, label: &Label) -> bool {
    edge.label() == Some(label)
}

fn plain_edge(branch: &Branch) -> Option<&Edge> {
    branch.edge().filter(|edge| edge.mark == Mark::One)
}

pub(super) fn gives_nodes(route: &Route) -> bool {
    match route {
        Route::Step(_) => true,
        Route::Items(path) => path.gives() == Type::Nodes && path.variables().is_empty(),
    }
}

/// Whether a node that these levels lead to can have come from one node only.
pub(super) fn has_one_origin(levels: &[Level<'_>]) -> bool {
    levels.iter().all(|level| {
        matches!(&level.edge.route, Route::Step(step) if matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Itself))
    })
}

/// Whether the branch can give several witnesses for one node.
pub(super) fn multiplies(branch: &Branch) -> bool {
    branch.edge().is_some_and(|edge| !edge.mark.clusters()) && branch.binds()
}

/// The labels that every witness binds to exactly one node.
pub(super) fn single_labels(branches: &[Branch]) -> Vec<Label> {
    let edges = branches.iter().filter_map(plain_edge).filter(|edge| gives_nodes(&edge.route));
    edges
        .flat_map(|edge| {
            edge.binding.iter().map(|binding| binding.label.clone()).chain(single_labels(&edge.branches))
        })
        .collect()
}

/// Whether the node bound to `label` leaves no choice in the rest of the witness, or in the anchor.
pub(super) fn determines_witness(pattern: &Pattern, label: &Label) -> bool {
    let Some(levels) = to(&pattern.branches, label) else { return false };
    let is_fixed = |(depth, level): (usize, &Level<'_>)| {
        let matters = match depth.checked_sub(1) {
            None if pattern.anchor == Anchor::Document => false,
            None => true,
            Some(above) => levels[above].edge.binding.is_some() || level.sides().any(Branch::binds),
        };
        !level.sides().any(multiplies) && (!matters || has_one_origin(&levels[depth..]))
    };
    levels.iter().enumerate().all(is_fixed) && !levels[levels.len() - 1].edge.branches.iter().any(multiplies)
}
