//! Running a plan in parts. Each part of the input gives the cells of the plan's lowest rollups; those
//! merge exactly, and the operators above them run once, on the merged cells.

pub(crate) mod wire;

use serde::{Deserialize, Serialize};

use super::{Cells, Context, Findings, stream, tree};
use crate::algebra::Plan;
use crate::algebra::term::Encode;
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Partial {
    /// For each rollup of the plan's [`leaves`], in order.
    pub cells: Vec<Cells>,
    pub findings: Findings,
}

impl Partial {
    /// Takes in what other documents gave for the same plan.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        for (cells, other) in self.cells.iter_mut().zip(other.cells) {
            other.0.into_iter().try_for_each(|(key, accumulators)| cells.add(key, accumulators))?;
        }
        self.findings.merge(other.findings);
        Ok(())
    }
}

/// Whether each tree that a plan gives comes from one input document, whatever the others hold.
fn is_by_document(plan: &Plan) -> bool {
    match plan {
        Plan::Input => true,
        Plan::Select(_, input) | Plan::Project(_, input) | Plan::Climb(_, input) => is_by_document(input),
        _ => false,
    }
}

/// Whether an operator's cells can be computed part by part.
pub(super) fn is_leaf(plan: &Plan) -> bool {
    match plan {
        Plan::Stream(_) => true,
        Plan::Rollup(_, input) => is_by_document(input),
        _ => false,
    }
}

/// The operators that read the inputs, from left to right. Refuses a plan that reads them in any other way.
pub(crate) fn leaves(plan: &Plan) -> Result<Vec<&Plan>> {
    if is_leaf(plan) {
        return Ok(vec![plan]);
    }
    let mut found = Vec::new();
    for operand in plan.operands() {
        if is_by_document(operand) {
            let term = plan.term();
            let cause =
                format!("the plan cannot run in parts: its `{}` needs all inputs at once", term.parts().0);
            return Err(Error::query(cause).with_help(
                "only a plan that reads its inputs through `rollup` or `stream` can; run this one whole",
            ));
        }
        found.extend(leaves(operand)?);
    }
    Ok(found)
}

/// What the context's inputs come to. The tree executor holds one source in memory at a time.
pub(crate) fn scan(plan: &Plan, context: &Context<'_>) -> Result<Partial> {
    let leaves = leaves(plan)?;
    let on_trees: Vec<&Plan> = leaves.iter().copied().filter(|leaf| !leaf.streams()).collect();
    let mut of_trees =
        Partial { cells: vec![Cells::default(); on_trees.len()], findings: Findings::default() };
    for source in context.inputs.sources().chunks(1).filter(|_| !on_trees.is_empty()) {
        of_trees.merge(tree::part(&on_trees, source, context)?)?;
    }
    let mut tree_cells = of_trees.cells.into_iter();
    let mut partial = Partial { cells: Vec::new(), findings: of_trees.findings };
    for leaf in leaves {
        if let Plan::Stream(rollups) = leaf {
            let mut cells = vec![Cells::default(); rollups.len()];
            let findings = stream::run(rollups, context, &mut |rollup, cell| cells[rollup].take(cell))?;
            partial.cells.extend(cells);
            partial.findings.revisit(findings);
        } else {
            partial.cells.extend(tree_cells.next());
        }
    }
    partial.findings.climbs.values_mut().for_each(|climbed| climbed.namesakes.forget_order());
    Ok(partial)
}
