//! What all the facts show of one dimension. It grows with the members, and not with the facts.

use std::collections::BTreeSet;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smol_str::SmolStr;

use super::reading::{Attachment, Weight};
use super::sums::Sums;
use crate::algebra::Form;
use crate::error::Result;
use crate::exec::located::Located;
use crate::exec::visit::{Mark, Places};
use crate::hierarchy::{Lineage, LinkGraph, Member, MemberId};
use crate::number::{Decimal, Share};
use crate::query::Dimension;
use crate::text::listed;

/// How often something happened, and the first time.
#[derive(Default)]
pub(super) struct Cases {
    pub count: u64,
    pub first: Option<(Mark, String)>,
}

impl Cases {
    fn add(&mut self, node: impl Located, places: &mut Places, detail: impl FnOnce() -> String) {
        self.count += 1;
        self.first.get_or_insert_with(|| (places.mark(node), detail()));
    }
}

#[derive(Default)]
pub(super) struct Level {
    /// Over the facts that reach the level: once each, and once for each of their members.
    pub reaching: Sums,
    pub counted: Sums,
    pub several: Cases,
    /// The most members that one fact has.
    pub widest: usize,
    /// By the shares that pass through the members, if those are asked for, and how many are not 1 in all.
    pub shared: Sums,
    pub overfull: u64,
    pub underfull: u64,
}

/// One feature of a lineage, in terms of levels.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Feature {
    Direct(usize),
    /// A direct member that has children in the links.
    Inner(usize),
    /// Child and parent.
    Edge(usize, usize),
    /// A member with no parents.
    Top(usize),
}

/// The facts that have the same features. Which levels they skip is known only once all levels are.
pub(super) struct Sort {
    pub facts: u64,
    pub first: Mark,
    /// For each feature, a member of the first fact that has it, and for an edge its parent.
    pub members: Vec<(usize, usize)>,
}

pub(super) struct Census<'a> {
    pub dimension: &'a Dimension,
    /// The links that all facts follow. There are none where each document has its own.
    pub links: Option<&'a LinkGraph>,
    wants_shares: bool,
    pub levels: IndexMap<SmolStr, Level, RandomState>,
    /// With where each was first reached.
    pub members: IndexMap<Member, Mark, RandomState>,
    /// Positions in `members` of a child and its parent.
    pub edges: IndexMap<(usize, usize), Mark, RandomState>,
    pub sorts: IndexMap<Vec<Feature>, Sort, RandomState>,
    pub memberless: Cases,
    pub memberless_sums: Sums,
    pub unknown: Cases,
    /// Whether a cycle lies within one fact's lineage, where it stops `split`.
    pub has_own_cycle: bool,
    pub has_weights: bool,
    pub weight_sums: Cases,
    pub absent_weights: Cases,
    pub bad_weights: Cases,
}

impl<'a> Census<'a> {
    pub fn new(dimension: &'a Dimension, links: Option<&'a LinkGraph>, wants_shares: bool) -> Self {
        let declared = dimension.levels().unwrap_or_default();
        Self {
            dimension,
            links,
            wants_shares,
            levels: declared.into_iter().map(|name| (name.into(), Level::default())).collect(),
            members: IndexMap::default(),
            edges: IndexMap::default(),
            sorts: IndexMap::default(),
            memberless: Cases::default(),
            memberless_sums: Sums::default(),
            unknown: Cases::default(),
            has_own_cycle: false,
            has_weights: false,
            weight_sums: Cases::default(),
            absent_weights: Cases::default(),
            bad_weights: Cases::default(),
        }
    }

    pub fn add<N: Located>(
        &mut self,
        seen: &Attachment<N>,
        values: &[Decimal],
        places: &mut Places,
    ) -> Result<()> {
        let Lineage { graph, direct } = &seen.lineage;
        if direct.is_empty() {
            self.memberless.add(seen.fact, places, String::new);
            return self.memberless_sums.add(values);
        }
        // The level of each of the lineage's members, and its position among all members.
        let (mut levels, mut known) = (Vec::with_capacity(graph.len()), Vec::with_capacity(graph.len()));
        for id in graph.ids() {
            let member = graph.member(id);
            let level = self.levels.get_index_of(&*member.level);
            levels.push(
                level.unwrap_or_else(|| self.levels.insert_full(member.level.clone(), Level::default()).0),
            );
            let position = self.members.get_index_of(member);
            let node = seen.origins[id.index()];
            known.push(
                position.unwrap_or_else(|| self.members.insert_full(member.clone(), places.mark(node)).0),
            );
        }
        for (child, parent) in graph.edges() {
            let node = seen.origins[child.index().max(parent.index())];
            self.edges
                .entry((known[child.index()], known[parent.index()]))
                .or_insert_with(|| places.mark(node));
        }
        let hierarchy = &self.dimension.hierarchy;
        if (matches!(hierarchy.form, Form::NestedUp(_) | Form::NestedDown(_)) || hierarchy.has_file_scope())
            && graph.edges().nth(1).is_some()
        {
            self.has_own_cycle = self.has_own_cycle || graph.upwards().is_none();
        }
        self.add_to_levels(seen, &levels, values, places)?;
        self.add_to_sorts(seen, &levels, &known, places);
        self.add_weights(seen, places)
    }

