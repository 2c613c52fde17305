//! XPath to branches. Whatever has the shape of a tree becomes one, so that rewrites can reach it.

use super::{Anchor, Binding, Branch, Edge, Mark, Pattern, Route};
use crate::xpath::{Axis, Constant, Expr, Function, Label, NodeTest, Start, Step, Type};

/// A route, and what its predicates demand of the node at its end.
type Hop = (Route, Vec<Branch>);

impl Pattern {
    /// The pattern that binds what a path selects from the document.
    pub fn of_path(path: &Expr, binding: Binding) -> Self {
        let edge = Edge::chain(&from_document(path), Mark::One, Some(binding), Vec::new());
        Self::new(Anchor::Document, vec![Branch::Edge(edge)])
    }
}

/// The same path for when the context is the document.
pub(super) fn from_document(path: &Expr) -> Expr {
    match path {
        Expr::Path(Start::Root, steps) => Expr::Path(Start::Context, steps.clone()),
        _ => path.clone(),
    }
}

impl Binding {
    /// What a plain XPath binds its last step to.
    pub fn result() -> Self {
        Self::output(Label::new("result"))
    }
}

impl Edge {
    /// The edges that lead to the items of any expression. The first has the mark; the last has the
    /// binding, and these branches after its own.
    pub fn chain(path: &Expr, mark: Mark, binding: Option<Binding>, branches: Vec<Branch>) -> Self {
        let mut hops = hops(path).into_iter().rev();
        let (route, mut own) = hops.next().unwrap_or_else(|| (Route::itself(), Vec::new()));
        own.extend(branches);
        let last = Self { mark: Mark::One, route, binding, branches: own };
        let first = hops.fold(last, |below, (route, mut branches)| {
            branches.push(Branch::Edge(below));
            Self { mark: Mark::One, route, binding: None, branches }
        });
        Self { mark, ..first }
    }
}

impl Route {
    /// `.`
    pub fn itself() -> Self {
        Self::Step(Step::new(Axis::Itself, NodeTest::Node))
    }
}

fn hops(path: &Expr) -> Vec<Hop> {
    match path {
        Expr::Path(Start::Context, steps) => steps.iter().map(step_hop).collect(),
        Expr::Path(Start::Nodes(start), steps) => {
            hops(start).into_iter().chain(steps.iter().map(step_hop)).collect()
        }
        Expr::Filter(list, predicates) => {
            let (counting, branches) = split_predicates(predicates);
            let items =
                if counting.is_empty() { (**list).clone() } else { Expr::Filter(list.clone(), counting) };
            vec![(Route::Items(items), branches)]
        }
        _ => vec![(Route::Items(path.clone()), Vec::new())],
    }
}

fn step_hop(step: &Step) -> Hop {
    let (predicates, branches) = split_predicates(&step.predicates);
    (Route::Step(Step { axis: step.axis, test: step.test.clone(), predicates }), branches)
}

/// The predicates up to the last positional one, and the rest as branches.
pub(super) fn split_predicates(predicates: &[Expr]) -> (Vec<Expr>, Vec<Branch>) {
    let (counting, rest) =
        predicates.split_at(predicates.iter().rposition(Expr::is_positional).map_or(0, |at| at + 1));
    (counting.to_vec(), rest.iter().flat_map(Branch::conditions).collect())
}

impl Branch {
    /// The branches that all hold just where the condition does.
    pub fn conditions(condition: &Expr) -> Vec<Self> {
        let tree = match condition {
            Expr::And(parts) => Some(parts.iter().flat_map(Self::conditions).collect()),
            Expr::Or(parts) | Expr::Union(parts) => Some(vec![any(parts.iter().map(Self::conditions))]),
            Expr::Call(Function::Not, operand) => Some(vec![Self::Not(Self::conditions(&operand[0]))]),
            Expr::Call(Function::Boolean, operand) => Some(Self::conditions(&operand[0])),
            Expr::Call(Function::True, _) => Some(Vec::new()),
            Expr::Call(Function::False, _) => Some(vec![Self::Any(Vec::new())]),
            Expr::Compare(comparison, path, constant) if Constant::of(constant).is_some() => {
                along(path, vec![Self::Value(*comparison, (**constant).clone())])
            }
            Expr::Compare(comparison, constant, path) if Constant::of(constant).is_some() => {
                along(path, vec![Self::Value(comparison.flipped(), (**constant).clone())])
            }
            _ => along(condition, Vec::new()),
        };
        tree.unwrap_or_else(|| vec![Self::Test(as_condition(condition))])
    }
}

/// A number on its own between brackets would be read as a position.
pub(super) fn as_condition(expr: &Expr) -> Expr {
    if expr.gives() == Type::Number {
        Expr::Call(Function::Boolean, vec![expr.clone()])
    } else {
        expr.clone()
    }
}

/// Demands `end` of some node that a relative path leads to.
fn along(path: &Expr, end: Vec<Branch>) -> Option<Vec<Branch>> {
    match path {
        Expr::Path(Start::Context, steps) if steps.is_empty() => Some(end),
        Expr::Path(Start::Context, _) => Some(vec![Branch::Edge(Edge::chain(path, Mark::One, None, end))]),
        _ => None,
    }
}

fn any(alternatives: impl Iterator<Item = Vec<Branch>>) -> Branch {
    let mut flat = Vec::new();
    for mut alternative in alternatives {
        match &mut alternative[..] {
            [Branch::Any(inner)] if !inner.is_empty() => flat.append(inner),
            _ => flat.push(alternative),
        }
    }
    Branch::Any(flat)
}
