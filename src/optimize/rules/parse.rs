//! Reads a rule file.
//!
//! ```text
//! stage fuse
//!
//! # Why it is sound.
//! rule NAME
//!     LEFT => RIGHT
//!     if GUARD ARGUMENTS, not GUARD ARGUMENTS
//! ```

use std::path::Path;
use std::sync::Arc;

use super::functions::FUNCTIONS;
use super::guards::GUARDS;
use super::{Builtin, Condition, Rule, Template};
use crate::algebra::term::vocabulary::{self, Usage};
use crate::algebra::term::{Decoder, Encode, Head, Reader, Term};
use crate::error::{Place, Result};
use crate::limits::Limits;
use crate::optimize::Stage;

const STARTS: [&str; 2] = ["rule", "stage"];

/// With `is_builtin`, the rules get no places, which would take longer to work out than the rest.
pub(super) fn rules(file: &str, text: &str, is_builtin: bool, limits: &Limits) -> Result<Vec<Rule>> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let decoder = Decoder::for_file(Path::new(file), limits);
    let mut parser = Parser { reader: Reader::new(text, limits), decoder, text, variables: Vec::new() };
    let place = |offset| (!is_builtin).then(|| Place::in_text(file, text, offset));
    parser.file(place).map_err(|error| error.within(file, text, 0))
}

struct Parser<'a> {
    reader: Reader<'a>,
    decoder: Decoder<'a>,
    text: &'a str,
    /// Those of the rule being read: the name, and whether it is a segment.
    variables: Vec<(Arc<str>, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    /// The right side, or an argument of a guard.
    Right,
}

