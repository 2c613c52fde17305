//! The rows that a fact goes to on one dimension: `by` and `overlap`, as the reference's `rows` has them.

use std::ops::Range;

use super::allocation::Allocation;
use super::ancestries::Ancestries;
use super::fact::{Fact, Watch};
use super::forms::{Evidence, FormReader};
use super::fusions::Few;
use super::lineage::Lineage;
use super::members::{MISSING, Members, News, RowId};
use super::parentage::{Parentage, SpeculativeParentage};
use crate::algebra::{Overlap, Rows, Wanted};
use crate::error::{Error, Result};
use crate::exec::stream::pass::{Family, Found, Key};
use crate::exec::{Climbed, Context, refusals};
use crate::number::Share;
use crate::text;
use crate::xml::Source;

pub(super) struct Climb<'a> {
    pub rows: &'a Rows,
    pub reader: FormReader<'a>,
    pub lineage: Lineage<'a>,
    pub parentage: Parentage,
    sources: &'a [Source],
    allocation: Allocation,
    /// For each of the fact's rows; empty when all are whole.
    pub shares: Vec<Share>,
    fused: Vec<RowId>,
    /// For each level, and empty between facts.
    rivals: Vec<Few>,
    /// The siblings of the latest member item, if they would give the same rows; and whether those overlap.
    latest: (Option<Family>, bool),
    /// None until a fact has been climbed.
    pub climbed: Option<Climbed>,
}

/// The distinct rows of a fact on one dimension.
#[derive(Clone, Copy)]
pub(super) struct Reach<'r, R> {
    pub rows: &'r [R],
    /// For each of them; empty when all are whole.
    pub shares: &'r [Share],
}

pub(super) struct SpeculativeClimb {
    pub news: Vec<News>,
    pub evidence: Evidence,
    pub overlapping: u64,
    pub has_facts: bool,
    /// It outlives `clear`, since it may wait for positions.
    pub parentage: SpeculativeParentage,
}

impl SpeculativeClimb {
    pub fn clear(&mut self) {
        self.news.clear();
        self.evidence.keyed.fill(false);
        (self.evidence.keyed_in_runs, self.evidence.weighted, self.evidence.linked) = (0, false, false);
        (self.overlapping, self.has_facts) = (0, false);
    }
}

impl<'a> Climb<'a> {
    pub fn new(rows: &'a Rows, context: &'a Context<'a>, watches: &mut Vec<Watch>) -> Self {
        let (mut reader, mut lineage) = (FormReader::new(rows, context, watches), Lineage::new(rows));
        reader.renumber(&mut lineage);
        let (parentage, allocation, shares, fused, rivals, latest, climbed) = Default::default();
        Self {
            rows,
            reader,
            lineage,
            parentage,
            sources: context.inputs.sources(),
            allocation,
            shares,
            fused,
            rivals,
            latest,
            climbed,
        }
    }

    pub fn speculative_state(&self) -> SpeculativeClimb {
        SpeculativeClimb {
            news: Vec::new(),
            evidence: self.reader.evidence(),
            overlapping: 0,
            has_facts: false,
            parentage: SpeculativeParentage::default(),
        }
    }

