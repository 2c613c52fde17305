//! The workbench's other tools: comparing plans, checking hierarchies, and minimizing patterns.

use std::fmt;

use super::{Note, Options, Query, Result, call, public_notes};
use crate::engine::Script;
use crate::error::Error;
use crate::optimize::{self, RuleSet};
use crate::output::file;
use crate::pattern::{Constraints, Pattern};
use crate::workbench::check;
use crate::workbench::compare::{self, Bench};
use crate::xpath::Syntax;

/// What [`Query::compare`] or [`Query::check`] found. It prints as the command does.
#[derive(Clone, Debug)]
pub struct Report {
    text: String,
    json: String,
    passed: bool,
    notes: Vec<Note>,
}

/// What [`minimize`] made of a pattern.
#[derive(Clone, Debug)]
pub struct Minimized {
    pattern: String,
    removals: Vec<String>,
    is_proved_minimal: bool,
}

impl Query {
    /// Runs classic TAX, correct TAX and the single pattern side by side, and the plans of any rules that
    /// the options change. The report has passed if the plans that should agree do.
    pub fn compare(&self, options: &Options) -> Result<Report> {
        let ((text, json, passed), notes) = call(&options.settings()?, |settings| {
            let script = self.script(settings)?;
            let program = script.program(&settings.read.limits)?;
            let inputs = self.find_inputs(&program.inputs, settings)?;
            let bench = Bench::over(program, inputs.into(), settings)?;
            let (rules, changed_rules) = (&RuleSet::built_in(), &options.rule_set(settings)?);
            let how = compare::Options { rules, changed_rules, runs: None, folder: None };
            let comparison = compare::compare(&script, &bench, &how)?;
            Ok((comparison.to_text(false), file::json(&comparison)?, comparison.agree))
        })?;
        Ok(Report { text, json, passed, notes: public_notes(notes) })
    }

    /// Examines the hierarchies in the data. The report has passed if the rows of each level count every fact once,
    /// and a run would not warn that its totals may mislead.
    pub fn check(&self, options: &Options) -> Result<Report> {
        let ((text, json, passed), notes) = call(&options.settings()?, |settings| {
            let Script::Query(query) = self.script(settings)? else {
                return Err(Error::query("`check` examines the dimensions of a query, and this is a plan"));
            };
            let request = query.resolve(&settings.read.limits)?;
            let report = check::check(&request, &self.find_inputs(&request.inputs, settings)?, settings)?;
            Ok((check::text::render(&report), file::json(&report)?, report.has_passed()))
        })?;
        Ok(Report { text, json, passed, notes: public_notes(notes) })
    }
}

impl Report {
    /// Whether the command would exit with 0.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// As the command prints it with `--format json`.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// What the command would say on standard error.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The smallest pattern with the same answers as an XPath or a pattern.
///
/// Each of `required` says that every `a` has a child (`a/b`), a descendant (`a//b`) or an attribute (`a/@b`).
///
/// ```
/// let smallest = xolap::minimize("//book[title][.//title][price]", &["book/price"], &xolap::Options::new())?;
/// assert_eq!(smallest.pattern(), "//book[title]");
/// assert!(smallest.is_proved_minimal());
/// # Ok::<(), xolap::Error>(())
/// ```
pub fn minimize(pattern: &str, required: &[&str], options: &Options) -> Result<Minimized> {
    let minimized = call(&options.settings()?, |settings| {
        let limits = settings.read.limits;
        let parsed = Pattern::parse_standalone(pattern, &Syntax::new(limits));
        let parsed = parsed.map_err(|error| error.within("pattern", pattern, 0))?;
        let required: Vec<String> = required.iter().map(|&constraint| constraint.to_owned()).collect();
        let constraints = Constraints::read(&required, settings.read.dtd.as_deref(), &limits)?;
        let rules = options.rule_set(settings)?;
        let smallest = optimize::minimize(&parsed, &rules, &constraints)?;
        Ok(Minimized {
            pattern: smallest.pattern.to_string(),
            removals: smallest.removals.iter().map(ToString::to_string).collect(),
            is_proved_minimal: smallest.stopped.is_none() && smallest.pattern.is_proved_minimal(&constraints),
        })
    });
    minimized.map(|(minimized, _)| minimized)
}

impl Minimized {
    /// As XPath, where it can be written so.
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// Each branch that went, and why it could.
    pub fn removals(&self) -> &[String] {
        &self.removals
    }

    /// Whether no smaller pattern has the same answers. If not, one may or may not exist.
    pub fn is_proved_minimal(&self) -> bool {
        self.is_proved_minimal
    }
}
