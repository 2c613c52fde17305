//! The trees that a rollup gives: one for each cell, and for a total of no facts.

use super::witness::{Slot, Witness};
use crate::algebra::{Rollup, SetKey};
use crate::error::Result;
use crate::exec::{Cell, Cells, Measuring};
use crate::hierarchy::Row;
use crate::xpath::{Item, Label};

pub(super) struct CellTrees<'r, 'a> {
    measuring: Measuring<'r>,
    /// For each grouping set, what its trees bind, sorted by label.
    sets: Vec<Vec<(&'r Label, Source)>>,
    /// The sets that group by nothing, and have had no cell yet.
    totals: Vec<usize>,
    trees: Vec<Witness<'a>>,
}

#[derive(Clone, Copy)]
enum Source {
    Row(usize),
    All,
    Measure(usize),
}

impl<'r, 'a> CellTrees<'r, 'a> {
    pub fn new(rollup: &'r Rollup) -> Self {
        let sources = |set: &'r Vec<SetKey>| {
            let mut axes = 0..;
            let keys = set.iter().map(|key| match key {
                SetKey::By(label) => (label, axes.next().map_or(Source::All, Source::Row)),
                SetKey::All(label) => (label, Source::All),
            });
            let measures =
                rollup.measures.iter().enumerate().map(|(at, measure)| (&measure.label, Source::Measure(at)));
            keys.chain(measures).collect::<std::collections::BTreeMap<_, _>>().into_iter().collect()
        };
        let is_total = |at: &usize| rollup.sets[*at].iter().all(|key| matches!(key, SetKey::All(_)));
        Self {
            measuring: Measuring::new(&rollup.measures),
            sets: rollup.sets.iter().map(sources).collect(),
            totals: (0..rollup.sets.len()).filter(is_total).collect(),
            trees: Vec::new(),
        }
    }

    pub fn of(rollup: &'r Rollup, cells: Cells) -> Result<Vec<Witness<'a>>> {
        let mut trees = Self::new(rollup);
        cells.show(&mut |cell| trees.add(cell))?;
        trees.finish()
    }

    pub fn add(&mut self, Cell { set, rows, accumulators }: Cell<'_>) -> Result<()> {
        self.totals.retain(|&total| total != set);
        let (values, mut slots) =
            (self.measuring.finish(accumulators)?, Vec::with_capacity(self.sets[set].len()));
        for &(label, source) in &self.sets[set] {
            let slot = match source {
                Source::Row(axis) => rows.get(axis).map(|&row| Slot::Row(row.clone())),
                Source::All => Some(Slot::Row(Row::All)),
                Source::Measure(at) => values[at].map(|value| Slot::Items([Item::Number(value)].into())),
            };
            slots.extend(slot.map(|slot| (label.clone(), slot)));
        }
        self.trees.push(Witness::of_sorted(slots));
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Witness<'a>>> {
        while let Some(&set) = self.totals.first() {
            self.add(Cell { set, rows: &[], accumulators: &mut self.measuring.start() })?;
        }
        Ok(self.trees)
    }
}