    pub fn members(&self) -> &Members<'a> {
        &self.lineage.members
    }

    /// The distinct rows of the latest fact.
    #[inline(always)]
    pub fn reached(&self) -> &[RowId] {
        &self.lineage.chosen
    }

    #[inline(always)]
    pub fn reach(&self) -> Reach<'_, RowId> {
        Reach { rows: self.reached(), shares: &self.shares }
    }

    /// A measure of the memory that its numbering takes.
    pub fn entries(&self) -> usize {
        self.members().entries() + self.reader.ancestries.as_ref().map_or(0, Ancestries::entries)
    }

    /// `items` is where the fact's member items are on the stack.
    #[inline(always)]
    pub fn climb(
        &mut self,
        fact: &mut Fact<'_>,
        items: Range<usize>,
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        speculative.has_facts = true;
        if self.reader.is_same_for_siblings && !matches!(self.rows.wanted, Wanted::Values { .. }) {
            let family = if let [Found::Node(only @ 1..)] = fact.items.found[items.clone()] {
                Some(fact.arena.family(only))
            } else {
                None
            };
            if family.is_some() && std::mem::replace(&mut self.latest.0, family) == family {
                speculative.overlapping += u64::from(self.latest.1);
                return Ok(());
            }
            self.latest = (family, false);
        }
        self.lineage.start_fact();
        self.shares.clear();
        if let Wanted::Values { optional } = self.rows.wanted {
            let keys = fact.items.found[items].iter().map(|&item| fact.items.text(fact.arena, item));
            choose_values(
                &mut self.lineage,
                keys,
                |members, key| members.written(0, key),
                optional,
                speculative,
            );
            return Ok(());
        }
        self.reader.read(fact, items, &mut self.lineage, &mut speculative.evidence)?;
        let is_missing = self.choose_rows();
        for at in 0..self.lineage.captions.len() {
            let (id, caption) = self.lineage.captions[at];
            self.note_caption(id, fact.items.text(fact.arena, caption));
        }
        self.settle_overlap(is_missing, speculative).map_err(|error| fact.refuse(error))
    }

    /// Says whether the fact is missing.
    #[inline(always)]
    pub fn choose_rows(&mut self) -> bool {
        match self.rows.wanted {
            Wanted::Keys(_) => false,
            Wanted::Children(_) | Wanted::Direct => self.choose_side_by_side(),
            _ => self.lineage.chosen.is_empty(),
        }
    }

    #[inline(always)]
    pub fn settle_overlap(&mut self, is_missing: bool, speculative: &mut SpeculativeClimb) -> Result<()> {
        if !self.lineage.news.is_empty() {
            speculative.news.append(&mut self.lineage.news);
        }
        let overlaps = self.lineage.has_rivals || is_missing && !self.lineage.chosen.is_empty();
        match self.rows.overlap {
            Overlap::Split if !self.goes_whole() => {
                return self.allocation.share_out(self.rows, &mut self.lineage, &mut self.shares);
            }
            Overlap::Fuse if overlaps => {
                self.fuse();
                return Ok(());
            }
            Overlap::Error if overlaps => return Err(self.overlap(is_missing)),
            Overlap::Once => {
                self.latest.1 = overlaps && !matches!(self.rows.wanted, Wanted::Direct);
                speculative.overlapping += u64::from(self.latest.1);
            }
            _ => {}
        }
        if is_missing {
            self.lineage.chosen.push(MISSING);
        }
        Ok(())
    }

    fn is_side_by_side(&self) -> bool {
        matches!(self.rows.wanted, Wanted::Children(_) | Wanted::Direct)
    }

    /// Chooses the rows that depend on the fact's own edges, in ascending order, and says whether it is missing.
    #[inline(never)]
    fn choose_side_by_side(&mut self) -> bool {
        let Lineage { members, chosen, direct, edges, has_rivals, news, .. } = &mut self.lineage;
        let traits = |id: RowId| &members.traits[id as usize];
        let is_missing = if self.rows.wanted == Wanted::Direct {
            chosen.extend(&*direct);
            direct.is_empty()
        } else {
            chosen.extend(
                edges.iter().filter(|&&(_, parent)| traits(parent).is_drilled).map(|&(child, _)| child),
            );
            direct.iter().any(|&id| traits(id).is_drilled)
        };
        chosen.sort_unstable();
        chosen.dedup();
        *has_rivals = chosen.len() > 1;
        let seen = chosen.iter().copied().chain(is_missing.then_some(MISSING));
        news.extend(seen.filter(|&id| !traits(id).is_seen).map(News::Seen));
        is_missing
    }

    #[inline(never)]
    pub fn note_caption(&mut self, id: RowId, written: Key<'_>) {
        let is_side_by_side = self.is_side_by_side();
        let Lineage { members, chosen, news, .. } = &mut self.lineage;
        if members.traits[id as usize].is_wanted || is_side_by_side && chosen.binary_search(&id).is_ok() {
            let caption = text::value(written.as_str());
            if members.prefers_caption(id, &caption) {
                news.push(News::Caption(id, caption.into_owned()));
            }
        }
    }

    /// Whether there is no way for the fact's share to divide: its members, if any, form one chain.
    #[inline(always)]
    fn goes_whole(&self) -> bool {
        let Lineage { direct, edges, reached, has_rivals, .. } = &self.lineage;
        let continues = |from: RowId, &(child, parent): &(RowId, RowId)| (child == from).then_some(parent);
        match direct[..] {
            [] => true,
            [only] => {
                !has_rivals
                    && edges.len() + 1 == *reached as usize
                    && edges.iter().try_fold(only, continues).is_some()
            }
            _ => false,
        }
    }

    /// Makes one row of each group of rivals.
    #[inline(never)]
    fn fuse(&mut self) {
        let is_side_by_side = self.is_side_by_side();
        let Lineage { members, chosen, .. } = &mut self.lineage;
        let group = |members: &Members<'_>, id: RowId| {
            if is_side_by_side { 0 } else { members.traits[id as usize].level as usize }
        };
        self.fused.clear();
        self.rivals.resize(members.level_count(), Few::default());
        let fit = |fit, &id: &RowId| fit & self.rivals[group(members, id)].insert(id);
        if chosen.iter().fold(true, fit) {
            for &id in &*chosen {
                let rivals = std::mem::take(&mut self.rivals[group(members, id)]);
                if rivals != Few::default() {
                    self.fused.push(members.fusing_few(rivals));
                }
            }
        } else {
            chosen.iter().for_each(|&id| self.rivals[group(members, id)] = Few::default());
            chosen.sort_unstable_by_key(|&id| (group(members, id), id));
            let mut rest = &chosen[..];
            while let Some(&first) = rest.first() {
                let rivals =
                    rest.iter().take_while(|&&id| group(members, id) == group(members, first)).count();
                self.fused.push(members.fusing(&rest[..rivals]));
                rest = &rest[rivals..];
            }
        }
        std::mem::swap(chosen, &mut self.fused);
    }

    /// Names the first group of rivals, by level, in which the fact has several rows.
    #[cold]
    fn overlap(&self, is_missing: bool) -> Error {
        let mut rows: Vec<_> = self.reached().iter().map(|&id| self.members().row(id).clone()).collect();
        rows.sort();
        if self.is_side_by_side() {
            rows.extend(is_missing.then(|| self.members().row(MISSING).clone()));
        } else {
            rows = rows
                .chunk_by(|a, b| a.level() == b.level())
                .find(|group| group.len() > 1)
                .unwrap_or(&rows)
                .to_vec();
        }
        refusals::overlap(&self.rows.hierarchy, &rows)
    }

    pub fn commit(&mut self, speculative: &mut SpeculativeClimb) {
        self.parentage.commit(&mut speculative.parentage, &self.lineage.members);
        if !speculative.has_facts {
            return;
        }
        let climbed = self.climbed.get_or_insert_default();
        speculative.news.drain(..).for_each(|news| self.lineage.members.record(news));
        let Evidence { keyed, keyed_in_runs, .. } = &speculative.evidence;
        let is_keyed = |at: &usize| keyed[*at] || keyed_in_runs.unbounded_shr(*at as u32) & 1 == 1;
        climbed.keyed.extend((0..keyed.len()).filter(is_keyed));
        climbed.weighted |= speculative.evidence.weighted;
        climbed.linked |= speculative.evidence.linked;
        climbed.overlapping += speculative.overlapping;
        speculative.clear();
    }

    /// Takes in another thread's climb, and gives the id here of each of its rows. No fact may follow.
    pub fn absorb(&mut self, other: Self) -> Vec<RowId> {
        if let Some(climbed) = other.climbed {
            self.climbed.get_or_insert_default().merge(climbed);
        }
        let ids = self.lineage.members.absorb(other.lineage.members);
        self.parentage.absorb(other.parentage, &ids, &self.lineage.members);
        ids
    }

    /// Moves what is known of members into `climbed`, and forgets their numbers.
    pub fn renumber(&mut self) {
        if let Some(climbed) = &mut self.climbed {
            self.lineage.members.export(climbed);
            self.parentage.export(&self.lineage.members, self.sources, &mut climbed.namesakes);
        }
        (self.lineage, self.latest) = (Lineage::new(self.rows), (None, false));
        self.reader.renumber(&mut self.lineage);
    }
}

/// The rows of `Wanted::Values`, where `id_of` gives the member of each item.
#[inline(never)]
pub(super) fn choose_values<T>(
    lineage: &mut Lineage<'_>,
    items: impl ExactSizeIterator<Item = T>,
    id_of: impl Fn(&mut Members<'_>, T) -> RowId,
    optional: bool,
    speculative: &mut SpeculativeClimb,
) {
    let mut is_missing = optional && items.len() == 0;
    for item in items {
        match id_of(&mut lineage.members, item) {
            MISSING => is_missing = true,
            id => lineage.reach(id),
        }
    }
    lineage.chosen.extend(is_missing.then_some(MISSING));
    speculative.news.append(&mut lineage.news);
}
