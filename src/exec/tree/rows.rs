//! The rows that one fact goes to on one dimension. This is the meaning of `by` and `overlap`.

use std::collections::{BTreeMap, BTreeSet};

use super::dom::DomNode;
use super::lineage::LineageReader;
use super::values::{Origin, Reading};
use crate::algebra::{Overlap, Rows, Wanted};
use crate::error::Result;
use crate::exec::lineage::Read;
use crate::exec::namesakes::FirstSeen;
use crate::exec::{Climbed, refusals};
use crate::hierarchy::{Lineage, Member, MemberId, Row};
use crate::number::Share;
use crate::xpath::Item;

/// One of a fact's distinct rows.
#[derive(Clone, Debug)]
pub(crate) struct Reached {
    pub row: Row,
    pub share: Share,
    /// How many direct members lead to it: the duplicates that `climb` gives under `once`.
    pub ways: usize,
}

pub(crate) fn reached<'a>(
    reading: &Reading<'_, 'a>,
    rows: &Rows,
    items: &[Item<DomNode<'a>>],
    fact: Origin<'a>,
    climbed: &mut Climbed,
) -> Result<Vec<Reached>> {
    if let Wanted::Values { optional } = rows.wanted {
        return Ok(plain_values(rows, items, optional));
    }
    let reader = LineageReader::new(reading, &rows.hierarchy, climbed);
    let Read { lineage, captions, sole_ancestors, .. } =
        reader.read(items, &rows.members, fact, rows.overlap == Overlap::Split)?;
    let keys = lineage.graph.ids().map(|id| &*lineage.graph.member(id).key);
    for value in keys.chain(captions.iter().map(|(_, caption)| caption.as_str())) {
        reading.check_size(value, fact)?;
    }
    let choice = Choice::new(rows, &lineage);
    choice.record(captions, climbed);
    if rows.watches_namesakes() {
        choice.record_ancestors(sole_ancestors, fact, climbed);
    }
    match rows.overlap {
        Overlap::Split => choice.split(),
        Overlap::Fuse => Ok(choice.fused()),
        Overlap::Push => Ok(choice.whole()),
        Overlap::Once => {
            let is_axis = rows.wanted != Wanted::Direct;
            climbed.overlapping += u64::from(is_axis && choice.overlap().is_some());
            Ok(choice.whole())
        }
        Overlap::Error => match choice.overlap() {
            Some(overlapping) => Err(refusals::overlap(&rows.hierarchy, &overlapping)),
            None => Ok(choice.whole()),
        },
    }
    .map_err(|error| error.at(fact.place()))
}

/// The row that plain grouping gives a value. A blank one is missing.
pub(super) fn row_of_value(level: &str, value: &str) -> Row {
    if value.is_empty() { Row::Missing(level.into()) } else { Row::Member(Member::new(level, value)) }
}

fn plain_values(rows: &Rows, items: &[Item<DomNode<'_>>], optional: bool) -> Vec<Reached> {
    let mut ways: BTreeMap<Row, usize> = BTreeMap::new();
    let blank = (optional && items.is_empty()).then(|| "".into());
    for value in items.iter().map(Item::value).chain(blank) {
        *ways.entry(row_of_value(&rows.hierarchy.name, &value)).or_default() += 1;
    }
    ways.into_iter().map(|(row, ways)| Reached { row, share: Share::WHOLE, ways }).collect()
}

/// The members of a lineage that are wanted as rows.
struct Choice<'a> {
    rows: &'a Rows,
    lineage: &'a Lineage,
    chosen: Vec<MemberId>,
    /// Whether the fact belongs in the missing row.
    missing: bool,
}

impl<'a> Choice<'a> {
    fn new(rows: &'a Rows, lineage: &'a Lineage) -> Self {
        let Lineage { graph, direct } = lineage;
        let has_key = |id: MemberId, key: &str| *graph.member(id).key == *key;
        let chosen: Vec<MemberId> = match &rows.wanted {
            Wanted::Every => graph.ids().collect(),
            Wanted::Level(level) => graph.ids().filter(|&id| *graph.member(id).level == **level).collect(),
            Wanted::Keys(keys) => graph.ids().filter(|&id| keys.iter().any(|key| has_key(id, key))).collect(),
            Wanted::Children(key) => {
                graph.ids().filter(|&id| graph.parents(id).any(|up| has_key(up, key))).collect()
            }
            Wanted::Direct | Wanted::Values { .. } => direct.iter().map(|&(id, _)| id).collect(),
        };
        let missing = match &rows.wanted {
            Wanted::Keys(_) => false,
            Wanted::Children(key) => direct.iter().any(|&(id, _)| has_key(id, key)),
            _ => chosen.is_empty(),
        };
        Self { rows, lineage, chosen, missing }
    }

