//! Text to patterns. The text is XPath, with labels after steps and marks at the start of brackets.

use std::collections::BTreeSet;

use super::from_xpath::split_predicates;
use super::print::MARKS;
use super::{Anchor, Binding, Branch, Edge, Mark, Pattern, Route};
use crate::error::{Error, Result};
use crate::xpath::{self, Axis, Constant, Expr, Label, NodeTest, Parser, Start, Step, Syntax, Token};

impl Pattern {
    /// Errors carry their byte offset in `text`.
    pub fn parse(text: &str, syntax: &Syntax) -> Result<Self> {
        let parser = Parser::new(text, syntax)?;
        let pattern = if is_plain_xpath(&parser) {
            Self::of_path(&xpath::parse(text, syntax)?, Binding::result())
        } else {
            let mut reader = Reader { parser, syntax, labels: BTreeSet::new(), edges: 0 };
            reader.pattern()?
        };
        if pattern.node_count() > syntax.limits.pattern_nodes {
            return Err(syntax.limits.pattern_too_large());
        }
        if let Some(label) = misplaced_variable(&pattern.branches, &pattern.labels(), None) {
            let offset = Parser::new(text, syntax)?.offset_of(&Token::Variable(label.clone()));
            return Err(Error::query(format!("`{label}` cannot be read here")).at_offset(offset).with_help(
                "compare labelled nodes after `where`; a computed node reads its own node, the labels below it \
                 and other computed nodes, but not in a circle",
            ));
        }
        Ok(pattern)
    }

    /// A pattern for use outside a plan: it has an output node, and reads no labels but its own.
    pub fn parse_standalone(text: &str, syntax: &Syntax) -> Result<Self> {
        let pattern = Self::parse(text, syntax)?;
        let (labels, variables) = (pattern.labels(), pattern.variables());
        if let Some(unknown) =
            pattern.anchor.label().into_iter().chain(&variables).find(|label| !labels.contains(label))
        {
            let offset = Parser::new(text, syntax)?.offset_of(&Token::Variable(unknown.clone()));
            let error = Error::query(format!("no node has the label `{unknown}`")).at_offset(offset);
            return Err(error.suggesting(unknown.name(), labels.iter().map(Label::name)));
        }
        if pattern.outputs().is_empty() {
            return Err(Error::query("the pattern has no output node")
                .with_help("put `!` after a label, as in `//book/title$t!`"));
        }
        Ok(pattern)
    }
}

fn is_plain_xpath(parser: &Parser) -> bool {
    let mut first = parser.ahead();
    let is_anchored = matches!(
        (first.next(), first.next()),
        (Some(Token::Variable(_)), _) | (Some(Token::Symbol("/")), Some(Token::Symbol("[")))
    );
    let is_clause = |token: &Token| matches!(token, Token::Word(word) if word == "where" || word == "order");
    !is_anchored && !parser.ahead().any(|token| token.extends_xpath() || is_clause(token))
}

struct Reader<'a> {
    parser: Parser<'a>,
    syntax: &'a Syntax<'a>,
    labels: BTreeSet<Label>,
    edges: usize,
}

