//! The cells of one grouping set, as rows of whole numbers.
//!
//! A fact that is shared out goes to a part of its cell that holds only facts with the same share.
//! So `split` adds as cheaply as `once`, and each share is multiplied in only at the end.

use smallvec::SmallVec;

use super::ascent::Ascent;
use super::climb::{Climb, Reach};
use super::measures::{Measures, Records};
use super::members::RowId;
use super::numbering::{Numbering, Pairs};
use super::slots::{Posting, Slots};
use crate::error::Result;
use crate::exec::{Cell, CellSink};
use crate::limits::Limits;
use crate::number::Share;

/// With one axis, the id of the row.
type CellId = u32;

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
    combinations: Pairs,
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

    /// Whether a fact has a cell here, given the climbs on which it has rows.
    pub fn spans(&self, has_rows: impl Fn(usize) -> bool) -> bool {
        self.axes.iter().copied().all(has_rows)
    }

    /// A measure of the memory that its numbering takes.
    pub fn entries(&self) -> usize {
        self.combinations.all.keys.len() + self.parts.keys.len()
    }

    /// Posts the records of the facts that were climbed last, up to `last`, unless that has to go fact by fact.
    /// Returns how many postings those are.
    pub fn post_all(
        &mut self,
        ascents: &[Ascent],
        records: impl Iterator<Item = u32>,
        last: u32,
        postings: &mut Postings,
        limits: &Limits,
    ) -> Option<usize> {
        let (before, are_whole) =
            (postings.whole.len(), self.axes.iter().all(|&axis| ascents[axis].shares.is_empty()));
        let most =
            self.axes.iter().fold(1_usize, |most, &axis| most.saturating_mul(ascents[axis].postings.len()));
        (are_whole && most <= limits.combinations).then_some(())?;
        match self.axes[..] {
            [] => postings.whole.extend(records.map(|record| Posting { slot: 0, record })),
            [axis] => postings.whole.extend(ascents[axis].postings_up_to(last)),
            [first, second] => self.post_all_pairs([&ascents[first], &ascents[second]], last, postings),
            _ => return None,
        }
        Some(postings.whole.len() - before)
    }

    /// Goes through the axis with more rows, so that the inner loop mostly has one turn.
    #[inline(never)]
    fn post_all_pairs(&mut self, [first, second]: [&Ascent; 2], last: u32, postings: &mut Postings) {
        let is_swapped = first.postings.len() < second.postings.len();
        let (long, short) = if is_swapped { (second, first) } else { (first, second) };
        for &Posting { slot, record } in long.postings_up_to(last) {
            for other in short.postings_of(record) {
                let pair = if is_swapped { (other.slot, slot) } else { (slot, other.slot) };
                postings.whole.push(Posting { slot: self.combinations.number(pair), record });
            }
        }
    }

    /// Posts a record to each cell that a fact reaches, given its rows on each climb. Returns how many those are.
    #[inline(always)]
    pub fn post<'r, R: Copy + Into<RowId> + 'r>(
        &mut self,
        reach: impl Fn(usize) -> Reach<'r, R>,
        record: u32,
        postings: &mut Postings,
        limits: &Limits,
    ) -> Result<usize> {
        let allowed =
            |count| if count > limits.combinations { Err(limits.too_many_combinations()) } else { Ok(count) };
        match self.axes[..] {
            [] => {
                postings.whole.push(Posting { slot: 0, record });
                allowed(1)
            }
            [axis] => {
                let Reach { rows, shares } = reach(axis);
                if shares.is_empty() {
                    rows.iter().for_each(|&row| postings.whole.push(Posting { slot: row.into(), record }));
                } else {
                    self.post_shared(Reach { rows, shares }, record, postings);
                }
                allowed(rows.len())
            }
            [first, second]
                if let (Reach { rows, shares: [] }, Reach { rows: others, shares: [] }) =
                    (reach(first), reach(second)) =>
            {
                allowed(rows.len() * others.len())
                    .inspect(|_| self.post_pairs(rows, others, record, postings))
            }
            _ => {
                let count = self
                    .axes
                    .iter()
                    .fold(1_usize, |count, &axis| count.saturating_mul(reach(axis).rows.len()));
                if allowed(count)? > 0 {
                    self.post_combinations(reach, record, postings);
                }
                Ok(count)
            }
        }
    }

    #[inline(never)]
    fn post_shared<R: Copy + Into<RowId>>(
        &mut self,
        reach: Reach<'_, R>,
        record: u32,
        postings: &mut Postings,
    ) {
        for (&row, &share) in reach.rows.iter().zip(reach.shares) {
            postings.add(row.into(), share, record, &mut self.parts);
        }
    }

    #[inline(never)]
    fn post_pairs<R: Copy + Into<RowId>>(
        &mut self,
        rows: &[R],
        others: &[R],
        record: u32,
        postings: &mut Postings,
    ) {
        for &other in others {
            for &row in rows {
                postings
                    .whole
                    .push(Posting { slot: self.combinations.number((row.into(), other.into())), record });
            }
        }
    }

    #[inline(never)]
    fn post_combinations<'r, R: Copy + Into<RowId> + 'r>(
        &mut self,
        reach: impl Fn(usize) -> Reach<'r, R>,
        record: u32,
        postings: &mut Postings,
    ) {
        let rows = |axis: usize| {
            let Reach { rows, shares } = reach(axis);
            rows.iter()
                .enumerate()
                .map(move |(at, &row)| (row.into(), *shares.get(at).unwrap_or(&Share::WHOLE)))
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

    /// Takes in another thread's cells. `ids` has, for each climb, the id here of each of its rows.
    pub fn absorb(&mut self, other: Self, ids: &[Vec<RowId>], measures: &Measures<'_>) -> Result<()> {
        let mut own_cell = |cell: CellId| {
            let rows = other
                .combinations
                .parts(cell, other.axes.len())
                .into_iter()
                .zip(&self.axes)
                .map(|(row, &axis)| ids[axis][row as usize]);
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

    /// Hands over all that it holds, as grouping set number `set`.
    pub fn export(
        &mut self,
        set: usize,
        climbs: &[Climb<'_>],
        measures: &Measures<'_>,
        sink: &mut CellSink<'_>,
    ) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(self.axes.clone()));
        let mut parts: Vec<_> = old.parts.keys.iter().copied().zip(0..).collect();
        // A wrong guess leaves parts of cells that no fact has reached, and the merge below would stop at one.
        parts.retain(|&((cell, _), _)| old.live.cells.get(cell as usize) == Some(&true));
        parts.sort_unstable_by_key(|&((cell, _), _)| cell);
        let mut parts = parts.into_iter().peekable();
        let mut accumulators = measures.measuring.start();
        for cell in (0..old.live.cells.len() as CellId).filter(|&cell| old.live.cells[cell as usize]) {
            measures.measuring.restart(&mut accumulators);
            old.whole.export(cell, Share::WHOLE, measures, &mut accumulators)?;
            while let Some(((_, share), slot)) = parts.next_if(|&((of, _), _)| of == cell) {
                old.shared.export(slot, share, measures, &mut accumulators)?;
            }
            let rows = old.combinations.parts(cell, self.axes.len()).into_iter().zip(&self.axes);
            let rows: SmallVec<[_; 4]> = rows.map(|(row, &axis)| climbs[axis].members().row(row)).collect();
            sink(Cell { set, rows: &rows, accumulators: &mut accumulators })?;
        }
        Ok(())
    }
}
