//! Taking one value where an expression gives none or several, and the doubts that this raises.

use std::borrow::Cow;

use super::eval::{Focus, Run};
use super::value::Value;
use super::{DoubtKind, Expr, Function, Item, Node, Operator};

impl<N: Node> Run<'_, N> {
    /// The item that arithmetic takes of those that `expr` gave.
    pub(super) fn sole_operand<'i>(&self, expr: &Expr, items: &'i [Item<N>]) -> Option<&'i Item<N>> {
        let (first, rest) = items.split_first()?;
        if let Some(ignored) = rest.iter().find(|item| !item.value().is_empty()) {
            self.inquiry.raise(DoubtKind::SeveralOperands, expr, || Some(ignored.clone()));
        }
        Some(first)
    }

    /// What `read` gives of the first item of a function's argument. Items that read the same are no loss.
    pub(super) fn sole_argument(
        &self,
        expr: &Expr,
        items: &[Item<N>],
        read: impl Fn(&Item<N>) -> String,
    ) -> String {
        let mut texts = items.iter().map(|item| (item, read(item)));
        let (_, first) = texts.next().unzip();
        let first = first.unwrap_or_default();
        if let Some((ignored, _)) = texts.find(|(_, text)| !text.is_empty() && *text != first) {
            self.inquiry.raise(DoubtKind::SeveralArguments, expr, || Some(ignored.clone()));
        }
        first
    }

    /// An argument that is one string.
    pub(super) fn text<'e>(&self, expr: &'e Expr, focus: Focus<N>) -> Cow<'e, str> {
        match self.value(expr, focus) {
            Value::List(items) => self.sole_argument(expr, &items, |item| item.value().into_owned()).into(),
            single => single.into_text(),
        }
    }

    /// Gives `absent` back. Its absence is a doubt if that loses a value of the context node's own: a fact
    /// with no `price` adds nothing to `price * 2` or to `price * ../@rate`, as it adds nothing to `price`.
    pub(super) fn absent_beside<'e>(
        &self,
        operator: Operator,
        absent: &'e Expr,
        present: &Expr,
        focus: Focus<N>,
    ) -> &'e Expr {
        if !self.inquiry.expects_absence.get() && self.holds_data(present, absent.reads_inside(), focus) {
            let is_term = matches!(operator, Operator::Add | Operator::Subtract);
            self.inquiry.raise(
                if is_term { DoubtKind::AbsentTerm } else { DoubtKind::AbsentFactor },
                absent,
                || None,
            );
        }
        absent
    }

    /// Whether a number comes from some node, and not just from constants as that of `coalesce(x, 0)` may.
    fn holds_data(&self, number: &Expr, only_inside: bool, focus: Focus<N>) -> bool {
        match number {
            Expr::Path(..) | Expr::Union(_) | Expr::Filter(..) | Expr::Map(..) | Expr::Variable(_) => {
                let is_given = |item: &Item<N>| !item.value().is_empty();
                (!only_inside || number.reads_inside()) && self.list(number, focus).iter().any(is_given)
            }
            Expr::If(parts) => self.holds_data(self.branch(parts, focus), only_inside, focus),
            Expr::Call(Function::Count, list) => {
                (!only_inside || number.reads_inside()) && !self.list(&list[0], focus).is_empty()
            }
            _ => number.operands().any(|operand| self.holds_data(operand, only_inside, focus)),
        }
    }
}
