//! The numbers of conditions and of the arguments of functions, which are XPath's doubles.

use std::collections::BTreeSet;

use super::eval::{Focus, Run};
use super::numerals::{data_number, number, round};
use super::value::Value;
use super::{Expr, Function, Item, Node, Operator};

impl<N: Node> Run<'_, N> {
    pub(super) fn number(&self, expr: &Expr, focus: Focus<N>) -> f64 {
        self.double(expr, focus).unwrap_or(f64::NAN)
    }

    /// The number, or else the operand that has no value.
    fn double<'e>(&self, expr: &'e Expr, focus: Focus<N>) -> Result<f64, &'e Expr> {
        match expr {
            Expr::Arithmetic(operator, left, right) => {
                match (self.double(left, focus), self.double(right, focus)) {
                    (Ok(left), Ok(right)) => Ok(operator.of_numbers(left, right)),
                    (Ok(_), Err(absent)) => Err(self.absent_beside(*operator, absent, left, focus)),
                    (Err(absent), Ok(_)) => Err(self.absent_beside(*operator, absent, right, focus)),
                    (Err(absent), Err(_)) => Err(absent),
                }
            }
            Expr::Negate(operand) => self.double(operand, focus).map(|number| -number),
            Expr::Call(
                function @ (Function::Number | Function::Floor | Function::Ceiling | Function::Abs),
                arguments,
            ) => {
                let number = self.double(Expr::first_or_context(arguments), focus)?;
                Ok(match function {
                    Function::Floor => number.floor(),
                    Function::Ceiling => number.ceil(),
                    Function::Abs => number.abs(),
                    _ => number,
                })
            }
            Expr::Call(Function::Round, arguments) => {
                let number = self.double(&arguments[0], focus)?;
                let Some(places) = arguments.get(1) else { return Ok(round(number)) };
                let one = 10_f64.powf(self.double(places, focus)?.trunc());
                Ok(Operator::Divide.of_numbers(round(Operator::Multiply.of_numbers(number, one)), one))
            }
            _ => self.double_of(expr, &self.value(expr, focus)).ok_or(expr),
        }
    }

    /// The number in the `value` of `expr`, unless that is absent.
    pub(super) fn double_of(&self, expr: &Expr, value: &Value<'_, N>) -> Option<f64> {
        match (expr, value) {
            (Expr::Text(literal), _) => Some(number(literal)),
            (_, Value::List(items)) => self.item_double(expr, self.sole_operand(expr, items)?),
            (_, Value::Text(text)) => self.item_double(expr, &Item::Text(text.to_string())),
            (_, Value::Number(number)) => Some(*number),
            (_, Value::Boolean(truth)) => Some(f64::from(*truth)),
        }
    }

    fn item_double(&self, expr: &Expr, item: &Item<N>) -> Option<f64> {
        if let Some(amount) = item.computed() {
            return Some(amount.value.to_f64());
        }
        data_number(&item.value(), self.evaluator.decimal).map_or_else(
            |doubt| {
                self.inquiry.raise(doubt?, expr, || Some(item.clone()));
                Some(f64::NAN)
            },
            Some,
        )
    }

    /// `count-distinct`, `sum`, `avg`, `min` or `max` of the values of `list` that are not blank.
    pub(super) fn aggregate(&self, function: Function, list: &Expr, focus: Focus<N>) -> f64 {
        let items = self.list(list, focus);
        if function == Function::CountDistinct {
            let values = items.iter().map(Item::value).filter(|value| !value.is_empty());
            return values.collect::<BTreeSet<_>>().len() as f64;
        }
        let numbers: Vec<f64> = items.iter().filter_map(|item| self.item_double(list, item)).collect();
        let sum = || numbers.iter().fold(0.0, |sum, &number| Operator::Add.of_numbers(sum, number));
        match function {
            Function::Sum => sum(),
            Function::Avg => Operator::Divide.of_numbers(sum(), numbers.len() as f64),
            _ if numbers.iter().any(|number| number.is_nan()) => f64::NAN,
            Function::Min => numbers.into_iter().fold(f64::NAN, f64::min),
            _ => numbers.into_iter().fold(f64::NAN, f64::max),
        }
    }
}
