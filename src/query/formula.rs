//! The text of a measure: arithmetic over aggregates, numbers and the measures before it.

use crate::algebra::{Aggregate, AggregateFunction, Formula, Wanted};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::number::Decimal;
use crate::xpath::{Expr, Label, Operator};

/// What an aggregate takes its values from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    /// A path from the fact.
    Path(Expr),
    /// Push: the keys of these rows of a dimension, given by position.
    Pushed(usize, Wanted),
}

/// What the names in a formula stand for.
pub(super) trait Scope {
    /// The label that will hold the values of an aggregate's argument.
    fn operand(&mut self, text: &str) -> Result<Label>;
    fn earlier_measures(&self) -> &[(String, Formula)];
}

pub(super) fn parse(text: &str, scope: &mut dyn Scope, limits: &Limits) -> Result<Formula> {
    let mut parser = Parser { text, at: 0, scope, limits, size: 0 };
    let formula = parser.sum()?;
    match parser.rest() {
        "" => Ok(formula),
        rest if rest.starts_with('/') => {
            Err(parser.error("unexpected `/`").with_help("division is written `div`"))
        }
        rest => Err(parser.error(&format!("unexpected {}", crate::text::quoted(rest)))),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    scope: &'a mut dyn Scope,
    limits: &'a Limits,
    /// Bounds the depth of the formula, and its growth through the measures that it names.
    size: usize,
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn error(&self, cause: &str) -> Error {
        Error::query(cause).at_offset(self.at)
    }

    fn grow(&mut self, by: usize) -> Result<()> {
        self.size += by;
        if self.size > self.limits.nesting { Err(self.limits.nested_too_deeply()) } else { Ok(()) }
    }

    fn chain(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Formula>,
    ) -> Result<Formula> {
        let mut formula = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.eat(token)) {
            formula = Formula::Arithmetic(operator, formula.into(), operand(self)?.into());
        }
        Ok(formula)
    }

    fn sum(&mut self) -> Result<Formula> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Formula> {
        self.chain(
            &[("*", Operator::Multiply), ("div", Operator::Divide), ("mod", Operator::Modulo)],
            Self::factor,
        )
    }

    fn factor(&mut self) -> Result<Formula> {
        self.grow(1)?;
        if self.eat("-") {
            // A product keeps an empty sum empty, where a difference from 0 would be 0.
            let minus_one = Formula::Constant(-Decimal::ONE);
            return Ok(Formula::Arithmetic(Operator::Multiply, minus_one.into(), self.factor()?.into()));
        }
        if self.eat("(") {
            let inner = self.sum()?;
            return if self.eat(")") { Ok(inner) } else { Err(self.error("expected `)`")) };
        }
        let rest = self.rest();
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let continues = |c: char| c.is_alphanumeric() || c == '.' || (!is_number && matches!(c, '_' | '-'));
        let word = &rest[..rest.find(|c| !continues(c)).unwrap_or(rest.len())];
        if is_number {
            let number =
                Decimal::parse(word, None).map_err(|_| self.error(&format!("`{word}` is not a number")))?;
            self.at += word.len();
            Ok(Formula::Constant(number))
        } else if rest[word.len()..].trim_start().starts_with('(') {
            self.aggregate(word).map(Formula::Aggregate)
        } else {
            self.earlier_measure(word)
        }
    }

    fn earlier_measure(&mut self, name: &str) -> Result<Formula> {
        let earlier = self.scope.earlier_measures();
        let Some((_, formula)) = earlier.iter().find(|(known, _)| known == name) else {
            let error = self.error("expected an aggregate, a number or an earlier measure");
            return Err(match crate::text::nearest(name, earlier.iter().map(|(known, _)| known.as_str())) {
                Some(near) => error.with_help(format!("did you mean `{near}`?")),
                None => error.with_help("a measure is count(), or an aggregate of a path such as sum(price)"),
            });
        };
        let formula = formula.clone();
        self.at += name.len();
        self.grow(size(&formula))?;
        Ok(formula)
    }

    fn aggregate(&mut self, name: &str) -> Result<Aggregate> {
        let Some(function) = AggregateFunction::ALL.into_iter().find(|function| function.name() == name)
        else {
            let error = self.error(&format!("unknown aggregate `{name}`"));
            return Err(error.suggesting(name, AggregateFunction::ALL.map(AggregateFunction::name)));
        };
        self.at += name.len();
        self.eat("(");
        let rest = self.rest();
        let length =
            argument_length(rest).ok_or_else(|| self.error(&format!("`{name}(` is never closed")))?;
        let aggregate = match (function, rest[..length].trim_end()) {
            (AggregateFunction::Count, "") => Aggregate::Facts,
            (_, "") => return Err(self.error(&format!("`{name}` needs a path, as in {name}(price)"))),
            (_, argument) => {
                let operand = self.scope.operand(argument);
                let shifted = |error: Error| error.clone().at_offset(self.at + error.offset().unwrap_or(0));
                Aggregate::Of(function, operand.map_err(shifted)?)
            }
        };
        self.at += length + 1;
        Ok(aggregate)
    }
}

fn size(formula: &Formula) -> usize {
    match formula {
        Formula::Arithmetic(_, left, right) => size(left) + size(right),
        _ => 1,
    }
}

/// The length of the text before the `)` that closes an argument.
fn argument_length(text: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0, None);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (Some(open), _) if open == c => quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => quote = Some(c),
            (None, '(') => depth += 1,
            (None, ')') if depth == 0 => return Some(at),
            (None, ')') => depth -= 1,
            _ => {}
        }
    }
    None
}
