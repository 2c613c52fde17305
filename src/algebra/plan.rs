//! The operators.
//!
//! An operator takes forests and gives a forest. A forest is a bag of witness trees, whose nodes
//! later operators name by label. Only `order` and `switch` give a forest an order, which
//! `ordering` follows up the plan; wherever one is needed and none is given, trees come in document order.

use std::path::PathBuf;

use super::{Measure, Rollup, Rows, Shape};
use crate::number::DecimalMark;
use crate::pattern::Pattern;
use crate::xpath::{Expr, Label};

/// A plan with all that it needs to run: what a `.plan` file holds and a query file is lowered to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Program {
    pub inputs: Vec<PathBuf>,
    pub decimal: Option<DecimalMark>,
    /// Required children and descendants, as written: `book/title`, `book//name`.
    pub requires: Vec<String>,
    /// A DTD to read more of those from.
    pub constraints_dtd: Option<PathBuf>,
    pub plan: Plan,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Plan {
    /// One tree for each input document, with no labels.
    Input,
    /// The same for another file.
    Document(PathBuf),
    /// Extends each tree with each witness of the pattern. A pattern anchored at the document
    /// takes `Input` or `Document`; one anchored at a label starts from each node bound to it.
    Select(Pattern, Box<Plan>),
    /// Keeps these labels, as output nodes, and every tree.
    Project(Vec<Label>, Box<Plan>),
    /// Every pair. The two sides have no label in common.
    Product(Box<Plan>, Box<Plan>),
    /// The pairs that meet every condition. The sides share only the labels joined by `Same`.
    /// The right side is the one that gets indexed.
    Join(JoinKind, Vec<JoinOn>, Box<Plan>, Box<Plan>),
    /// For each tree, one tree for each combination of the ways that its members lead to rows.
    Climb(Vec<Rows>, Box<Plan>),
    /// Keeps the first tree for each key.
    Distinct(Vec<Key>, Box<Plan>),
    /// One tree for each combination of the labels' values, holding the trees that have it.
    /// With no labels there is exactly one group, even of nothing.
    Group(Vec<Label>, Box<Plan>),
    /// Replaces the trees that each group holds with measures of them.
    Aggregate(Vec<Measure>, Box<Plan>),
    /// `Group` and `Aggregate` in one, which never holds the groups.
    Summarize(Vec<Label>, Vec<Measure>, Box<Plan>),
    Order(Vec<SortKey>, Box<Plan>),
    /// The first trees. Totals are all kept, and not counted.
    Limit(usize, Box<Plan>),
    /// `Order` and `Limit` in one, which sorts only what it keeps.
    Switch(Vec<SortKey>, usize, Box<Plan>),
    /// Lays the trees that each group holds across columns, one for each row of this label.
    Spread(Label, Box<Plan>),
    /// `Spread` of the first label over `Group` of the others, in one.
    Rotate(Label, Vec<Label>, Box<Plan>),
    /// Both sides have the same labels. `Union` keeps duplicates; the other two keep the left
    /// trees that do or do not stand on the right, with the same nodes and values.
    Set(SetOperator, Box<Plan>, Box<Plan>),
    Update(Update, Box<Plan>),
    Rollup(Box<Rollup>, Box<Plan>),
    /// The union of these rollups over `Input`, in one scan by the streaming executor.
    Stream(Vec<Rollup>),
    /// Lays the trees out as rows. It stands only at the top; without it the result is a forest.
    Table(Layout, Box<Plan>),
    /// Says how the trees print, in place of the patterns below. It stands only at the top.
    Witnesses(Shape, Box<Plan>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Inner,
    /// Also keeps each left tree that has no partner.
    Outer,
}

/// A condition between a label of the left side and one of the right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum JoinOn {
    /// Both sides bind this label to the same node. Of clusters, the pair keeps the nodes that both have.
    Same(Label),
    /// Some value of the one is a value of the other.
    Equal(Label, Label),
    Parent(Label, Label),
    Ancestor(Label, Label),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    /// Nodes are alike when they are the same node; anything else when it has the same value.
    Identity(Label),
    Value(Label),
}

/// Totals sort last, and before them trees with no value; numbers sort as numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SortKey {
    Ascending(Label),
    Descending(Label),
    /// These keys first, in this order.
    Listed(Label, Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetOperator {
    Union,
    Intersection,
    Difference,
}

/// A change to a copy of each tree. Expressions name nodes by label and start from the target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Update {
    Rename(Label, String),
    /// Appends to `parent` an element that is named after the new label and bound to it.
    Insert {
        parent: Label,
        label: Label,
        value: Expr,
    },
    /// Binds a new label to the member `(all)`, which makes the tree a total.
    InsertAll(Label),
    /// Removes the nodes and the label.
    Delete(Label),
    SetValue(Label, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The name of the root element in XML output.
    pub root: String,
    pub dimensions: Vec<DimensionColumn>,
    pub measures: Vec<Column>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    pub label: Label,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DimensionColumn {
    pub column: Column,
    /// Whether display names stand beside the keys.
    pub captioned: bool,
}

impl Update {
    /// Whether it may change nodes, and not only labels.
    pub fn copies_nodes(&self) -> bool {
        !matches!(self, Self::InsertAll(_))
    }
}
