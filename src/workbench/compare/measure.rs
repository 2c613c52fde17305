//! Runs one plan, and takes its figures.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Bench;
use super::model::{Entry, Verdict};
use crate::algebra::{Answer, LinkSource, Plan, Program};
use crate::error::Result;
use crate::exec::links::linked_hierarchies;
use crate::exec::tree::Executed;
use crate::optimize::CostModel;

/// Without `--runs`, a plan runs again until it has had this many runs or has taken `TIME_BUDGET`.
const MOST_RUNS: u32 = 5;
const TIME_BUDGET: Duration = Duration::from_millis(250);

/// A plan that takes part in a comparison.
pub(super) struct Candidate<'a> {
    pub id: &'static str,
    pub name: String,
    pub bench: &'a Bench,
    pub plan: Plan,
}

impl Candidate<'_> {
    /// Runs and times the plan. The entry has the verdict `Reference` until the caller has checked the answer.
    /// With `warns`, the warnings of the first run reach the user.
    pub fn measure(self, runs: Option<NonZeroU32>, warns: bool) -> Result<(Entry, Answer)> {
        let Self { id, name, bench, plan } = self;
        let timed = |warns: bool| -> Result<(Duration, Executed)> {
            let started = Instant::now();
            let executed = if warns { bench.run(&plan) } else { bench.run_quietly(&plan) }?;
            Ok((started.elapsed(), executed))
        };
        let (started, mut best, mut done) = (Instant::now(), timed(warns)?, 1);
        while runs.map_or(done < MOST_RUNS && started.elapsed() < TIME_BUDGET, |runs| done < runs.get()) {
            best = std::cmp::min_by_key(best, timed(false)?, |(time, _)| *time);
            done += 1;
        }
        let (time, Executed { answer, measured, .. }) = best;

        let operators = plan.operators();
        let is_source = |operator: &Plan| matches!(operator, Plan::Input | Plan::Document(_));
        let with_figures = || operators.iter().zip(&measured);
        let result_operators = 1 + usize::from(matches!(plan, Plan::Table(..) | Plan::Witnesses(..)));
        let patterns: Vec<_> = operators.iter().flat_map(|operator| operator.own_patterns()).collect();
        let links = linked_hierarchies(&plan).into_iter().flat_map(|hierarchy| hierarchy.form.links());
        let program = Program { plan: plan.clone(), ..bench.program.clone() };
        let entry = Entry {
            id,
            name,
            executor: if plan.streams() { "stream" } else { "tree" },
            operators: operators.iter().filter(|operator| !is_source(operator)).count(),
            patterns: patterns.len(),
            pattern_nodes: patterns.iter().map(|pattern| pattern.node_count()).sum(),
            passes: operators
                .iter()
                .filter(|operator| matches!(operator, Plan::Input | Plan::Stream(_)))
                .count()
                + links.filter(|link| matches!(link.source, LinkSource::Xml { file: None, .. })).count(),
            intermediate_trees: with_figures()
                .skip(result_operators)
                .filter(|(operator, _)| !is_source(operator))
                .map(|(_, figures)| figures.trees)
                .sum(),
            estimated_seconds: CostModel::new(&bench.statistics).estimate(&plan).cost / 1e9,
            seconds: time.as_secs_f64(),
            parsing_seconds: with_figures()
                .filter(|(operator, _)| is_source(operator))
                .map(|(_, figures)| figures.time)
                .sum::<Duration>()
                .as_secs_f64(),
            runs: done,
            answer: Verdict::Reference,
            must_agree: true,
            difference: None,
            plan: plan.to_string(),
            program,
        };
        Ok((entry, answer))
    }
}

impl Entry {
    /// The text of a plan file that is saved in `folder`, with its paths written so that they hold from there.
    pub fn plan_file(&self, folder: &Path) -> String {
        let named = |file: &Path| match file.strip_prefix(folder) {
            Ok(inside) => inside.to_owned(),
            Err(_) if file == Path::new("-") => PathBuf::from(file),
            Err(_) => std::path::absolute(file).unwrap_or_else(|_| file.to_owned()),
        };
        self.program.with_files(named).to_string()
    }
}
