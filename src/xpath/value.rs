//! The types of XPath 1.0 at run time: their conversions and comparisons.

use std::borrow::Cow;

use foldhash::HashSet;

use super::{Comparison, Expr, Item, Node};

#[derive(Clone)]
pub(super) enum Value<'e, N> {
    List(Vec<Item<N>>),
    Text(Cow<'e, str>),
    Number(f64),
    Boolean(bool),
}

/// The number that a text stands for in a comparison, or NaN. A sign and an exponent are allowed.
pub(crate) fn number(text: &str) -> f64 {
    let text = text.trim();
    // Rust would also read `inf` and `nan`.
    let numeric = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| numeric).unwrap_or(f64::NAN)
}

pub(super) fn number_text(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        // Adding zero turns -0 into 0.
        _ => (number + 0.0).to_string(),
    }
}

impl<'e, N: Node> Value<'e, N> {
    pub fn nodes(nodes: Vec<N>) -> Self {
        Self::List(nodes.into_iter().map(Item::Node).collect())
    }

    pub fn boolean(&self) -> bool {
        match self {
            Self::List(items) => !items.is_empty(),
            Self::Text(text) => !text.is_empty(),
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Boolean(truth) => *truth,
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::List(items) => items.first().map_or(f64::NAN, |item| number(&item.value())),
            Self::Text(text) => number(text),
            Self::Number(number) => *number,
            Self::Boolean(truth) => f64::from(*truth),
        }
    }

    pub fn into_text(self) -> Cow<'e, str> {
        match self {
            Self::List(items) => {
                items.first().map_or(Cow::Borrowed(""), |item| item.value().into_owned().into())
            }
            Self::Text(text) => text,
            Self::Number(number) => number_text(number).into(),
            Self::Boolean(truth) => if truth { "true" } else { "false" }.into(),
        }
    }

    pub fn into_items(self) -> Vec<Item<N>> {
        match self {
            Self::List(items) => items,
            single => vec![Item::Text(single.into_text().into_owned())],
        }
    }

    /// XPath's comparison, which holds for lists when it holds for some pair of their items.
    pub fn compare(&self, comparison: Comparison, other: &Self) -> bool {
        if matches!(self, Self::Boolean(_)) || matches!(other, Self::Boolean(_)) {
            let operand = |value: &Self| match value {
                Self::Text(_) | Self::Number(_) if !comparison.is_equality() => value.number(),
                _ => f64::from(value.boolean()),
            };
            return comparison.of_numbers(operand(self), operand(other));
        }
        let (left, right) = (self.atoms(), other.atoms());
        if comparison == Comparison::Equal
            && left.len().min(right.len()) > 8
            && let (Some(left), Some(right)) = (texts(&left), texts(&right))
        {
            return !left.is_disjoint(&right);
        }
        left.iter().any(|left| right.iter().any(|right| left.compare(comparison, right)))
    }

    fn atoms(&self) -> Vec<Constant<'_>> {
        match self {
            Self::List(items) => items.iter().map(Constant::of_item).collect(),
            Self::Text(text) => vec![Constant::Text(Cow::Borrowed(text))],
            _ => vec![Constant::Number(self.number())],
        }
    }
}

fn texts<'a>(atoms: &'a [Constant<'_>]) -> Option<HashSet<&'a str>> {
    atoms.iter().map(|atom| if let Constant::Text(text) = atom { Some(&**text) } else { None }).collect()
}

/// One side of a comparison.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant<'a> {
    Text(Cow<'a, str>),
    Number(f64),
}

impl<'a> Constant<'a> {
    /// The constant that a literal, or a negated number, stands for.
    pub fn of(expr: &'a Expr) -> Option<Self> {
        match expr {
            Expr::Text(text) => Some(Self::Text(text.into())),
            Expr::Number(digits) => Some(Self::Number(number(digits))),
            Expr::Negate(operand) => match &**operand {
                Expr::Number(digits) => Some(Self::Number(-number(digits))),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn of_item<N: Node>(item: &'a Item<N>) -> Self {
        match item {
            Item::Number(_) => Self::Number(number(&item.value())),
            _ => Self::Text(item.value()),
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::Text(text) => number(text),
            Self::Number(number) => *number,
        }
    }

    /// Two texts are equal or not as texts; everything else compares as numbers.
    pub fn compare(&self, comparison: Comparison, other: &Constant) -> bool {
        match (self, other) {
            (Self::Text(left), Constant::Text(right)) if comparison.is_equality() => {
                (left == right) == (comparison == Comparison::Equal)
            }
            _ => comparison.of_numbers(self.number(), other.number()),
        }
    }
}

impl Comparison {
    pub fn of_numbers(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }
}
