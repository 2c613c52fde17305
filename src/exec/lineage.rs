//! The members that one fact reaches and their parents, for each form of hierarchy and over nodes of any kind.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::scoped_links::FactLinks;
use crate::algebra::{Form, Hierarchy, Naming, QUALIFIER, pulled_key};
use crate::error::Result;
use crate::hierarchy::{Lineage, LinkFault, Member, MemberGraph, MemberId, divide_weights, prefixes};
use crate::limits::Limits;
use crate::number::Decimal;
use crate::xpath::{Evaluator, Expr, Item, Node, NodeKind, unbound};

/// A key, and the display name that goes with it.
type Named = (String, Option<String>);

type Members = IndexSet<Member, foldhash::fast::RandomState>;

/// A lineage, and what reading it has shown.
#[derive(Default)]
pub(crate) struct Read {
    pub lineage: Lineage,
    /// Display names for some of its members.
    pub captions: Vec<(MemberId, String)>,
    /// Which of the hierarchy's key paths gave a value.
    pub keyed: BTreeSet<usize>,
    /// Whether the links know some key of the fact's.
    pub is_linked: bool,
    /// For each fault of its keys, the least of the texts that show it.
    pub faults: BTreeMap<LinkFault, String>,
    /// Under `levels`: a member and an ancestor, where a member item has no other key on either level.
    pub sole_ancestors: Vec<(MemberId, MemberId)>,
}

/// The keys that one level or one element gives.
struct Rung {
    level: String,
    keys: Vec<Named>,
    /// The rungs that hold the parents, by position.
    above: Vec<usize>,
    is_direct: bool,
}

pub(crate) struct LineageBuilder<'r> {
    evaluator: &'r Evaluator,
    limits: &'r Limits,
    hierarchy: &'r Hierarchy,
    links: Option<FactLinks>,
    members: Members,
    edges: Vec<(MemberId, MemberId)>,
    /// The distinct direct members of each item in turn, with the item's weight and how many they are.
    direct: Vec<MemberId>,
    weights: Vec<Decimal>,
    key_counts: Vec<usize>,
    /// The part of those three that is the latest item's.
    latest: Range<usize>,
    read: Read,
}

impl<'r> LineageBuilder<'r> {
    /// `links` are those that the fact follows, if the hierarchy has any.
    pub fn new(
        evaluator: &'r Evaluator,
        limits: &'r Limits,
        hierarchy: &'r Hierarchy,
        links: Option<FactLinks>,
    ) -> Self {
        let (members, edges, direct, weights, key_counts, latest, read) = Default::default();
        Self {
            evaluator,
            limits,
            hierarchy,
            links,
            members,
            edges,
            direct,
            weights,
            key_counts,
            latest,
            read,
        }
    }

    /// Members are numbered as they are met.
    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    pub fn finish(mut self) -> Result<Read> {
        divide_weights(&mut self.weights, &self.key_counts)?;
        let mut direct: IndexMap<MemberId, Decimal> = IndexMap::new();
        for (id, weight) in self.direct.into_iter().zip(self.weights) {
            let sum = direct.entry(id).or_default();
            *sum = sum.checked_add(weight)?;
        }
        let graph = MemberGraph::new(self.members.into_iter().collect(), self.edges);
        Ok(Read { lineage: Lineage { graph, direct: direct.into_iter().collect() }, ..self.read })
    }

    /// Adds all that one member item reaches, and says whether that is anything.
    pub fn attach<N: Node>(&mut self, item: &Item<N>) -> Result<bool> {
        let direct = match &self.hierarchy.form {
            Form::Flat(naming) => self.flat(naming, item),
            Form::NestedUp(naming) => self.nested(naming, item, true)?,
            Form::NestedDown(naming) => self.nested(naming, item, false)?,
            Form::Levels(levels) => self.levels(levels, item)?,
            Form::Separated(naming, separator) => self
                .named(naming, 0, item)
                .into_iter()
                .filter_map(|path| self.separated(path, separator))
                .collect(),
            Form::Linked(naming, _) => {
                self.named(naming, 0, item).into_iter().map(|named| self.linked(named)).collect()
            }
            Form::Pulled(..) => Vec::new(),
        };
        self.attach_to(direct);
        Ok(!self.latest.is_empty())
    }