impl Reader<'_> {
    fn pattern(&mut self) -> Result<Pattern> {
        let mut pattern = Pattern::new(Anchor::Document, Vec::new());
        let has_brackets = self.parser.ahead().nth(1) == Some(&Token::Symbol("["));
        if let Token::Variable(label) = self.parser.peek().clone() {
            self.parser.advance();
            self.labels.insert(label.clone());
            pattern.anchor = Anchor::Bound(label);
        } else if !(has_brackets && self.parser.eat("/")) {
            let deep = self.parser.slash() == Some(true);
            pattern.branches.push(Branch::Edge(self.chain(deep, false)?));
        }
        while self.parser.at("[") {
            let offset = self.parser.offset();
            match self.bracket()? {
                Bracket::Branch(branch) => pattern.branches.push(branch),
                Bracket::Predicate(predicate) if predicate.is_positional() => {
                    return Err(Error::query("an anchor has no position").at_offset(offset));
                }
                Bracket::Predicate(predicate) => pattern.branches.extend(Branch::conditions(&predicate)),
            }
        }
        if let Some(deep) = self.parser.slash() {
            pattern.branches.push(Branch::Edge(self.chain(deep, false)?));
        }
        if self.parser.eat("where") {
            pattern.formula = Some(self.parser.expr()?);
        }
        while self.parser.eat(if pattern.order.is_empty() { "order" } else { "," }) {
            pattern.order.push(self.known_label()?);
        }
        match self.parser.peek() {
            Token::End => Ok(pattern),
            _ => Err(self.parser.expected("`where`, `order` or the end")),
        }
    }

    fn known_label(&mut self) -> Result<Label> {
        let Token::Variable(label) = self.parser.peek().clone() else {
            return Err(self.parser.expected("a label"));
        };
        if !self.labels.contains(&label) {
            let error =
                Error::query(format!("the pattern has no label `{label}`")).at_offset(self.parser.offset());
            return Err(error.suggesting(label.name(), self.labels.iter().map(Label::name)));
        }
        self.parser.advance();
        Ok(label)
    }

    /// Steps joined by slashes. `deep` says that `//` came before the first.
    fn chain(&mut self, mut deep: bool, in_brackets: bool) -> Result<Edge> {
        let mut edges = Vec::new();
        loop {
            let abbreviated = self.parser.at(".");
            let mut edge = self.node()?;
            match &mut edge.route {
                Route::Step(step) if deep && step.axis == Axis::Child && step.predicates.is_empty() => {
                    step.axis = Axis::Descendant;
                }
                _ if deep => edges.push(bare(Route::Step(Step::new(Axis::DescendantOrSelf, NodeTest::Node)))),
                _ => {}
            }
            if !(abbreviated && edge == bare(Route::itself())) {
                edges.push(edge);
                self.edges += 1;
            }
            if self.edges > self.syntax.limits.pattern_nodes {
                return Err(self.syntax.limits.pattern_too_large().at_offset(self.parser.offset()));
            }
            let Some(next) = self.parser.slash() else { break };
            deep = next;
        }
        let mut last = edges.pop().unwrap_or_else(|| bare(Route::itself()));
        if in_brackets {
            last.branches.extend(self.comparison()?);
        }
        Ok(edges.into_iter().rfold(last, |below, mut edge| {
            edge.branches.push(Branch::Edge(below));
            edge
        }))
    }

    /// The end of `[title$t = 'SQL']`.
    fn comparison(&mut self) -> Result<Option<Branch>> {
        let Some(comparison) = self.parser.comparison() else { return Ok(None) };
        self.parser.advance();
        let offset = self.parser.offset();
        let constant = self.parser.unary()?;
        if Constant::of(&constant).is_none() {
            let error = Error::query("a labelled or marked path is compared only with a text or a number");
            return Err(error.at_offset(offset).with_help("put other comparisons after `where`"));
        }
        Ok(Some(Branch::Value(comparison, constant)))
    }

    /// A step or a primary expression, with its label and brackets.
    fn node(&mut self) -> Result<Edge> {
        let mut edge = bare(match self.parser.step_at(0) {
            true => Route::Step(self.parser.step_head()?),
            false => Route::Items(self.parser.primary()?),
        });
        let (mut predicates, mut branches) = (Vec::new(), Vec::new());
        let may_count = !matches!(&edge.route, Route::Items(items) if !items.is_list());
        loop {
            let offset = self.parser.offset();
            if edge.binding.is_none() {
                edge.binding = self.binding()?;
            }
            if !self.parser.at("[") {
                break;
            }
            match self.bracket()? {
                Bracket::Branch(branch) => branches.push(branch),
                Bracket::Predicate(predicate) if may_count && branches.is_empty() => {
                    predicates.push(predicate)
                }
                Bracket::Predicate(predicate) if predicate.is_positional() => {
                    let cause =
                        "a position must follow a list of nodes, before any labelled or marked branch";
                    return Err(Error::query(cause).at_offset(offset));
                }
                Bracket::Predicate(predicate) => branches.extend(Branch::conditions(&predicate)),
            }
        }
        let counting;
        (counting, edge.branches) = split_predicates(&predicates);
        edge.branches.extend(branches);
        match &mut edge.route {
            Route::Step(step) => step.predicates = counting,
            Route::Items(items) if !counting.is_empty() => {
                *items = Expr::Filter(items.clone().into(), counting)
            }
            Route::Items(_) => {}
        }
        Ok(edge)
    }

    fn binding(&mut self) -> Result<Option<Binding>> {
        let Token::Binding(label, output) = self.parser.peek().clone() else { return Ok(None) };
        if !self.labels.insert(label.clone()) {
            return Err(
                Error::query(format!("the label `{label}` is given twice")).at_offset(self.parser.offset())
            );
        }
        self.parser.advance();
        Ok(Some(Binding { label, output }))
    }

    fn bracket(&mut self) -> Result<Bracket> {
        let mut open = 0;
        let mut inside = self.parser.ahead().take_while(|token| {
            open += i32::from(**token == Token::Symbol("[")) - i32::from(**token == Token::Symbol("]"));
            open > 0
        });
        let is_extended = inside.any(Token::extends_xpath);
        drop(inside);
        self.parser.expect("[")?;
        let bracket = if is_extended {
            self.parser.descend()?;
            let branch = self.branch()?;
            self.parser.ascend();
            Bracket::Branch(branch)
        } else {
            Bracket::Predicate(self.parser.expr()?)
        };
        let closed = self.parser.expect("]");
        closed.map(|()| bracket).map_err(|error| match is_extended {
            true => error.with_help("a path with a label or a mark stands alone in its brackets"),
            false => error,
        })
    }

    fn branch(&mut self) -> Result<Branch> {
        if let Some(binding) = self.binding()? {
            self.parser.expect(":=")?;
            return Ok(Branch::Computed(binding, self.parser.expr()?));
        }
        let mark = MARKS.into_iter().find(|mark| self.parser.eat(mark.symbol())).unwrap_or(Mark::One);
        let edge = match self.parser.slash() {
            None => self.chain(false, true)?,
            Some(deep) => Edge {
                branches: vec![Branch::Edge(self.chain(deep, true)?)],
                ..bare(Route::Items(Expr::Path(Start::Root, Vec::new())))
            },
        };
        Ok(Branch::Edge(Edge { mark, ..edge }))
    }
}

