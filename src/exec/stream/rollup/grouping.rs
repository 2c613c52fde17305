//! The cells of one grouping set, as rows of whole numbers.
//!
//! A fact that is shared out goes to a part of its cell that holds only facts with the same share.
//! So `split` adds as cheaply as `once`, and each share is multiplied in only at the end.

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use indexmap::IndexSet;

use super::climb::Climb;
use super::measures::{Extra, Measures};
use crate::error::Result;
use crate::exec::{Cells, Tally};
use crate::limits::Limits;
use crate::number::Share;

/// With one axis, the id of the row.
type CellId = u32;

/// A fact's record, which is yet to be added to a slot.
#[derive(Clone, Copy)]
struct Posting {
    slot: u32,
    record: u32,
}

#[derive(Default)]
pub(super) struct Postings {
    whole: Vec<Posting>,
    shared: Vec<Posting>,
}

impl Postings {
    pub fn clear(&mut self) {
        self.whole.clear();
        self.shared.clear();
    }
}

/// The records of some facts, one behind another.
#[derive(Default)]
pub(super) struct Records {
    pub columns: Vec<i128>,
    pub extras: Vec<Extra>,
    /// For each of `extras`, its record.
    pub owners: Vec<u32>,
}

#[derive(Default)]
struct Slots {
    columns: Vec<i128>,
    /// What the columns cannot hold.
    tallies: HashMap<u32, Vec<Tally>>,
}

#[derive(Default)]
pub(super) struct Grouping {
    /// Positions among the rollup's climbs.
    axes: Vec<usize>,
    /// Each is the combination of all axes so far and a row on the next.
    combinations: IndexSet<(CellId, u32), RandomState>,
    parts: IndexSet<(CellId, Share), RandomState>,
    whole: Slots,
    shared: Slots,
    is_live: Vec<bool>,
    /// How many cells some fact has reached.
    pub live: usize,
    picked: Vec<(CellId, Share)>,
}

impl Grouping {
    pub fn new(axes: Vec<usize>) -> Self {
        Self { axes, ..Self::default() }
    }

    /// A measure of the memory that its numbering takes.
    pub fn entries(&self) -> usize {
        self.combinations.len() + self.parts.len()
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
        let count =
            self.axes.iter().fold(1_usize, |count, &axis| count.saturating_mul(climbs[axis].reached().len()));
        if count > limits.combinations {
            return Err(limits.too_many_combinations());
        }
        let is_whole = self.axes.iter().all(|&axis| climbs[axis].shares.is_empty());
        match self.axes[..] {
            [] => postings.whole.push(Posting { slot: 0, record }),
            [axis] if is_whole => {
                postings.whole.extend(climbs[axis].reached().iter().map(|&slot| Posting { slot, record }))
            }
            [first, second] if is_whole => {
                for &row in climbs[first].reached() {
                    for &other in climbs[second].reached() {
                        let slot = self.combinations.insert_full((row, other)).0 as CellId;
                        postings.whole.push(Posting { slot, record });
                    }
                }
            }
            _ if count > 0 => self.post_combinations(climbs, record, postings),
            _ => {}
        }
        Ok(count)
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
                    self.picked
                        .push((self.combinations.insert_full((so_far, row)).0 as CellId, share.times(part)));
                }
            }
            self.picked.drain(..before);
        }
        for &(cell, share) in &self.picked {
            if share == Share::WHOLE {
                postings.whole.push(Posting { slot: cell, record });
            } else {
                postings
                    .shared
                    .push(Posting { slot: self.parts.insert_full((cell, share)).0 as u32, record });
            }
        }
    }

    pub fn commit(&mut self, postings: &Postings, records: &Records, measures: &Measures<'_>) -> Result<()> {
        let mut enliven = |cell: CellId| {
            self.is_live.resize(self.is_live.len().max(cell as usize + 1), false);
            self.live += usize::from(!std::mem::replace(&mut self.is_live[cell as usize], true));
        };
        let part = |slot: u32| self.parts[slot as usize];
        self.whole.add(&postings.whole, records, measures, &mut enliven);
        self.shared.add(&postings.shared, records, measures, |slot| enliven(part(slot).0));
        self.whole.add_extras(&postings.whole, records, measures, |_| Share::WHOLE)?;
        self.shared.add_extras(&postings.shared, records, measures, |slot| part(slot).1)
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
        let mut parts: Vec<_> = old.parts.iter().copied().zip(0..).collect();
        parts.sort_unstable_by_key(|&((cell, _), _)| cell);
        let mut parts = parts.into_iter().peekable();
        cells.0.reserve(old.live.saturating_sub(cells.0.len()));
        for cell in 0..old.is_live.len() as CellId {
            let mut tallies = None;
            old.whole.export(cell, Share::WHOLE, measures, &mut tallies)?;
            while let Some(((_, share), slot)) = parts.next_if(|&((of, _), _)| of == cell) {
                old.shared.export(slot, share, measures, &mut tallies)?;
            }
            let Some(tallies) = tallies else { continue };
            let (mut rows, mut so_far) = (Vec::with_capacity(self.axes.len()), cell);
            for (at, &axis) in self.axes.iter().enumerate().rev() {
                let (before, row) = if at == 0 { (0, so_far) } else { old.combinations[so_far as usize] };
                rows.push(climbs[axis].members().row(row).clone());
                so_far = before;
            }
            rows.reverse();
            cells.add((set, rows), tallies)?;
        }
        Ok(())
    }
}

