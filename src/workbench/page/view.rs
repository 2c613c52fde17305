//! All that the page shows of one query, but for the comparison. `assets/types.d.ts` mirrors it.

use serde::Serialize;

use super::derivation::Derivation;
use super::hierarchy::HierarchyFigure;
use super::result::Outline;
use crate::algebra::Form;
use crate::engine::Script;
use crate::error::Result;
use crate::optimize::RuleSet;
use crate::workbench::compare::{Bench, Surveyor};

#[derive(Serialize)]
pub(crate) struct View {
    /// The entries of `by` and the overlap mode, for a query.
    rollup: Option<(Vec<String>, String)>,
    executor: &'static str,
    input_bytes: u64,
    notes: Vec<String>,
    result: Outline,
    /// Each rule that added to the e-graph, and how often.
    fired: Vec<(String, usize)>,
    derivation: Derivation,
    egraph: egraph_serialize::EGraph,
    hierarchies: Vec<HierarchyFigure>,
}

impl View {
    /// Optimizes and runs the query. `bench` must hold the program of `script`.
    pub fn new(script: &Script, bench: &Bench, rules: &RuleSet) -> Result<Self> {
        let optimized = bench.optimize(&bench.program.plan, rules, true)?;
        let answer = bench.run(&optimized.plan)?.answer;
        let (mut rollup, mut hierarchies) = (None, Vec::new());
        if let Script::Query(query) = script {
            let table = &query.table.rollup;
            let overlap = table.overlap.as_ref().map_or("once", |word| word.get_ref());
            rollup = Some((table.by.texts().map(str::to_owned).collect(), overlap.to_owned()));

            let request = query.resolve(&bench.settings.read.limits)?;
            let (surveyor, joined) = (Surveyor::new(bench, &request), request.joined_dimensions());
            let mut dimensions: Vec<_> = request.dimensions.iter().enumerate().collect();
            dimensions.retain(|(_, dimension)| {
                !matches!(dimension.hierarchy.form, Form::Flat(_) | Form::Pulled(..))
            });
            dimensions.sort_by_key(|(at, _)| !joined.contains(at));
            hierarchies.extend(
                dimensions
                    .iter()
                    .map(|(at, dimension)| HierarchyFigure::new(dimension.name(), surveyor.survey(*at))),
            );
        }
        bench.settings.read.check_warnings()?;
        Ok(Self {
            rollup,
            executor: if optimized.plan.streams() { "stream" } else { "tree" },
            input_bytes: bench.inputs.size().unwrap_or(0),
            notes: bench.settings.read.notes.take().iter().map(ToString::to_string).collect(),
            result: Outline::new(&answer),
            fired: optimized.fired().into_iter().map(|(rule, times)| (rule.name.clone(), times)).collect(),
            derivation: Derivation::new(&bench.program.plan, &optimized),
            egraph: optimized.egraph(),
            hierarchies,
        })
    }

    /// The run's warnings and remarks, which the view has taken over.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
