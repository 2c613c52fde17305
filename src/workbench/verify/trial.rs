//! Runs a plan before and after one use of a rule, and shrinks a case in which they differ.

use std::fmt;

use super::document::{ConstraintSet, Element};
use crate::algebra::term::{Decoder, Term};
use crate::algebra::{Aggregate, Answer, Formula, Measure, Plan, Table};
use crate::error::{Error, Result};
use crate::exec::{Settings, links, tree};
use crate::optimize::{Rule, Stage, uses_of};
use crate::output::types::{ColumnType, Numbers};
use crate::output::{self, Format};
use crate::xml::{Inputs, ReadOptions, Source};
use crate::xpath::Label;

/// A well-formed plan, and what one use of a rule makes of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Case {
    pub before: Term,
    pub after: Term,
}

pub(super) enum Outcome {
    /// Both plans gave the same answer. `is_empty` says that it had no rows or trees, which proves little.
    Same { is_empty: bool },
    /// The printed answers of the plan before and after the rewrite.
    Different(String, String),
}

impl Case {
    /// Each use of the rule in a plan, within the smallest operator that holds it.
    pub fn all(rule: &Rule, plan: &Term, constraint_set: &ConstraintSet) -> Vec<Self> {
        let mut cases = Vec::new();
        for (old, new) in uses_of(rule, plan, &constraint_set.constraints) {
            let before = enclosing_operator(plan, &old).unwrap_or(plan);
            if is_well_formed(before) && may_see(rule, before) {
                cases.push(Self { before: before.clone(), after: before.replacing(&old, &new) });
            }
        }
        cases
    }

    pub fn run(&self, document: &Element) -> Outcome {
        let inputs = Inputs::from_sources(vec![Source::from_bytes("document.xml", document.to_string())]);
        let mut is_empty = true;
        for view in VIEWS {
            let viewed = |plan: &Term| view(Decoder::TERMS.plan(plan)?);
            // A rewrite may remove the work that meets a bad value, so a plan that fails before the rewrite is
            // not compared.
            let Ok(written) = viewed(&self.before) else { continue };
            let Ok(before) = answer(&written, &inputs) else { continue };
            let after = viewed(&self.after).and_then(|plan| answer(&plan.printing_as(&written)?, &inputs));
            let Some((before_text, after_text)) = difference(&before, &after) else {
                is_empty &= is_nothing(&before);
                continue;
            };
            return Outcome::Different(before_text, after_text);
        }
        Outcome::Same { is_empty }
    }
}

/// Whether a generated plan is valid. Its parts may not fit together, or may have a label inside `not` or `or`,
/// which pattern text does not allow.
pub(super) fn is_well_formed(plan: &Term) -> bool {
    let mut hides_label = false;
    plan.walk(&mut |part| hides_label |= matches!(part.parts().0, "not" | "or") && part.binds());
    !hides_label && Decoder::TERMS.plan(plan).is_ok_and(|plan| plan.schema().is_ok())
}

/// Whether the optimizer could offer this plan to the rule. `stream` operators are undone before optimizing, so
/// only rules of the physical stage meet them.
fn may_see(rule: &Rule, plan: &Term) -> bool {
    rule.stage == Stage::Physical || Decoder::TERMS.plan(plan).is_ok_and(|plan| !plan.streams())
}

fn enclosing_operator<'t>(term: &'t Term, part: &Term) -> Option<&'t Term> {
    let mut smallest = None;
    term.walk(&mut |operator| {
        let mut holds = false;
        if operator.is_plan() && smallest.is_none_or(|known: &Term| operator.size() < known.size()) {
            operator.walk(&mut |inner| holds |= inner == part);
        }
        if holds {
            smallest = Some(operator);
        }
    });
    smallest
}

/// The ways in which two plans are compared: as they print, with their hidden labels shown, and by a count that
/// reveals the shares of their trees. Later operators can observe the last two.
const VIEWS: [fn(Plan) -> Result<Plan>; 3] = [
    Ok,
    |plan| {
        let mut labels: Vec<Label> = plan.schema()?.labels.into_iter().map(|(label, _)| label).collect();
        labels.sort();
        Ok(Plan::Project(labels, plan.into()))
    },
    |plan| {
        let count = Measure { label: Label::new("trees"), formula: Formula::Aggregate(Aggregate::Facts) };
        Plan::Summarize(Vec::new(), vec![count], plan.into()).tabulated(true)
    },
];

fn answer(plan: &Plan, inputs: &Inputs) -> Result<Answer> {
    plan.schema()?;
    let settings =
        Settings { read: ReadOptions { threads: 1, ..ReadOptions::default() }, ..Settings::default() };
    Ok(tree::run(plan, &links::context(plan, inputs, &settings)?)?.answer)
}