impl Slots {
    /// `is_new` hears of each slot that had no fact before.
    fn add(
        &mut self,
        postings: &[Posting],
        records: &Records,
        measures: &Measures<'_>,
        is_new: impl FnMut(u32),
    ) {
        // The loop is compiled once more for each of the usual widths, and unrolled.
        match (measures.empty.len(), measures.added) {
            (1, _) => self.add_rows(postings, records, &[0], 1, is_new),
            (3, 3) => self.add_rows(postings, records, &[0; 3], 3, is_new),
            (_, added) => self.add_rows(postings, records, &measures.empty, added, is_new),
        }
    }

    #[inline(always)]
    fn add_rows(
        &mut self,
        postings: &[Posting],
        records: &Records,
        empty: &[i128],
        added: usize,
        mut is_new: impl FnMut(u32),
    ) {
        let width = empty.len();
        for &Posting { slot, record } in postings {
            let start = slot as usize * width;
            while self.columns.len() <= start {
                self.columns.extend(empty);
            }
            let columns = &mut self.columns[start..start + width];
            let record = &records.columns[record as usize * width..][..width];
            if columns[0] == 0 {
                is_new(slot);
            }
            let (sums, maxima) = columns.split_at_mut(added);
            sums.iter_mut().zip(record).for_each(|(sum, value)| *sum += value);
            maxima.iter_mut().zip(&record[added..]).for_each(|(most, &value)| *most = value.max(*most));
        }
    }

    fn add_extras(
        &mut self,
        postings: &[Posting],
        records: &Records,
        measures: &Measures<'_>,
        share_of: impl Fn(u32) -> Share,
    ) -> Result<()> {
        if records.extras.is_empty() {
            return Ok(());
        }
        // Postings and extras are both in the order of their records.
        let mut first = 0;
        for &Posting { slot, record } in postings {
            first += records.owners[first..].iter().take_while(|&&owner| owner < record).count();
            let own = records.owners[first..].iter().take_while(|&&owner| owner == record);
            for (extra, _) in records.extras[first..].iter().zip(own) {
                let tallies = self.tallies.entry(slot).or_insert_with(|| measures.measuring.start());
                tallies[extra.aggregate].add(&extra.text, extra.number, share_of(slot))?;
            }
        }
        Ok(())
    }

    /// Adds a slot to the tallies of its cell, unless no fact has reached it.
    fn export(
        &mut self,
        slot: u32,
        share: Share,
        measures: &Measures<'_>,
        tallies: &mut Option<Vec<Tally>>,
    ) -> Result<()> {
        let (start, width) = (slot as usize * measures.empty.len(), measures.empty.len());
        let Some(columns) = self.columns.get(start..start + width).filter(|columns| columns[0] > 0) else {
            return Ok(());
        };
        let tallies = tallies.get_or_insert_with(|| measures.measuring.start());
        for (tally, extra) in tallies.iter_mut().zip(self.tallies.remove(&slot).unwrap_or_default()) {
            tally.merge(extra)?;
        }
        measures.export(columns, share, tallies)
    }
}
