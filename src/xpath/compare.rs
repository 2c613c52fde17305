//! Comparisons of whole values, which may be lists.

use std::borrow::Cow;

use foldhash::HashSet;

use super::atoms::Atom;
use super::eval::{Focus, Run};
use super::value::Value;
use super::{Comparison, Expr, Item, Node};

impl<N: Node> Run<'_, N> {
    /// XPath's comparison, which holds for lists when it holds for some pair of their items.
    pub(super) fn compare(&self, comparison: Comparison, sides: [&Expr; 2], focus: Focus<N>) -> bool {
        let values = sides.map(|side| self.value(side, focus));
        if values.iter().any(|value| matches!(value, Value::Boolean(_))) {
            let [left, right] = [0, 1].map(|side| match &values[side] {
                value @ (Value::Text(_) | Value::Number(_)) if !comparison.is_equality() => {
                    self.double_of(sides[side], value).unwrap_or(f64::NAN)
                }
                value => f64::from(value.boolean()),
            });
            return comparison.of_numbers(left, right);
        }
        let [left, right] = [0, 1].map(|side| atoms(sides[side], &values[side]));
        if comparison == Comparison::Equal
            && left.len().min(right.len()) > 8
            && let (Some(left), Some(right)) = (texts(&left), texts(&right))
        {
            return !left.is_disjoint(&right);
        }
        let (mut holds, mut first_doubt) = (false, None);
        for (on_left, left) in left.iter().enumerate() {
            for (on_right, right) in right.iter().enumerate() {
                let verdict = comparison.of_atoms([left, right], self.evaluator.decimal);
                match verdict.doubt {
                    None if verdict.holds => return true,
                    None => {}
                    Some((kind, side)) => {
                        _ = first_doubt.get_or_insert((kind, side, [on_left, on_right][side]))
                    }
                }
                holds |= verdict.holds;
            }
        }
        if let Some((kind, side, at)) = first_doubt {
            self.inquiry.raise(kind, sides[side], || values[side].clone().into_items().into_iter().nth(at));
        }
        holds
    }
}

fn atoms<'a, N: Node>(expr: &'a Expr, value: &'a Value<'_, N>) -> Vec<Atom<'a>> {
    let of_item = |item: &'a Item<N>| match item.computed() {
        Some(amount) => Atom::Number(amount.value.to_f64()),
        None => Atom::Data(item.value()),
    };
    match (expr, value) {
        (Expr::Text(text), _) => vec![Atom::Literal(text)],
        (_, Value::List(items)) => items.iter().map(of_item).collect(),
        (_, Value::Text(text)) => vec![Atom::Data(Cow::Borrowed(text))],
        (_, Value::Number(number)) => vec![Atom::Number(*number)],
        (_, Value::Boolean(truth)) => vec![Atom::Number(f64::from(*truth))],
    }
}

fn texts<'a>(atoms: &'a [Atom<'_>]) -> Option<HashSet<&'a str>> {
    atoms.iter().map(Atom::text).collect()
}