impl Parser<'_> {
    fn file(&mut self, place: impl Fn(usize) -> Option<Place>) -> Result<Vec<Rule>> {
        let mut stage = Stage::Fuse;
        let mut rules = Vec::new();
        loop {
            let gap = self.reader.gap();
            let start = self.reader.offset();
            if self.reader.is_done() {
                return Ok(rules);
            } else if self.reader.eat("stage") {
                stage = self.decoder.keyword(&self.reader.term()?)?;
            } else if self.reader.eat("rule") {
                let mut rule = self.rule(stage, start)?;
                (rule.reason, rule.place) = (comment_above(gap, start == gap.len()), place(start));
                rules.push(rule);
            } else {
                let found = self.reader.term()?;
                return Err(found
                    .expected("`rule`, `stage` or `if`")
                    .suggesting(found.parts().0, ["rule", "stage", "if"]));
            }
        }
    }

    fn rule(&mut self, stage: Stage, start: usize) -> Result<Rule> {
        let name = self.reader.term()?;
        let (Head::Word(word), []) = (name.head(), name.children()) else {
            return Err(name.expected("a name such as `drop-idle-limit`"));
        };
        self.variables.clear();
        let shape = self.term()?;
        if !matches!(shape.head(), Head::Word(_)) {
            return Err(shape.expected("an operator or a part of a pattern on the left side"));
        }
        let left = self.template(&shape, Side::Left)?;
        if !self.reader.eat("=>") {
            return Err(self.reader.error("expected `=>` after the left side"));
        }
        let written = self.term()?;
        let right = self.single(&written)?;
        let mut conditions = Vec::new();
        let mut separator = "if";
        while self.reader.eat(separator) {
            conditions.push(self.condition()?);
            separator = ",";
        }
        Ok(Rule {
            name: word.to_string(),
            reason: String::new(),
            stage,
            text: self.text[start..self.reader.position()].replace("\r\n", "\n"),
            place: None,
            shape,
            left,
            right,
            conditions,
            variables: self.variables.len(),
        })
    }

    fn condition(&mut self) -> Result<Condition> {
        let wanted = !self.reader.eat("not");
        let name = self.reader.term()?;
        let Some(guard) = named(GUARDS, name.parts().0).filter(|_| name.children().is_empty()) else {
            return Err(name.expected("the name of a guard").suggesting(name.parts().0, names(GUARDS)));
        };
        let mut arguments = Vec::new();
        while self.reader.has_term(&STARTS) {
            let argument = self.term()?;
            arguments.push(self.single(&argument)?);
        }
        if !Usage(guard.usage).arity().contains(&arguments.len()) {
            let error = name.error(format!("wrong number of arguments for `{name}`"));
            return Err(error.with_help(format!("write `{}`, and a comma between guards", guard.usage)));
        }
        Ok(Condition { guard, wanted, arguments })
    }

    fn term(&mut self) -> Result<Term> {
        let term = self.reader.term()?;
        self.resolved(&term, false)
    }

    /// Parses what stands in braces.
    fn resolved(&self, term: &Term, is_pattern: bool) -> Result<Term> {
        match term.head() {
            Head::Braces(_) if is_pattern => Ok(self.decoder.pattern(term)?.term().canonical()),
            Head::Braces(_) => Ok(self.decoder.expr(term)?.term()),
            _ if !term.has_braces() => Ok(term.clone()),
            _ => {
                let takes_pattern = matches!(term.parts().0, "select" | "rollup");
                let children = term.children().iter().enumerate();
                let children =
                    children.map(|(index, child)| self.resolved(child, takes_pattern && index == 0));
                Ok(term.with_children(children.collect::<Result<_>>()?))
            }
        }
    }

    fn single(&mut self, term: &Term) -> Result<Template> {
        match term.head() {
            Head::Segment(_) => Err(term.error(format!("`{term}` must stand inside a list or an operator"))),
            _ => self.template(term, Side::Right),
        }
    }

    fn template(&mut self, term: &Term, side: Side) -> Result<Template> {
        let word = match term.head() {
            Head::Variable(name) => return self.variable(term, name, false, side).map(Template::Variable),
            Head::Segment(name) => return self.variable(term, name, true, side).map(Template::Segment),
            head => head.word(),
        };
        let mut parts =
            term.children().iter().map(|child| self.template(child, side)).collect::<Result<Vec<_>>>()?;
        let Some(word) = word else { return Ok(Template::Form(term.head().clone(), parts)) };
        let segments = parts.iter().filter(|part| matches!(part, Template::Segment(_))).count();
        let function = named(FUNCTIONS, word);
        let Some(usage) = function.map(|function| Usage(function.usage)).or_else(|| vocabulary::usage(word))
        else {
            let known = vocabulary::usages().map(Usage::word).chain(names(FUNCTIONS));
            let error = term.error(format!("`{word}` is no operator or function"));
            return Err(match crate::text::nearest(word, known).filter(|_| word.len() > 2) {
                Some(name) => error.with_help(format!("did you mean `{name}`?")),
                None => error.with_help("a variable starts with `?`"),
            });
        };
        let (arity, count) = (usage.arity(), parts.len() - segments);
        if count > *arity.end()
            || (count < *arity.start() && segments == 0)
            || (function.is_some() && segments > 0)
        {
            return Err(term.error(format!("wrong parts for `{word}`")).with_help(format!("write {usage}")));
        }
        match function {
            Some(_) if side == Side::Left => {
                Err(term.error(format!("the function `{word}` cannot be matched")))
            }
            Some(function) => Ok(Template::Call(function, parts)),
            None if side == Side::Left && term.head().is_unordered() && segments > 1 => {
                Err(term.error(format!("`{word}` has no order, so one `?rest...` takes all that is left")))
            }
            None => {
                if term.head().is_unordered() {
                    parts.sort_by_key(|part| matches!(part, Template::Segment(_)));
                }
                Ok(Template::Form(Head::Word(usage.word().into()), parts))
            }
        }
    }

    fn variable(&mut self, term: &Term, name: &Arc<str>, is_segment: bool, side: Side) -> Result<usize> {
        match self.variables.iter().position(|(known, _)| known == name) {
            Some(index) if self.variables[index].1 == is_segment => Ok(index),
            Some(_) => Err(term.error(format!("`?{name}` is written both with and without `...`"))),
            None if side == Side::Left => {
                self.variables.push((name.clone(), is_segment));
                Ok(self.variables.len() - 1)
            }
            None => {
                let known = self.variables.iter().map(|(known, _)| &**known);
                Err(term.error(format!("`{term}` does not stand on the left side")).suggesting(name, known))
            }
        }
    }
}

fn named<T>(builtins: &'static [Builtin<T>], word: &str) -> Option<&'static Builtin<T>> {
    builtins.iter().find(|builtin| Usage(builtin.usage).is_of(word))
}

fn names<T>(builtins: &'static [Builtin<T>]) -> impl Iterator<Item = &'static str> {
    builtins.iter().map(|builtin| Usage(builtin.usage).word())
}

/// The comment lines that directly precede a rule, as one paragraph.
fn comment_above(gap: &str, starts_file: bool) -> String {
    // The first line of a gap is the end of the line before it, and the last is the rule's indentation.
    let lines: Vec<&str> = gap.split('\n').skip(usize::from(!starts_file)).collect();
    let above = lines.iter().rev().skip(1).map_while(|line| line.trim().strip_prefix('#'));
    let mut sentences: Vec<&str> = above.map(str::trim).collect();
    sentences.reverse();
    sentences.join(" ")
}
