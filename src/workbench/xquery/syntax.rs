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
            // A processor normalizes line ends before it parses.
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' | '\u{2028}' => _ = write!(out, "&#{};", u32::from(c)),
            _ => out.push(c),
        }
    }
    out + "\""
}

/// With a point, because an `xs:integer` may be limited to 64 bits.
pub(super) fn decimal(number: Decimal) -> Code {
    let digits = number.to_string();
    let text = if digits.contains('.') { digits } else { digits + ".0" };
    Code::new(if number.is_negative() { Tightness::Sum } else { Tightness::Primary }, text)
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

/// One item on each line, to stand between brackets whose own lines have `indent`.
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

/// How tightly an expression holds together, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Tightness {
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
    tightness: Tightness,
    text: String,
}

impl Code {
    pub fn new(tightness: Tightness, text: impl Into<String>) -> Self {
        Self { tightness, text: text.into() }
    }

    pub fn primary(text: impl Into<String>) -> Self {
        Self::new(Tightness::Primary, text)
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = impl Display>) -> Self {
        Self::primary(format!("{function}({})", joined(arguments, ", ")))
    }

    pub fn infix(tightness: Tightness, symbol: &str, operands: impl IntoIterator<Item = Self>) -> Self {
        let operands = operands.into_iter().enumerate().map(|(at, operand)| {
            let associates = at == 0 && operand.tightness == tightness && tightness != Tightness::Comparison;
            if operand.tightness > tightness || associates { operand.text } else { format!("({operand})") }
        });
        Self::new(tightness, joined(operands, &format!(" {symbol} ")))
    }

    pub fn then(self, function: &str) -> Self {
        Self::call(function, [self])
    }

    /// The function of each item.
    pub fn each(self, function: &str) -> Self {
        Self::infix(Tightness::Mapping, "!", [self, Self::call(function, ["."])])
    }

    pub fn at_least(&self, tightness: Tightness) -> String {
        if self.tightness < tightness { format!("({self})") } else { self.text.clone() }
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
