//! Rows of whole numbers to which facts' records are added.

use hashbrown::HashMap;

use super::measures::{Measures, Records};
use crate::error::Result;
use crate::exec::Accumulator;
use crate::number::Share;
use crate::prefetch::prefetch;

/// With more columns than this, those of a posting are fetched so many postings early.
const CACHED_COLUMNS: usize = 8 << 10;
const LOOK_AHEAD: usize = 64;

/// A fact's record, which is yet to be added to a slot.
#[derive(Clone, Copy)]
pub(super) struct Posting {
    pub slot: u32,
    pub record: u32,
}

impl From<Posting> for u32 {
    #[inline(always)]
    fn from(posting: Posting) -> Self {
        posting.slot
    }
}

#[derive(Default)]
pub(super) struct Slots {
    columns: Vec<i128>,
    /// What the columns cannot hold.
    accumulators: HashMap<u32, Vec<Accumulator>>,
}

impl Slots {
    /// `is_new` hears of each slot that had no fact before.
    pub fn add(
        &mut self,
        postings: &[Posting],
        records: &Records,
        measures: &Measures<'_>,
        mut is_new: impl FnMut(u32),
    ) {
        let (width, slots) =
            (measures.empty.len(), postings.iter().fold(0, |slots, posting| slots.max(posting.slot + 1)));
        while self.columns.len() < slots as usize * width {
            self.columns.extend(&measures.empty);
        }
        for (at, chunk) in postings.chunks(LOOK_AHEAD).enumerate() {
            if self.columns.len() > CACHED_COLUMNS {
                for later in postings.iter().skip((at + 1) * LOOK_AHEAD).take(LOOK_AHEAD) {
                    let start = later.slot as usize * width;
                    [start, start + width - 1].into_iter().for_each(|edge| prefetch(&self.columns[edge]));
                }
            }
            // The loop is compiled once more for each of the usual widths, and unrolled.
            match (width, measures.added) {
                (1, _) => add_sums::<1>(&mut self.columns, chunk, &records.columns, &mut is_new),
                (3, 3) => add_sums::<3>(&mut self.columns, chunk, &records.columns, &mut is_new),
                (_, added) => {
                    add_rows(&mut self.columns, chunk, &records.columns, (width, added), &mut is_new)
                }
            }
        }
    }

    pub fn add_extras(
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
            first += records.extras[first..].iter().take_while(|extra| extra.record < record).count();
            for extra in records.extras[first..].iter().take_while(|extra| extra.record == record) {
                let accumulators =
                    self.accumulators.entry(slot).or_insert_with(|| measures.measuring.start());
                accumulators[extra.aggregate].add(&extra.text, extra.number, share_of(slot))?;
            }
        }
        Ok(())
    }

    /// The slots that some fact has reached.
    pub fn reached(&self, measures: &Measures<'_>) -> impl Iterator<Item = u32> {
        (0..)
            .zip(self.columns.iter().step_by(measures.empty.len()))
            .filter(|(_, facts)| **facts > 0)
            .map(|(slot, _)| slot)
    }

    /// Adds the slots of another thread, each of which is the record of a posting.
    pub fn absorb(
        &mut self,
        other: Self,
        postings: &[Posting],
        measures: &Measures<'_>,
        is_new: impl FnMut(u32),
    ) -> Result<()> {
        let Self { columns, mut accumulators } = other;
        self.add(postings, &Records { columns, ..Records::default() }, measures, is_new);
        for (slot, extras) in
            postings.iter().filter_map(|posting| Some((posting.slot, accumulators.remove(&posting.record)?)))
        {
            let own = self.accumulators.entry(slot).or_insert_with(|| measures.measuring.start());
            own.iter_mut().zip(extras).try_for_each(|(accumulator, extra)| accumulator.merge(extra))?;
        }
        Ok(())
    }

    /// Adds a slot to the accumulators of its cell, if some fact has reached it.
    pub fn export(
        &mut self,
        slot: u32,
        share: Share,
        measures: &Measures<'_>,
        accumulators: &mut [Accumulator],
    ) -> Result<()> {
        let (start, width) = (slot as usize * measures.empty.len(), measures.empty.len());
        let Some(columns) = self.columns.get(start..start + width).filter(|columns| columns[0] > 0) else {
            return Ok(());
        };
        for (accumulator, extra) in
            accumulators.iter_mut().zip(self.accumulators.remove(&slot).unwrap_or_default())
        {
            accumulator.merge(extra)?;
        }
        measures.export(columns, share, accumulators)
    }
}

#[inline(never)]
fn add_sums<const WIDTH: usize>(
    columns: &mut [i128],
    postings: &[Posting],
    records: &[i128],
    is_new: &mut impl FnMut(u32),
) {
    let (rows, records) = (columns.as_chunks_mut::<WIDTH>().0, records.as_chunks::<WIDTH>().0);
    for &Posting { slot, record } in postings {
        let (row, record) = (&mut rows[slot as usize], &records[record as usize]);
        if row[0] == 0 {
            std::hint::cold_path();
            is_new(slot);
        }
        (0..WIDTH).for_each(|column| row[column] += record[column]);
    }
}

/// The first columns are added, and the others keep a maximum.
fn add_rows(
    columns: &mut [i128],
    postings: &[Posting],
    records: &[i128],
    (width, added): (usize, usize),
    is_new: &mut impl FnMut(u32),
) {
    for &Posting { slot, record } in postings {
        let (row, record) =
            (&mut columns[slot as usize * width..][..width], &records[record as usize * width..][..width]);
        if row[0] == 0 {
            is_new(slot);
        }
        let (sums, maxima) = row.split_at_mut(added);
        sums.iter_mut().zip(record).for_each(|(sum, value)| *sum += value);
        maxima.iter_mut().zip(&record[added..]).for_each(|(most, &value)| *most = value.max(*most));
    }
}
