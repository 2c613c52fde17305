//! The `.plan` file: a header, `let` names, and one plan.

use std::fmt;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::decode::{misused, options};
use super::encode::form;
use super::{Decoder, Encode, Head, Reader, Term, vocabulary};
use crate::algebra::{Plan, Program};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::number::DecimalMark;

const VERSION: usize = 1;
const HEADER: [&str; 5] = ["version", "inputs", "decimal", "require", "dtd"];

impl Program {
    /// Reads and checks the text of a `.plan` file. The files that it names are relative to `file`.
    pub fn parse(file: &str, text: &str, limits: &Limits) -> Result<Self> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let checked = read(Decoder::for_file(Path::new(file), limits), text, limits)
            .and_then(|(program, term)| check(&program.plan, &term).map(|()| program));
        checked.map_err(|error| error.within(file, text, 0))
    }

    /// The same program with each file name changed, for printing it to be read from elsewhere.
    pub fn with_files(&self, change: impl Fn(&Path) -> PathBuf) -> Self {
        let plan = self.plan.term().rewritten(&mut |term| match term.head() {
            Head::File(file) => change(file).term(),
            _ => term,
        });
        Self {
            inputs: self.inputs.iter().map(|file| change(file)).collect(),
            decimal: self.decimal,
            requires: self.requires.clone(),
            constraints_dtd: self.constraints_dtd.as_deref().map(&change),
            plan: Decoder::TERMS.plan(&plan).expect("an encoded plan decodes"),
        }
    }
}

/// The plan check, with its error at the lowest operator that fails it.
fn check(plan: &Plan, term: &Term) -> Result<()> {
    let Err(error) = plan.schema() else { return Ok(()) };
    let operands = plan.operands();
    let terms = &term.children()[term.children().len() - operands.len()..];
    operands.into_iter().zip(terms).try_for_each(|(operand, term)| check(operand, term))?;
    Err(error.at_offset(term.offset()))
}

/// Also gives the plan's term, which knows where each part was read.
pub(super) fn read(decoder: Decoder<'_>, text: &str, limits: &Limits) -> Result<(Program, Term)> {
    let mut reader = Reader::new(text, limits);
    let mut names = Names { defined: HashMap::default(), limits };
    let (mut header, mut plan) = (Vec::new(), None);
    while !reader.is_done() {
        let term = reader.term()?;
        match term.parts() {
            _ if plan.is_some() => return Err(term.error("nothing may follow the plan")),
            ("version", [number]) if decoder.count(number)? > VERSION => {
                let error = number.error(format!("this xolap reads plans up to version {VERSION}"));
                return Err(error.with_help("use a newer xolap"));
            }
            ("let", _) => names.define(&term)?,
            (word, _) if HEADER.contains(&word) => header.push(term),
            (word, [_, ..]) if !term.is_plan() && word != "rollup" => {
                let operators = vocabulary::OPERATORS.iter().map(|usage| vocabulary::Usage(usage).word());
                let known = HEADER.into_iter().chain(["let"]).chain(operators);
                return Err(term.expected("an operator, `let` or a header").suggesting(word, known));
            }
            _ => plan = Some(names.expand(&term)?),
        }
    }
    let plan = plan.ok_or_else(|| reader.error("the file holds no plan"))?;
    let [version, inputs, decimal, requires, dtd] = options(&header, HEADER)?;
    let values = |line: Option<_>| line.map_or(&[][..], Term::children);
    only_value(version, "version NUMBER")?;
    let mark = |term: &Term| {
        DecimalMark::from_symbol(&decoder.text(term)?).ok_or_else(|| term.expected("`\".\"` or `\",\"`"))
    };
    let program = Program {
        inputs: decoder.each(values(inputs), Decoder::file)?,
        decimal: only_value(decimal, "decimal \"MARK\"")?.map(mark).transpose()?,
        requires: decoder.each(values(requires), Decoder::text)?,
        constraints_dtd: only_value(dtd, "dtd \"FILE\"")?.map(|file| decoder.file(file)).transpose()?,
        plan: decoder.plan(&plan).map_err(|error| names.suggest(error, &plan))?,
    };
    Ok((program, plan))
}

fn only_value<'t>(line: Option<&'t Term>, usage: &'static str) -> Result<Option<&'t Term>> {
    line.map(|line| match line.children() {
        [value] => Ok(value),
        _ => Err(misused(line, "a header", &[usage])),
    })
    .transpose()
}

/// A name hides a bare word that is spelt the same, so new words never break old plans.
struct Names<'a> {
    defined: HashMap<String, Term>,
    limits: &'a Limits,
}

impl Names<'_> {
    fn define(&mut self, definition: &Term) -> Result<()> {
        let [name, value] = definition.children() else {
            return Err(misused(definition, "a definition", &["let NAME TERM"]));
        };
        let (Head::Word(word), []) = (name.head(), name.children()) else {
            return Err(name.expected("a name such as `books`"));
        };
        match self.defined.insert(word.to_string(), self.expand(value)?) {
            Some(_) => Err(name.error(format!("`{word}` is defined twice"))),
            None => Ok(()),
        }
    }

    /// Puts in what names stand for, and nests a union of many plans to the left.
    fn expand(&self, term: &Term) -> Result<Term> {
        let children = term.children().iter().map(|child| self.expand(child)).collect::<Result<Vec<_>>>()?;
        match (term.parts().0, children.as_slice()) {
            (word, []) => Ok(self.defined.get(word).unwrap_or(term).clone()),
            ("union", [first, rest @ ..]) if rest.len() > 1 => {
                rest.iter().try_fold(first.clone(), |left, right| {
                    self.bounded(term.with_children(vec![left, right.clone()]))
                })
            }
            _ => self.bounded(term.with_children(children)),
        }
    }

    fn bounded(&self, term: Term) -> Result<Term> {
        if term.depth() > self.limits.nesting {
            Err(self.limits.nested_too_deeply().at_offset(term.offset()))
        } else if term.size() > self.limits.plan_terms {
            Err(self.limits.plan_too_large().at_offset(term.offset()))
        } else {
            Ok(term)
        }
    }

    /// When the term at fault is a bare word, it may be a misspelt name.
    fn suggest(&self, error: Error, plan: &Term) -> Error {
        let mut nearest = None;
        plan.walk(&mut |term| {
            if let (true, (word, [])) = (error.offset() == Some(term.offset()), term.parts()) {
                nearest = crate::text::nearest(word, self.defined.keys().map(String::as_str))
                    .filter(|_| !word.is_empty());
            }
        });
        match nearest {
            Some(name) => error.with_help(format!("did you mean `{name}`?")),
            None => error,
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = [
            form!("version", VERSION),
            form!("inputs"; ..&self.inputs),
            form!("decimal"; ..self.decimal.map(|mark| mark.symbol().to_string())),
            form!("require"; ..&self.requires),
            form!("dtd"; ..&self.constraints_dtd),
        ];
        for line in header.iter().filter(|line| !line.children().is_empty()) {
            writeln!(f, "{line}")?;
        }
        writeln!(f, "\n{}", self.plan)
    }
}
