//! Text to expressions.
//!
//! Two abbreviations leave no trace in the tree: a `.` step is dropped, so that `.` is a path with
//! no steps, and `//x` is one descendant step unless a predicate of `x` counts positions.

use std::collections::BTreeMap;

use super::lex::{Token, tokens};
use super::print::{AXES, COMPARISONS, OPERATORS, Precedence};
use super::{Axis, Comparison, Expr, Function, NodeTest, Operator, Space, Start, Step, Type};
use crate::error::{Error, Result};
use crate::limits::Limits;

/// From prefix to URI.
pub(crate) type Namespaces = BTreeMap<String, String>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Syntax<'a> {
    pub namespaces: &'a Namespaces,
    pub limits: Limits,
}

impl Syntax<'static> {
    /// With no prefix bound.
    pub fn new(limits: Limits) -> Self {
        static NONE: Namespaces = Namespaces::new();
        Self { namespaces: &NONE, limits }
    }
}

impl Default for Syntax<'static> {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

/// Errors carry their byte offset in `text`.
pub(crate) fn parse(text: &str, syntax: &Syntax) -> Result<Expr> {
    let mut parser = Parser::new(text, syntax)?;
    let expr = parser.expr()?;
    parser.finish()?;
    Ok(expr)
}

const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

/// A cursor over tokens, which the parser of patterns shares.
pub(crate) struct Parser<'a> {
    text: &'a str,
    syntax: Syntax<'a>,
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: usize,
    /// The depth of the deepest part of the operand being read.
    deepest: usize,
    steps: usize,
}