    fn member(&self, id: MemberId) -> &'a Member {
        self.lineage.graph.member(id)
    }

    fn missing_row(&self) -> Row {
        Row::Missing(self.rows.missing_level().into())
    }

    fn record(&self, captions: Vec<(MemberId, String)>, climbed: &mut Climbed) {
        let chosen: BTreeSet<MemberId> = self.chosen.iter().copied().collect();
        for (id, caption) in captions.into_iter().filter(|(id, _)| chosen.contains(id)) {
            climbed.caption(self.member(id), &caption);
        }
        match &self.rows.wanted {
            Wanted::Every => {
                let edges = std::sync::Arc::make_mut(&mut climbed.edges);
                self.lineage
                    .graph
                    .edges()
                    .for_each(|(child, up)| edges.add(self.member(child), self.member(up)));
            }
            Wanted::Keys(_) => {
                climbed.reached.extend(self.chosen.iter().map(|&id| self.member(id).key.to_string()))
            }
            Wanted::Level(level) if !self.missing => climbed.reached.extend([level.clone()]),
            Wanted::Children(key) if self.missing || !self.chosen.is_empty() => {
                climbed.reached.extend([key.clone()])
            }
            _ => {}
        }
    }

    /// Notes the ancestors of the members that make rows, which in a drill-down is the drilled one.
    fn record_ancestors(
        &self,
        mut pairs: Vec<(MemberId, MemberId)>,
        fact: Origin<'_>,
        climbed: &mut Climbed,
    ) {
        let chosen: BTreeSet<MemberId> = self.chosen.iter().copied().collect();
        pairs.retain(|(id, _)| match &self.rows.wanted {
            Wanted::Children(key) => *self.member(*id).key == **key,
            _ => chosen.contains(id),
        });
        pairs.sort_by_key(|&(id, ancestor)| (id, self.member(ancestor)));
        for of_member in pairs.chunk_by(|a, b| a.0 == b.0) {
            let known = climbed.namesakes.of(self.member(of_member[0].0));
            known.facts += 1;
            for ancestor in of_member.iter().map(|&(_, ancestor)| self.member(ancestor)) {
                if known.lacks(ancestor) {
                    let order = fact.0.map(DomNode::rank).unwrap_or_default();
                    known.add(FirstSeen { order, place: fact.place(), ancestor: ancestor.clone() });
                }
            }
        }
    }

    /// The chosen members, in groups that ought to add up: each level's, or all those side by side in a drill-down.
    fn rivals(&self) -> Vec<Vec<Member>> {
        let side_by_side = matches!(self.rows.wanted, Wanted::Children(_) | Wanted::Direct);
        let mut groups: BTreeMap<&str, Vec<Member>> = BTreeMap::new();
        for member in self.chosen.iter().map(|&id| self.member(id)) {
            groups.entry(if side_by_side { "" } else { &member.level }).or_default().push(member.clone());
        }
        groups.into_values().collect()
    }

    /// The first group of rivals in which the fact has several rows.
    fn overlap(&self) -> Option<Vec<Row>> {
        let with_missing = |group: Vec<Member>| -> Vec<Row> {
            group.into_iter().map(Row::Member).chain(self.missing.then(|| self.missing_row())).collect()
        };
        self.rivals().into_iter().map(with_missing).find(|rows| rows.len() > 1)
    }

    fn whole(&self) -> Vec<Reached> {
        let mut ways = vec![0; self.lineage.graph.len()];
        for &(direct, _) in &self.lineage.direct {
            self.lineage.graph.reach(direct).into_iter().for_each(|id| ways[id.index()] += 1);
        }
        let members = self.chosen.iter().map(|&id| (Row::Member(self.member(id).clone()), ways[id.index()]));
        let rows = members.chain(self.missing.then(|| (self.missing_row(), 1)));
        rows.map(|(row, ways)| Reached { row, share: Share::WHOLE, ways }).collect()
    }

    fn fused(&self) -> Vec<Reached> {
        let fused = self.rivals().into_iter().map(|group| Row::fusing(group, &self.rows.hierarchy.name));
        let rows = fused.chain((self.missing && self.chosen.is_empty()).then(|| self.missing_row()));
        rows.map(|row| Reached { row, share: Share::WHOLE, ways: 1 }).collect()
    }

    fn split(&self) -> Result<Vec<Reached>> {
        let graph = &self.lineage.graph;
        let wanted = &self.rows.wanted;
        // A share ends at the first member of the level, so the level's rows add up even where its members nest.
        let stops = |member: &Member| matches!(wanted, Wanted::Level(level) if *member.level == **level);
        let flow = self.lineage.flow(stops).ok_or_else(|| {
            refusals::cycle_under_split(&self.rows.hierarchy, &graph.describe_cycle().unwrap_or_default())
        })?;
        let is_drilled =
            |id: &MemberId| matches!(wanted, Wanted::Children(key) if *self.member(*id).key == **key);
        let share_of = |id: MemberId| match wanted {
            // Only the part that goes on to the drilled member, so that its children add up to it.
            Wanted::Children(_) => {
                let part = flow.through[id.index()].divided(graph.parents(id).count());
                graph.parents(id).filter(is_drilled).map(|_| part).sum()
            }
            Wanted::Direct => flow.attached[id.index()],
            _ => flow.through[id.index()],
        };
        let missing = match wanted {
            Wanted::Level(_) => flow.escaped,
            Wanted::Children(_) => graph.ids().filter(is_drilled).map(|id| flow.attached[id.index()]).sum(),
            _ if self.missing => Share::WHOLE,
            _ => Share::NONE,
        };
        let members = self.chosen.iter().map(|&id| (Row::Member(self.member(id).clone()), share_of(id)));
        let rows = members.chain([(self.missing_row(), missing)]).filter(|&(_, share)| share > Share::NONE);
        Ok(rows.map(|(row, share)| Reached { row, share, ways: 1 }).collect())
    }
}
