//! A pattern as the tree that the paper draws.

use serde::Serialize;

use super::describe;
use crate::algebra::{Overlap, Rollup, Rows};
use crate::pattern::{Anchor, Binding, Branch, Edge, Pattern, Route};
use crate::xpath::{Axis, Label, Step};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct PatternView {
    pub text: String,
    pub root: NodeView,
    pub formula: Option<String>,
    pub order: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct NodeView {
    /// How it hangs from its parent.
    pub edge: EdgeKind,
    /// `-`, `?`, `+` or `*`.
    pub mark: &'static str,
    /// A name test, a step on another axis, or what a computed node computes.
    pub name: String,
    pub label: Option<String>,
    pub role: Option<Role>,
    /// Conditions on the node's value or, for a computed node, how it is computed.
    pub notes: Vec<String>,
    pub children: Vec<NodeView>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum EdgeKind {
    /// The top of the pattern.
    Anchor,
    /// `/`: one step, on any axis but the descendant one.
    Child,
    /// `//`
    Descendant,
    /// The node matches nothing in the data.
    Computed,
    /// `not`, `or` or `and` of its children, which hang from its parent.
    Logic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Output,
    Hidden,
}

impl PatternView {
    pub fn new(pattern: &Pattern) -> Self {
        let name = match &pattern.anchor {
            Anchor::Document => "document".to_owned(),
            Anchor::Bound(label) => label.to_string(),
        };
        Self {
            text: pattern.to_string(),
            root: NodeView::new(EdgeKind::Anchor, name).with_branches(&pattern.branches),
            formula: pattern.formula.as_ref().map(ToString::to_string),
            order: pattern.order.iter().map(ToString::to_string).collect(),
        }
    }

    /// The single pattern of the paper: rows are computed from the member nodes, and aggregates hang from the top.
    pub fn of_rollup(rollup: &Rollup) -> Self {
        let mut view = Self::new(&rollup.pattern);
        let by = rollup.by.iter().map(|rows| (rows, true));
        for (rows, output) in rollup.using.iter().map(|rows| (rows, false)).chain(by) {
            let node = NodeView::of_rows(rows, output);
            match view.root.find(&rows.members) {
                Some(members) => members.children.push(node),
                None => view.root.children.push(node),
            }
        }
        for measure in &rollup.measures {
            let node = NodeView::new(EdgeKind::Computed, describe::formula(&measure.formula));
            view.root.children.push(node.bound(Some(&Binding::output(measure.label.clone()))));
        }
        view
    }
}

impl NodeView {
    fn new(edge: EdgeKind, name: String) -> Self {
        Self { edge, mark: "-", name, label: None, role: None, notes: Vec::new(), children: Vec::new() }
    }

    fn logic(word: &str) -> Self {
        Self::new(EdgeKind::Logic, word.to_owned())
    }

    fn bound(self, binding: Option<&Binding>) -> Self {
        Self {
            label: binding.map(|binding| binding.label.to_string()),
            role: binding.map(|binding| if binding.output { Role::Output } else { Role::Hidden }),
            ..self
        }
    }

    fn of_rows(rows: &Rows, output: bool) -> Self {
        let is_slice = !output && rows.overlap != Overlap::Push;
        let name = format!("{}{}", if is_slice { "slice on " } else { "" }, describe::wanted(rows));
        let node = Self { notes: describe::hierarchy(rows), ..Self::new(EdgeKind::Computed, name) };
        node.bound(Some(&Binding { label: rows.label.clone(), output }))
    }

    fn of_edge(edge: &Edge) -> Self {
        let node = match &edge.route {
            Route::Step(step) if step.axis == Axis::Descendant && step.predicates.is_empty() => {
                Self::new(EdgeKind::Descendant, Step::new(Axis::Child, step.test.clone()).to_string())
            }
            Route::Step(step) if step.is_bare(Axis::Itself) => Self::new(EdgeKind::Child, ".".to_owned()),
            Route::Step(step) => Self::new(EdgeKind::Child, step.to_string()),
            Route::Items(items) => Self::new(EdgeKind::Child, format!("({items})")),
        };
        Self { mark: edge.mark.symbol().trim_end_matches(':'), ..node }
            .bound(edge.binding.as_ref())
            .with_branches(&edge.branches)
    }

    fn with_branches(mut self, branches: &[Branch]) -> Self {
        for branch in branches {
            match branch {
                Branch::Edge(edge) => self.children.push(Self::of_edge(edge)),
                Branch::Value(..) | Branch::Test(_) => self.notes.push(branch.condition().to_string()),
                Branch::Not(inner) => self.children.push(Self::logic("not").with_branches(inner)),
                Branch::Any(alternatives) if alternatives.is_empty() => self.notes.push("false()".to_owned()),
                Branch::Any(alternatives) => {
                    let alternative = |all: &Vec<Branch>| match all.as_slice() {
                        [Branch::Edge(only)] => Self::of_edge(only),
                        _ => Self::logic("and").with_branches(all),
                    };
                    self.children.push(Self {
                        children: alternatives.iter().map(alternative).collect(),
                        ..Self::logic("or")
                    });
                }
                Branch::Computed(binding, value) => {
                    self.children.push(Self::new(EdgeKind::Computed, value.to_string()).bound(Some(binding)));
                }
            }
        }
        self
    }

    fn find(&mut self, label: &Label) -> Option<&mut Self> {
        if self.label == Some(label.to_string()) {
            return Some(self);
        }
        self.children.iter_mut().find_map(|child| child.find(label))
    }
}
