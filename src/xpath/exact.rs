//! Arithmetic at the top of an expression, which feeds measures and so must not round in binary.

use std::cell::Cell;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::eval::{Focus, Run};
use super::numerals::number_text;
use super::{Expr, Function, Item, Node, Operator, Type};
use crate::number::{Amount, Decimal, Overflow, Quantity};

/// The places kept of a quotient: enough that a sum of them is right to the six that are shown.
const QUOTIENT_PLACES: u8 = 18;

/// Why there is no number.
#[derive(Clone)]
enum Gap<'e> {
    /// This operand has no value.
    Absent(&'e Expr),
    /// This text is none.
    Faulty(String),
}

type Exact<'e, T = Quantity> = Result<T, Gap<'e>>;

/// The arithmetic of one item, and the first amount with a currency sign that has gone into it.
struct Calculation<'c, 'r, N> {
    run: &'c Run<'r, N>,
    focus: Focus<'c, N>,
    first_money: Cell<Option<(char, Decimal)>>,
}

impl<N: Node> Run<'_, N> {
    pub(super) fn exact_item(&self, expr: &Expr, focus: Focus<N>) -> Option<Item<N>> {
        let calculation = Calculation { run: self, focus, first_money: Cell::new(None) };
        let decimal = calculation.exact(expr).and_then(|quantity| {
            let decimal = match &quantity {
                Quantity::Ratio(ratio) if !matches!(expr, Expr::Call(Function::Avg, _)) => {
                    Decimal::rounded(ratio, QUOTIENT_PLACES).or_else(|Overflow| quantity.shown())
                }
                _ => quantity.shown(),
            };
            decimal.map_err(|Overflow| too_long(&ratio(quantity)))
        });
        match decimal {
            Ok(value) => {
                Some(Amount { value, currency: calculation.first_money.get().map(|(sign, _)| sign) }.into())
            }
            Err(Gap::Faulty(text)) => Some(Item::Text(text)),
            Err(Gap::Absent(_)) => None,
        }
    }
}

