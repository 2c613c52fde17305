//! An optimized query, and its explanation.

use std::fmt;
use std::path::Path;

use super::{Answer, Result, SplitPlan, answer_of, call, call_after};
use crate::engine::parts::Split;
use crate::engine::{Job, execute};
use crate::error;
use crate::exec::Settings;
use crate::exec::tree::Executed;
use crate::notes::Collected;
use crate::output::file;
use crate::workbench::explain::{self, Extras, dot, text};
use crate::workbench::page;

/// The chosen plan for a query, with its inputs. [`Query::optimize`](crate::Query::optimize) makes one.
///
/// ```
/// use xolap::{Input, Options, Query};
///
/// let query = Query::new("/sales/book[price][price > 5]").measure("total", "sum(price)");
/// let xml = "<sales><book><price>4</price></book><book><price>7.50</price></book></sales>";
/// let plan = query.inputs([Input::bytes("sales.xml", xml)]).optimize(&Options::new())?;
/// assert!(plan.explain()?.rules().count() > 0);
/// assert_eq!(plan.run()?.columns()[0].value(0).to_string(), "7.5");
/// # Ok::<(), xolap::Error>(())
/// ```
pub struct Plan {
    pub(super) job: Job,
    /// What finding the inputs had to say.
    pub(super) notes: Collected,
    pub(super) encoding: Option<String>,
    pub(super) reads_only_files: bool,
}

/// The parts of an [`Explanation`] that take extra work. By default it has none of them.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Detail {
    steps: bool,
    analyze: bool,
    alternatives: Option<usize>,
}

/// A plan before and after optimization, with costs and the rules that fired. It prints as `xolap explain` does.
#[derive(Clone, Debug)]
pub struct Explanation {
    inner: explain::Explanation,
    text: String,
    json: String,
    dot: String,
    html: String,
}

impl Plan {
    /// Runs it. Each call reads the inputs anew.
    pub fn run(&self) -> Result<Answer> {
        let Self { job, notes, .. } = self;
        let (executed, notes) = call_after(notes.clone(), &job.settings, |settings| run_anew(job, settings))?;
        answer_of(executed, notes, &job.settings)
    }

    /// What the optimizer did.
    pub fn explain(&self) -> Result<Explanation> {
        self.explain_with(Detail::new())
    }

    /// The same, in more detail.
    pub fn explain_with(&self, detail: Detail) -> Result<Explanation> {
        let (job, Detail { steps, analyze, alternatives }) = (&self.job, detail);
        let explained = call(&job.settings, |settings| {
            let executed = analyze.then(|| run_anew(job, settings)).transpose()?;
            let measured = executed.as_ref().map(|executed| executed.measured.as_slice());
            let inner = explain::Explanation::new(job, Extras { steps, alternatives, measured })?;
            let (before, after) = (page::fragment(&inner.before), page::fragment(&inner.after));
            let html = format!("<h4>Before</h4>{before}<h4>After</h4>{after}");
            Ok(Explanation {
                text: text::render(&inner),
                json: file::json(&inner)?,
                dot: dot::render(&inner),
                html,
                inner,
            })
        });
        explained.map(|(explanation, _)| explanation)
    }

    /// The files on disk that its inputs name, in the order of reading; nothing if an input is a pipe or in memory.
    pub fn files(&self) -> Option<Vec<&Path>> {
        self.reads_only_files.then(|| self.job.inputs.files().iter().map(AsRef::as_ref).collect())
    }

    /// The plan without its inputs, for running in parts. This reads the links that have files of their own.
    ///
    /// It fails for a plan that reads its inputs in another way than through rollups, such as a join of two files.
    pub fn split(&self) -> Result<SplitPlan> {
        let Self { job, notes, encoding, .. } = self;
        let (split, notes) = call_after(notes.clone(), &job.settings, |settings| {
            Split::new(&job.program, job.plan(), settings)
        })?;
        SplitPlan::new(split, &job.settings, encoding.clone(), notes)
    }
}

/// A file may change between two runs of a plan, though not during one.
fn run_anew(job: &Job, settings: &Settings) -> error::Result<Executed> {
    execute(job.plan(), &job.inputs.refreshed(&settings.read)?, settings)
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("files", &self.job.inputs.files()).finish_non_exhaustive()
    }
}

impl Detail {
    /// None of them.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows the derivation, one rule a step.
    pub fn steps(self, steps: bool) -> Self {
        Self { steps, ..self }
    }

    /// Runs the plan, and shows actual rows and times beside the estimates.
    pub fn analyze(self, analyze: bool) -> Self {
        Self { analyze, ..self }
    }

    /// Lists this many of the next-cheapest plans.
    pub fn alternatives(self, count: usize) -> Self {
        Self { alternatives: (count > 0).then_some(count), ..self }
    }
}

impl Explanation {
    /// Whether the streaming executor runs the plan.
    pub fn streams(&self) -> bool {
        self.inner.executor == "stream"
    }

    /// The names of the rules that fired, in the order of first use.
    pub fn rules(&self) -> impl Iterator<Item = &str> {
        self.inner.rules.iter().map(|fired| fired.name.as_str())
    }

    /// As `xolap explain --format json` prints it.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// For Graphviz.
    pub fn dot(&self) -> &str {
        &self.dot
    }

    /// The plan before and after, drawn with its patterns: a piece of HTML that needs no script and no other file.
    pub fn html(&self) -> &str {
        &self.html
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
