//! The forms in which a key alone decides all that lies above it: links and path strings.

use std::ops::Range;
use std::sync::Arc;

use super::key_dictionary::KeyDictionary;
use super::lineage::Lineage;
use super::members::{MISSING, News, RowId};
use crate::exec::stream::pass::Key;
use crate::hierarchy::{LinkFault, LinkGraph, MemberId, prefixes};
use crate::prefetch::prefetch;
use crate::text;

#[derive(Clone, Copy)]
pub(super) enum Above<'a> {
    /// The graph, and the level of the keys that it lacks.
    Links(&'a LinkGraph, &'a str),
    Prefixes(&'a str),
}

struct Ancestry {
    /// `MISSING` if the key names no member, or none that matters.
    direct: RowId,
    /// Where they are in the lists of all ancestries.
    members: Range<u32>,
    edges: Range<u32>,
    /// One more than the position of its key's fault among `faults`, or else 0.
    fault: u32,
}

/// What each key reaches, worked out when it is first met.
pub(super) struct Ancestries<'a> {
    pub above: Above<'a>,
    /// For each key its position in `known`, which is 0 for a blank one.
    keys: KeyDictionary,
    known: Vec<Ancestry>,
    members: Vec<RowId>,
    edges: Vec<(RowId, RowId)>,
    faults: Vec<(LinkFault, Arc<str>)>,
    /// For each member of the link graph its id, or `MISSING` while it has none.
    link_ids: Vec<RowId>,
}

impl<'a> Ancestries<'a> {
    pub fn new(above: Above<'a>) -> Self {
        let link_ids =
            if let Above::Links(links, _) = above { vec![MISSING; links.graph.len()] } else { Vec::new() };
        let (keys, members, edges, faults) = Default::default();
        let known = vec![Ancestry { direct: MISSING, members: 0..0, edges: 0..0, fault: 0 }];
        Self { above, keys, known, members, edges, faults, link_ids }
    }

    /// A measure of the memory that it takes.
    pub fn entries(&self) -> usize {
        self.keys.len() + (self.members.len() + self.edges.len()) / 16
    }

    /// The number of a key's ancestry. A blank key has none.
    #[inline(always)]
    pub fn find(&mut self, written: Key<'_>, lineage: &mut Lineage<'_>) -> Option<u32> {
        Some(self.keys.get(0, written).unwrap_or_else(|| self.learn(written, lineage))).filter(|&at| at > 0)
    }

    pub fn direct(&self, ancestry: u32) -> RowId {
        self.known[ancestry as usize].direct
    }

    /// Unless edges are kept, only those that are wanted.
    #[inline(always)]
    pub fn members(&self, ancestry: u32) -> &[RowId] {
        let Range { start, end } = self.known[ancestry as usize].members;
        &self.members[start as usize..end as usize]
    }

    /// Lets the fact reach all of an ancestry, and gives the direct member.
    #[inline(always)]
    pub fn attach(&self, ancestry: u32, lineage: &mut Lineage<'_>) -> RowId {
        self.members(ancestry).iter().for_each(|&id| lineage.reach(id));
        let Ancestry { direct, edges, .. } = &self.known[ancestry as usize];
        for &(child, parent) in &self.edges[edges.start as usize..edges.end as usize] {
            lineage.add_edge(child, parent);
        }
        *direct
    }

    /// Notes in the lineage whether the links know an ancestry's key, and what is amiss with it.
    #[inline(always)]
    pub fn observe(&self, ancestry: u32, lineage: &mut Lineage<'_>) {
        match self.known[ancestry as usize].fault.checked_sub(1) {
            None => lineage.is_linked |= matches!(self.above, Above::Links(..)),
            Some(at) => {
                let fault = &self.faults[at as usize];
                lineage.is_linked |= fault.0 == LinkFault::Contested;
                lineage.faults.push(fault.clone());
            }
        }
    }

    /// Announces `find`.
    #[inline(always)]
    pub fn prefetch_key(&self, written: Key<'_>) {
        self.keys.prefetch(0, written);
    }

    /// Announces `attach`.
    pub fn prefetch(&self, ancestries: &[u32]) {
        let each = || ancestries.iter().map(|&at| &self.known[at as usize]);
        each().for_each(prefetch);
        each().filter_map(|ancestry| self.members.get(ancestry.members.start as usize)).for_each(prefetch);
    }

    #[inline(never)]
    fn learn(&mut self, written: Key<'_>, lineage: &mut Lineage<'_>) -> u32 {
        let key = text::value(written.as_str());
        if key.is_empty() {
            self.keys.insert(0, written, 0);
            return 0;
        }
        let needs_edges = lineage.keeps_edges || lineage.reports_edges;
        let (mut members, mut edges) = (Vec::new(), Vec::new());
        match self.above {
            Above::Prefixes(separator) => {
                for (depth, key) in (1..).zip(prefixes(&key, separator)) {
                    let level = lineage.members.level(depth.to_string().as_str().into());
                    members.push(lineage.members.keyed(level, &key));
                }
                members.reverse();
                edges.extend(members.windows(2).filter(|_| needs_edges).map(|pair| (pair[0], pair[1])));
            }
            Above::Links(links, level) => match links.direct(&key) {
                None => {
                    let level = lineage.members.level(level.into());
                    members.push(lineage.members.keyed(level, &key));
                }
                Some(direct) => {
                    for &link_id in links.reach(direct) {
                        let member = links.graph.member(link_id);
                        let matters = needs_edges || link_id == direct && lineage.keeps_direct;
                        if !(matters || lineage.members.wants(&member.level, &member.key)) {
                            members.push(MISSING);
                            continue;
                        }
                        let id = self.number(links, link_id, lineage);
                        members.push(id);
                        let parents = links.graph.parents(link_id).filter(|_| needs_edges);
                        edges.extend(parents.map(|parent| (id, self.number(links, parent, lineage))));
                    }
                }
            },
        }
        let known_faults = self.faults.len();
        if let Above::Links(links, _) = self.above {
            self.faults
                .extend(links.fault(&key, links.direct(&key)).map(|(fault, detail)| (fault, detail.into())));
        }
        let fault = if self.faults.len() > known_faults { self.faults.len() as u32 } else { 0 };
        let direct = members.first().copied().unwrap_or(MISSING);
        members.retain(|&id| lineage.keeps_edges || lineage.members.traits[id as usize].is_wanted);
        self.keys.insert(0, written, self.known.len() as u32);
        let (members, edges) = (append(&mut self.members, members), append(&mut self.edges, edges));
        self.known.push(Ancestry { direct, members, edges, fault });
        self.known.len() as u32 - 1
    }

    fn number(&mut self, links: &LinkGraph, link_id: MemberId, lineage: &mut Lineage<'_>) -> RowId {
        let id = &mut self.link_ids[link_id.index()];
        if *id == MISSING {
            let member = links.graph.member(link_id);
            let level = lineage.members.level((*member.level).into());
            *id = lineage.members.keyed(level, &member.key);
            // True of the member whether or not the fact is; it is shown only if the member is seen.
            if let Some(caption) = links.caption(link_id) {
                lineage.members.record(News::Caption(*id, caption.to_owned()));
            }
        }
        *id
    }
}

fn append<T>(list: &mut Vec<T>, more: Vec<T>) -> Range<u32> {
    let start = list.len() as u32;
    list.extend(more);
    start..list.len() as u32
}
