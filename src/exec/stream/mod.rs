//! The streaming executor: rollups in one pass over the input, on all cores, in memory that does not grow with it.
//!
//! `pass` scans, keeps the few nodes that the paths may read, and shares the work among threads.
//! `rollup` and `links` are what it shows the facts to.

mod links;
mod names;
mod pass;
mod rollup;
mod visit;

use self::links::{Distinct, Links};
use self::pass::{Layout, Pace, Pass, Passed};
use self::rollup::{AuditPlan, Recipe, Rollups};
pub(super) use self::visit::visit;
use super::{Cell, Context, Findings};
use crate::algebra::streamable::Projection;
use crate::algebra::{FactPaths, LinkFields, Rollup};
use crate::error::{Error, Result};
use crate::hierarchy::LinkPairs;
use crate::number::DecimalMark;
use crate::xpath::Expr;

/// Shows `sink` each cell once, with the number of its rollup.
pub(crate) fn run(
    rollups: &[Rollup],
    context: &Context<'_>,
    sink: &mut dyn FnMut(usize, Cell<'_>) -> Result<()>,
) -> Result<Findings> {
    run_at(Pace::of(context), rollups, context, sink)
}

fn run_at(
    pace: Pace,
    rollups: &[Rollup],
    context: &Context<'_>,
    sink: &mut dyn FnMut(usize, Cell<'_>) -> Result<()>,
) -> Result<Findings> {
    let mut projection = Projection::default();
    let planned = rollups.iter().map(|rollup| Ok((rollup, projection.add_rollup(rollup)?)));
    let planned: Vec<_> = planned
        .collect::<Result<_, String>>()
        .map_err(|reason| Error::query(format!("a rollup cannot be streamed: {reason}")))?;
    let (sources, options) = (context.inputs.sources(), &context.settings.read);
    let audits = AuditPlan::new(&context.settings.audits, &planned, &mut projection);
    let (layout, recipes) = shredding(&planned, &audits, &projection, context.settings.decimal);
    let pass = |assumes_headers| {
        let head_start = Some(&context.head_start);
        let pass = Pass {
            projection: &projection,
            layout: &layout,
            sources,
            head_start,
            options,
            pace,
            assumes_headers,
        };
        pass.run(|| Rollups::new(&planned, &recipes, &audits, &projection, context))
    };
    // A pass that assumes may also fail on a fact whose header was incomplete, so only the other one reports errors.
    let may_assume =
        projection.waits_only_for_headers() && sources.iter().all(|source| source.size().is_some());
    let Passed { mut own, others, head } = match pass(may_assume) {
        Err(_) if may_assume => {
            options.progress.restart();
            pass(false)?
        }
        passed => passed?,
    };
    others.into_iter().try_for_each(|other| own.merge(other))?;
    let mut findings = own.finish(sink)?;
    if let Some(first) = sources.first() {
        findings.names = names::in_head(&head, first, options)?;
    }
    Ok(findings)
}

/// The columns for those rollups whose facts can come so, and how each reads them.
fn shredding(
    planned: &[(&Rollup, FactPaths)],
    audits: &AuditPlan<'_>,
    projection: &Projection,
    decimal: Option<DecimalMark>,
) -> (Layout, Vec<Option<Recipe>>) {
    let (mut layout, mut recipes) = (Layout::new(decimal), Vec::new());
    for (at, ((rollup, paths), target)) in planned.iter().zip(&projection.targets).enumerate() {
        let examines_all =
            audits.hosted.get(at).and_then(Option::as_ref).is_some_and(|audit| audit.examines_all());
        let recipe = |reads: &mut _| Recipe::new(rollup, paths, target, reads).filter(|_| !examines_all);
        recipes.push(layout.add(at, recipe));
    }
    (layout, recipes)
}

/// The pairs of an XML link in `context.inputs`; nothing if its paths need the tree.
/// With `compares`, they come with their parent sets.
pub(crate) fn link_pairs(
    each: &Expr,
    fields: &LinkFields<Expr>,
    compares: bool,
    context: &Context<'_>,
) -> Result<Option<LinkPairs>> {
    link_pairs_at(Pace::of(context), each, fields, compares, context)
}

fn link_pairs_at(
    pace: Pace,
    each: &Expr,
    fields: &LinkFields<Expr>,
    compares: bool,
    context: &Context<'_>,
) -> Result<Option<LinkPairs>> {
    let mut projection = Projection::default();
    if projection.add_link(each, fields).is_err() {
        return Ok(None);
    }
    let pass = Pass {
        projection: &projection,
        layout: &Layout::new(None),
        head_start: None,
        sources: context.inputs.sources(),
        options: &context.settings.read,
        pace,
        assumes_headers: false,
    };
    let Passed { mut own, others, .. } =
        pass.run(|| Links::new(fields, &projection.targets[0], compares, context.settings.decimal))?;
    others.into_iter().for_each(|other: Distinct| own.merge(other));
    Ok(Some(own.in_document_order()))
}

#[cfg(test)]
mod tests;
