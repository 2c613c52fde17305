//! Reads one fact's members and their parents from its member nodes, for each form of hierarchy.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::dom::DomNode;
use super::values::{Origin, Reading};
use crate::algebra::{Form, Hierarchy, Naming, Reducer, pulled_key};
use crate::error::Result;
use crate::exec::{Climbed, Context, Tally, refusals};
use crate::hierarchy::{Lineage, LinkGraph, Member, MemberGraph, MemberId, prefixes};
use crate::number::{Decimal, Share};
use crate::xpath::{Evaluator, Expr, Item, Label, Node, NodeKind, unbound};

/// A key, and the display name that goes with it.
type Named = (String, Option<String>);

type Members = IndexSet<Member, foldhash::fast::RandomState>;

pub(crate) struct LineageReader<'r, 'a> {
    reading: &'r Reading<'r, 'a>,
    hierarchy: &'r Hierarchy,
    climbed: &'r mut Climbed,
    builder: LineageBuilder<'r>,
}

/// A lineage, with display names for some of its members.
pub(crate) struct Read {
    pub lineage: Lineage,
    pub captions: Vec<(MemberId, String)>,
}

impl<'r, 'a> LineageReader<'r, 'a> {
    pub fn new(reading: &'r Reading<'r, 'a>, hierarchy: &'r Hierarchy, climbed: &'r mut Climbed) -> Self {
        let builder = LineageBuilder::new(&reading.evaluator, reading.context, hierarchy);
        Self { reading, hierarchy, climbed, builder }
    }

    /// `items` are all of a fact's member items, bound to `label`. Weights are read only when `weighted`.
    pub fn read(
        mut self,
        items: &[Item<DomNode<'a>>],
        label: &Label,
        fact: Origin<'a>,
        weighted: bool,
    ) -> Result<Read> {
        let mut direct: IndexMap<MemberId, Decimal> = IndexMap::new();
        if let Form::Pulled(reducer, bounds) = &self.hierarchy.form {
            let value = self.pulled(*reducer, items, label, fact)?;
            direct.extend(value.map(|value| (self.builder.pulled(value, bounds), Decimal::ZERO)));
            return Ok(self.finish(direct));
        }
        let (mut some_given, mut some_absent) = (false, false);
        for item in items {
            let attached: IndexSet<MemberId> = self.builder.attach(item).into_iter().collect();
            let weight = if weighted && !attached.is_empty() { self.weight(item, fact)? } else { None };
            for id in attached {
                let sum = direct.entry(id).or_default();
                *sum = sum.checked_add(weight.unwrap_or_default())?;
                some_given |= weight.is_some();
                some_absent |= weight.is_none();
            }
        }
        self.climbed.weighted |= some_given;
        if some_given && some_absent {
            self.climbed.absent_weights.add(|| (fact.place(), String::new()));
        }
        Ok(self.finish(direct))
    }

    fn finish(self, direct: IndexMap<MemberId, Decimal>) -> Read {
        self.climbed.keyed.extend(&self.builder.keyed);
        self.builder.finish(direct)
    }

    fn pulled(
        &mut self,
        reducer: Reducer,
        items: &[Item<DomNode<'a>>],
        label: &Label,
        fact: Origin<'a>,
    ) -> Result<Option<Decimal>> {
        let mut tally = Tally::of(reducer);
        self.reading.add_values(&mut tally, reducer, items, label, fact, Share::WHOLE)?;
        Ok(tally.quantity()?.map(|quantity| quantity.shown()).transpose()?)
    }

    fn weight(&self, item: &Item<DomNode<'a>>, fact: Origin<'a>) -> Result<Option<Decimal>> {
        let Some(path) = &self.hierarchy.weight else { return Ok(None) };
        let found = self.reading.items(path, item).into_iter().filter(|weight| !weight.value().is_empty());
        let weight = match &found.collect::<Vec<_>>()[..] {
            [] => return Ok(None),
            [only] => only.clone(),
            _ => return Err(refusals::several_weights(self.hierarchy).at(fact.nearer(item).place())),
        };
        let refusal = match self.reading.number(&weight) {
            Ok(number) if !number.is_negative() => return Ok(Some(number)),
            Ok(_) => refusals::negative_weight(&weight.value(), self.hierarchy),
            Err(problem) => refusals::bad_weight(problem, &weight.value(), self.hierarchy),
        };
        Err(refusal.at(fact.nearer(item).nearer(&weight).place()))
    }
}

/// The forms of hierarchy, over nodes of any kind.
pub(crate) struct LineageBuilder<'r> {
    evaluator: &'r Evaluator,
    context: &'r Context<'r>,
    hierarchy: &'r Hierarchy,
    members: Members,
    edges: Vec<(MemberId, MemberId)>,
    captions: Vec<(MemberId, String)>,
    /// Which of the hierarchy's key paths gave a value.
    keyed: BTreeSet<usize>,
}

impl<'r> LineageBuilder<'r> {
    pub fn new(evaluator: &'r Evaluator, context: &'r Context<'r>, hierarchy: &'r Hierarchy) -> Self {
        let (members, edges, captions, keyed) = Default::default();
        Self { evaluator, context, hierarchy, members, edges, captions, keyed }
    }

