//! One thread's numbering of the members and rows of one dimension.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::fusions::{Few, Fusions};
use super::key_dictionary::KeyDictionary;
use crate::algebra::{QUALIFIER, Rows, Wanted};
use crate::exec::Climbed;
use crate::exec::stream::pass::Key;
use crate::hierarchy::{Member, Row};
use crate::text;
use crate::xml::scan::head_of;

pub(super) type RowId = u32;
pub(super) type LevelId = u32;

/// The missing row; also what a blank key stands for.
pub(super) const MISSING: RowId = 0;

/// What climbing needs to know of a member, in half a cache line.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    /// The last fact that reached it, and its position among that fact's members.
    pub stamp: u32,
    pub position: u32,
    pub level: LevelId,
    /// It is a row wherever a fact reaches it.
    pub is_wanted: bool,
    /// Its children are the rows.
    pub is_drilled: bool,
    /// It is known to have been a row.
    pub is_seen: bool,
    /// The first of its known parents, or `MISSING`.
    parents: [RowId; 4],
}

/// Something about members that is recorded once, when the facts that showed it are committed.
pub(super) enum News {
    Seen(RowId),
    Edge(RowId, RowId),
    Caption(RowId, String),
}

pub(super) struct Members<'a> {
    wanted: &'a Wanted,
    dimension: &'a str,
    listed: HashSet<&'a str>,
    pub traits: Vec<Traits>,
    rows: Vec<Row>,
    /// Keys as they are written, by level: several may be one member.
    keys: KeyDictionary,
    level_ids: KeyDictionary,
    levels: Vec<SmolStr>,
    /// Some levels with short names, by a hash of the name.
    recent_levels: [(u128, LevelId); 64],
    fused: Fusions,
    /// For a parent and a member, the member whose key is both of theirs.
    qualified: HashMap<(RowId, RowId), RowId>,
    further_edges: HashSet<(RowId, RowId)>,
    captions: HashMap<RowId, String>,
}

impl<'a> Members<'a> {
    pub fn new(rows: &'a Rows) -> Self {
        let listed = if let Wanted::Keys(keys) = &rows.wanted { &keys[..] } else { &[] };
        let (keys, level_ids, levels, fused, further_edges, captions) = Default::default();
        Self {
            wanted: &rows.wanted,
            dimension: &rows.hierarchy.name,
            listed: listed.iter().map(String::as_str).collect(),
            traits: vec![Traits::default()],
            rows: vec![Row::Missing(rows.missing_level().into())],
            keys,
            level_ids,
            levels,
            recent_levels: [(0, 0); _],
            fused,
            qualified: HashMap::new(),
            further_edges,
            captions,
        }
    }

    /// A measure of the memory that it takes.
    pub fn entries(&self) -> usize {
        self.keys.len() + self.level_ids.len() + self.fused.len()
    }

    pub fn row(&self, id: RowId) -> &Row {
        &self.rows[id as usize]
    }

    /// For an id that is neither the missing row nor a fused one.
    pub fn member(&self, id: RowId) -> &Member {
        &self.row(id).members()[0]
    }

    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn level(&mut self, name: Key<'_>) -> LevelId {
        self.level_ids.get(0, name).unwrap_or_else(|| self.add_level(name))
    }

