//! The members that one fact reaches on one dimension. Stamps tell which are met again, so nothing is cleared.

use std::sync::Arc;

use super::members::{MISSING, Members, News, RowId};
use super::parentage::Descent;
use crate::algebra::{Overlap, Rows, Wanted};
use crate::exec::stream::pass::Found;
use crate::hierarchy::LinkFault;
use crate::number::Decimal;

pub(super) struct Lineage<'a> {
    pub members: Members<'a>,
    pub stamp: u32,
    /// How many members the fact reaches. Each has a position below this.
    pub reached: u32,
    /// Those of them that are wanted wherever they are reached.
    pub chosen: Vec<RowId>,
    /// Whether two of the chosen share a level.
    pub has_rivals: bool,
    /// For each level, the last fact that had a chosen member of it.
    pub level_stamps: Vec<u32>,
    /// Once for each member item that attaches to them.
    pub direct: Vec<RowId>,
    /// For each of `direct`, if the fact's weights were read.
    pub weights: Vec<Decimal>,
    /// For each of `weights`, among how many keys it is still to be divided.
    pub key_counts: Vec<usize>,
    /// Child and parent, with repeats; empty unless `keeps_edges`.
    pub edges: Vec<(RowId, RowId)>,
    pub keeps_edges: bool,
    /// Whether the edges of all facts are gathered, for an outline.
    pub reports_edges: bool,
    /// Whether `direct` is read even though the edges are not.
    pub keeps_direct: bool,
    pub captions: Vec<(RowId, Found)>,
    pub news: Vec<News>,
    pub watches_namesakes: bool,
    /// Empty unless `watches_namesakes`.
    pub descents: Vec<Descent>,
    /// Whether the links know some key of the fact's.
    pub is_linked: bool,
    /// What is amiss with its keys in the links, with the words that show it.
    pub faults: Vec<(LinkFault, Arc<str>)>,
}

/// A fact reaches `parent`: from `child`, or directly if that is `MISSING`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub child: RowId,
    pub parent: RowId,
}

/// The ends of a line of members, each of which is the one parent of the one before it, or the one child.
#[derive(Default)]
pub(super) struct Ladder {
    first: RowId,
    last: RowId,
}

impl Ladder {
    /// Goes on to a member, or past a blank key.
    #[inline(always)]
    pub fn step<const UPWARDS: bool>(&mut self, id: RowId, lineage: &mut Lineage<'_>) {
        if id == MISSING || id == self.last {
            return;
        }
        lineage.reach(id);
        match std::mem::replace(&mut self.last, id) {
            MISSING => self.first = id,
            last if UPWARDS => lineage.add_edge(last, id),
            last => lineage.add_edge(id, last),
        }
    }

    /// Attaches the fact to the lowest member, and says whether there is one.
    #[inline(always)]
    pub fn finish<const UPWARDS: bool>(self, lineage: &mut Lineage<'_>) -> bool {
        if self.last != MISSING {
            lineage.direct.push(if UPWARDS { self.first } else { self.last });
        }
        self.last != MISSING
    }
}

impl<'a> Lineage<'a> {
    pub fn new(rows: &'a Rows) -> Self {
        let (chosen, level_stamps, direct, weights, edges, captions, news) = Default::default();
        Self {
            members: Members::new(rows),
            stamp: 0,
            reached: 0,
            chosen,
            has_rivals: false,
            level_stamps,
            direct,
            weights,
            key_counts: Vec::new(),
            edges,
            keeps_edges: rows.overlap == Overlap::Split || matches!(rows.wanted, Wanted::Children(_)),
            reports_edges: rows.wanted == Wanted::Every,
            keeps_direct: rows.wanted == Wanted::Direct,
            captions,
            news,
            watches_namesakes: rows.watches_namesakes(),
            descents: Vec::new(),
            is_linked: false,
            faults: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn start_fact(&mut self) {
        self.stamp += 1;
        (self.reached, self.has_rivals) = (0, false);
        self.chosen.clear();
        self.direct.clear();
        self.weights.clear();
        self.edges.clear();
        self.captions.clear();
        self.news.clear();
        self.key_counts.clear();
        self.start_observing();
    }

    #[inline(always)]
    pub fn start_observing(&mut self) {
        self.descents.clear();
        self.faults.clear();
        self.is_linked = false;
    }

    #[inline(always)]
    pub fn reach(&mut self, id: RowId) {
        let traits = &mut self.members.traits[id as usize];
        if traits.stamp == self.stamp {
            return;
        }
        (traits.stamp, traits.position) = (self.stamp, self.reached);
        self.reached += 1;
        if traits.is_wanted {
            self.chosen.push(id);
            let level = traits.level as usize;
            if !traits.is_seen {
                self.first_sight(id);
            }
            self.has_rivals |= std::mem::replace(&mut self.level_stamps[level], self.stamp) == self.stamp;
        }
    }

    #[inline(always)]
    pub fn follow(&mut self, edges: &[Edge]) {
        for &Edge { child, parent } in edges {
            self.reach(parent);
            if child == MISSING { self.direct.push(parent) } else { self.add_edge(child, parent) }
        }
    }

    #[cold]
    pub fn first_sight(&mut self, id: RowId) {
        self.news.push(News::Seen(id));
        self.level_stamps.resize(self.members.level_count(), 0);
    }

    /// Gives a weight to the direct members of one item, which start at `first`, to be divided among them.
    pub fn weigh(&mut self, first: usize, weight: Decimal) {
        if self.direct.len() > first + 1 {
            let mut attached = self.direct.split_off(first);
            attached.sort_unstable();
            attached.dedup();
            self.direct.append(&mut attached);
        }
        self.weights.resize(self.direct.len(), weight);
        self.key_counts.resize(self.direct.len(), self.direct.len() - first);
    }

    /// A member repeated inside itself is not its own parent.
    #[inline(always)]
    pub fn connect(&mut self, children: &[RowId], parents: &[RowId]) {
        match (children, parents) {
            (&[child], &[parent]) if child != parent => self.add_edge(child, parent),
            _ if self.keeps_edges || self.reports_edges => self.connect_all(children, parents),
            _ => {}
        }
    }

    fn connect_all(&mut self, children: &[RowId], parents: &[RowId]) {
        for &child in children {
            parents
                .iter()
                .filter(|&&parent| parent != child)
                .for_each(|&parent| self.add_edge(child, parent));
        }
    }

    #[inline(always)]
    pub fn add_edge(&mut self, child: RowId, parent: RowId) {
        debug_assert!(child != MISSING && parent != MISSING);
        if self.keeps_edges {
            self.edges.push((child, parent));
        }
        if self.reports_edges && !self.members.has_edge(child, parent) {
            self.news.push(News::Edge(child, parent));
        }
    }
}
