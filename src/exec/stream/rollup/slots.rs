//! Rows of whole numbers to which facts' records are added.

use hashbrown::HashMap;

use super::measures::{Measures, Records};
use crate::error::Result;
use crate::exec::Tally;
use crate::number::Share;
use crate::prefetch::prefetch;

/// With more columns than this, those of a posting are fetched so many postings early.
const CACHED_COLUMNS: usize = 8 << 10;
const LOOK_AHEAD: usize = 24;

/// A fact's record, which is yet to be added to a slot.
#[derive(Clone, Copy)]
pub(super) struct Posting {
    pub slot: u32,
    pub record: u32,
}

#[derive(Default)]
pub(super) struct Slots {
    columns: Vec<i128>,
    /// What the columns cannot hold.
    tallies: HashMap<u32, Vec<Tally>>,
}

impl Slots {
    /// `is_new` hears of each slot that had no fact before.
    pub fn add(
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
        let is_large = self.columns.len() > CACHED_COLUMNS;
        for (at, &Posting { slot, record }) in postings.iter().enumerate() {
            if is_large && let Some(later) = postings.get(at + LOOK_AHEAD) {
                let row = self.columns.get(later.slot as usize * width..).and_then(|rest| rest.get(..width));
                row.iter().flat_map(|row| [&row[0], &row[width - 1]]).for_each(prefetch);
            }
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
                let tallies = self.tallies.entry(slot).or_insert_with(|| measures.measuring.start());
                tallies[extra.aggregate].add(&extra.text, extra.number, share_of(slot))?;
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
        let Self { columns, mut tallies } = other;
        self.add(postings, &Records { columns, ..Records::default() }, measures, is_new);
        for (slot, extras) in
            postings.iter().filter_map(|posting| Some((posting.slot, tallies.remove(&posting.record)?)))
        {
            let own = self.tallies.entry(slot).or_insert_with(|| measures.measuring.start());
            own.iter_mut().zip(extras).try_for_each(|(tally, extra)| tally.merge(extra))?;
        }
        Ok(())
    }

    /// Adds a slot to the tallies of its cell, unless no fact has reached it.
    pub fn export(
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