    /// Gives a weight to the item that was attached last.
    pub fn weigh(&mut self, weight: Decimal) {
        self.weights[self.latest.clone()].fill(weight);
        self.key_counts[self.latest.clone()].fill(self.latest.len());
    }

    /// Pull: attaches the fact to its one member, given the function of its values.
    pub fn pulled(&mut self, value: Decimal, bounds: &[Decimal]) {
        self.read.keyed.insert(0);
        let member = self.add(&self.hierarchy.name, (pulled_key(value, bounds), None));
        self.attach_to(vec![member]);
    }

    fn attach_to(&mut self, direct: Vec<MemberId>) {
        let start = self.direct.len();
        self.direct.extend(direct.into_iter().collect::<IndexSet<_>>());
        self.latest = start..self.direct.len();
        self.weights.resize(self.direct.len(), Decimal::ZERO);
        self.key_counts.resize(self.direct.len(), 1);
    }

    fn flat<N: Node>(&mut self, naming: &Naming, item: &Item<N>) -> Vec<MemberId> {
        self.named(naming, 0, item).into_iter().map(|named| self.add(&self.hierarchy.name, named)).collect()
    }

    /// A level with no key is skipped.
    fn levels<N: Node>(&mut self, levels: &[(String, Naming)], item: &Item<N>) -> Result<Vec<MemberId>> {
        let mut rungs: Vec<Rung> = Vec::new();
        for (at, (level, naming)) in levels.iter().enumerate() {
            let (keys, position) = (self.named(naming, at, item), rungs.len());
            if !keys.is_empty() {
                rungs.last_mut().into_iter().for_each(|below| below.above.push(position));
                rungs.push(Rung { level: level.clone(), keys, above: Vec::new(), is_direct: position == 0 });
            }
        }
        let members = self.add_rungs(&rungs, true)?;
        let sole: Vec<MemberId> =
            members.iter().filter_map(|ids| ids.iter().all(|id| *id == ids[0]).then_some(ids[0])).collect();
        for (at, &member) in sole.iter().enumerate() {
            self.read.sole_ancestors.extend(sole[at + 1..].iter().map(|&ancestor| (member, ancestor)));
        }
        Ok(members.into_iter().next().unwrap_or_default())
    }

    /// An element with no key is passed through. Upwards the outermost keyed elements are direct, else the innermost.
    fn nested<N: Node>(&mut self, naming: &Naming, item: &Item<N>, upwards: bool) -> Result<Vec<MemberId>> {
        let Some(top) = item.node().filter(|node| node.kind() == NodeKind::Element) else {
            return Ok(self.flat(naming, item));
        };
        let mut rungs: Vec<Rung> = Vec::new();
        let mut pending: Vec<(N, Option<usize>)> = vec![(top, None)];
        while let Some((element, mut enclosing)) = pending.pop() {
            let (keys, position) = (self.named(naming, 0, &Item::Node(element)), rungs.len());
            if !keys.is_empty() {
                match enclosing {
                    Some(outer) if upwards => rungs[outer].above.push(position),
                    Some(outer) => rungs[outer].is_direct = false,
                    None => {}
                }
                let (above, is_direct) = (enclosing.filter(|_| !upwards), !upwards || enclosing.is_none());
                rungs.push(Rung {
                    level: element.local_name().to_owned(),
                    keys,
                    above: Vec::from_iter(above),
                    is_direct,
                });
                enclosing = Some(position);
            }
            let inner = element.children().filter(|child| child.kind() == NodeKind::Element);
            pending.extend(inner.map(|child| (child, enclosing)));
        }
        let members = self.add_rungs(&rungs, upwards)?;
        Ok(rungs
            .iter()
            .zip(members)
            .filter(|(rung, _)| rung.is_direct)
            .flat_map(|(_, members)| members)
            .collect())
    }

    /// The members of each rung. With `parents_last`, a rung stands before those above it, and else behind them.
    fn add_rungs(&mut self, rungs: &[Rung], parents_last: bool) -> Result<Vec<Vec<MemberId>>> {
        if self.hierarchy.is_qualified() {
            return self.add_qualified(rungs, parents_last);
        }
        let add = |rung: &Rung| rung.keys.iter().map(|named| self.add(&rung.level, named.clone())).collect();
        let members: Vec<Vec<MemberId>> = rungs.iter().map(add).collect();
        for (rung, children) in rungs.iter().zip(&members) {
            for &parent in rung.above.iter().flat_map(|&above| &members[above]) {
                // A member repeated inside itself is not its own parent.
                self.edges
                    .extend(children.iter().filter(|&&child| child != parent).map(|&child| (child, parent)));
            }
        }
        Ok(members)
    }

