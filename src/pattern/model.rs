//! One model for TAX, generalized, annotated, ordered and rollup patterns.

use crate::xpath::{Comparison, Expr, Label, Step};

/// A pattern gives one witness tree for each distinct way to bind its labelled nodes.
/// A node with no label only has to exist, so it never multiplies witnesses.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pattern {
    pub anchor: Anchor,
    pub branches: Vec<Branch>,
    /// A condition across nodes, which it names by label.
    pub formula: Option<Expr>,
    /// The order of siblings in a printed witness; document order when empty.
    pub order: Vec<Label>,
}

/// The node that the top branches hang from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Anchor {
    Document,
    /// A node that an earlier operator has bound.
    Bound(Label),
}

/// One demand on a node. A node's branches all have to hold, and their order has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Branch {
    Edge(Edge),
    /// The node's value compared with an `Expr::Text` or a number.
    Value(Comparison, Expr),
    /// Not all of these hold. They bind nothing.
    Not(Vec<Branch>),
    /// All the branches of one alternative hold. They bind nothing; with no alternatives, nothing matches.
    Any(Vec<Vec<Branch>>),
    /// A condition with no tree shape, evaluated from the node. It does not depend on position.
    Test(Expr),
    /// A node that matches nothing in the data: its value is computed from this node and the labels below it.
    Computed(Binding, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub mark: Mark,
    pub route: Route,
    pub binding: Option<Binding>,
    pub branches: Vec<Branch>,
}

/// How an edge leads from a node to its candidates.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Route {
    /// One step. It keeps only the predicates up to the last positional one; the rest are branches.
    Step(Step),
    /// The nodes or strings of an expression that is no chain of steps, such as a union or `tokenize(@ids)`.
    Items(Expr),
}

/// How many matches an edge takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Mark {
    /// `-`: a witness for each match.
    One,
    /// `?`: the same, and one witness with the labels unbound when there is no match.
    Optional,
    /// `+`: one witness that holds all the matches, of which there must be some.
    Some,
    /// `*`: one witness that holds all the matches, if any.
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Binding {
    pub label: Label,
    /// Output nodes appear in printed witnesses; hidden ones only serve formulas and later operators.
    pub output: bool,
}
