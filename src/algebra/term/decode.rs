//! Terms to operators. An error carries the offset of the term at fault.

use std::path::{Path, PathBuf};

use super::vocabulary::{self, Keyword, Usage};
use super::{Head, Term};
use crate::algebra::{
    Aggregate, AggregateFunction, Column, DimensionColumn, Formula, JoinKind, JoinOn, Key, Layout, Measure,
    Plan, Rollup, SetKey, SetOperator, SortKey, Update,
};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::number::Decimal;
use crate::xpath::{self, Expr, Label, Operator, Syntax};

#[derive(Clone, Copy)]
pub(crate) struct Decoder<'a> {
    /// For terms straight from a file: the limits on what stands in braces, and the file's folder.
    pub(super) source: Option<(&'a Limits, &'a Path)>,
    with_inputs: bool,
}

impl<'a> Decoder<'a> {
    /// For terms that were encoded, or made from such terms by rules.
    pub const TERMS: Self = Self { source: None, with_inputs: true };
    /// The same for one operator alone, with `Plan::Input` standing in for each of its inputs.
    pub const OPERATOR: Self = Self { source: None, with_inputs: false };

    pub fn for_file(file: &'a Path, limits: &'a Limits) -> Self {
        Self { source: Some((limits, file.parent().unwrap_or(Path::new("")))), with_inputs: true }
    }

    pub fn plan(self, term: &Term) -> Result<Plan> {
        let (word, parts) = term.parts();
        let arity = match word {
            "rollup" => parts.len(),
            _ => vocabulary::usage(word).map_or(0, |usage| *usage.arity().end()),
        };
        let count = match word {
            "input" | "document" | "stream" => 0,
            "product" | "join" | "outer-join" | "union" | "intersection" | "difference" => 2,
            _ => 1,
        };
        if !vocabulary::is_operator(word) || (count > 0 && (parts.len() != arity || arity < count)) {
            return Err(misused(term, "an operator", vocabulary::OPERATORS));
        }
        // Inputs come first, so that deep plans recurse through this small frame only.
        let (arguments, inputs) = parts.split_at(parts.len() - count);
        let mut decoded = Vec::new();
        for input in inputs {
            decoded.push(Box::new(if self.with_inputs { self.plan(input)? } else { Plan::Input }));
        }
        self.operator(term, arguments, &mut decoded.into_iter())
    }

    #[inline(never)]
    fn operator(
        self,
        term: &Term,
        arguments: &[Term],
        inputs: &mut dyn Iterator<Item = Box<Plan>>,
    ) -> Result<Plan> {
        let mut input = || inputs.next().expect("the inputs were counted");
        let labels = |list| self.list(list, Self::label);
        let word = term.parts().0;
        if let (Some(kind), [on]) = (JoinKind::named(word), arguments) {
            return Ok(Plan::Join(kind, self.list(on, Self::condition)?, input(), input()));
        }
        if let Some(operator) = SetOperator::named(word) {
            return Ok(Plan::Set(operator, input(), input()));
        }
        Ok(match (word, arguments) {
            ("input", []) => Plan::Input,
            ("document", [file]) => Plan::Document(self.file(file)?),
            ("select", [pattern]) => Plan::Select(self.pattern(pattern)?, input()),
            ("project", [kept]) => Plan::Project(labels(kept)?, input()),
            ("product", []) => Plan::Product(input(), input()),
            ("climb", [rows]) => Plan::Climb(self.list(rows, Self::rows)?, input()),
            ("distinct", [keys]) => Plan::Distinct(self.list(keys, Self::key)?, input()),
            ("group", [keys]) => Plan::Group(labels(keys)?, input()),
            ("aggregate", [measures]) => Plan::Aggregate(self.list(measures, Self::measure)?, input()),
            ("summarize", [keys, measures]) => {
                Plan::Summarize(labels(keys)?, self.list(measures, Self::measure)?, input())
            }
            ("order", [keys]) => Plan::Order(self.list(keys, Self::sort_key)?, input()),
            ("limit", [count]) => Plan::Limit(self.count(count)?, input()),
            ("switch", [keys, count]) => {
                Plan::Switch(self.list(keys, Self::sort_key)?, self.count(count)?, input())
            }
            ("spread", [label]) => Plan::Spread(self.label(label)?, input()),
            ("rotate", [label, others]) => Plan::Rotate(self.label(label)?, labels(others)?, input()),
            ("rename", [label, name]) => {
                Plan::Update(Update::Rename(self.label(label)?, self.text(name)?), input())
            }
            ("insert", [parent, label, value]) => {
                let (parent, label, value) = (self.label(parent)?, self.label(label)?, self.expr(value)?);
                Plan::Update(Update::Insert { parent, label, value }, input())
            }
            ("insert-all", [label]) => Plan::Update(Update::InsertAll(self.label(label)?), input()),
            ("delete", [label]) => Plan::Update(Update::Delete(self.label(label)?), input()),
            ("set-value", [label, value]) => {
                Plan::Update(Update::SetValue(self.label(label)?, self.expr(value)?), input())
            }
            ("rollup", sections) => Plan::Rollup(Box::new(self.sections(term, sections)?), input()),
            ("stream", rollups @ [_, ..]) => Plan::Stream(self.each(rollups, Self::rollup)?),
            ("table", [root, dimensions, measures]) => {
                let root = self.text(root)?;
                let dimensions = self.list(dimensions, Self::dimension_column)?;
                Plan::Table(
                    Layout { root, dimensions, measures: self.list(measures, Self::column)? },
                    input(),
                )
            }
            ("witnesses", [shown, options]) => Plan::Witnesses(self.shape(shown, options)?, input()),
            _ => return Err(misused(term, "an operator", vocabulary::OPERATORS)),
        })
    }

