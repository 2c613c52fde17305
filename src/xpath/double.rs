//! The numbers of conditions and of the arguments of functions, which are XPath's doubles.

use std::collections::BTreeSet;

use super::eval::{Focus, Run};
use super::value::Value;
use super::{DoubtKind, Expr, Function, Item, Node, Operator};
use crate::number::{Amount, BadNumber, DecimalMark};

/// Doubles hold every whole number up to this one.
const EXACT_BELOW: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The number that XPath reads in a text, or NaN. A sign and an exponent are allowed.
pub(crate) fn number(text: &str) -> f64 {
    let text = text.trim();
    // Rust would also read `inf` and `nan`.
    let numeric = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| numeric).unwrap_or(f64::NAN)
}

/// The number in a value of the data: as a measure reads it, and failing that as XPath does.
/// A blank value is no number and raises no doubt.
pub(crate) fn data_number(text: &str, mark: Option<DecimalMark>) -> Result<f64, Option<DoubtKind>> {
    match Amount::parse(text.trim(), mark) {
        Ok(amount) => Ok(amount.value.to_f64()),
        Err(problem) => Some(number(text)).filter(|number| !number.is_nan()).ok_or(match problem {
            _ if text.trim().is_empty() => None,
            BadNumber::Ambiguous | BadNumber::OtherMark => Some(DoubtKind::MisreadNumber),
            _ => Some(DoubtKind::NoNumber),
        }),
    }
}

pub(super) fn number_text(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        // Adding zero turns -0 into 0.
        _ => (number + 0.0).to_string(),
    }
}

/// Halves go up, toward positive infinity.
pub(super) fn round(number: f64) -> f64 {
    let below = number.floor();
    (if number - below >= 0.5 { below + 1.0 } else { below }).copysign(number)
}

/// A double that stands for a decimal of up to nine places, as a whole number of units and the units in 1.
fn as_decimal(number: f64) -> Option<(f64, f64)> {
    let scaled = (0..=9).map(|places| 10_f64.powi(places)).map(|one| (round(number * one), one));
    scaled.take_while(|(units, _)| units.abs() < EXACT_BELOW).find(|(units, one)| units / one == number)
}

impl Operator {
    /// Decimals are combined as whole numbers and rounded once, so that `0.1 + 0.2 = 0.3` holds.
    fn of_numbers(self, left: f64, right: f64) -> f64 {
        let Some(((left_units, left_one), (right_units, right_one))) =
            as_decimal(left).zip(as_decimal(right))
        else {
            return self.in_binary(left, right);
        };
        let one = left_one.max(right_one);
        let aligned = self.in_binary(left_units * (one / left_one), right_units * (one / right_one));
        match self {
            Self::Multiply => left_units * right_units / (left_one * right_one),
            Self::Divide => aligned,
            Self::Add | Self::Subtract | Self::Modulo => aligned / one,
        }
    }

    fn in_binary(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}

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
