//! A job that runs in parts, which may be on different machines.

use std::path::Path;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::{bad_values, diagnose};
use crate::algebra::{Link, Plan, Program};
use crate::error::Result;
use crate::exec::partial::{self, Partial};
use crate::exec::tree::{self, Executed};
use crate::exec::{Settings, links};
use crate::hierarchy::LinkPairs;
use crate::xml::Inputs;

/// All that a part needs beside its inputs.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    /// With the plan that runs, and no inputs.
    pub program: Program,
    /// The plan as it was written, from which each process takes the audits.
    pub written: Plan,
    /// For each of `links::all`.
    pub links: Vec<LinkPairs>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Part {
    partial: Partial,
    /// Whether the findings have every name in the inputs, and not only those at their heads.
    has_every_name: bool,
}

impl Split {
    /// Reads the links that have files of their own. Those in the inputs stay empty until `set_links`.
    pub fn new(program: &Program, plan: &Plan, settings: &Settings) -> Result<Self> {
        partial::leaves(plan)?;
        let read = |link: &Link| {
            if links::is_in_inputs(link) {
                return Ok(LinkPairs::default());
            }
            links::read_link(link, &Inputs::default(), settings, plan.streams())
        };
        let links = links::all(plan).map(read).collect::<Result<_>>()?;
        let written = program.plan.clone();
        let program = Program { inputs: Vec::new(), plan: plan.clone(), ..program.clone() };
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Ok(Self { program: program.with_files(absolute), written, links })
    }

    /// The pairs that these inputs hold, for each link that has no file of its own.
    pub fn scan_links(&self, inputs: &Inputs, settings: &Settings) -> Result<Vec<LinkPairs>> {
        let plan = &self.program.plan;
        let held = links::all(plan).filter(|link| links::is_in_inputs(link));
        held.map(|link| links::read_link(link, inputs, settings, plan.streams())).collect()
    }

    /// Takes what `scan_links` gave for all the parts, one after the other.
    pub fn set_links(&mut self, held: Vec<LinkPairs>) {
        let slots = links::all(&self.program.plan).zip(&mut self.links);
        for ((_, slot), mut pairs) in slots.filter(|(link, _)| links::is_in_inputs(link)).zip(held) {
            drop_repeats(&mut pairs);
            *slot = pairs;
        }
    }

    pub fn scan(&self, inputs: &Inputs, settings: &Settings) -> Result<Part> {
        let plan = &self.program.plan;
        let context = links::context_with(plan, &self.links, inputs, settings)?;
        let mut partial = partial::scan(plan, &context)?;
        let has_every_name = diagnose::look_for_names(plan, &mut partial.findings, &context);
        Ok(Part { partial, has_every_name })
    }

    /// Runs the rest of the plan on the merged parts, and notes what they found.
    pub fn finish(&self, Part { partial, has_every_name }: Part, settings: &Settings) -> Result<Executed> {
        let (plan, no_inputs, limits) = (&self.program.plan, Inputs::default(), &settings.read.limits);
        if partial.cells.iter().any(|cells| cells.0.len() > limits.cells) {
            return Err(limits.too_many_cells());
        }
        let context = links::context_with(plan, &self.links, &no_inputs, settings)?;
        let mut executed = tree::finish(plan, partial, &context)
            .map_err(|error| bad_values::completed(error, plan, &context))?;
        diagnose::report_on_parts(plan, &mut executed, has_every_name, &context)?;
        Ok(executed)
    }
}

impl Part {
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.has_every_name &= other.has_every_name;
        self.partial.merge(other.partial)
    }
}

/// Puts the pairs of later inputs after those of earlier ones.
pub(crate) fn append_links(links: &mut [LinkPairs], later: Vec<LinkPairs>) {
    for (link, later) in links.iter_mut().zip(later) {
        link.pairs.extend(later.pairs);
        link.parent_sets.merge(later.parent_sets);
        link.child_captions.extend(later.child_captions);
        link.parent_captions.extend(later.parent_captions);
    }
}

fn drop_repeats(link: &mut LinkPairs) {
    for list in [&mut link.pairs, &mut link.child_captions, &mut link.parent_captions] {
        *list = list.drain(..).collect::<IndexSet<_>>().into_iter().collect();
    }
}
