//! The cells of one grouping set, as rows of whole numbers.
//!
//! A fact that is shared out goes to a part of its cell that holds only facts with the same share.
//! So `split` adds as cheaply as `once`, and each share is multiplied in only at the end.

use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::climb::Climb;
use super::measures::{Measures, Records};
use super::members::RowId;
use super::slots::{Posting, Slots};
use crate::error::Result;
use crate::exec::Cells;
use crate::limits::Limits;
use crate::number::Share;

/// With one axis, the id of the row.
type CellId = u32;

/// Numbers keys in the order in which they come. Unlike an `IndexSet`, a look-up reads one entry.
#[derive(Default)]
struct Numbering<K> {
    numbers: HashMap<K, u32>,
    keys: Vec<K>,
}

impl<K: Copy + Eq + Hash> Numbering<K> {
    #[inline(always)]
    fn number(&mut self, key: K) -> u32 {
        self.numbers.get(&key).copied().unwrap_or_else(|| self.add(key))
    }

    #[cold]
    fn add(&mut self, key: K) -> u32 {
        self.keys.push(key);
        *self.numbers.entry(key).or_insert(self.keys.len() as u32 - 1)
    }
}

#[derive(Default)]
pub(super) struct Postings {
    whole: Vec<Posting>,
    shared: Vec<Posting>,
}

impl Postings {
    #[inline(always)]
    fn add(&mut self, cell: CellId, share: Share, record: u32, parts: &mut Numbering<(CellId, Share)>) {
        if share == Share::WHOLE {
            self.whole.push(Posting { slot: cell, record });
        } else {
            self.shared.push(Posting { slot: parts.number((cell, share)), record });
        }
    }

    pub fn clear(&mut self) {
        self.whole.clear();
        self.shared.clear();
    }
}

/// The cells that some fact has reached.
#[derive(Default)]
pub(super) struct Live {
    cells: Vec<bool>,
    pub count: usize,
}

impl Live {
    fn add(&mut self, cell: CellId) {
        self.cells.resize(self.cells.len().max(cell as usize + 1), false);
        self.count += usize::from(!std::mem::replace(&mut self.cells[cell as usize], true));
    }
}

#[derive(Default)]
pub(super) struct Grouping {
    /// Positions among the rollup's climbs.
    axes: Vec<usize>,
    /// Each is the combination of all axes so far and a row on the next.
    combinations: Numbering<(CellId, u32)>,
    parts: Numbering<(CellId, Share)>,
    whole: Slots,
    shared: Slots,
    pub live: Live,
    picked: Vec<(CellId, Share)>,
}

impl Grouping {
    pub fn new(axes: Vec<usize>) -> Self {
        Self { axes, ..Self::default() }
    }

    /// A measure of the memory that its numbering takes.
    pub fn entries(&self) -> usize {
        self.combinations.keys.len() + self.parts.keys.len()
    }