    /// Members are numbered as they are met.
    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    pub fn finish(self, direct: IndexMap<MemberId, Decimal>) -> Read {
        let graph = MemberGraph::new(self.members.into_iter().collect(), self.edges);
        Read { lineage: Lineage { graph, direct: direct.into_iter().collect() }, captions: self.captions }
    }

    /// Adds all that one member item reaches, and gives its direct members.
    pub fn attach<N: Node>(&mut self, item: &Item<N>) -> Vec<MemberId> {
        let name = &self.hierarchy.name;
        match &self.hierarchy.form {
            Form::Flat(naming) => self.add_named(name, naming, 0, item),
            Form::NestedUp(naming) => self.nested(naming, item, true),
            Form::NestedDown(naming) => self.nested(naming, item, false),
            Form::Levels(levels) => {
                let found = levels
                    .iter()
                    .enumerate()
                    .map(|(at, (level, naming))| self.add_named(level, naming, at, item));
                let found: Vec<Vec<MemberId>> = found.filter(|members| !members.is_empty()).collect();
                found.windows(2).for_each(|pair| self.connect(&pair[0], &pair[1]));
                found.into_iter().next().unwrap_or_default()
            }
            Form::Separated(naming, separator) => self
                .named(naming, 0, item)
                .into_iter()
                .filter_map(|path| self.separated(path, separator))
                .collect(),
            Form::Linked(naming, _) => {
                let links = self.context.links(self.hierarchy);
                self.named(naming, 0, item).into_iter().map(|named| self.linked(links, named)).collect()
            }
            Form::Pulled(..) => Vec::new(),
        }
    }

    /// Pull: the fact's one member, given the function of its values.
    pub fn pulled(&mut self, value: Decimal, bounds: &[Decimal]) -> MemberId {
        self.keyed.insert(0);
        self.add(&self.hierarchy.name, (pulled_key(value, bounds), None))
    }

    /// An element with no key is passed through. Upwards the outermost keyed elements are direct, else the innermost.
    fn nested<N: Node>(&mut self, naming: &Naming, item: &Item<N>, upwards: bool) -> Vec<MemberId> {
        let Some(top) = item.node().filter(|node| node.kind() == NodeKind::Element) else {
            return self.add_named(&self.hierarchy.name, naming, 0, item);
        };
        // The members of each keyed element, and whether it is direct.
        let mut keyed: Vec<(Vec<MemberId>, bool)> = Vec::new();
        let mut pending: Vec<(N, Option<usize>)> = vec![(top, None)];
        while let Some((element, mut enclosing)) = pending.pop() {
            let members = self.add_named(element.local_name(), naming, 0, &Item::Node(element));
            if !members.is_empty() {
                match enclosing {
                    Some(outer) if upwards => self.connect(&keyed[outer].0, &members),
                    Some(outer) => {
                        self.connect(&members, &keyed[outer].0);
                        keyed[outer].1 = false;
                    }
                    None => {}
                }
                keyed.push((members, !upwards || enclosing.is_none()));
                enclosing = Some(keyed.len() - 1);
            }
            let inner = element.children().filter(|child| child.kind() == NodeKind::Element);
            pending.extend(inner.map(|child| (child, enclosing)));
        }
        keyed.into_iter().filter(|(_, direct)| *direct).flat_map(|(members, _)| members).collect()
    }

    fn separated(&mut self, (path, caption): Named, separator: &str) -> Option<MemberId> {
        let mut above = None;
        for (depth, key) in (1..).zip(prefixes(&path, separator)) {
            let id = self.add(&depth.to_string(), (key, None));
            self.edges.extend(above.map(|parent| (id, parent)));
            above = Some(id);
        }
        self.captions.extend(above.zip(caption));
        above
    }

    /// A key that the links lack is a member with no parents.
    fn linked(&mut self, links: &LinkGraph, (key, caption): Named) -> MemberId {
        let Some(start) = links.direct(&key) else { return self.add(&self.hierarchy.name, (key, caption)) };
        let copy =
            |members: &mut Members, id| MemberId::new(members.insert_full(links.graph.member(id).clone()).0);
        for &id in links.reach(start) {
            let child = copy(&mut self.members, id);
            self.captions.extend(links.caption(id).map(|caption| (child, caption.to_owned())));
            self.edges.extend(links.graph.parents(id).map(|parent| (child, copy(&mut self.members, parent))));
        }
        let direct = copy(&mut self.members, start);
        self.captions.extend(caption.map(|caption| (direct, caption)));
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
        self.keyed.extend(keys.first().map(|_| path));
        let mut captions = captions.into_iter();
        keys.into_iter().map(|key| (key, captions.next())).collect()
    }

    fn add_named<N: Node>(
        &mut self,
        level: &str,
        naming: &Naming,
        path: usize,
        item: &Item<N>,
    ) -> Vec<MemberId> {
        self.named(naming, path, item).into_iter().map(|named| self.add(level, named)).collect()
    }

    fn add(&mut self, level: &str, (key, caption): Named) -> MemberId {
        let id = MemberId::new(self.members.insert_full(Member::new(level, &key)).0);
        self.captions.extend(caption.map(|caption| (id, caption)));
        id
    }

    /// A member repeated inside itself is not its own parent.
    fn connect(&mut self, children: &[MemberId], parents: &[MemberId]) {
        for &child in children {
            self.edges
                .extend(parents.iter().filter(|&&parent| parent != child).map(|&parent| (child, parent)));
        }
    }
}