    /// The level with a short name, of which this is the head.
    #[inline(always)]
    pub fn short_level(&mut self, head: u128) -> LevelId {
        let slot = ((head as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize;
        if self.recent_levels[slot].0 != head {
            std::hint::cold_path();
            let bytes = head.to_le_bytes();
            let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
            self.recent_levels[slot] = (head, self.level(Key { head, bytes: name }));
        }
        self.recent_levels[slot].1
    }

    /// Whether look-ups gain from being announced.
    pub fn is_larger_than_cache(&self) -> bool {
        self.keys.len() > 2048
    }

    #[inline(always)]
    pub fn prefetch_key(&self, level: LevelId, written: Key<'_>) {
        self.keys.prefetch(level, written);
    }

    #[cold]
    fn add_level(&mut self, name: Key<'_>) -> LevelId {
        self.level_ids.insert(0, name, self.levels.len() as LevelId);
        self.levels.push(name.as_str().into());
        self.levels.len() as LevelId - 1
    }

    /// The member whose key is the value of `written`.
    #[inline(always)]
    pub fn written(&mut self, level: LevelId, written: Key<'_>) -> RowId {
        self.keys.get(level, written).unwrap_or_else(|| self.add_spelling(level, written.bytes))
    }

    #[cold]
    fn add_spelling(&mut self, level: LevelId, bytes: &[u8]) -> RowId {
        let written = Key { head: head_of(bytes), bytes };
        let key = text::value(written.as_str());
        let id = if key.is_empty() { MISSING } else { self.keyed(level, &key) };
        if key.is_empty() || key.as_bytes() != written.bytes {
            self.keys.insert(level, written, id);
        }
        id
    }

    /// Whether a member is a row wherever a fact reaches it.
    pub fn wants(&self, level: &str, key: &str) -> bool {
        match self.wanted {
            Wanted::Every | Wanted::Values { .. } => true,
            Wanted::Level(wanted) => level == wanted,
            Wanted::Keys(_) => self.listed.contains(key),
            Wanted::Children(_) | Wanted::Direct => false,
        }
    }

    /// The member with exactly this key.
    pub fn keyed(&mut self, level: LevelId, key: &str) -> RowId {
        self.keys.get(level, key.into()).unwrap_or_else(|| {
            let name = &self.levels[level as usize];
            let is_wanted = self.wants(name, key);
            let is_drilled = matches!(self.wanted, Wanted::Children(drilled) if drilled == key);
            let row = Row::Member(Member { level: name.clone(), key: key.into() });
            let id = self.add(row, Traits { level, is_wanted, is_drilled, ..Traits::default() });
            self.keys.insert(level, key.into(), id);
            id
        })
    }

    /// The member that is `own` together with its ancestors. `parent` is qualified already, or `MISSING`.
    pub fn qualified(&mut self, parent: RowId, own: RowId) -> RowId {
        if parent == MISSING {
            return own;
        }
        self.qualified.get(&(parent, own)).copied().unwrap_or_else(|| {
            let key = [&self.member(parent).key, QUALIFIER, &self.member(own).key].concat();
            let id = self.keyed(self.traits[own as usize].level, &key);
            *self.qualified.entry((parent, own)).or_insert(id)
        })
    }

    /// The one row for some distinct members, in ascending order.
    pub fn fusing(&mut self, members: &[RowId]) -> RowId {
        if let &[only] = members {
            return only;
        }
        self.fused.get(members).unwrap_or_else(|| {
            let row =
                Row::fusing(members.iter().map(|&id| self.member(id).clone()).collect(), self.dimension);
            self.add_fused(members, row)
        })
    }

    #[inline(always)]
    pub fn fusing_few(&mut self, members: Few) -> RowId {
        members.only().or_else(|| self.fused.of_few(members)).unwrap_or_else(|| self.fusing(members.ids()))
    }

    fn add_fused(&mut self, members: &[RowId], row: Row) -> RowId {
        let id = self.add(row, Traits::default());
        self.fused.insert(members, id);
        id
    }

    fn add(&mut self, row: Row, traits: Traits) -> RowId {
        self.rows.push(row);
        self.traits.push(traits);
        (self.rows.len() - 1) as RowId
    }

    /// Nothing is to be recorded of a fact's edge to a direct member.
    #[inline(always)]
    pub fn has_edge(&self, child: RowId, parent: RowId) -> bool {
        let [a, b, c, d] = self.traits[child as usize].parents.map(|known| known == parent);
        a | b | c | d | (child == MISSING) || self.has_further_edge(child, parent)
    }

    #[inline(never)]
    fn has_further_edge(&self, child: RowId, parent: RowId) -> bool {
        self.further_edges.contains(&(child, parent))
    }

    /// Whether it would replace the member's caption: of several, the least stands.
    pub fn prefers_caption(&self, id: RowId, caption: &str) -> bool {
        self.captions.get(&id).is_none_or(|kept| caption < kept.as_str())
    }

    pub fn record(&mut self, news: News) {
        match news {
            News::Seen(id) => self.traits[id as usize].is_seen = true,
            News::Edge(child, parent) if !self.has_edge(child, parent) => {
                match self.traits[child as usize].parents.iter_mut().find(|known| **known == MISSING) {
                    Some(free) => *free = parent,
                    None => drop(self.further_edges.insert((child, parent))),
                }
            }
            News::Caption(id, caption) if self.prefers_caption(id, &caption) => {
                drop(self.captions.insert(id, caption))
            }
            News::Edge(..) | News::Caption(..) => {}
        }
    }

    fn edges(&self) -> impl Iterator<Item = (RowId, RowId)> {
        let first =
            (0..).zip(&self.traits).flat_map(|(child, traits)| traits.parents.map(|parent| (child, parent)));
        first.filter(|&(_, parent)| parent != MISSING).chain(self.further_edges.iter().copied())
    }

    /// Takes in another thread's members, and gives the id here of each of its rows.
    pub fn absorb(&mut self, other: Self) -> Vec<RowId> {
        let levels: Vec<LevelId> = other.levels.iter().map(|name| self.level((**name).into())).collect();
        let key = |id: usize| match other.rows.get(id)? {
            Row::Member(member) => Some((levels[other.traits[id].level as usize], member.key.as_str())),
            _ => None,
        };
        let number = |id: usize| {
            key(id + 16).into_iter().for_each(|(level, later)| self.prefetch_key(level, later.into()));
            key(id).map_or(MISSING, |(level, key)| self.keyed(level, key))
        };
        let mut ids: Vec<RowId> = (0..other.rows.len()).map(number).collect();
        for (members, id) in other.fused.iter() {
            let mut members: SmallVec<[RowId; 8]> =
                members.iter().map(|&member| ids[member as usize]).collect();
            members.sort_unstable();
            ids[id as usize] =
                self.fused.get(&members).unwrap_or_else(|| self.add_fused(&members, other.row(id).clone()));
        }
        for (&id, traits) in ids.iter().zip(&other.traits) {
            self.traits[id as usize].is_seen |= traits.is_seen;
        }
        other
            .edges()
            .for_each(|(child, parent)| self.record(News::Edge(ids[child as usize], ids[parent as usize])));
        other
            .captions
            .into_iter()
            .for_each(|(id, caption)| self.record(News::Caption(ids[id as usize], caption)));
        ids
    }

    /// Adds all that has been recorded.
    pub fn export(&self, climbed: &mut Climbed) {
        Arc::make_mut(&mut climbed.edges).add_numbered(self.rows.len(), |id| self.member(id), self.edges());
        for (&id, caption) in self.captions.iter().filter(|&(&id, _)| self.traits[id as usize].is_seen) {
            climbed.caption(self.member(id), caption);
        }
        let mut seen = (0..).zip(&self.traits).filter(|(_, traits)| traits.is_seen).map(|(id, _)| id);
        match self.wanted {
            Wanted::Keys(_) => climbed.reached.extend(seen.map(|id| self.row(id).key().into_owned())),
            Wanted::Level(name) | Wanted::Children(name) => {
                climbed.reached.extend(seen.next().map(|_| name.clone()))
            }
            _ => {}
        }
    }
}
