//! A rollup's result before its measures are finished: what threads, files and machines merge.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use serde::{Deserialize, Serialize};

use super::Tally;
use super::partial::wire;
use crate::error::Result;
use crate::hierarchy::Row;

/// A grouping set by position, and a row for each of its `SetKey::By` entries.
pub(crate) type CellKey = (usize, Vec<Row>);

/// The tallies of each cell that a fact reached, in the order of `Measuring::aggregates`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cells(#[serde(with = "wire::map")] pub HashMap<CellKey, Vec<Tally>>);

impl Cells {
    pub fn add(&mut self, key: CellKey, tallies: Vec<Tally>) -> Result<()> {
        match self.0.entry(key) {
            Entry::Vacant(entry) => drop(entry.insert(tallies)),
            Entry::Occupied(mut entry) => {
                for (kept, other) in entry.get_mut().iter_mut().zip(tallies) {
                    kept.merge(other)?;
                }
            }
        }
        Ok(())
    }
}
