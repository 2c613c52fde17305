//! Arithmetic at the top of an expression, which feeds measures and so must not round in binary.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::call::first_or_context;
use super::eval::{Focus, Run};
use super::value::number_text;
use super::{Expr, Function, Item, Node, Operator, Type};
use crate::number::{Decimal, Overflow, Quantity};

/// The places kept of a quotient: enough that a sum of them is right to the six that are shown.
const QUOTIENT_PLACES: u8 = 18;

/// Why there is no number.
enum Gap {
    Absent,
    /// This text is none.
    Faulty(String),
}

type Exact<T = Quantity> = Result<T, Gap>;

impl<N: Node> Run<'_, N> {
    pub(super) fn exact_item(&self, expr: &Expr, focus: Focus<N>) -> Option<Item<N>> {
        let decimal = self.exact(expr, focus).and_then(|quantity| {
            let decimal = match &quantity {
                Quantity::Ratio(ratio) if !matches!(expr, Expr::Call(Function::Avg, _)) => {
                    Decimal::rounded(ratio, QUOTIENT_PLACES).or_else(|Overflow| quantity.shown())
                }
                _ => quantity.shown(),
            };
            decimal.map_err(|Overflow| too_long(&ratio(quantity)))
        });
        match decimal {
            Ok(decimal) => Some(Item::Number(decimal)),
            Err(Gap::Faulty(text)) => Some(Item::Text(text)),
            Err(Gap::Absent) => None,
        }
    }

    fn exact(&self, expr: &Expr, focus: Focus<N>) -> Exact {
        match expr {
            Expr::Arithmetic(operator, left, right) => {
                match (self.exact(left, focus), self.exact(right, focus)) {
                    (Ok(left), Ok(right)) => arithmetic(*operator, left, right),
                    (Err(faulty @ Gap::Faulty(_)), _) | (_, Err(faulty @ Gap::Faulty(_))) => Err(faulty),
                    _ => Err(Gap::Absent),
                }
            }
            Expr::Negate(operand) => self.exact(operand, focus).map(negated),
            Expr::Number(digits) => plain(digits.clone()),
            Expr::Call(function, arguments) if function.result() == Type::Number => {
                let first = first_or_context(arguments);
                let whole = |round: fn(BigRational) -> BigRational| {
                    self.exact(first, focus).map(|quantity| Quantity::Ratio(round(ratio(quantity))))
                };
                match function {
                    Function::Number => self.exact(first, focus),
                    Function::Floor => whole(|number| number.floor()),
                    Function::Ceiling => whole(|number| number.ceil()),
                    Function::Round => {
                        whole(|number| (number + BigRational::new(1.into(), 2.into())).floor())
                    }
                    Function::Sum | Function::Avg | Function::Min | Function::Max => {
                        self.exact_aggregate(*function, &self.list(first, focus))
                    }
                    _ => plain(number_text(self.number(expr, focus))),
                }
            }
            _ if expr.gives() == Type::Boolean => Ok(count(self.boolean(expr, focus).into())),
            _ => self.read(self.list(expr, focus).first().ok_or(Gap::Absent)?).map(Quantity::Exact),
        }
    }

    fn read(&self, item: &Item<N>) -> Exact<Decimal> {
        if let Item::Number(decimal) = item {
            return Ok(*decimal);
        }
        match item.value() {
            value if value.is_empty() => Err(Gap::Absent),
            value => {
                Decimal::parse(&value, self.evaluator.decimal).map_err(|_| Gap::Faulty(value.into_owned()))
            }
        }
    }

    fn exact_aggregate(&self, function: Function, items: &[Item<N>]) -> Exact {
        let present =
            items.iter().map(|item| self.read(item)).filter(|read| !matches!(read, Err(Gap::Absent)));
        let numbers: Vec<Decimal> = present.collect::<Exact<_>>()?;
        let sum = || {
            numbers
                .iter()
                .try_fold(count(0), |sum, next| arithmetic(Operator::Add, sum, Quantity::Exact(*next)))
        };
        match function {
            Function::Sum => sum(),
            Function::Avg => sum()?.over(count(numbers.len())).ok_or(Gap::Absent),
            Function::Min => numbers.iter().min().copied().map(Quantity::Exact).ok_or(Gap::Absent),
            _ => numbers.iter().max().copied().map(Quantity::Exact).ok_or(Gap::Absent),
        }
    }
}

/// Digits that come from the query, where the decimal mark is always a point.
fn plain(digits: String) -> Exact {
    Decimal::parse(&digits, None).map(Quantity::Exact).map_err(|_| Gap::Faulty(digits))
}

fn count(count: usize) -> Quantity {
    Quantity::Exact(Decimal::from(count as i64))
}

fn ratio(quantity: Quantity) -> BigRational {
    match quantity {
        Quantity::Exact(decimal) => decimal.to_ratio(),
        Quantity::Ratio(ratio) => ratio,
    }
}

fn negated(quantity: Quantity) -> Quantity {
    match quantity {
        Quantity::Exact(decimal) => Quantity::Exact(-decimal),
        Quantity::Ratio(ratio) => Quantity::Ratio(-ratio),
    }
}

/// Digits that a measure refuses as too long, and so never skips as if they were no number.
fn too_long(number: &BigRational) -> Gap {
    let places = Decimal::DIGITS;
    let units = (number * BigRational::from(BigInt::from(10).pow(places.into()))).to_integer();
    let whole = number.to_integer().to_string();
    Gap::Faulty(if whole.len() > usize::from(places) + 1 { whole } else { format!("{units}e-{places}") })
}

fn arithmetic(operator: Operator, left: Quantity, right: Quantity) -> Exact {
    let (a, b) = (left.clone(), right.clone());
    let result = match operator {
        Operator::Add => a.plus(b).map(Some),
        Operator::Subtract => a.plus(negated(b)).map(Some),
        Operator::Multiply => a.times(b).map(Some),
        Operator::Divide => Ok(a.over(b)),
        Operator::Modulo => Ok(a.remainder(b)),
    };
    match result {
        Ok(Some(quantity)) => Ok(quantity),
        Ok(None) => {
            let dividend =
                left.shown().map_or_else(|Overflow| ratio(left).to_string(), |shown| shown.to_string());
            Err(Gap::Faulty(format!("{dividend} {} 0", operator.symbol())))
        }
        // Only the final result has to fit.
        Err(Overflow) => arithmetic(operator, Quantity::Ratio(ratio(left)), right),
    }
}
