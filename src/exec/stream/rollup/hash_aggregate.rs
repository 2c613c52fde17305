//! The hash aggregate of one rollup, on one thread.

use std::ops::Range;

use super::ascent::Ascent;
use super::auditing::{Auditing, Hosted, Passage};
use super::climb::{Climb, SpeculativeClimb};
use super::fact::{Fact, Watch};
use super::grouping::{Grouping, Postings};
use super::measures::{MOST_FACTS, Measures, Records};
use crate::algebra::streamable::Target;
use crate::algebra::{FactPaths, Overlap, Rollup, SetKey};
use crate::error::{Error, Result};
use crate::exec::stream::pass::{Found, Path, Selection};
use crate::exec::{CellSink, Cells, Context, Findings, Measuring};
use crate::limits::Limits;
use crate::xpath::Label;

/// Numberings are kept while they are this small, or not much larger than the result.
const SPARE_ENTRIES: usize = 100_000;
/// Speculative state with more postings or records than this is committed at once, or under a guess given up.
const MOST_POSTINGS: usize = 1 << 20;

pub(super) struct HashAggregate<'a> {
    pub limits: &'a Limits,
    pub selection: Selection<'a>,
    pub auditing: Option<Auditing<'a>>,
    /// The fact's label, then one for each of `paths`, then those that pushes bind.
    labels: Vec<&'a Label>,
    pub paths: Vec<Path<'a>>,
    /// For each label, where the latest fact's items are on the stack. A last one stays empty.
    pub slots: Vec<Range<usize>>,
    /// Those of `using`, then those of `by`.
    pub climbs: Vec<Climb<'a>>,
    pub ascents: Vec<Ascent>,
    pub steps: Vec<ClimbStep>,
    pub groupings: Vec<Grouping>,
    pub measures: Measures<'a>,
    /// Since the numberings were new, tentative ones included.
    pub facts: u64,
    pub matched: Vec<bool>,
    cells: Cells,
}

/// The place of a climb in the rollup.
#[derive(Clone, Copy)]
pub(super) struct ClimbStep {
    pub members: usize,
    pushes_to: Option<usize>,
    pub is_slice: bool,
}

pub(super) struct SpeculativeAggregate {
    pub matched: Vec<bool>,
    pub climbs: Vec<SpeculativeClimb>,
    pub postings: Vec<Postings>,
    pub records: Records,
    pub record_count: u32,
    /// How many postings there are in all.
    pub posted: usize,
}

impl SpeculativeAggregate {
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.posted > MOST_POSTINGS
    }

    pub fn clear(&mut self) {
        self.matched.fill(false);
        self.climbs.iter_mut().for_each(SpeculativeClimb::clear);
        self.postings.iter_mut().for_each(Postings::clear);
        self.records.columns.clear();
        self.records.extras.clear();
        (self.record_count, self.posted) = (0, 0);
    }
}

