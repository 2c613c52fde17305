//! One climb over several facts of a run.

use std::ops::Range;

use super::climb::{Climb, Reach, SpeculativeClimb, choose_values};
use super::edge_batch::EdgeBatch;
use super::fact::Fact;
use super::lineage::{Edge, Lineage};
use super::members::{MISSING, News, RowId, Traits};
use super::recipe::Keys;
use super::slots::Posting;
use crate::algebra::{Overlap, Wanted};
use crate::error::{Error, Result};
use crate::exec::stream::pass::{Columns, FACTS};
use crate::number::Share;

/// A fact by its position in the run, and why it is refused.
pub(super) type Refusal = (u32, Error);

#[derive(Default)]
pub(super) struct Ascent {
    pub edges: EdgeBatch,
    /// The record of the run's first fact.
    first_record: u32,
    /// The rows of the facts that were climbed last.
    pub postings: Vec<Posting>,
    pub shares: Vec<Share>,
    /// For each fact of the run, its range in `postings` and in `shares`.
    spans: Vec<[Range<u32>; 2]>,
}

impl Ascent {
    pub fn start_run(
        &mut self,
        climb: &mut Climb<'_>,
        columns: &Columns,
        keys: Option<&Keys>,
        first_record: u32,
    ) {
        if let Some(keys) = keys {
            self.edges.read(columns, keys, climb.rows, &mut climb.reader, &mut climb.lineage);
        }
        self.first_record = first_record;
        self.spans.resize(columns.len(FACTS), [0..0, 0..0]);
    }

