//! Expressions as the shortest usual text that parses back the same.

use std::fmt::{self, Display, Formatter, Write};

use super::{Axis, Comparison, Expr, Label, NodeTest, Operator, Space, Start, Step};
use crate::text::is_name_char;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    /// A lone `/` would take a following `*` or `and` for a step.
    Root,
    If,
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
    Negation,
    Union,
    Path,
    Filter,
    Primary,
}

impl Precedence {
    pub fn tighter(self) -> Self {
        match self {
            Self::Root | Self::If => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Equality,
            Self::Equality => Self::Order,
            Self::Order => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Negation,
            Self::Negation => Self::Union,
            Self::Union => Self::Path,
            Self::Path => Self::Filter,
            Self::Filter | Self::Primary => Self::Primary,
        }
    }
}

macro_rules! spellings {
    ($all:ident: [$kind:ident; $count:literal], $method:ident { $($variant:ident $text:literal,)* }) => {
        pub(super) const $all: [$kind; $count] = [$($kind::$variant),*];

        impl $kind {
            pub fn $method(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }
    };
}

spellings! { AXES: [Axis; 13], name {
    Attribute "attribute", Child "child", Descendant "descendant", DescendantOrSelf "descendant-or-self",
    Itself "self", Parent "parent", Ancestor "ancestor", AncestorOrSelf "ancestor-or-self",
    FollowingSibling "following-sibling", PrecedingSibling "preceding-sibling", Following "following",
    Preceding "preceding", Namespace "namespace",
}}

spellings! { COMPARISONS: [Comparison; 6], symbol {
    Equal "=", NotEqual "!=", Less "<", LessOrEqual "<=", Greater ">", GreaterOrEqual ">=",
}}

spellings! { OPERATORS: [Operator; 5], symbol {
    Add "+", Subtract "-", Multiply "*", Divide "div", Modulo "mod",
}}

impl Comparison {
    pub(super) fn precedence(self) -> Precedence {
        if self.is_equality() { Precedence::Equality } else { Precedence::Order }
    }
}

impl Operator {
    pub(super) fn precedence(self) -> Precedence {
        if matches!(self, Self::Add | Self::Subtract) { Precedence::Sum } else { Precedence::Product }
    }
}

impl Expr {
    fn precedence(&self) -> Precedence {
        match self {
            Self::Or(_) => Precedence::Or,
            Self::And(_) => Precedence::And,
            Self::Compare(comparison, ..) => comparison.precedence(),
            Self::Arithmetic(operator, ..) => operator.precedence(),
            Self::Negate(_) => Precedence::Negation,
            Self::Union(_) => Precedence::Union,
            Self::Path(Start::Root, steps) if steps.is_empty() => Precedence::Root,
            Self::If(_) => Precedence::If,
            Self::Path(..) | Self::Map(..) => Precedence::Path,
            Self::Filter(..) => Precedence::Filter,
            Self::Call(..) | Self::Variable(_) | Self::Text(_) | Self::Number(_) => Precedence::Primary,
        }
    }

    fn write_operand(&self, f: &mut Formatter<'_>, least: Precedence) -> fmt::Result {
        if self.precedence() < least { write!(f, "({self})") } else { self.fmt(f) }
    }

    fn write_binary(&self, f: &mut Formatter<'_>, left: &Self, symbol: &str, right: &Self) -> fmt::Result {
        left.write_operand(f, self.precedence())?;
        write!(f, " {symbol} ")?;
        right.write_operand(f, self.precedence().tighter())
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Or(parts) => write_list(f, parts, " or ", Precedence::And),
            Self::And(parts) => write_list(f, parts, " and ", Precedence::Equality),
            Self::Union(parts) => write_list(f, parts, " | ", Precedence::Path),
            Self::Compare(comparison, left, right) => self.write_binary(f, left, comparison.symbol(), right),
            Self::Arithmetic(operator, left, right) => self.write_binary(f, left, operator.symbol(), right),
            Self::Negate(operand) => {
                f.write_char('-')?;
                operand.write_operand(f, Precedence::Negation)
            }
            Self::Path(start, steps) => write_path(f, start, steps),
            Self::Filter(list, predicates) => {
                list.write_operand(f, Precedence::Primary)?;
                write_predicates(f, predicates)
            }
            Self::Map(nodes, each) => {
                match &**nodes {
                    Self::Path(Start::Root, steps) if steps.is_empty() => {}
                    nodes => nodes.write_operand(f, Precedence::Path)?,
                }
                let is_bare = matches!(**each, Self::Call(..)) && nodes.precedence() != Precedence::Root;
                if is_bare { write!(f, "/{each}") } else { write!(f, "/({each})") }
            }
            Self::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                write!(f, "if ({condition}) then ")?;
                then.write_operand(f, Precedence::Or)?;
                f.write_str(" else ")?;
                otherwise.write_operand(f, Precedence::If)
            }
            Self::Call(function, arguments) => {
                write!(f, "{}(", function.name())?;
                write_list(f, arguments, ", ", Precedence::Root)?;
                f.write_char(')')
            }
            Self::Variable(label) => label.fmt(f),
            Self::Text(text) => write_quoted(f, text, if text.contains('\'') { "\"" } else { "'" }),
            Self::Number(digits) => f.write_str(digits),
        }
    }
}