    /// The same, where a key makes one member under each of its parents.
    fn add_qualified(&mut self, rungs: &[Rung], parents_last: bool) -> Result<Vec<Vec<MemberId>>> {
        let mut members: Vec<Vec<MemberId>> = vec![Vec::new(); rungs.len()];
        for step in 0..rungs.len() {
            let at = if parents_last { rungs.len() - 1 - step } else { step };
            let Rung { level, keys, above, .. } = &rungs[at];
            let mut parents: Vec<_> =
                above.iter().flat_map(|&above| &members[above]).copied().map(Some).collect();
            parents.extend(parents.is_empty().then_some(None));
            if parents.len().saturating_mul(keys.len()) > self.limits.combinations {
                return Err(self.limits.too_many_combinations());
            }
            for ((key, caption), parent) in
                keys.iter().flat_map(|named| parents.iter().map(move |&parent| (named, parent)))
            {
                let whole = parent.map_or_else(
                    || key.clone(),
                    |parent| [&self.members[parent.index()].key, QUALIFIER, key].concat(),
                );
                let id = self.add(level, (whole, caption.clone()));
                self.edges.extend(parent.map(|parent| (id, parent)));
                members[at].push(id);
            }
        }
        Ok(members)
    }

    fn separated(&mut self, (path, caption): Named, separator: &str) -> Option<MemberId> {
        let mut above = None;
        for (depth, key) in (1..).zip(prefixes(&path, separator)) {
            let id = self.add(&depth.to_string(), (key, None));
            self.edges.extend(above.map(|parent| (id, parent)));
            above = Some(id);
        }
        self.read.captions.extend(above.zip(caption));
        above
    }

    /// A key that the links lack is a member with no parents.
    fn linked(&mut self, (key, caption): Named) -> MemberId {
        let FactLinks { graph: links, cycle } =
            self.links.clone().expect("a linked hierarchy comes with its links");
        let start = links.direct(&key);
        for (fault, detail) in
            links.fault(&key, start).into_iter().chain(cycle.map(|cycle| (LinkFault::Cyclic, cycle)))
        {
            let least = self.read.faults.entry(fault).or_insert_with(|| detail.clone());
            *least = detail.min(std::mem::take(least));
        }
        let Some(start) = start else { return self.add(&self.hierarchy.name, (key, caption)) };
        self.read.is_linked = true;
        let copy =
            |members: &mut Members, id| MemberId::new(members.insert_full(links.graph.member(id).clone()).0);
        for &id in links.reach(start) {
            let child = copy(&mut self.members, id);
            self.read.captions.extend(links.caption(id).map(|caption| (child, caption.to_owned())));
            self.edges.extend(links.graph.parents(id).map(|parent| (child, copy(&mut self.members, parent))));
        }
        let direct = copy(&mut self.members, start);
        self.read.captions.extend(caption.map(|caption| (direct, caption)));
        direct
    }

    /// Captions pair off with keys when there are as many; else a lone key takes the first.
    fn named<N: Node>(&mut self, naming: &Naming, path: usize, item: &Item<N>) -> Vec<Named> {
        let values = |path: &Expr| -> Vec<String> {
            let items = self.evaluator.items(path, item, &unbound);
            items.iter().map(|item| item.value().into_owned()).filter(|value| !value.is_empty()).collect()
        };
        let keys = values(&naming.key);
        let mut captions = naming.caption.as_ref().map(values).unwrap_or_default();
        if keys.len() != 1 && keys.len() != captions.len() {
            captions.clear();
        }
        self.read.keyed.extend(keys.first().map(|_| path));
        let mut captions = captions.into_iter();
        keys.into_iter().map(|key| (key, captions.next())).collect()
    }

    fn add(&mut self, level: &str, (key, caption): Named) -> MemberId {
        let id = MemberId::new(self.members.insert_full(Member::new(level, &key)).0);
        self.read.captions.extend(caption.map(|caption| (id, caption)));
        id
    }
}
