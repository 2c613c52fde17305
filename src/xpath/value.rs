//! The types of XPath 1.0 at run time: their conversions.

use std::borrow::Cow;

use super::numerals::number_text;
use super::{Item, Node};

#[derive(Clone)]
pub(super) enum Value<'e, N> {
    List(Vec<Item<N>>),
    Text(Cow<'e, str>),
    Number(f64),
    Boolean(bool),
}

impl<N> Value<'_, N> {
    /// The same value with other handles on its nodes.
    pub fn map<M>(self, change: impl Fn(N) -> M) -> Value<'static, M> {
        match self {
            Self::List(items) => Value::List(items.into_iter().map(|item| item.map(&change)).collect()),
            Self::Text(text) => Value::Text(text.into_owned().into()),
            Self::Number(number) => Value::Number(number),
            Self::Boolean(truth) => Value::Boolean(truth),
        }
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
}