    /// Posts a record to each cell that the climbs' latest fact reaches, and returns how many those are.
    #[inline(always)]
    pub fn post(
        &mut self,
        climbs: &[Climb<'_>],
        record: u32,
        postings: &mut Postings,
        limits: &Limits,
    ) -> Result<usize> {
        let count = match self.axes[..] {
            [] => {
                postings.whole.push(Posting { slot: 0, record });
                1
            }
            [axis] if climbs[axis].shares.is_empty() => {
                let rows = climbs[axis].reached();
                rows.iter().for_each(|&slot| postings.whole.push(Posting { slot, record }));
                rows.len()
            }
            _ => self.post_product(climbs, record, postings, limits),
        };
        if count > limits.combinations { Err(limits.too_many_combinations()) } else { Ok(count) }
    }

    /// Posts nothing if the cells are too many.
    #[inline(never)]
    fn post_product(
        &mut self,
        climbs: &[Climb<'_>],
        record: u32,
        postings: &mut Postings,
        limits: &Limits,
    ) -> usize {
        let count =
            self.axes.iter().fold(1_usize, |count, &axis| count.saturating_mul(climbs[axis].reached().len()));
        match self.axes[..] {
            _ if count == 0 || count > limits.combinations => {}
            [axis] => {
                for (&cell, &share) in climbs[axis].reached().iter().zip(&climbs[axis].shares) {
                    postings.add(cell, share, record, &mut self.parts);
                }
            }
            [first, second] if climbs[first].shares.is_empty() && climbs[second].shares.is_empty() => {
                for &row in climbs[first].reached() {
                    for &other in climbs[second].reached() {
                        postings.whole.push(Posting { slot: self.combinations.number((row, other)), record });
                    }
                }
            }
            _ => self.post_combinations(climbs, record, postings),
        }
        count
    }

    #[inline(never)]
    fn post_combinations(&mut self, climbs: &[Climb<'_>], record: u32, postings: &mut Postings) {
        let rows = |axis: usize| {
            let Climb { shares, .. } = &climbs[axis];
            (climbs[axis].reached().iter().enumerate())
                .map(|(at, &row)| (row, *shares.get(at).unwrap_or(&Share::WHOLE)))
        };
        self.picked.clear();
        self.picked.extend(rows(self.axes[0]));
        for &axis in &self.axes[1..] {
            let before = self.picked.len();
            for at in 0..before {
                let (so_far, share) = self.picked[at];
                for (row, part) in rows(axis) {
                    self.picked.push((self.combinations.number((so_far, row)), share.times(part)));
                }
            }
            self.picked.drain(..before);
        }
        for &(cell, share) in &self.picked {
            postings.add(cell, share, record, &mut self.parts);
        }
    }

    pub fn commit(&mut self, postings: &Postings, records: &Records, measures: &Measures<'_>) -> Result<()> {
        let part = |slot: u32| self.parts.keys[slot as usize];
        self.whole.add(&postings.whole, records, measures, |cell| self.live.add(cell));
        self.shared.add(&postings.shared, records, measures, |slot| self.live.add(part(slot).0));
        self.whole.add_extras(&postings.whole, records, measures, |_| Share::WHOLE)?;
        self.shared.add_extras(&postings.shared, records, measures, |slot| part(slot).1)
    }

    /// A cell's row on each axis.
    fn rows(&self, mut cell: CellId) -> SmallVec<[RowId; 4]> {
        let mut rows = smallvec![0; self.axes.len()];
        for (at, row) in rows.iter_mut().enumerate().rev() {
            (cell, *row) = if at == 0 { (0, cell) } else { self.combinations.keys[cell as usize] };
        }
        rows
    }

    /// Takes in another thread's cells. `ids` has, for each climb, the id here of each of its rows.
    pub fn absorb(&mut self, other: Self, ids: &[Vec<RowId>], measures: &Measures<'_>) -> Result<()> {
        let mut own_cell = |cell: CellId| {
            let rows =
                other.rows(cell).into_iter().zip(&self.axes).map(|(row, &axis)| ids[axis][row as usize]);
            rows.reduce(|so_far, row| self.combinations.number((so_far, row))).unwrap_or(0)
        };
        let whole: Vec<_> =
            other.whole.reached(measures).map(|record| Posting { slot: own_cell(record), record }).collect();
        let own_part = |record: u32| {
            let (cell, share) = other.parts.keys[record as usize];
            Posting { slot: self.parts.number((own_cell(cell), share)), record }
        };
        let shared: Vec<_> = other.shared.reached(measures).map(own_part).collect();
        self.whole.absorb(other.whole, &whole, measures, |cell| self.live.add(cell))?;
        self.shared
            .absorb(other.shared, &shared, measures, |slot| self.live.add(self.parts.keys[slot as usize].0))
    }

    /// Moves all that it holds into `cells`, as grouping set number `set`.
    pub fn export(
        &mut self,
        set: usize,
        climbs: &[Climb<'_>],
        measures: &Measures<'_>,
        cells: &mut Cells,
    ) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(self.axes.clone()));
        let mut parts: Vec<_> = old.parts.keys.iter().copied().zip(0..).collect();
        parts.sort_unstable_by_key(|&((cell, _), _)| cell);
        let mut parts = parts.into_iter().peekable();
        cells.0.reserve(old.live.count.saturating_sub(cells.0.len()));
        for cell in 0..old.live.cells.len() as CellId {
            let mut tallies = None;
            old.whole.export(cell, Share::WHOLE, measures, &mut tallies)?;
            while let Some(((_, share), slot)) = parts.next_if(|&((of, _), _)| of == cell) {
                old.shared.export(slot, share, measures, &mut tallies)?;
            }
            let Some(tallies) = tallies else { continue };
            let rows = old.rows(cell).into_iter().zip(&self.axes);
            let rows = rows.map(|(row, &axis)| climbs[axis].members().row(row).clone()).collect();
            cells.add((set, rows), tallies)?;
        }
        Ok(())
    }
}