    /// A rollup with no input, as `stream` holds it.
    pub fn rollup(self, term: &Term) -> Result<Rollup> {
        match term.parts() {
            ("rollup", sections) => self.sections(term, sections),
            _ => Err(term.expected("`(rollup …)`")),
        }
    }

    fn sections(self, whole: &Term, parts: &[Term]) -> Result<Rollup> {
        let [pattern, fact, sections @ ..] = parts else {
            return Err(misused(whole, "a rollup", vocabulary::OPERATORS));
        };
        let [using, by, measures, sets] = options(sections, ["using", "by", "measures", "sets"])?;
        let items = |section: Option<_>| section.map_or(&[][..], Term::children);
        let by = self.each(items(by), Self::rows)?;
        Ok(Rollup {
            pattern: self.pattern(pattern)?,
            fact: self.label(fact)?,
            using: self.each(items(using), Self::rows)?,
            measures: self.each(items(measures), Self::measure)?,
            sets: match sets {
                Some(sets) => self.each(sets.children(), |this, set| this.list(set, Self::set_key))?,
                None => vec![by.iter().map(|rows| SetKey::By(rows.label.clone())).collect()],
            },
            by,
        })
    }

    pub fn condition(self, term: &Term) -> Result<JoinOn> {
        Ok(match term.parts() {
            ("same", [label]) => JoinOn::Same(self.label(label)?),
            ("equal", [left, right]) => JoinOn::Equal(self.label(left)?, self.label(right)?),
            ("parent", [left, right]) => JoinOn::Parent(self.label(left)?, self.label(right)?),
            ("ancestor", [left, right]) => JoinOn::Ancestor(self.label(left)?, self.label(right)?),
            _ => return Err(misused(term, "a join condition", vocabulary::CONDITIONS)),
        })
    }

    pub fn key(self, term: &Term) -> Result<Key> {
        match term.parts() {
            ("value", [label]) => self.label(label).map(Key::Value),
            _ => {
                self.label(term).map(Key::Identity).map_err(|_| term.expected("`$label` or `(value $label)`"))
            }
        }
    }

    fn set_key(self, term: &Term) -> Result<SetKey> {
        match term.parts() {
            ("total", [label]) => self.label(label).map(SetKey::All),
            _ => self.label(term).map(SetKey::By).map_err(|_| term.expected("`$label` or `(total $label)`")),
        }
    }

    fn sort_key(self, term: &Term) -> Result<SortKey> {
        Ok(match term.parts() {
            ("ascending", [label]) => SortKey::Ascending(self.label(label)?),
            ("descending", [label]) => SortKey::Descending(self.label(label)?),
            ("listed", [label, keys @ ..]) => {
                SortKey::Listed(self.label(label)?, self.each(keys, Self::text)?)
            }
            _ => return Err(misused(term, "a sort key", vocabulary::SORT_KEYS)),
        })
    }

    pub fn measure(self, term: &Term) -> Result<Measure> {
        match term.parts() {
            ("measure", [label, formula]) => {
                Ok(Measure { label: self.label(label)?, formula: self.formula(formula)? })
            }
            _ => Err(misused(term, "a measure", &["measure $LABEL FORMULA"])),
        }
    }

    fn formula(self, term: &Term) -> Result<Formula> {
        let (word, parts) = term.parts();
        Ok(match (AggregateFunction::named(word), Operator::named(word), parts) {
            (Some(AggregateFunction::Count), _, []) => Formula::Aggregate(Aggregate::Facts),
            (Some(function), _, [label]) => Formula::Aggregate(Aggregate::Of(function, self.label(label)?)),
            (_, Some(operator), [left, right]) => {
                Formula::Arithmetic(operator, self.formula(left)?.into(), self.formula(right)?.into())
            }
            _ if matches!(term.head(), Head::Number(_)) => Formula::Constant(self.decimal(term)?),
            _ => return Err(misused(term, "a formula", vocabulary::FORMULAS)),
        })
    }

