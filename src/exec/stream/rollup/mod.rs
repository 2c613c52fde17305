//! Rollups as a consumer of facts.
//!
//! Each thread numbers the members that it meets (`members`), and works on those numbers alone:
//! from member items to a lineage (`forms`), to rows (`climb`), to cells (`grouping`). Only at the end,
//! when the threads have been merged, do cells become rows and tallies.
//!
//! Facts that come as columns (`recipe`, `run`) take the same steps many at a time.

mod ancestries;
mod ascent;
mod auditing;
mod climb;
mod cube;
mod fact;
mod flow;
mod forms;
mod fusions;
mod grouping;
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
mod spellings;
mod ties;

use std::ops::Range;

pub(super) use self::auditing::AuditPlan;
use self::auditing::{Auditing, Passage};
use self::cube::{Cube, CubeLedger};
use self::fact::{Fact, Watch};
use self::parentage::ParentageLedger;
pub(super) use self::recipe::Recipe;
use super::pass::{Anchor, Arena, Columns, Consumer, Items, NodeId};
use crate::algebra::streamable::Projection;
use crate::algebra::{FactPaths, Rollup};
use crate::error::{Error, Result};
use crate::exec::{Cell, Context, Findings, Settings};
use crate::xml::scan::Locator;

pub(super) struct Rollups<'a> {
    cubes: Vec<Cube<'a>>,
    /// The audits that are targets of their own, behind those of the rollups.
    audits: Vec<Auditing<'a>>,
    recipes: &'a [Option<Recipe>],
    items: Items,
    watches: Vec<Watch>,
    settings: &'a Settings,
}

pub(super) struct Ledger {
    cubes: Vec<CubeLedger>,
    sightings: Vec<u64>,
    is_tentative: bool,
}

impl Ledger {
    fn parentages(&mut self) -> impl Iterator<Item = &mut ParentageLedger> {
        self.cubes.iter_mut().flat_map(|cube| &mut cube.climbs).map(|climb| &mut climb.parentage)
    }
}

/// What some of the facts came to.
pub(super) struct Partial<'a> {
    cubes: Vec<Cube<'a>>,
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
        let cubes = parts
            .map(|(((rollup, paths), target), audit)| {
                Cube::new(rollup, paths, (target, audit.as_ref()), context, &mut watches)
            })
            .collect();
        let apart = audits.apart.iter().zip(&projection.targets[rollups.len()..]);
        let settings = context.settings;
        Self {
            cubes,
            audits: apart.map(|(audit, target)| Auditing::apart(audit, target)).collect(),
            recipes,
            items: Items::new(settings.decimal),
            watches,
            settings,
        }
    }
}

impl<'a> Consumer for Rollups<'a> {
    type Ledger = Ledger;
    type Output = Partial<'a>;

    fn ledger(&self, is_tentative: bool) -> Ledger {
        Ledger {
            cubes: self.cubes.iter().map(Cube::ledger).collect(),
            sightings: vec![0; self.watches.len()],
            is_tentative,
        }
    }

    fn fact(&mut self, arena: &Arena, target: usize, node: NodeId, ledger: &mut Ledger) -> Result<()> {
        let Self { cubes, audits, items, watches, settings, .. } = self;
        items.clear();
        let (sightings, is_tentative) = (&mut ledger.sightings, ledger.is_tentative);
        let fact = &mut Fact { arena, node, items, watches, sightings, is_tentative, settings };
        let rollups = cubes.len();
        let Some((cube, own)) = cubes.get_mut(target).zip(ledger.cubes.get_mut(target)) else {
            return audits[target - rollups].examine(fact, Passage::Rejected);
        };
        let is_accepted = cube.selection.accepts(fact.items, arena, node);
        let passage = if is_accepted { cube.count(fact, own)? } else { Passage::Rejected };
        if let Some(auditing) = &mut cube.auditing
            && (fact.items.evaluator.take_doubted()
                || passage > Passage::Rejected && auditing.suspects(fact, &cube.slots))
        {
            auditing.examine(fact, passage)?;
        }
        cube.bound(is_tentative, own)
    }

    fn run(
        &mut self,
        arena: &Arena,
        target: usize,
        nodes: Range<NodeId>,
        columns: &Columns,
        ledger: &mut Ledger,
    ) -> Result<(), (NodeId, Error)> {
        let (Self { cubes, recipes, items, watches, settings, .. }, sightings) =
            (self, &mut ledger.sightings);
        let (cube, own, is_tentative) = (&mut cubes[target], &mut ledger.cubes[target], ledger.is_tentative);
        let recipe = recipes[target].as_ref().expect("only a target with a recipe is in the layout");
        items.clear();
        let mut fact = Fact { arena, node: nodes.start, items, watches, sightings, is_tentative, settings };
        let counted = cube.count_run(&mut fact, nodes, (columns, recipe), own);
        counted.and_then(|()| cube.bound(is_tentative, own)).map_err(|error| (fact.node, error))
    }

    fn locate(&mut self, file: &str, locator: &mut Locator<'_>, ledger: &mut Ledger) {
        self.watches.iter_mut().for_each(|watch| watch.locate(file, locator));
        ledger.parentages().for_each(|parentage| parentage.locate(locator));
    }

    fn anchor(ledger: &mut Ledger, anchor: Anchor) {
        ledger.parentages().for_each(|parentage| parentage.anchor(anchor.origin));
    }

    fn commit(&mut self, ledger: &mut Ledger) -> Result<()> {
        for (watch, sightings) in self.watches.iter_mut().zip(&mut ledger.sightings) {
            watch.count += std::mem::take(sightings);
        }
        self.cubes.iter_mut().zip(&mut ledger.cubes).try_for_each(|(cube, ledger)| cube.commit(ledger))
    }

    fn discard(ledger: &mut Ledger) {
        ledger.cubes.iter_mut().for_each(CubeLedger::clear);
        ledger.parentages().for_each(ParentageLedger::discard);
        ledger.sightings.fill(0);
    }

    fn tidy(&mut self) -> Result<()> {
        self.cubes.iter_mut().try_for_each(Cube::tidy)
    }

    fn finish(self) -> Result<Partial<'a>> {
        Ok(Partial { cubes: self.cubes, watches: self.watches })
    }
}

impl Partial<'_> {
    /// Takes in what other facts came to.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.cubes.iter_mut().zip(other.cubes).try_for_each(|(own, other)| own.absorb(other))?;
        for Watch { subject, count, first } in other.watches {
            let own = Watch::of(&mut self.watches, subject);
            self.watches[own].count += count;
            self.watches[own].keep(first);
        }
        Ok(())
    }

    /// Shows `sink` each cell, with the number of its rollup.
    pub fn finish(self, mut sink: impl FnMut(usize, Cell<'_>) -> Result<()>) -> Result<Findings> {
        let of_each =
            self.cubes.into_iter().enumerate().map(|(at, cube)| cube.finish(&mut |cell| sink(at, cell)));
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
