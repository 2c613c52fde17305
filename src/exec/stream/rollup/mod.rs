//! Rollups as a consumer of facts.
//!
//! Each thread numbers the members that it meets (`members`), and works on those numbers alone:
//! from member items to a lineage (`forms`), to rows (`climb`), to cells (`grouping`). Only at the end,
//! when the threads have been merged, do cells become rows and accumulators.
//!
//! Facts that come as columns (`recipe`, `run`) take the same steps many at a time.

mod allocation;
mod ancestries;
mod ascent;
mod auditing;
mod climb;
mod edge_batch;
mod fact;
mod forms;
mod fusions;
mod grouping;
mod hash_aggregate;
mod key_dictionary;
mod lineage;
mod measures;
mod members;
mod naming;
mod numbering;
mod observe;
mod parentage;
mod recipe;
mod run;
mod slots;

use std::ops::Range;

pub(super) use self::auditing::AuditPlan;
use self::auditing::{Auditing, Passage};
use self::fact::{Fact, Watch};
use self::hash_aggregate::{HashAggregate, SpeculativeAggregate};
use self::parentage::SpeculativeParentage;
pub(super) use self::recipe::Recipe;
use super::pass::{Anchor, Arena, Columns, Consumer, Items, NodeId};
use crate::algebra::streamable::Projection;
use crate::algebra::{FactPaths, Rollup};
use crate::error::{Error, Result};
use crate::exec::{Cell, Context, Findings, Settings};
use crate::xml::scan::Locator;

pub(super) struct Rollups<'a> {
    aggregates: Vec<HashAggregate<'a>>,
    /// The audits that are targets of their own, behind those of the rollups.
    audits: Vec<Auditing<'a>>,
    recipes: &'a [Option<Recipe>],
    items: Items,
    watches: Vec<Watch>,
    settings: &'a Settings,
}

pub(super) struct SpeculativeState {
    aggregates: Vec<SpeculativeAggregate>,
    sightings: Vec<u64>,
    is_tentative: bool,
}

impl SpeculativeState {
    fn parentages(&mut self) -> impl Iterator<Item = &mut SpeculativeParentage> {
        self.aggregates
            .iter_mut()
            .flat_map(|aggregate| &mut aggregate.climbs)
            .map(|climb| &mut climb.parentage)
    }
}

/// What some of the facts came to.
pub(super) struct Partial<'a> {
    aggregates: Vec<HashAggregate<'a>>,
    watches: Vec<Watch>,
}

impl<'a> Rollups<'a> {
    pub fn new(
        rollups: &'a [(&'a Rollup, FactPaths)],
        recipes: &'a [Option<Recipe>],
        audits: &'a AuditPlan<'a>,
        projection: &'a Projection,
        context: &'a Context<'a>,
    ) -> Self {
        let mut watches = Vec::new();
        let parts = rollups.iter().zip(&projection.targets).zip(&audits.hosted);
        let aggregates = parts
            .map(|(((rollup, paths), target), audit)| {
                HashAggregate::new(rollup, paths, (target, audit.as_ref()), context, &mut watches)
            })
            .collect();
        let apart = audits.apart.iter().zip(&projection.targets[rollups.len()..]);
        let settings = context.settings;
        Self {
            aggregates,
            audits: apart.map(|(audit, target)| Auditing::apart(audit, target)).collect(),
            recipes,
            items: Items::new(settings.decimal),
            watches,
            settings,
        }
    }
}

impl<'a> Consumer for Rollups<'a> {
    type SpeculativeState = SpeculativeState;
    type Output = Partial<'a>;

    fn speculative_state(&self, is_tentative: bool) -> SpeculativeState {
        SpeculativeState {
            aggregates: self.aggregates.iter().map(HashAggregate::speculative_state).collect(),
            sightings: vec![0; self.watches.len()],
            is_tentative,
        }
    }

