//! Writing XQuery: literals in which any text stays text, names, and parentheses.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Write};

use crate::error::Error;
use crate::number::Decimal;
use crate::text;

pub(super) fn refusal(feature: impl Display) -> Error {
    Error::query(format!("XQuery output cannot express {feature}"))
}

pub(super) fn literal(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' => out.push_str("\"\""),
            '&' => out.push_str("&amp;"),
            // These are written as references, because a processor normalizes literal line ends before it parses.
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' | '\u{2028}' => _ = write!(out, "&#{};", u32::from(c)),
            _ => out.push(c),
        }
    }
    out + "\""
}

/// A decimal literal. It always has a point, because a processor may limit `xs:integer` to 64 bits.
pub(super) fn decimal(number: Decimal) -> Code {
    let digits = number.to_string();
    let text = if digits.contains('.') { digits } else { digits + ".0" };
    Code::new(if number.is_negative() { Precedence::Sum } else { Precedence::Primary }, text)
}

pub(super) fn joined(parts: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

pub(super) fn sequence(items: impl IntoIterator<Item = impl Display>) -> String {
    match &items.into_iter().collect::<Vec<_>>()[..] {
        [only] => only.to_string(),
        items => format!("({})", joined(items, ", ")),
    }
}

/// A list with commas and one item on each line, to stand between brackets whose own lines are indented by
/// `indent`.
pub(super) fn block(items: impl IntoIterator<Item = impl Display>, indent: &str) -> String {
    let lines = items.into_iter().map(|item| format!("\n{item}").replace('\n', &format!("\n{indent}  ")));
    format!("{}\n{indent}", joined(lines, ","))
}

/// Distinct names that are safe in code and in comments, made from those of the query.
pub(super) struct Names(BTreeSet<String>);

impl Names {
    pub fn without(reserved: &[&str]) -> Self {
        Self(reserved.iter().map(|&name| name.to_owned()).collect())
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let safe: String = wanted.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let lead = if safe.starts_with(|c: char| !c.is_ascii_digit()) { "" } else { "_" };
        text::unused_name(&format!("{lead}{safe}"), |name| self.0.insert(name.to_owned()))
    }
}

/// The precedence of an expression's outermost operator, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Union,
    Mapping,
    Path,
    Primary,
}

#[derive(Clone)]
pub(super) struct Code {
    precedence: Precedence,
    text: String,
}

impl Code {
    pub fn new(precedence: Precedence, text: impl Into<String>) -> Self {
        Self { precedence, text: text.into() }
    }

    pub fn primary(text: impl Into<String>) -> Self {
        Self::new(Precedence::Primary, text)
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = impl Display>) -> Self {
        Self::primary(format!("{function}({})", joined(arguments, ", ")))
    }

    pub fn infix(precedence: Precedence, symbol: &str, operands: impl IntoIterator<Item = Self>) -> Self {
        let operands = operands.into_iter().enumerate().map(|(at, operand)| {
            let associates =
                at == 0 && operand.precedence == precedence && precedence != Precedence::Comparison;
            if operand.precedence > precedence || associates { operand.text } else { format!("({operand})") }
        });
        Self::new(precedence, joined(operands, &format!(" {symbol} ")))
    }

    pub fn then(self, function: &str) -> Self {
        Self::call(function, [self])
    }

    /// Code that applies `function` to each item of this sequence.
    pub fn each(self, function: &str) -> Self {
        Self::infix(Precedence::Mapping, "!", [self, Self::call(function, ["."])])
    }

    pub fn at_least(&self, precedence: Precedence) -> String {
        if self.precedence < precedence { format!("({self})") } else { self.text.clone() }
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