enum Bracket {
    /// Plain XPath.
    Predicate(Expr),
    Branch(Branch),
}

fn bare(route: Route) -> Edge {
    Edge { mark: Mark::One, route, binding: None, branches: Vec::new() }
}

/// A label of the pattern that some branch reads before matching can have bound it.
fn misplaced_variable(branches: &[Branch], own: &[Label], host: Option<&Label>) -> Option<Label> {
    let reads = |branch: &Branch| -> Vec<Label> {
        branch.expressions().iter().flat_map(Expr::variables).filter(|label| own.contains(label)).collect()
    };
    let (mut waiting, others): (Vec<&Branch>, Vec<&Branch>) =
        branches.iter().partition(|branch| matches!(branch, Branch::Computed(..)));
    for branch in &others {
        let misplaced = match branch.edge() {
            Some(edge) => {
                reads(branch).pop().or_else(|| misplaced_variable(&edge.branches, own, edge.label()))
            }
            None => branch.all().flat_map(reads).next(),
        };
        if misplaced.is_some() {
            return misplaced;
        }
    }
    if waiting.is_empty() {
        return None;
    }
    let below = others.iter().flat_map(|branch| branch.all()).filter_map(Branch::binding);
    let mut known: Vec<&Label> = below.map(|binding| &binding.label).chain(host).collect();
    let unknown =
        |branch: &Branch, known: &[&Label]| reads(branch).into_iter().find(|label| !known.contains(&label));
    while let Some(ready) = waiting.iter().position(|branch| unknown(branch, &known).is_none()) {
        known.extend(waiting.remove(ready).binding().map(|binding| &binding.label));
    }
    unknown(waiting.first()?, &known)
}