    fn add_to_levels<N: Located>(
        &mut self,
        seen: &Attachment<N>,
        levels: &[usize],
        values: &[Decimal],
        places: &mut Places,
    ) -> Result<()> {
        let graph = &seen.lineage.graph;
        let flow = self.wants_shares.then(|| seen.lineage.flow(|_| false)).flatten();
        let mut ids: Vec<MemberId> = graph.ids().collect();
        ids.sort_by_key(|id| levels[id.index()]);
        for rivals in ids.chunk_by(|a, b| levels[a.index()] == levels[b.index()]) {
            let level = &mut self.levels[levels[rivals[0].index()]];
            level.reaching.add(values)?;
            level.counted.add_times(values, rivals.len(), Share::WHOLE)?;
            level.widest = level.widest.max(rivals.len());
            if rivals.len() > 1 {
                level.several.add(seen.fact, places, || {
                    listed(rivals.iter().map(|&id| &graph.member(id).key).collect::<BTreeSet<_>>())
                });
            }
            if let Some(flow) = &flow {
                let share: Share = rivals.iter().map(|id| flow.through[id.index()]).sum();
                // Parts that are not exact come to a hair less than the whole.
                let is_short =
                    [share, Share::WHOLE.divided(1 << 30).divided(1 << 30)].into_iter().sum::<Share>()
                        < Share::WHOLE;
                level.overfull += u64::from(share > Share::WHOLE);
                level.underfull += u64::from(is_short);
                level.shared.add_times(values, 1, if is_short { share } else { share.max(Share::WHOLE) })?;
            }
        }
        Ok(())
    }

    fn add_to_sorts<N: Located>(
        &mut self,
        seen: &Attachment<N>,
        levels: &[usize],
        known: &[usize],
        places: &mut Places,
    ) {
        let Lineage { graph, direct } = &seen.lineage;
        let level = |id: MemberId| levels[id.index()];
        let (mut features, mut unknown) = (Vec::new(), Vec::new());
        for &(id, _) in direct {
            features.push((Feature::Direct(level(id)), id, id));
            match seen
                .links
                .as_ref()
                .map(|links| links.direct(&graph.member(id).key).map(|id| links.graph.children(id).next()))
            {
                Some(None) => unknown.push(id),
                Some(Some(Some(_))) => features.push((Feature::Inner(level(id)), id, id)),
                _ => {}
            }
        }
        if let Some(&id) = unknown.first() {
            self.unknown.add(seen.origins[id.index()], places, || graph.member(id).key.to_string());
        }
        features.extend(
            graph.edges().map(|(child, parent)| (Feature::Edge(level(child), level(parent)), child, parent)),
        );
        let tops = graph.ids().filter(|id| graph.parents(*id).next().is_none() && !unknown.contains(id));
        features.extend(tops.map(|id| (Feature::Top(level(id)), id, id)));
        features.sort_unstable();
        features.dedup_by_key(|(feature, ..)| *feature);
        let sort =
            self.sorts.entry(features.iter().map(|(feature, ..)| *feature).collect()).or_insert_with(|| {
                Sort {
                    facts: 0,
                    first: places.mark(seen.fact),
                    members: features
                        .iter()
                        .map(|(_, child, parent)| (known[child.index()], known[parent.index()]))
                        .collect(),
                }
            });
        sort.facts += 1;
    }

    fn add_weights<N: Located>(&mut self, seen: &Attachment<N>, places: &mut Places) -> Result<()> {
        let (mut given, mut absent) = (None, None);
        for (node, weight) in &seen.weights {
            match weight {
                Weight::Given(number) => given = Some(number.checked_add(given.unwrap_or_default())?),
                Weight::Absent => absent = absent.or(Some(*node)),
                Weight::Bad(cause) => {
                    self.bad_weights.add(*node, places, || cause.clone());
                    return Ok(());
                }
            }
        }
        let Some(sum) = given else { return Ok(()) };
        self.has_weights = true;
        if let Some(node) = absent {
            self.absent_weights.add(node, places, String::new);
        }
        // Three thirds are written as 33.3 each.
        let is_near = |scale| (Decimal::small(999, scale)..=Decimal::small(1001, scale)).contains(&sum);
        if !is_near(3) && !is_near(1) {
            self.weight_sums.add(seen.fact, places, || format!("they sum to {sum}"));
        }
        Ok(())
    }

    pub fn member(&self, position: usize) -> &Member {
        self.members.get_index(position).expect("a position that was handed out").0
    }
}