fn is_nothing(answer: &Answer) -> bool {
    match answer {
        Answer::Forest(trees) => trees.is_empty(),
        Answer::Table(table) => table.dimensions.is_empty() || table.len == 0,
    }
}

/// The two answers as text, in the first output format in which they differ. `None` if they are the same in all.
fn difference(before: &Answer, after: &Result<Answer>) -> Option<(String, String)> {
    let formats: &[Format] = match before {
        Answer::Table(_) => &[Format::Csv, Format::Table, Format::Json, Format::Xml],
        Answer::Forest(_) => &[Format::Xml],
    };
    let printed = |answer: Result<&Answer, &Error>, format| {
        let failure = |error: &Error| format!("error: {error}");
        let bytes = answer
            .map_err(failure)
            .and_then(|answer| output::render(answer, format, true).map_err(|error| failure(&error)));
        bytes.map_or_else(|failure| failure, |bytes| String::from_utf8_lossy(&bytes).into_owned())
    };
    let mut texts =
        formats.iter().map(|&format| (printed(Ok(before), format), printed(after.as_ref(), format)));
    texts.find(|(before, after)| before != after).or_else(|| {
        let (Answer::Table(before), Ok(Answer::Table(after))) = (before, after) else { return None };
        let types = |table: &Table| {
            let of = |at| ColumnType::of_measure(table, at, Numbers::Exact).0.to_string();
            format!(
                "in Parquet, the types {}",
                (0..table.measures.len()).map(of).collect::<Vec<_>>().join(", ")
            )
        };
        Some((types(before), types(after))).filter(|(before, after)| before != after)
    })
}

#[derive(Clone, Debug)]
pub(crate) struct CounterExample {
    case: Case,
    document: Element,
    constraints: String,
    answers: (String, String),
}

impl CounterExample {
    /// Takes parts out of the plan and the document for as long as the rule still fires and the answers still differ.
    pub(super) fn shrunk(
        rule: &Rule,
        constraint_set: &ConstraintSet,
        case: Case,
        document: Element,
        answers: (String, String),
    ) -> Self {
        let mut found = Self { case, document, constraints: constraint_set.to_string(), answers };
        let differing = |case: Case, document: Element, known: &Self| match case.run(&document) {
            Outcome::Different(before, after) => {
                Some(Self { case, document, answers: (before, after), ..known.clone() })
            }
            Outcome::Same { .. } => None,
        };
        loop {
            let conforms = |document: &Element| {
                let mut conformed = document.clone();
                constraint_set.conform(&mut conformed);
                conformed == *document
            };
            let with_less_data = || {
                let mut documents = found.document.shrinks().into_iter().filter(conforms);
                documents.find_map(|document| differing(found.case.clone(), document, &found))
            };
            let with_less_plan = || {
                let plans = shrinks(&found.case.before).into_iter().filter(Term::is_plan);
                let mut cases = plans.flat_map(|plan| Case::all(rule, &plan, constraint_set));
                cases.find_map(|case| differing(case, found.document.clone(), &found))
            };
            match with_less_data().or_else(with_less_plan) {
                Some(smaller) => found = smaller,
                None => return found,
            }
        }
    }
}

/// The candidates for shrinking: each term that has one operator or one list item less than `term`.
fn shrinks(term: &Term) -> Vec<Term> {
    let mut terms: Vec<Term> = term.inputs().cloned().collect();
    let is_list =
        matches!(term.parts().0, "" | "and" | "or" | "using" | "by" | "measures" | "sets" | "stream");
    for (index, child) in term.children().iter().enumerate() {
        let replacements = is_list.then_some(None).into_iter().chain(shrinks(child).into_iter().map(Some));
        terms.extend(replacements.map(|replacement| {
            let mut children = term.children().to_vec();
            children.splice(index..=index, replacement);
            term.with_children(children)
        }));
    }
    terms
}

impl fmt::Display for CounterExample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            ("on the document", self.document.to_string()),
            ("under the constraints", self.constraints.clone()),
            ("the plan", self.case.before.to_string()),
            ("gives", self.answers.0.clone()),
            ("but the rule makes it", self.case.after.to_string()),
            ("which gives", self.answers.1.clone()),
        ];
        for (heading, text) in parts.iter().filter(|(_, text)| !text.is_empty()) {
            writeln!(f, "  {heading}")?;
            text.lines().try_for_each(|line| writeln!(f, "    {line}"))?;
        }
        Ok(())
    }
}