impl<'a> HashAggregate<'a> {
    pub fn new(
        rollup: &'a Rollup,
        paths: &'a FactPaths,
        (target, audit): (&'a Target, Option<&'a Hosted<'a>>),
        context: &'a Context<'a>,
        watches: &mut Vec<Watch>,
    ) -> Self {
        let all_rows = || rollup.using.iter().chain(&rollup.by);
        let pushed = all_rows().filter(|rows| rows.overlap == Overlap::Push).map(|rows| &rows.label);
        let selected = paths.labels.iter().map(|(label, _)| label);
        let labels: Vec<&Label> = [&rollup.fact].into_iter().chain(selected).chain(pushed).collect();
        let slot_of = |label: &Label| labels.iter().position(|known| *known == label).unwrap_or(labels.len());
        let steps = all_rows().enumerate().map(|(at, rows)| ClimbStep {
            members: slot_of(&rows.members),
            pushes_to: (rows.overlap == Overlap::Push).then(|| slot_of(&rows.label)),
            is_slice: at < rollup.using.len(),
        });
        let axis = |key: &SetKey| {
            let SetKey::By(label) = key else { return None };
            let at =
                rollup.by.iter().position(|rows| rows.label == *label && rows.overlap != Overlap::Push)?;
            Some(rollup.using.len() + at)
        };
        Self {
            limits: &context.settings.read.limits,
            selection: Selection::new(target),
            auditing: audit.map(|audit| Auditing::hosted(audit, slot_of)),
            paths: paths.labels.iter().map(|(_, path)| Path::new(path)).collect(),
            slots: vec![0..0; labels.len() + 1],
            climbs: all_rows().map(|rows| Climb::new(rows, context, watches)).collect(),
            ascents: all_rows().map(|_| Ascent::default()).collect(),
            steps: steps.collect(),
            groupings: rollup
                .sets
                .iter()
                .map(|set| Grouping::new(set.iter().filter_map(axis).collect()))
                .collect(),
            measures: Measures::new(Measuring::new(&rollup.measures), slot_of, watches),
            facts: 0,
            matched: vec![false; 1 + paths.labels.len()],
            cells: Cells::default(),
            labels,
        }
    }

    pub fn speculative_state(&self) -> SpeculativeAggregate {
        SpeculativeAggregate {
            matched: vec![false; self.matched.len()],
            climbs: self.climbs.iter().map(Climb::speculative_state).collect(),
            postings: self.groupings.iter().map(|_| Postings::default()).collect(),
            records: Records::default(),
            record_count: 0,
            posted: 0,
        }
    }

    #[inline(always)]
    pub fn count(&mut self, fact: &mut Fact<'_>, speculative: &mut SpeculativeAggregate) -> Result<Passage> {
        self.facts += 1;
        self.bind_fact(fact, speculative);
        for ((path, slot), matched) in
            self.paths.iter().zip(&mut self.slots[1..]).zip(&mut speculative.matched[1..])
        {
            *slot = path.select(fact.items, fact.arena, Found::Node(fact.node));
            *matched |= slot.end > slot.start;
        }
        for ((climb, step), speculative) in
            self.climbs.iter_mut().zip(&self.steps).zip(&mut speculative.climbs)
        {
            climb.climb(fact, self.slots[step.members].clone(), speculative)?;
            climb.observe(fact, &[0], speculative)?;
            match step.pushes_to {
                Some(slot) => self.slots[slot] = push(climb, fact),
                None if step.is_slice && climb.reached().is_empty() => return Ok(Passage::SlicedOut),
                None => {}
            }
        }
        // The record comes first, so that no posting lacks its record when a fact is refused halfway.
        let (record, before) = (speculative.record_count, speculative.posted);
        speculative.records.columns.extend(self.measures.empty.iter().copied());
        speculative.record_count += 1;
        for (grouping, postings) in self.groupings.iter_mut().zip(&mut speculative.postings) {
            let posted = grouping.post(|axis| self.climbs[axis].reach(), record, postings, self.limits);
            speculative.posted += posted.map_err(|error| fact.refuse(error))?;
        }
        if speculative.posted > before {
            self.measures.read(fact, &self.slots, record, &mut speculative.records)?;
        }
        Ok(Passage::Counted)
    }

    #[inline(always)]
    pub fn bind_fact(&mut self, fact: &mut Fact<'_>, speculative: &mut SpeculativeAggregate) {
        fact.items.found.push(Found::Node(fact.node));
        (self.slots[0], speculative.matched[0]) = (fact.items.found.len() - 1..fact.items.found.len(), true);
    }

    /// Keeps the speculative state from growing without bound. Call it when no record waits to be posted.
    #[inline(always)]
    pub fn bound(&mut self, is_tentative: bool, speculative: &mut SpeculativeAggregate) -> Result<()> {
        if speculative.is_full() || speculative.record_count as usize > MOST_POSTINGS {
            self.make_room(is_tentative, speculative)?;
            self.commit(speculative)?;
        }
        Ok(())
    }

    /// Commits the postings of a speculative state that is full, and leaves its records.
    #[cold]
    pub fn make_room(&mut self, is_tentative: bool, speculative: &mut SpeculativeAggregate) -> Result<()> {
        if is_tentative {
            Err(Error::input("too many postings to hold back"))
        } else {
            self.commit_postings(speculative)
        }
    }

    pub fn commit(&mut self, speculative: &mut SpeculativeAggregate) -> Result<()> {
        self.matched.iter_mut().zip(&speculative.matched).for_each(|(ever, now)| *ever |= now);
        let committed = self.commit_postings(speculative);
        speculative.clear();
        committed
    }

    fn commit_postings(&mut self, speculative: &mut SpeculativeAggregate) -> Result<()> {
        self.climbs
            .iter_mut()
            .zip(&mut speculative.climbs)
            .for_each(|(climb, speculative)| climb.commit(speculative));
        for (grouping, postings) in self.groupings.iter_mut().zip(&mut speculative.postings) {
            grouping.commit(postings, &speculative.records, &self.measures)?;
            postings.clear();
        }
        speculative.posted = 0;
        self.check_size()
    }

    fn check_size(&self) -> Result<()> {
        if self.live().max(self.cells.0.len()) > self.limits.cells {
            Err(self.limits.too_many_cells())
        } else {
            Ok(())
        }
    }

    fn live(&self) -> usize {
        self.groupings.iter().map(|grouping| grouping.live.count).sum()
    }

    /// Starts the numberings afresh if they have outgrown the result. Members that are no rows,
    /// spellings and shares would else make memory grow with the input.
    pub fn tidy(&mut self) -> Result<()> {
        let entries =
            self.climbs.iter().map(Climb::entries).chain(self.groupings.iter().map(Grouping::entries));
        let cells = self.live().max(self.cells.0.len());
        if entries.sum::<usize>() > SPARE_ENTRIES + 4 * cells || self.facts > MOST_FACTS {
            self.export()
        } else {
            Ok(())
        }
    }

    /// Moves what the numberings hold into `cells`.
    fn export(&mut self) -> Result<()> {
        let mut cells = std::mem::take(&mut self.cells);
        let exported = self.export_to(&mut |cell| cells.take(cell));
        self.cells = cells;
        exported
    }

    fn export_to(&mut self, sink: &mut CellSink<'_>) -> Result<()> {
        for (set, grouping) in self.groupings.iter_mut().enumerate() {
            grouping.export(set, &self.climbs, &self.measures, sink)?;
        }
        self.climbs.iter_mut().for_each(Climb::renumber);
        self.facts = 0;
        Ok(())
    }

    /// Takes in another thread's part, by numbers: only what is left at the end is spelled out.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        if self.facts + other.facts > MOST_FACTS {
            self.export()?;
        }
        self.facts += other.facts;
        self.matched.iter_mut().zip(other.matched).for_each(|(own, other)| *own |= other);
        self.measures.absorb(&other.measures);
        let ids: Vec<_> =
            self.climbs.iter_mut().zip(other.climbs).map(|(own, other)| own.absorb(other)).collect();
        for (own, other) in self.groupings.iter_mut().zip(other.groupings) {
            own.absorb(other, &ids, &self.measures)?;
        }
        other.cells.0.into_iter().try_for_each(|(key, accumulators)| self.cells.add(key, accumulators))
    }

    /// Shows `sink` each cell once.
    pub fn finish(mut self, sink: &mut CellSink<'_>) -> Result<Findings> {
        if !self.cells.0.is_empty() {
            self.export()?;
        }
        self.check_size()?;
        self.export_to(sink)?;
        self.cells.show(sink)?;
        let matched = self.labels.iter().zip(&self.matched).filter(|(_, matched)| **matched);
        let matched = matched.map(|(label, _)| (*label).clone()).collect();
        let climbs = self
            .climbs
            .into_iter()
            .filter_map(|climb| Some((climb.rows.label.clone(), climb.climbed?)))
            .collect();
        Ok(Findings { climbs, matched, ..Findings::default() })
    }
}

/// Pushes the keys of a fact's rows on the stack, and says where they are.
#[inline(never)]
fn push(climb: &Climb<'_>, fact: &mut Fact<'_>) -> Range<usize> {
    let mut members: Vec<_> =
        climb.reached().iter().flat_map(|&id| climb.members().row(id).members()).collect();
    members.sort();
    let start = fact.items.found.len();
    members.iter().for_each(|member| fact.items.push_text(member.key.to_string()));
    start..fact.items.found.len()
}
