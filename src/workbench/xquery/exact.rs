//! Arithmetic that feeds measures, in `xs:decimal`: within a path, and between aggregates.

use std::collections::BTreeMap;

use super::paths::{Focus, arithmetic, negated};
use super::syntax::{Code, decimal, literal, refusal, sequence};
use crate::algebra::{Aggregate, AggregateFunction, Formula};
use crate::error::Result;
use crate::number::Decimal;
use crate::xpath::{Expr, Function, Label, Operator, Type};

impl Focus {
    /// Code for the result of exact arithmetic. It gives a number, nothing if an operand is absent, or the text
    /// of an operand that is no number.
    pub(super) fn exact_item(self, expr: &Expr) -> Result<Code> {
        let mut number = self.exact(expr)?;
        if matches!(expr, Expr::Call(Function::Avg, _)) {
            number = rounded(number, 6);
        } else if divides(expr) {
            number = rounded(number, 18);
        }
        Ok(Code::primary(format!("(try {{ {number} }} catch olap:not-a-number {{ $err:value }})")))
    }

    fn exact(self, expr: &Expr) -> Result<Code> {
        Ok(match expr {
            Expr::Arithmetic(operator @ (Operator::Divide | Operator::Modulo), left, right) => {
                let symbol = Code::primary(literal(operator.symbol()));
                Code::call("olap:checked", [self.exact(left)?, symbol, self.exact(right)?])
            }
            Expr::Arithmetic(operator, left, right) => {
                arithmetic(*operator, self.exact(left)?, self.exact(right)?)
            }
            Expr::Negate(operand) => negated(&self.exact(operand)?),
            Expr::Number(digits) => decimal(
                Decimal::parse(digits, None)
                    .map_err(|_| refusal(format_args!("the number {digits}, which is too long")))?,
            ),
            Expr::If(parts) => self.conditional(parts, Self::exact)?,
            Expr::Call(Function::Round, arguments) if let [number, places] = &arguments[..] => {
                Code::call("olap:round-half-up", [self.exact(number)?, self.exact(places)?])
            }
            Expr::Call(function, arguments)
                if expr.gives() == Type::Number && *function != Function::Coalesce =>
            {
                let argument = Expr::first_or_context(arguments);
                let numbers = || self.list(argument).map(|list| list.then("olap:decimals"));
                match function {
                    Function::Number => self.exact(argument)?,
                    Function::Abs => self.exact(argument)?.then("abs"),
                    Function::Floor | Function::Ceiling | Function::Round => {
                        self.exact(argument)?.then("olap:settled").then(function.name())
                    }
                    Function::Sum => Code::call("sum", [numbers()?, decimal(Decimal::ZERO)]),
                    Function::Avg => numbers()?.then("olap:mean"),
                    Function::Min | Function::Max => numbers()?.then(function.name()),
                    _ => self.number(expr)?.then("xs:decimal"),
                }
            }
            _ if expr.gives() == Type::Boolean => self.boolean(expr)?.then("xs:decimal"),
            _ => self.list(expr)?.then("head").then("olap:decimals"),
        })
    }
}

fn divides(expr: &Expr) -> bool {
    matches!(expr, Expr::Arithmetic(Operator::Divide | Operator::Modulo, ..) | Expr::Call(Function::Avg, _))
        || expr.operands().any(divides)
}

fn rounded(number: Code, places: u8) -> Code {
    Code::call("olap:round", [number.to_string(), places.to_string()])
}

/// Code that aggregates `items` without weighting them by shares, as a pulled dimension does with the values of
/// one fact.
pub(super) fn reduced(function: AggregateFunction, items: Code) -> Code {
    match function {
        AggregateFunction::Count => items.then("olap:values").then("count"),
        AggregateFunction::CountDistinct => items.then("olap:values").then("distinct-values").then("count"),
        AggregateFunction::Sum => Code::call("sum", [items.then("olap:decimals"), Code::primary("()")]),
        AggregateFunction::Avg => rounded(items.then("olap:decimals").then("olap:mean"), 6),
        AggregateFunction::Min | AggregateFunction::Max => items.then("olap:decimals").then(function.name()),
    }
}

/// Writes measures of `$cell`, a sequence of facts that each have a `share`.
pub(super) struct Measures<'a> {
    /// The field of a fact that holds each operand.
    pub fields: &'a BTreeMap<Label, String>,
    pub is_split: bool,
}

impl Measures<'_> {
    /// Code for a measure as it is printed. Only a result of division or of shares is rounded, and only once, at
    /// the end.
    pub fn shown(&self, formula: &Formula) -> Code {
        let shares = formula.aggregates().into_iter().filter_map(|aggregate| match aggregate {
            Aggregate::Facts => Some("$cell?share".to_owned()),
            Aggregate::Of(AggregateFunction::Sum, label) => {
                Some(format!("$cell[olap:decimals(?{}) != 0]?share", self.fields[label]))
            }
            Aggregate::Of(AggregateFunction::Count, label) => {
                Some(format!("$cell[exists(olap:values(?{}))]?share", self.fields[label]))
            }
            Aggregate::Of(..) => None,
        });
        let (value, shares) = (self.value(formula), shares.collect::<Vec<_>>());
        if is_quotient(formula) {
            rounded(value, 6)
        } else if self.is_split && !shares.is_empty() {
            Code::call("olap:round-shared", [value.to_string(), sequence(shares)])
        } else {
            value
        }
    }

    fn value(&self, formula: &Formula) -> Code {
        match formula {
            Formula::Constant(number) => decimal(*number),
            Formula::Aggregate(Aggregate::Facts) => Code::primary("sum($cell?share, 0.0)"),
            Formula::Aggregate(Aggregate::Of(function, label)) => {
                let field = &self.fields[label];
                let weighted = |function| Code::call(function, ["$cell", &literal(field)]);
                match function {
                    AggregateFunction::Count => weighted("olap:count"),
                    AggregateFunction::Sum => weighted("olap:sum"),
                    AggregateFunction::Avg => {
                        Code::call("olap:divide", [weighted("olap:sum"), weighted("olap:count")])
                    }
                    _ => reduced(*function, Code::primary(format!("$cell?{field}"))),
                }
            }
            Formula::Arithmetic(..) => self.operand(formula).then("olap:defined"),
        }
    }

    /// Like `value`, but a sum of no values gives the marker `false()`, so that `+` and `-` can take it for 0.
    fn operand(&self, formula: &Formula) -> Code {
        match formula {
            Formula::Aggregate(Aggregate::Of(AggregateFunction::Sum, _)) => {
                self.value(formula).then("olap:or-empty-sum")
            }
            Formula::Aggregate(_) | Formula::Constant(_) => self.value(formula),
            Formula::Arithmetic(operator, left, right) => Code::call(
                "olap:combine",
                [self.operand(left), Code::primary(literal(operator.symbol())), self.operand(right)],
            ),
        }
    }
}

fn is_quotient(formula: &Formula) -> bool {
    match formula {
        Formula::Arithmetic(Operator::Divide | Operator::Modulo, ..) => true,
        Formula::Arithmetic(_, left, right) => is_quotient(left) || is_quotient(right),
        _ => matches!(formula, Formula::Aggregate(Aggregate::Of(AggregateFunction::Avg, _))),
    }
}