    fn fact(
        &mut self,
        arena: &Arena,
        target: usize,
        node: NodeId,
        speculative: &mut SpeculativeState,
    ) -> Result<()> {
        let Self { aggregates, audits, items, watches, settings, .. } = self;
        items.clear();
        let (sightings, is_tentative) = (&mut speculative.sightings, speculative.is_tentative);
        let fact = &mut Fact { arena, node, items, watches, sightings, is_tentative, settings };
        let rollups = aggregates.len();
        let Some((aggregate, own)) = aggregates.get_mut(target).zip(speculative.aggregates.get_mut(target))
        else {
            return audits[target - rollups].examine(fact, Passage::Rejected);
        };
        let is_accepted = aggregate.selection.accepts(fact.items, arena, node);
        let passage = if is_accepted { aggregate.count(fact, own)? } else { Passage::Rejected };
        if let Some(auditing) = &mut aggregate.auditing
            && (fact.items.evaluator.take_doubted()
                || passage > Passage::Rejected && auditing.suspects(fact, &aggregate.slots))
        {
            auditing.examine(fact, passage)?;
        }
        aggregate.bound(is_tentative, own)
    }

    fn run(
        &mut self,
        arena: &Arena,
        target: usize,
        nodes: Range<NodeId>,
        columns: &Columns,
        speculative: &mut SpeculativeState,
    ) -> Result<(), (NodeId, Error)> {
        let (Self { aggregates, recipes, items, watches, settings, .. }, sightings) =
            (self, &mut speculative.sightings);
        let (aggregate, own, is_tentative) =
            (&mut aggregates[target], &mut speculative.aggregates[target], speculative.is_tentative);
        let recipe = recipes[target].as_ref().expect("only a target with a recipe is in the layout");
        items.clear();
        let mut fact = Fact { arena, node: nodes.start, items, watches, sightings, is_tentative, settings };
        let counted = aggregate.count_run(&mut fact, nodes, (columns, recipe), own);
        counted.and_then(|()| aggregate.bound(is_tentative, own)).map_err(|error| (fact.node, error))
    }

    fn locate(&mut self, file: &str, locator: &mut Locator<'_>, speculative: &mut SpeculativeState) {
        self.watches.iter_mut().for_each(|watch| watch.locate(file, locator));
        speculative.parentages().for_each(|parentage| parentage.locate(locator));
    }

    fn anchor(speculative: &mut SpeculativeState, anchor: Anchor) {
        speculative.parentages().for_each(|parentage| parentage.anchor(anchor.origin));
    }

    fn commit(&mut self, speculative: &mut SpeculativeState) -> Result<()> {
        for (watch, sightings) in self.watches.iter_mut().zip(&mut speculative.sightings) {
            watch.count += std::mem::take(sightings);
        }
        self.aggregates
            .iter_mut()
            .zip(&mut speculative.aggregates)
            .try_for_each(|(aggregate, speculative)| aggregate.commit(speculative))
    }

    fn discard(speculative: &mut SpeculativeState) {
        speculative.aggregates.iter_mut().for_each(SpeculativeAggregate::clear);
        speculative.parentages().for_each(SpeculativeParentage::discard);
        speculative.sightings.fill(0);
    }

    fn tidy(&mut self) -> Result<()> {
        self.aggregates.iter_mut().try_for_each(HashAggregate::tidy)
    }

    fn finish(self) -> Result<Partial<'a>> {
        Ok(Partial { aggregates: self.aggregates, watches: self.watches })
    }
}

impl Partial<'_> {
    /// Takes in what other facts came to.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.aggregates.iter_mut().zip(other.aggregates).try_for_each(|(own, other)| own.absorb(other))?;
        for Watch { subject, count, first } in other.watches {
            let own = Watch::of(&mut self.watches, subject);
            self.watches[own].count += count;
            self.watches[own].keep(first);
        }
        Ok(())
    }

    /// Shows `sink` each cell, with the number of its rollup.
    pub fn finish(self, mut sink: impl FnMut(usize, Cell<'_>) -> Result<()>) -> Result<Findings> {
        let of_each = self
            .aggregates
            .into_iter()
            .enumerate()
            .map(|(at, aggregate)| aggregate.finish(&mut |cell| sink(at, cell)));
        let of_each: Vec<Findings> = of_each.collect::<Result<_>>()?;
        let revisited = |mut all: Findings, next| {
            all.revisit(next);
            all
        };
        let mut findings = of_each.into_iter().reduce(revisited).unwrap_or_default();
        fact::report(&self.watches, &mut findings);
        Ok(findings)
    }
}
