//! A rollup's result before its measures are finished: what threads, files and machines merge.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use indexmap::map::Entry;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Accumulator;
use super::partial::wire;
use crate::error::Result;
use crate::hierarchy::Row;

/// A grouping set by position, and a row for each of its `SetKey::By` entries.
pub(crate) type CellKey = (usize, Vec<Row>);

/// The accumulators of each cell that a fact reached, in the order of `Measuring::aggregates`.
/// Their own order means nothing, but going through them as they were allocated spares the cache.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cells(#[serde(with = "wire::map")] pub IndexMap<CellKey, Vec<Accumulator>, RandomState>);

/// One cell as it is handed over, so that a large result need not be held in every form at once.
pub(crate) struct Cell<'a> {
    pub set: usize,
    pub rows: &'a [&'a Row],
    pub accumulators: &'a mut [Accumulator],
}

pub(crate) type CellSink<'a> = dyn FnMut(Cell<'_>) -> Result<()> + 'a;

impl Cells {
    pub fn take(&mut self, Cell { set, rows, accumulators }: Cell<'_>) -> Result<()> {
        let accumulators =
            accumulators.iter_mut().map(|accumulator| std::mem::replace(accumulator, Accumulator::Sum(None)));
        self.add((set, rows.iter().map(|&row| row.clone()).collect()), accumulators.collect())
    }

    pub fn show(self, sink: &mut CellSink<'_>) -> Result<()> {
        self.0.into_iter().try_for_each(|((set, rows), mut accumulators)| {
            sink(Cell {
                set,
                rows: &rows.iter().collect::<SmallVec<[_; 4]>>(),
                accumulators: &mut accumulators,
            })
        })
    }

    pub fn add(&mut self, key: CellKey, accumulators: Vec<Accumulator>) -> Result<()> {
        match self.0.entry(key) {
            Entry::Vacant(entry) => drop(entry.insert(accumulators)),
            Entry::Occupied(mut entry) => {
                for (kept, other) in entry.get_mut().iter_mut().zip(accumulators) {
                    kept.merge(other)?;
                }
            }
        }
        Ok(())
    }
}
