//! The single-pattern rollup, and its measures.

use super::Rows;
use crate::number::Decimal;
use crate::pattern::{Anchor, Mark, Pattern};
use crate::xpath::{Expr, Label, Operator, Type};

/// Matches one pattern, and counts each fact once in each cell that it reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rollup {
    /// Applied as `select` would apply it; this leaves one tree for each fact.
    pub pattern: Pattern,
    pub fact: Label,
    /// Climbed before `by`, in order. One that gives no row drops the fact, which is a slice;
    /// one with `Overlap::Push` gives keys to the measures.
    pub using: Vec<Rows>,
    /// All are climbed for every fact that is left, whichever sets name them.
    pub by: Vec<Rows>,
    pub measures: Vec<Measure>,
    /// Each set gives its own trees. One that groups by nothing gives a tree even for no facts.
    pub sets: Vec<Vec<SetKey>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SetKey {
    /// Group by the rows of this `by` entry.
    By(Label),
    /// Bind this label to `(all)`.
    All(Label),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Measure {
    pub label: Label,
    pub formula: Formula,
}

/// Arithmetic over aggregates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Formula {
    Aggregate(Aggregate),
    Constant(Decimal),
    Arithmetic(Operator, Box<Formula>, Box<Formula>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    /// `count()`: the number of trees.
    Facts,
    /// A function of every value bound to the label.
    Of(AggregateFunction, Label),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AggregateFunction {
    Count,
    CountDistinct,
    Sum,
    Avg,
    Min,
    Max,
}

impl Formula {
    /// From left to right, with repeats.
    pub fn aggregates(&self) -> Vec<&Aggregate> {
        match self {
            Self::Aggregate(aggregate) => vec![aggregate],
            Self::Constant(_) => Vec::new(),
            Self::Arithmetic(_, left, right) => [left.aggregates(), right.aggregates()].concat(),
        }
    }
}

impl AggregateFunction {
    pub const ALL: [Self; 6] = [Self::Count, Self::CountDistinct, Self::Sum, Self::Avg, Self::Min, Self::Max];

    pub fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::CountDistinct => "count-distinct",
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// Whether its values have to be numbers.
    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Count | Self::CountDistinct)
    }
}

impl Aggregate {
    /// Its function, if it takes the values of this label.
    pub fn function_of(&self, label: &Label) -> Option<AggregateFunction> {
        match self {
            Self::Of(function, of) if of == label => Some(*function),
            _ => None,
        }
    }

    /// The label whose values it takes.
    pub fn operand(&self) -> Option<&Label> {
        match self {
            Self::Facts => None,
            Self::Of(_, label) => Some(label),
        }
    }
}

/// A rollup's pattern as paths, which is how the streaming executor and XQuery take it.
#[derive(Clone, Debug)]
pub(crate) struct FactPaths {
    /// From the document, with every condition on a fact as a predicate.
    pub facts: Expr,
    /// From a fact to all that each other label holds.
    pub labels: Vec<(Label, Expr)>,
}

impl Rollup {
    /// Nothing unless the pattern is one path to the facts, with every other label in a cluster on the fact.
    pub fn paths(&self) -> Option<FactPaths> {
        let Self { pattern, fact, .. } = self;
        let route = pattern.route_to(fact)?;
        let is_plain =
            pattern.anchor == Anchor::Document && pattern.formula.is_none() && pattern.variables().is_empty();
        if !is_plain || route.iter().any(|edge| edge.mark != Mark::One) {
            return None;
        }
        let clustered = |label: Label| {
            let edge = *pattern.route_to(&label)?.get(route.len())?;
            let path = pattern.path(Some(fact), &label).filter(|_| edge.mark.clusters())?;
            Some((label, path))
        };
        let labels = pattern
            .labels()
            .into_iter()
            .filter(|label| label != fact)
            .map(clustered)
            .collect::<Option<_>>()?;
        let facts = pattern.path(None, fact).filter(|facts| facts.gives() == Type::Nodes)?;
        Some(FactPaths { facts, labels })
    }
}