    fn column(self, term: &Term) -> Result<Column> {
        match (term.head(), term.parts()) {
            (Head::Label(label), _) => Ok(Column { label: label.clone(), name: label.name().to_owned() }),
            (_, ("column", [label, name])) => {
                Ok(Column { label: self.label(label)?, name: self.text(name)? })
            }
            _ => Err(term.expected("`$label` or `(column $label \"NAME\")`")),
        }
    }

    fn dimension_column(self, term: &Term) -> Result<DimensionColumn> {
        match term.parts() {
            ("column", [label, name, flag]) if flag.parts() == ("captioned", &[][..]) => {
                let column = Column { label: self.label(label)?, name: self.text(name)? };
                Ok(DimensionColumn { column, captioned: true })
            }
            _ => Ok(DimensionColumn { column: self.column(term)?, captioned: false }),
        }
    }

    pub fn list<T>(self, term: &Term, item: impl Fn(Self, &Term) -> Result<T>) -> Result<Vec<T>> {
        match term.head() {
            Head::List => self.each(term.children(), item),
            _ => Err(term.expected("a list between `[` and `]`")),
        }
    }

    pub fn each<T>(self, terms: &[Term], item: impl Fn(Self, &Term) -> Result<T>) -> Result<Vec<T>> {
        terms.iter().map(|term| item(self, term)).collect()
    }

    pub fn label(self, term: &Term) -> Result<Label> {
        match term.head() {
            Head::Label(label) => Ok(label.clone()),
            _ => Err(term.expected("a label such as `$book`")),
        }
    }

    pub fn text(self, term: &Term) -> Result<String> {
        match term.head() {
            Head::Text(text) => Ok(text.to_string()),
            _ => Err(term.expected("text in double quotes")),
        }
    }

    pub(super) fn file(self, term: &Term) -> Result<PathBuf> {
        match (term.head(), self.source) {
            (Head::File(path), _) => Ok(path.to_path_buf()),
            (Head::Text(name), Some((_, folder))) if &**name != "-" => Ok(folder.join(&**name)),
            _ => self.text(term).map(PathBuf::from),
        }
    }

    pub(super) fn count(self, term: &Term) -> Result<usize> {
        match term.head() {
            Head::Number(digits) => digits.parse().ok(),
            _ => None,
        }
        .ok_or_else(|| term.expected("a whole number"))
    }

    pub fn decimal(self, term: &Term) -> Result<Decimal> {
        match term.head() {
            Head::Number(digits) => Decimal::parse(digits, None).ok(),
            _ => None,
        }
        .ok_or_else(|| term.expected("a decimal number"))
    }

    pub fn keyword<K: Keyword>(self, term: &Term) -> Result<K> {
        let (word, parts) = term.parts();
        K::named(word)
            .filter(|_| parts.is_empty())
            .ok_or_else(|| term.expected(K::WHAT).suggesting(word, K::words()))
    }

    pub fn expr(self, term: &Term) -> Result<Expr> {
        match term.head() {
            Head::Expr(expr) => Ok((**expr).clone()),
            _ => self.braces(term, "an expression between `{` and `}`", xpath::parse),
        }
    }

    pub(super) fn braces<T>(
        self,
        term: &Term,
        what: &str,
        parse: fn(&str, &Syntax) -> Result<T>,
    ) -> Result<T> {
        let (Head::Braces(text), Some((limits, _))) = (term.head(), self.source) else {
            return Err(term.expected(what));
        };
        let syntax = &Syntax::new(*limits);
        let parsed = parse(text, syntax).map_err(|error| {
            let offset = term.offset() + 1 + error.offset().unwrap_or(0);
            error.at_offset(offset)
        })?;
        // A string that spans lines must not depend on how the file ends them.
        if text.contains("\r\n") { parse(&text.replace("\r\n", "\n"), syntax) } else { Ok(parsed) }
    }
}

/// Finds the terms headed by each of these words, which may come in any order or not at all.
pub(super) fn options<'t, const N: usize>(
    terms: &'t [Term],
    words: [&str; N],
) -> Result<[Option<&'t Term>; N]> {
    let mut found = [None; N];
    for term in terms {
        let (word, parts) = term.parts();
        let Some(index) = words.iter().position(|known| *known == word) else {
            return Err(term.expected(&format!("one of {}", words.join(", "))).suggesting(word, words));
        };
        if let Some(usage) = vocabulary::usage(word).filter(|usage| !usage.arity().contains(&parts.len())) {
            return Err(misused(term, word, &[usage.0]));
        }
        if found[index].replace(term).is_some() {
            return Err(term.error(format!("`{word}` is given twice")));
        }
    }
    Ok(found)
}

/// The error for a term that has none of these usages.
pub(super) fn misused(term: &Term, what: &str, usages: &[&'static str]) -> Error {
    let word = term.parts().0;
    let known = usages.iter().map(|usage| Usage(usage));
    match known.clone().find(|usage| usage.word() == word) {
        Some(usage) => term.error(format!("wrong parts for `{word}`")).with_help(format!("write {usage}")),
        None => term.expected(what).suggesting(word, known.map(Usage::word)),
    }
}