    #[inline(always)]
    pub fn reach(&self, fact: u32) -> Reach<'_, Posting> {
        let [rows, shares] =
            self.spans[fact as usize].clone().map(|span| span.start as usize..span.end as usize);
        Reach { rows: &self.postings[rows], shares: &self.shares[shares] }
    }

    #[inline(always)]
    pub fn postings_of(&self, record: u32) -> &[Posting] {
        let rows = &self.spans[(record - self.first_record) as usize][0];
        &self.postings[rows.start as usize..rows.end as usize]
    }

    pub fn postings_up_to(&self, record: u32) -> &[Posting] {
        &self.postings[..self.postings.partition_point(|posting| posting.record <= record)]
    }

    /// For members that lie outside the facts, and so are the same for all. `fact` is the first of `facts`.
    pub fn climb_outside(
        &mut self,
        climb: &mut Climb<'_>,
        (fact, items): (&mut Fact<'_>, Range<usize>),
        facts: &[u32],
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        let before = speculative.overlapping;
        climb.climb(fact, items, speculative)?;
        climb.observe(fact, facts, speculative)?;
        speculative.overlapping += (speculative.overlapping - before) * (facts.len() as u64 - 1);
        self.shares.clone_from(&climb.shares);
        let (rows, shares) = (climb.reached(), 0..self.shares.len() as u32);
        self.postings.resize(rows.len() * facts.len(), Posting { slot: MISSING, record: 0 });
        for (nth, &slot) in rows.iter().enumerate() {
            for (postings, fact) in self.postings.chunks_exact_mut(rows.len()).zip(facts) {
                postings[nth] = Posting { slot, record: self.first_record + fact };
            }
        }
        for (nth, &fact) in (0..).zip(facts) {
            self.spans[fact as usize] =
                [nth * rows.len() as u32..(nth + 1) * rows.len() as u32, shares.clone()];
        }
        Ok(())
    }

    /// For members that the columns have.
    pub fn climb(
        &mut self,
        climb: &mut Climb<'_>,
        (columns, keys): (&Columns, &Keys),
        mut facts: &[u32],
        speculative: &mut SpeculativeClimb,
    ) -> Result<(), Refusal> {
        self.postings.clear();
        self.shares.clear();
        speculative.has_facts = true;
        let overfull = self.edges.overfull.iter().find_map(|fact| facts.binary_search(fact).ok());
        let refusal = overfull.map(|at| (facts[at], climb.reader.limits().too_many_combinations()));
        facts = &facts[..overfull.unwrap_or(facts.len())];
        facts.iter().for_each(|&fact| speculative.evidence.keyed_in_runs |= self.edges.keyed[fact as usize]);
        let Lineage { keeps_edges, reports_edges, .. } = climb.lineage;
        let is_usual = matches!(climb.rows.wanted, Wanted::Every | Wanted::Level(_) | Wanted::Keys(_))
            && !keys.has_captions
            && !(climb.reader.ancestries.is_some() && (keeps_edges || reports_edges));
        if is_usual && reports_edges {
            self.report_edges(&climb.lineage, facts, speculative);
        }
        loop {
            if is_usual {
                facts = &facts[self.climb_usual(climb, facts, speculative)..];
            }
            let Some(&fact) = facts.split_off_first() else { return refusal.map_or(Ok(()), Err) };
            self.climb_any(climb, (columns, keys), fact, speculative).map_err(|error| (fact, error))?;
        }
    }

    #[inline(never)]
    fn report_edges(&self, lineage: &Lineage<'_>, facts: &[u32], speculative: &mut SpeculativeClimb) {
        for adjacent in facts.chunk_by(|a, b| a + 1 == *b) {
            for &Edge { child, parent } in
                self.edges.of_facts.of_all(adjacent[0], adjacent[adjacent.len() - 1])
            {
                if !lineage.members.has_edge(child, parent) {
                    std::hint::cold_path();
                    speculative.news.push(News::Edge(child, parent));
                }
            }
        }
    }

    /// Climbs facts for as long as their rows are simply the wanted members that they reach, each in full.
    /// Says how many those are.
    #[inline(never)]
    fn climb_usual(
        &mut self,
        climb: &mut Climb<'_>,
        facts: &[u32],
        speculative: &mut SpeculativeClimb,
    ) -> usize {
        let (overlap, has_missing_row) = (climb.rows.overlap, !matches!(climb.rows.wanted, Wanted::Keys(_)));
        let Lineage { members, level_stamps, stamp, .. } = &mut climb.lineage;
        level_stamps.resize(members.level_count(), 0);
        let (traits, levels, postings) =
            (&mut members.traits[..], &mut level_stamps[..], std::mem::take(&mut self.postings));
        let mut marking = Marking {
            traits,
            levels,
            postings,
            stamp: *stamp,
            record: 0,
            has_rivals: false,
            has_repeats: false,
        };
        let (ancestries, mut done) = (climb.reader.ancestries.as_ref(), 0);
        for &fact in facts {
            let (edges, start) = (self.edges.of_facts.of(fact), marking.postings.len());
            if overlap == Overlap::Split && !is_one_line(edges) {
                break;
            }
            (marking.stamp, marking.record) = (marking.stamp + 1, self.first_record + fact);
            (marking.has_rivals, marking.has_repeats) = (false, false);
            match ancestries {
                None => edges.iter().for_each(|edge| marking.reach(edge.parent, &mut speculative.news)),
                Some(ancestries) => {
                    for edge in edges {
                        ancestries
                            .members(edge.parent)
                            .iter()
                            .for_each(|&id| marking.reach(id, &mut speculative.news));
                    }
                }
            }
            let Marking { has_rivals, has_repeats, .. } = marking;
            if overlap != Overlap::Once && (has_rivals || overlap == Overlap::Split && has_repeats) {
                marking.postings.truncate(start);
                break;
            }
            speculative.overlapping += u64::from(has_rivals);
            if marking.postings.len() == start && has_missing_row {
                marking.postings.push(Posting { slot: MISSING, record: marking.record });
            }
            self.spans[fact as usize] = [start as u32..marking.postings.len() as u32, 0..0];
            done += 1;
        }
        (self.postings, *stamp) = (marking.postings, marking.stamp);
        done
    }

    /// `Climb::climb`, with the lineage taken from the edges. A refusal has no place.
    #[inline(never)]
    fn climb_any(
        &mut self,
        climb: &mut Climb<'_>,
        (columns, keys): (&Columns, &Keys),
        fact: u32,
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        let (edges, lineage) = (self.edges.of_facts.of(fact), &mut climb.lineage);
        lineage.start_fact();
        climb.shares.clear();
        if let Wanted::Values { optional } = climb.rows.wanted {
            choose_values(lineage, edges.iter(), |_, edge| edge.parent, optional, speculative);
        } else {
            match &climb.reader.ancestries {
                None => lineage.follow(edges),
                Some(ancestries) => {
                    for edge in edges {
                        let direct = ancestries.attach(edge.parent, lineage);
                        lineage.direct.extend((direct != MISSING).then_some(direct));
                    }
                }
            }
            let is_missing = climb.choose_rows();
            if keys.has_captions {
                self.edges
                    .captions
                    .of(fact)
                    .iter()
                    .for_each(|(id, caption)| climb.note_caption(*id, columns.text(caption)));
            }
            climb.settle_overlap(is_missing, speculative)?;
        }
        let (rows, shares, record) =
            (self.postings.len() as u32, self.shares.len() as u32, self.first_record + fact);
        self.postings.extend(climb.reached().iter().map(|&slot| Posting { slot, record }));
        if !climb.shares.is_empty() {
            self.shares.extend(&climb.shares);
        }
        self.spans[fact as usize] = [rows..self.postings.len() as u32, shares..self.shares.len() as u32];
        Ok(())
    }
}

/// Whether each edge goes on from the one before it.
#[inline(always)]
fn is_one_line(edges: &[Edge]) -> bool {
    edges.iter().try_fold(MISSING, |below, edge| (edge.child == below).then_some(edge.parent)).is_some()
}

/// `Lineage::reach` for the rows alone, with all that it needs at hand.
struct Marking<'m> {
    traits: &'m mut [Traits],
    levels: &'m mut [u32],
    postings: Vec<Posting>,
    stamp: u32,
    record: u32,
    /// Whether two rows share a level.
    has_rivals: bool,
    /// Whether a member was reached twice.
    has_repeats: bool,
}

impl Marking<'_> {
    #[inline(always)]
    fn reach(&mut self, id: RowId, news: &mut Vec<News>) {
        let traits = &mut self.traits[id as usize];
        if std::mem::replace(&mut traits.stamp, self.stamp) == self.stamp {
            self.has_repeats = true;
        } else if traits.is_wanted {
            self.postings.push(Posting { slot: id, record: self.record });
            self.has_rivals |=
                std::mem::replace(&mut self.levels[traits.level as usize], self.stamp) == self.stamp;
            if !traits.is_seen {
                std::hint::cold_path();
                news.push(News::Seen(id));
            }
        }
    }
}