enum Infix {
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Operator),
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, syntax: &Syntax<'a>) -> Result<Self> {
        Ok(Self { text, syntax: *syntax, tokens: tokens(text)?, next: 0, depth: 0, deepest: 0, steps: 0 })
    }

    /// The tokens that are left, up to `End`.
    pub fn ahead(&self) -> impl Iterator<Item = &Token> {
        self.tokens[self.next..].iter().map(|(token, _)| token)
    }

    pub fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    pub fn offset(&self) -> usize {
        self.tokens[self.next].1
    }

    /// Where the token first stands.
    pub fn offset_of(&self, wanted: &Token) -> usize {
        self.tokens.iter().find(|(token, _)| token == wanted).map_or(0, |(_, offset)| *offset)
    }

    pub fn advance(&mut self) {
        self.next = (self.next + 1).min(self.tokens.len() - 1);
    }

    /// Whether this symbol or word is next.
    pub fn at(&self, wanted: &str) -> bool {
        match self.peek() {
            Token::Symbol(symbol) => *symbol == wanted,
            Token::Word(word) => word == wanted,
            _ => false,
        }
    }

    pub fn eat(&mut self, wanted: &str) -> bool {
        self.at(wanted).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub fn finish(&self) -> Result<()> {
        if *self.peek() == Token::End { Ok(()) } else { Err(self.expected("an operator or the end")) }
    }

    pub fn expected(&self, wanted: &str) -> Error {
        let found = match self.tokens.get(self.next + 1) {
            Some((_, end)) => format!("`{}`", self.text[self.offset()..*end].trim_end()),
            None => "the end".to_owned(),
        };
        let error = Error::query(format!("expected {wanted}, found {found}")).at_offset(self.offset());
        match self.peek() {
            token if token.extends_xpath() => error.with_help(
                "only a pattern has labels and marks: a label follows a step, a mark opens brackets, \
                 and neither stands inside a call or beside an operator",
            ),
            Token::Word(word) => match crate::text::nearest(word, ["and", "or", "div", "mod"]) {
                Some(operator) if operator != word => error.with_help(format!("did you mean `{operator}`?")),
                _ => error,
            },
            _ => error,
        }
    }

    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        self.reach(self.depth)
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.descend()?;
        read(self).inspect(|_| self.ascend())
    }

    fn reach(&mut self, depth: usize) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth > self.syntax.limits.nesting {
            return Err(self.syntax.limits.nested_too_deeply().at_offset(self.offset()));
        }
        Ok(())
    }

    pub fn expr(&mut self) -> Result<Expr> {
        self.nested(
            |parser| if parser.at_if() { parser.conditional() } else { parser.binary(Precedence::Or) },
        )
    }

    fn at_if(&self) -> bool {
        matches!(self.peek(), Token::Name(Space::Any, Some(name)) if name == "if")
            && self.ahead().nth(1) == Some(&Token::Symbol("("))
    }

    fn conditional(&mut self) -> Result<Expr> {
        self.next += 2;
        let condition = self.expr()?;
        self.expect(")")?;
        self.expect("then")?;
        let then = self.expr()?;
        self.expect("else")?;
        Ok(Expr::If([condition, then, self.expr()?].into()))
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn binary(&mut self, least: Precedence) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let mut left = self.unary()?;
        while let Some((infix, precedence)) = self.infix().filter(|(_, precedence)| *precedence >= least) {
            self.advance();
            let right = self.binary(precedence.tighter())?;
            left = match infix {
                Infix::Or => Expr::Or(self.more_operands("or", precedence, vec![left, right])?),
                Infix::And => Expr::And(self.more_operands("and", precedence, vec![left, right])?),
                Infix::Compare(comparison) => Expr::Compare(comparison, left.into(), right.into()),
                Infix::Arithmetic(operator) => Expr::Arithmetic(operator, left.into(), right.into()),
            };
            // Each operator of a chain pushes all that came before it one level down.
            self.reach(self.deepest + 1)?;
        }
        self.deepest = self.deepest.max(outer);
        Ok(left)
    }

    fn more_operands(
        &mut self,
        word: &str,
        precedence: Precedence,
        mut parts: Vec<Expr>,
    ) -> Result<Vec<Expr>> {
        while self.eat(word) {
            parts.push(self.binary(precedence.tighter())?);
        }
        Ok(parts)
    }

    fn infix(&self) -> Option<(Infix, Precedence)> {
        if self.at("or") {
            return Some((Infix::Or, Precedence::Or));
        }
        if self.at("and") {
            return Some((Infix::And, Precedence::And));
        }
        if let Some(comparison) = self.comparison() {
            return Some((Infix::Compare(comparison), comparison.precedence()));
        }
        let operator = OPERATORS.into_iter().find(|operator| self.at(operator.symbol()))?;
        Some((Infix::Arithmetic(operator), operator.precedence()))
    }

    /// The comparison that is next, if one is.
    pub fn comparison(&self) -> Option<Comparison> {
        COMPARISONS.into_iter().find(|comparison| self.at(comparison.symbol()))
    }

    pub fn unary(&mut self) -> Result<Expr> {
        if self.eat("-") {
            return Ok(Expr::Negate(self.nested(Self::unary)?.into()));
        }
        let mut parts = Vec::new();
        loop {
            let offset = self.offset();
            let part = self.path()?;
            if parts.is_empty() && !self.at("|") {
                return Ok(part);
            }
            if part.gives() != Type::Nodes {
                return Err(part.not_nodes("`|`").at_offset(offset));
            }
            parts.push(part);
            if !self.eat("|") {
                return Ok(Expr::Union(parts));
            }
        }
    }

    fn path(&mut self) -> Result<Expr> {
        let offset = self.offset();
        let mut steps = Vec::new();
        let opens_group = self.ahead().nth(1) == Some(&Token::Symbol("("));
        let mut start = if self.at("/") && !self.step_at(1) && !opens_group {
            self.advance();
            return Ok(Expr::Path(Start::Root, steps));
        } else if self.at("/") || self.at("//") {
            Start::Root
        } else if self.step_at(0) {
            self.step(false, &mut steps)?;
            Start::Context
        } else {
            Start::Nodes(self.filter()?.into())
        };
        let joined = |start, steps: Vec<Step>| match start {
            Start::Nodes(expr) if steps.is_empty() => Ok(*expr),
            Start::Nodes(expr) if expr.gives() != Type::Nodes => Err(expr.not_nodes("`/`").at_offset(offset)),
            _ => Ok(Expr::Path(start, steps)),
        };
        while let Some(deep) = self.slash() {
            if self.step_at(0) || !(self.at("(") || matches!(self.peek(), Token::Name(..))) {
                self.step(deep, &mut steps)?;
                continue;
            }
            steps.extend(deep.then(|| Step::new(Axis::DescendantOrSelf, NodeTest::Node)));
            let nodes = joined(start, std::mem::take(&mut steps))?;
            if nodes.gives() != Type::Nodes {
                return Err(nodes.not_nodes("`/`").at_offset(offset));
            }
            start = Start::Nodes(Expr::Map(nodes.into(), self.filter()?.into()).into());
            // Each such step pushes all that came before it one level down.
            self.reach(self.deepest + 1)?;
        }
        joined(start, steps)
    }

    /// Takes `/` or `//`, and says whether it was `//`.
    pub fn slash(&mut self) -> Option<bool> {
        let deep = self.eat("//");
        (deep || self.eat("/")).then_some(deep)
    }

    /// Whether a step begins this many tokens ahead.
    pub fn step_at(&self, distance: usize) -> bool {
        let mut ahead = self.ahead().skip(distance);
        match (ahead.next(), ahead.next()) {
            (Some(Token::Name(Space::Any, Some(name))), Some(Token::Symbol("("))) => {
                NODE_TYPES.contains(&&**name)
            }
            (Some(Token::Name(_, Some(_))), Some(Token::Symbol("("))) => false,
            (Some(Token::Name(..) | Token::Symbol("." | ".." | "@")), _) => true,
            _ => false,
        }
    }

    fn step(&mut self, deep: bool, steps: &mut Vec<Step>) -> Result<()> {
        let abbreviated = self.at(".");
        let mut step = self.step_head()?;
        step.predicates = self.predicates()?;
        if deep && step.axis == Axis::Child && !step.is_positional() {
            step.axis = Axis::Descendant;
        } else if deep {
            steps.push(Step::new(Axis::DescendantOrSelf, NodeTest::Node));
        }
        if !(abbreviated && step.predicates.is_empty()) {
            steps.push(step);
        }
        Ok(())
    }

    /// A step without its predicates.
    pub fn step_head(&mut self) -> Result<Step> {
        // Each step may become a level of a pattern tree.
        self.steps += usize::from(!self.at(".") || self.ahead().nth(1) == Some(&Token::Symbol("[")));
        if self.steps > self.syntax.limits.pattern_nodes {
            return Err(self.syntax.limits.pattern_too_large().at_offset(self.offset()));
        }
        if self.eat(".") {
            return Ok(Step::new(Axis::Itself, NodeTest::Node));
        }
        if self.eat("..") {
            return Ok(Step::new(Axis::Parent, NodeTest::Node));
        }
        Ok(Step::new(self.axis()?, self.node_test()?))
    }

    fn axis(&mut self) -> Result<Axis> {
        if self.eat("@") {
            return Ok(Axis::Attribute);
        }
        let (Token::Name(Space::Any, Some(name)), Some(Token::Symbol("::"))) =
            (self.peek(), self.ahead().nth(1))
        else {
            return Ok(Axis::Child);
        };
        let axis = AXES.into_iter().find(|axis| axis.name() == name).ok_or_else(|| {
            let error = Error::query(format!("unknown axis `{name}`"));
            error.suggesting(name, AXES.map(Axis::name)).at_offset(self.offset())
        })?;
        self.next += 2;
        Ok(axis)
    }

    fn node_test(&mut self) -> Result<NodeTest> {
        let Token::Name(space, name) = self.peek().clone() else {
            return Err(self.expected("a name or `*`"));
        };
        let offset = self.offset();
        self.advance();
        if !self.eat("(") {
            let bound =
                if let Space::Prefix(prefix) = &space { self.syntax.namespaces.get(prefix) } else { None };
            return Ok(NodeTest::Name(bound.cloned().map_or(space, Space::Uri), name));
        }
        let test = match (space, name.as_deref().unwrap_or("*")) {
            (Space::Any, "node") => NodeTest::Node,
            (Space::Any, "text") => NodeTest::Text,
            (Space::Any, "comment") => NodeTest::Comment,
            (Space::Any, "processing-instruction") => match self.peek().clone() {
                Token::Text(target) => {
                    self.advance();
                    NodeTest::Instruction(Some(target))
                }
                _ => NodeTest::Instruction(None),
            },
            (_, name) => {
                let error = Error::query(format!("`{name}()` cannot be a step of a path")).at_offset(offset);
                return Err(match Function::named(name) {
                    Ok(_) => error.with_help(format!("put the path inside the call: `{name}(PATH)`")),
                    Err(_) => error.suggesting(name, NODE_TYPES),
                });
            }
        };
        self.expect(")")?;
        Ok(test)
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.expr()?);
            self.expect("]")?;
        }
        Ok(predicates)
    }

    fn filter(&mut self) -> Result<Expr> {
        let offset = self.offset();
        let primary = self.primary()?;
        match self.predicates()? {
            predicates if predicates.is_empty() => Ok(primary),
            predicates if primary.is_list() => Ok(Expr::Filter(primary.into(), predicates)),
            _ => Err(primary.not_nodes("a predicate").at_offset(offset)),
        }
    }

    /// A literal, a label, a call, or an expression in parentheses.
    pub fn primary(&mut self) -> Result<Expr> {
        let offset = self.offset();
        let simple = match self.peek().clone() {
            Token::Text(text) => Expr::Text(text),
            Token::Number(digits) => Expr::Number(digits),
            Token::Variable(label) => Expr::Variable(label),
            Token::Symbol("(") => {
                self.advance();
                let inner = self.expr()?;
                return self.expect(")").map(|()| inner);
            }
            _ if self.at_if() => {
                let error = Error::query("an `if` cannot stand here").at_offset(offset);
                return Err(error.with_help("put the whole of it in parentheses"));
            }
            Token::Name(space, name) => {
                let name = NodeTest::Name(space, name).to_string();
                let function = Function::named(&name).map_err(|error| error.at_offset(offset))?;
                self.advance();
                let arguments = self.arguments()?;
                function.check(&arguments).map_err(|error| error.at_offset(offset))?;
                return Ok(Expr::Call(function, arguments));
            }
            _ => return Err(self.expected("a path or a value")),
        };
        self.advance();
        Ok(simple)
    }

    fn arguments(&mut self) -> Result<Vec<Expr>> {
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            arguments.push(self.expr()?);
        }
        Ok(arguments)
    }
}
