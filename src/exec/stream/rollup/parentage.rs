//! One thread's record of the ancestors that members of `levels` have had, and of where each was first given.

use smallvec::SmallVec;

use super::members::{LevelId, Members, RowId};
use crate::error::{Error, Result};
use crate::exec::namesakes::{ANCESTORS_KEPT, FirstSeen, Namesakes};
use crate::exec::stream::pass::{Arena, NodeId};
use crate::xml::Source;
use crate::xml::scan::{Locator, Position};

/// A member that makes a row, and an ancestor that is the only one of its level for some member item.
pub(super) type Descent = (RowId, RowId);

#[derive(Clone, Copy)]
struct Seen {
    ancestor: RowId,
    level: LevelId,
    /// The source and offset of the fact.
    order: (usize, usize),
    /// The fact's position, or else its offset in the piece of input that is being scanned.
    position: Result<Position, usize>,
}

#[derive(Clone, Default)]
struct Ancestors {
    facts: u64,
    first: SmallVec<[Seen; 1]>,
}

/// By the id of the member.
#[derive(Default)]
pub(super) struct Parentage(Vec<Ancestors>);

#[derive(Default)]
pub(super) struct SpeculativeParentage {
    /// Members, each with a number of facts.
    facts: Vec<(RowId, u32)>,
    news: Vec<(RowId, Seen)>,
    /// How many of the news have their positions.
    located: usize,
}

impl Parentage {
    /// Notes the descents that so many facts in a row have in common, the first of them `fact`.
    #[inline(always)]
    pub fn note(
        &self,
        descents: &[Descent],
        (arena, fact, facts): (&Arena, NodeId, u32),
        members: &Members<'_>,
        (speculative, is_tentative): (&mut SpeculativeParentage, bool),
    ) -> Result<()> {
        let (order, mut counted) = (arena.order(fact), None);
        for &(member, ancestor) in descents {
            if counted.replace(member) != Some(member) {
                speculative.facts.push((member, facts));
            }
            let known = self.0.get(member as usize).map_or(&[][..], |ancestors| &ancestors.first);
            if known.iter().any(|seen| seen.ancestor == ancestor && seen.order <= order)
                && !arena.is_inherited(fact)
            {
                continue;
            }
            std::hint::cold_path();
            if is_tentative && arena.is_inherited(fact) {
                return Err(Error::input("a guessing machine does not know where this fact stands"));
            }
            let level = members.traits[ancestor as usize].level;
            if known.iter().filter(|seen| seen.level == level && seen.order < order).count() < ANCESTORS_KEPT
            {
                speculative
                    .news
                    .push((member, Seen { ancestor, level, order, position: arena.position(fact) }));
            }
        }
        Ok(())
    }

    /// News that have no position yet stay uncommitted.
    pub fn commit(&mut self, speculative: &mut SpeculativeParentage, members: &Members<'_>) {
        if !speculative.facts.is_empty() {
            self.0.resize(members.traits.len(), Ancestors::default());
        }
        speculative
            .facts
            .drain(..)
            .for_each(|(member, facts)| self.0[member as usize].facts += u64::from(facts));
        let located = std::mem::take(&mut speculative.located);
        speculative
            .news
            .drain(..located)
            .for_each(|(member, seen)| self.0[member as usize].add(seen, members));
    }

    /// Takes in another thread's record. `ids` has the id here of each of its rows.
    pub fn absorb(&mut self, other: Self, ids: &[RowId], members: &Members<'_>) {
        if !other.0.is_empty() {
            self.0.resize(members.traits.len(), Ancestors::default());
        }
        for (Ancestors { facts, first }, &id) in other.0.into_iter().zip(ids) {
            let own = &mut self.0[id as usize];
            own.facts += facts;
            for seen in first {
                let ancestor = ids[seen.ancestor as usize];
                own.add(Seen { ancestor, level: members.traits[ancestor as usize].level, ..seen }, members);
            }
        }
    }

    /// Moves all that it holds into `namesakes`.
    pub fn export(&mut self, members: &Members<'_>, sources: &[Source], namesakes: &mut Namesakes) {
        for (id, Ancestors { facts, first }) in
            (0..).zip(self.0.drain(..)).filter(|(_, known)| known.facts > 0)
        {
            let ancestors = namesakes.of(members.member(id));
            ancestors.facts += facts;
            for Seen { ancestor, order, position, .. } in first {
                let place = position.unwrap_or(Position::START).in_file(sources[order.0].name());
                ancestors.add(FirstSeen { order, place, ancestor: members.member(ancestor).clone() });
            }
        }
    }
}

impl Ancestors {
    /// Keeps the earliest ancestors of each level. Of those in one fact, the least comes first.
    fn add(&mut self, new: Seen, members: &Members<'_>) {
        if self.first.iter().any(|seen| seen.ancestor == new.ancestor && seen.order <= new.order) {
            return;
        }
        self.first.retain(|seen| seen.ancestor != new.ancestor);
        self.first.push(new);
        self.first.sort_by_key(|seen| (seen.order, members.member(seen.ancestor)));
        let surplus =
            (0..self.first.len()).filter(|&at| self.first[at].level == new.level).nth(ANCESTORS_KEPT);
        surplus.into_iter().for_each(|at| _ = self.first.remove(at));
    }
}

impl SpeculativeParentage {
    pub fn locate(&mut self, locator: &mut Locator<'_>) {
        for (_, seen) in &mut self.news[self.located..] {
            seen.position = seen.position.or_else(|offset| Ok(locator.position(offset)));
        }
        self.located = self.news.len();
    }

    /// Makes true positions of those that were found under a guess, and so count from its start.
    pub fn anchor(&mut self, origin: Position) {
        for (_, seen) in &mut self.news {
            seen.position = seen.position.map(|position| position.counted_from(origin));
        }
    }

    pub fn discard(&mut self) {
        self.facts.clear();
        self.news.clear();
        self.located = 0;
    }
}

/// Adds the descents of one member item, given its only member on each level that has just one, from the bottom up.
#[inline(always)]
pub(super) fn add_descents(line: &[RowId], members: &Members<'_>, descents: &mut Vec<Descent>) {
    for (at, &member) in line.iter().enumerate() {
        let traits = &members.traits[member as usize];
        if traits.is_wanted || traits.is_drilled {
            descents.extend(line[at + 1..].iter().map(|&ancestor| (member, ancestor)));
        }
    }
}

/// The one member that the keys of a level name, however many times.
#[inline(always)]
pub(super) fn sole(members: &[RowId]) -> Option<RowId> {
    let (&first, rest) = members.split_first()?;
    rest.iter().all(|&other| other == first).then_some(first)
}
