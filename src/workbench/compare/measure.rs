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

/// Unless told how often, a plan runs again until it has had this many runs or this much time.
const ENOUGH: (u32, Duration) = (5, Duration::from_millis(250));

pub(super) struct Contender<'a> {
    pub id: &'static str,
    pub name: String,
    pub bench: &'a Bench,
    pub plan: Plan,
}

impl Contender<'_> {
    /// The entry of a reference, which the caller may then judge. Only a `loud` run gives warnings.
    pub fn measure(self, runs: Option<NonZeroU32>, loud: bool) -> Result<(Entry, Answer)> {
        let Self { id, name, bench, plan } = self;
        let timed = |loud: bool| -> Result<(Duration, Executed)> {
            let started = Instant::now();
            let executed = if loud { bench.run(&plan) } else { bench.run_quietly(&plan) }?;
            Ok((started.elapsed(), executed))
        };
        let (started, mut best, mut done) = (Instant::now(), timed(loud)?, 1);
        while runs.map_or(done < ENOUGH.0 && started.elapsed() < ENOUGH.1, |runs| done < runs.get()) {
            best = std::cmp::min_by_key(best, timed(false)?, |(time, _)| *time);
            done += 1;
        }
        let (time, Executed { answer, measured, .. }) = best;

        let operators = plan.operators();
        let is_source = |operator: &Plan| matches!(operator, Plan::Input | Plan::Document(_));
        let each = || operators.iter().zip(&measured);
        let results = 1 + usize::from(matches!(plan, Plan::Table(..) | Plan::Witnesses(..)));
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
            intermediate_trees: each()
                .skip(results)
                .filter(|(operator, _)| !is_source(operator))
                .map(|(_, made)| made.trees)
                .sum(),
            estimated_seconds: CostModel::new(&bench.statistics).estimate(&plan).cost / 1e9,
            seconds: time.as_secs_f64(),
            parsing_seconds: each()
                .filter(|(operator, _)| is_source(operator))
                .map(|(_, made)| made.time)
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
    /// The plan as a file in `folder` has to have it.
    pub fn plan_file(&self, folder: &Path) -> String {
        let named = |file: &Path| match file.strip_prefix(folder) {
            Ok(inside) => inside.to_owned(),
            Err(_) if file == Path::new("-") => PathBuf::from(file),
            Err(_) => std::path::absolute(file).unwrap_or_else(|_| file.to_owned()),
        };
        self.program.with_files(named).to_string()
    }
}