impl<N: Node> Calculation<'_, '_, N> {
    fn exact<'e>(&self, expr: &'e Expr) -> Exact<'e> {
        let Self { run, focus, .. } = *self;
        match expr {
            Expr::Arithmetic(operator, left, right) => match (self.exact(left), self.exact(right)) {
                (Ok(left), Ok(right)) => arithmetic(*operator, left, right),
                (Err(faulty @ Gap::Faulty(_)), _) | (_, Err(faulty @ Gap::Faulty(_))) => Err(faulty),
                (Ok(_), Err(Gap::Absent(absent))) => {
                    Err(Gap::Absent(run.absent_beside(*operator, absent, left, focus)))
                }
                (Err(Gap::Absent(absent)), Ok(_)) => {
                    Err(Gap::Absent(run.absent_beside(*operator, absent, right, focus)))
                }
                (Err(absent), Err(_)) => Err(absent),
            },
            Expr::Negate(operand) => self.exact(operand).map(negated),
            Expr::Number(digits) => plain(digits.clone()),
            Expr::If(parts) => self.exact(run.branch(parts, focus)),
            Expr::Call(function, arguments) if function.result() == Type::Number => {
                self.call(expr, *function, arguments)
            }
            _ if expr.gives() == Type::Boolean => Ok(count(run.boolean(expr, focus).into())),
            _ => {
                let items = run.items(expr, focus);
                let number = run.sole_operand(expr, &items).map_or(Ok(None), |item| self.read(item))?;
                number.map(Quantity::Exact).ok_or(Gap::Absent(expr))
            }
        }
    }

    fn call<'e>(&self, call: &'e Expr, function: Function, arguments: &'e [Expr]) -> Exact<'e> {
        let (Self { run, focus, .. }, first) = (self, Expr::first_or_context(arguments));
        let changed = |change: &dyn Fn(BigRational) -> BigRational| {
            self.exact(first).map(|quantity| Quantity::Ratio(change(ratio(quantity))))
        };
        match function {
            Function::Number => self.exact(first),
            Function::Floor => changed(&|number| number.floor()),
            Function::Ceiling => changed(&|number| number.ceil()),
            Function::Abs => self.exact(first).map(|quantity| match quantity {
                Quantity::Exact(decimal) => Quantity::Exact(decimal.max(-decimal)),
                Quantity::Ratio(ratio) => Quantity::Ratio(ratio.abs()),
            }),
            Function::Round => {
                let places = arguments.get(1).map_or(Ok(count(0)), |places| self.exact(places))?;
                // No number has a digit beyond these places, on either side of the point.
                let most = 2 * i32::from(Decimal::DIGITS);
                let places = ratio(places).to_integer().clamp((-most).into(), most.into()).to_i32();
                let one = BigRational::from(BigInt::from(10)).pow(places.unwrap_or(0));
                changed(&|number| (number * &one + BigRational::new(1.into(), 2.into())).floor() / &one)
            }
            Function::Seconds => match run.seconds(arguments, *focus) {
                Ok(seconds) => seconds.map(Quantity::Exact).ok_or(Gap::Absent(call)),
                // The call stays around the text, which by itself might pass for a number.
                Err(text) => Err(Gap::Faulty(format!("seconds({text})"))),
            },
            Function::Sum | Function::Avg | Function::Min | Function::Max => {
                let aggregate = |run: &Run<'_, N>| {
                    let inner = Calculation { run, focus: *focus, first_money: Cell::new(None) };
                    (inner.aggregate(function, &run.items(first, *focus)), inner.first_money.get())
                };
                let (quantity, money) = run.once(call, *focus, aggregate).unwrap_or_else(|| aggregate(run));
                money.map_or(Ok(()), |(sign, value)| self.note_money(sign, value))?;
                quantity?.ok_or(Gap::Absent(call))
            }
            _ => plain(number_text(run.number(call, *focus))),
        }
    }

    /// Nothing for a blank value.
    fn read(&self, item: &Item<N>) -> Exact<'static, Option<Decimal>> {
        let Amount { value, currency } = match item.amount(self.run.evaluator.decimal) {
            Ok(amount) => amount,
            Err(_) if item.value().is_empty() => return Ok(None),
            Err(_) => return Err(Gap::Faulty(item.value().into_owned())),
        };
        currency.map_or(Ok(()), |sign| self.note_money(sign, value))?;
        Ok(Some(value))
    }

    /// Refuses an amount whose currency sign is not that of the first one.
    fn note_money(&self, sign: char, value: Decimal) -> Exact<'static, ()> {
        let (first_sign, first) = self.first_money.get().unwrap_or((sign, value));
        self.first_money.set(Some((first_sign, first)));
        if sign == first_sign {
            Ok(())
        } else {
            Err(Gap::Faulty(format!("{first_sign}{first} with {sign}{value}")))
        }
    }

    fn aggregate(&self, function: Function, items: &[Item<N>]) -> Exact<'static, Option<Quantity>> {
        let numbers: Vec<Decimal> =
            items.iter().filter_map(|item| self.read(item).transpose()).collect::<Exact<_>>()?;
        let sum = || {
            numbers
                .iter()
                .try_fold(count(0), |sum, next| arithmetic(Operator::Add, sum, Quantity::Exact(*next)))
        };
        Ok(match function {
            Function::Sum => Some(sum()?),
            Function::Avg => sum()?.over(count(numbers.len())),
            Function::Min => numbers.iter().min().copied().map(Quantity::Exact),
            _ => numbers.iter().max().copied().map(Quantity::Exact),
        })
    }
}

/// Digits that come from the query, where the decimal mark is always a point.
fn plain(digits: String) -> Exact<'static> {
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
fn too_long(number: &BigRational) -> Gap<'static> {
    let places = Decimal::DIGITS;
    let units = (number * BigRational::from(BigInt::from(10).pow(places.into()))).to_integer();
    let whole = number.to_integer().to_string();
    Gap::Faulty(if whole.len() > usize::from(places) + 1 { whole } else { format!("{units}e-{places}") })
}

fn arithmetic(operator: Operator, left: Quantity, right: Quantity) -> Exact<'static> {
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