fn write_list(f: &mut Formatter<'_>, parts: &[Expr], separator: &str, least: Precedence) -> fmt::Result {
    for (index, part) in parts.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { separator })?;
        part.write_operand(f, least)?;
    }
    Ok(())
}

fn write_predicates(f: &mut Formatter<'_>, predicates: &[Expr]) -> fmt::Result {
    predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))
}

fn write_quoted(f: &mut Formatter<'_>, text: &str, quote: &str) -> fmt::Result {
    write!(f, "{quote}{}{quote}", text.replace(quote, &quote.repeat(2)))
}

fn write_path(f: &mut Formatter<'_>, start: &Start, mut steps: &[Step]) -> fmt::Result {
    match start {
        Start::Root if steps.is_empty() => return f.write_char('/'),
        Start::Context if steps.is_empty() => return f.write_char('.'),
        Start::Nodes(nodes) => nodes.write_operand(f, Precedence::Filter)?,
        Start::Root | Start::Context => {}
    }
    let (mut slash, mut slashes) = if *start == Start::Context { ("", ".//") } else { ("/", "//") };
    while let [step, rest @ ..] = steps {
        steps = rest;
        match rest.first() {
            _ if step.axis == Axis::Descendant && !step.is_positional() => {
                write!(f, "{slashes}{}", step.test)?;
                write_predicates(f, &step.predicates)?;
            }
            Some(next)
                if step.is_bare(Axis::DescendantOrSelf)
                    && (next.axis != Axis::Child || next.is_positional()) =>
            {
                write!(f, "{slashes}{next}")?;
                steps = &rest[1..];
            }
            _ => write!(f, "{slash}{step}")?,
        }
        (slash, slashes) = ("/", "//");
    }
    Ok(())
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.axis {
            _ if self.is_bare(Axis::Parent) => f.write_str("..")?,
            Axis::Child => self.test.fmt(f)?,
            Axis::Attribute => write!(f, "@{}", self.test)?,
            axis => write!(f, "{}::{}", axis.name(), self.test)?,
        }
        write_predicates(f, &self.predicates)
    }
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(space, name) => write!(f, "{space}{}", name.as_deref().unwrap_or("*")),
            Self::Node => f.write_str("node()"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction(None) => f.write_str("processing-instruction()"),
            Self::Instruction(Some(target)) => {
                write!(f, "processing-instruction({})", Expr::Text(target.clone()))
            }
        }
    }
}

impl Display for Space {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => Ok(()),
            Self::Prefix(prefix) => write!(f, "{prefix}:"),
            Self::Uri(uri) if uri.contains(['{', '}', '"', '\'']) => {
                f.write_str("Q{")?;
                write_quoted(f, uri, "\"")?;
                f.write_char('}')
            }
            Self::Uri(uri) => write!(f, "Q{{{uri}}}"),
        }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('$')?;
        let name = self.name();
        if !name.is_empty() && name.chars().all(is_name_char) {
            f.write_str(name)
        } else {
            write_quoted(f, name, "\"")
        }
    }
}
