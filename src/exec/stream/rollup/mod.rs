//! Rollups as a consumer of facts.
//!
//! Each thread numbers the members that it meets (`members`), and works on those numbers alone:
//! from member items to a lineage (`forms`), to rows (`climb`), to cells (`grouping`). Only at the end,
//! when the threads have been merged, do cells become rows and tallies.
//!
//! Facts that come as columns (`recipe`, `run`) take the same steps many at a time.

mod ancestries;
mod ascent;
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
mod recipe;
mod run;
mod slots;
mod spellings;
mod ties;

use std::collections::BTreeMap;
use std::ops::Range;

use self::cube::{Cube, CubeLedger};
use self::fact::{Fact, Subject, Watch, occurrences};
pub(super) use self::recipe::Recipe;
use super::pass::{Arena, Columns, Consumer, Items, NodeId};
use crate::algebra::streamable::Projection;
use crate::algebra::{FactPaths, Rollup};
use crate::error::{Error, Result};
use crate::exec::{Cell, Context, Findings};
use crate::xml::scan::Locator;

pub(super) struct Rollups<'a> {
    cubes: Vec<Cube<'a>>,
    recipes: &'a [Option<Recipe<'a>>],
    items: Items,
    watches: Vec<Watch>,
    skips_bad_values: bool,
}

pub(super) struct Ledger {
    cubes: Vec<CubeLedger>,
    sightings: Vec<u64>,
    is_tentative: bool,
}

/// What some of the facts came to.
pub(super) struct Partial<'a> {
    cubes: Vec<Cube<'a>>,
    watches: Vec<Watch>,
}

impl<'a> Rollups<'a> {
    pub fn new(
        rollups: &'a [(&'a Rollup, FactPaths)],
        recipes: &'a [Option<Recipe<'a>>],
        projection: &'a Projection,
        context: &'a Context<'a>,
    ) -> Self {
        let mut watches = Vec::new();
        let parts = rollups.iter().zip(&projection.targets);
        let cubes = parts
            .map(|((rollup, paths), target)| Cube::new(rollup, paths, target, context, &mut watches))
            .collect();
        let settings = context.settings;
        Self {
            cubes,
            recipes,
            items: Items::new(settings.decimal),
            watches,
            skips_bad_values: settings.skip_bad_values,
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
        let Self { cubes, items, watches, skips_bad_values, .. } = self;
        let (cube, own) = (&mut cubes[target], &mut ledger.cubes[target]);
        items.clear();
        if !cube.selection.accepts(items, arena, node) {
            return Ok(());
        }
        let (sightings, is_tentative, skips_bad_values) =
            (&mut ledger.sightings, ledger.is_tentative, *skips_bad_values);
        cube.count(
            &mut Fact { arena, node, items, watches, sightings, is_tentative, skips_bad_values },
            own,
        )?;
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
        let (Self { cubes, recipes, items, watches, .. }, sightings) = (self, &mut ledger.sightings);
        let (cube, own, is_tentative) = (&mut cubes[target], &mut ledger.cubes[target], ledger.is_tentative);
        let recipe = recipes[target].as_ref().expect("only a target with a recipe is in the layout");
        items.clear();
        // No value that it reads can be bad.
        let mut fact = Fact {
            arena,
            node: nodes.start,
            items,
            watches,
            sightings,
            is_tentative,
            skips_bad_values: false,
        };
        let counted = cube.count_run(&mut fact, nodes, (columns, recipe), own);
        counted.and_then(|()| cube.bound(is_tentative, own)).map_err(|error| (fact.node, error))
    }

    fn locate(&mut self, file: &str, locator: &mut Locator<'_>) {
        self.watches.iter_mut().for_each(|watch| watch.locate(file, locator));
    }

    fn commit(&mut self, ledger: &mut Ledger) -> Result<()> {
        for (watch, sightings) in self.watches.iter_mut().zip(&mut ledger.sightings) {
            watch.count += std::mem::take(sightings);
        }
        self.cubes.iter_mut().zip(&mut ledger.cubes).try_for_each(|(cube, ledger)| cube.commit(ledger))
    }

    fn discard(ledger: &mut Ledger) {
        ledger.cubes.iter_mut().for_each(CubeLedger::clear);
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
        for (watch, other) in self.watches.iter_mut().zip(other.watches) {
            watch.count += other.count;
            watch.keep(other.first);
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
        // Several parts of a plan may have read the same values: the one that met the most stands for them.
        let keenest = |subject| {
            let mut by_label = BTreeMap::new();
            for watch in self.watches.iter().filter(|watch| watch.subject == subject) {
                let kept = by_label.entry(&watch.label).or_insert(watch);
                *kept = std::cmp::max_by_key(watch, *kept, |watch| watch.count);
            }
            by_label
        };
        findings.skipped = occurrences(keenest(Subject::Skipped).into_values());
        for (label, watch) in keenest(Subject::AbsentWeight) {
            if let Some(climbed) = findings.climbs.get_mut(label) {
                climbed.absent_weights = occurrences([watch]);
            }
        }
        Ok(findings)
    }
}
