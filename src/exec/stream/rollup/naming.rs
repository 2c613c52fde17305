//! Turns a column of keys into the numbers of their members, in loops whose look-ups overlap.

use super::ancestries::Ancestries;
use super::lineage::Lineage;
use super::members::{LevelId, MISSING, Members, RowId};
use crate::exec::stream::pass::{Columns, Entry, Pick};
use crate::prefetch::prefetch;

/// The keys that some picks lead to.
#[derive(Clone, Copy)]
pub(super) struct Naming<'n> {
    pub columns: &'n Columns,
    pub entries: &'n [Entry],
    pub picks: &'n [Pick],
}

impl Naming<'_> {
    /// Replaces `ids` by the member of each pick, or `MISSING`.
    #[inline(never)]
    pub fn members(
        self,
        members: &mut Members<'_>,
        level: impl Fn(Pick, &Entry) -> LevelId,
        ids: &mut Vec<RowId>,
    ) {
        let Self { columns, entries, picks } = self;
        let is_large = members.is_larger_than_cache();
        for &pick in picks.iter().filter(|_| is_large) {
            let entry = &entries[pick.to as usize];
            members.prefetch_key(level(pick, entry), columns.text(entry));
        }
        ids.resize(picks.len(), MISSING);
        for (id, &pick) in ids.iter_mut().zip(picks) {
            let entry = &entries[pick.to as usize];
            *id = members.written(level(pick, entry), columns.text(entry));
        }
        if is_large {
            ids.iter().for_each(|&id| prefetch(&members.traits[id as usize]));
        }
    }

    /// The same with the number of each ancestry, which for a blank key is 0 too.
    #[inline(never)]
    pub fn ancestries(self, ancestries: &mut Ancestries<'_>, lineage: &mut Lineage<'_>, ids: &mut Vec<u32>) {
        let keys = || self.picks.iter().map(|pick| self.columns.text(&self.entries[pick.to as usize]));
        keys().for_each(|key| ancestries.prefetch_key(key));
        ids.clear();
        ids.extend(keys().map(|key| ancestries.find(key, lineage).unwrap_or(0)));
        ancestries.prefetch(ids);
    }
}

/// Replaces `levels` by the level for each of the names that some elements have.
pub(super) fn levels_of(
    columns: &Columns,
    elements: &[Entry],
    members: &mut Members<'_>,
    levels: &mut Vec<LevelId>,
) {
    const UNKNOWN: LevelId = LevelId::MAX;
    levels.clear();
    levels.resize(columns.names.len(), UNKNOWN);
    let levels = &mut levels[..];
    for name in elements.iter().map(|element| usize::from(element.name)) {
        if levels[name] == UNKNOWN {
            std::hint::cold_path();
            levels[name] = members.level(columns.names[name].as_str().into());
        }
    }
}
