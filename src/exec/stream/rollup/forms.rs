//! Reads a fact's lineage from its member items, for each form of hierarchy.

use std::ops::Range;

use smallvec::SmallVec;

use super::ancestries::{Above, Ancestries};
use super::fact::{Fact, Subject, Watch};
use super::lineage::{Ladder, Lineage};
use super::members::{LevelId, MISSING, RowId};
use super::parentage::{add_descents, sole};
use crate::algebra::{AggregateFunction, Form, Hierarchy, Overlap, Rows, pulled_key};
use crate::error::Result;
use crate::exec::lineage::{LineageBuilder, Read};
use crate::exec::scoped_links::ScopedLinks;
use crate::exec::stream::pass::{Found, Handle, NodeId, Path, Several};
use crate::exec::{Accumulator, Context, refusals};
use crate::limits::Limits;
use crate::number::{Decimal, Share};

/// Which of a hierarchy's paths have given a value.
#[derive(Clone)]
pub(super) struct Evidence {
    pub keyed: Vec<bool>,
    /// The same from runs of facts, a bit for each.
    pub keyed_in_runs: u64,
    pub weighted: bool,
    /// Whether the links know some key.
    pub linked: bool,
}

struct KeyPaths<'a> {
    key: Path<'a>,
    caption: Option<Path<'a>>,
    /// For `levels` its own, and else that of the dimension's name.
    level: LevelId,
}

/// A keyed element around the one that is being read.
struct Enclosing {
    end: NodeId,
    /// Where its members start in `named`.
    first: usize,
    holds_keyed: bool,
}

pub(super) struct FormReader<'a> {
    hierarchy: &'a Hierarchy,
    context: &'a Context<'a>,
    /// For a hierarchy whose members depend on their ancestors or on their document, and so cannot be numbered by key.
    scoped_links: Option<ScopedLinks>,
    paths: Vec<KeyPaths<'a>>,
    /// The head of the attribute that holds the key, if a member needs nothing else.
    chain_key: Option<u128>,
    /// Whether a key is all there is to a member: it has no caption, and nothing above it follows from it.
    has_bare_keys: bool,
    /// Whether member items that are siblings all give the same.
    pub is_same_for_siblings: bool,
    weight: Option<Path<'a>>,
    pub ancestries: Option<Ancestries<'a>>,
    /// Counts the skipped values of a pull, or else the absent weights.
    pub watch: usize,
    /// A stack of the members that keys have named.
    named: Vec<RowId>,
    enclosing: Vec<Enclosing>,
}

impl<'a> FormReader<'a> {
    pub fn new(rows: &'a Rows, context: &'a Context<'a>, watches: &mut Vec<Watch>) -> Self {
        let hierarchy = &rows.hierarchy;
        let paths = hierarchy.form.namings().into_iter().map(|naming| KeyPaths {
            key: Path::new(&naming.key),
            caption: naming.caption.as_ref().map(Path::new),
            level: 0,
        });
        let above = match &hierarchy.form {
            Form::Separated(_, separator) => Some(Above::Prefixes(separator)),
            Form::Linked(..) => Some(Above::Links(&context.links(hierarchy).graph, &hierarchy.name)),
            _ => None,
        };
        let watch = match hierarchy.form {
            Form::Pulled(..) => Watch::add(watches, Subject::Skipped, &rows.members),
            _ => Watch::add(watches, Subject::AbsentWeight, &rows.label),
        };
        let paths: Vec<_> = paths.collect();
        Self {
            hierarchy,
            context,
            scoped_links: (hierarchy.is_qualified() || hierarchy.has_file_scope()).then(ScopedLinks::default),
            chain_key: paths
                .first()
                .filter(|paths| paths.caption.is_none())
                .and_then(|paths| paths.key.attribute()),
            has_bare_keys: above.is_none() && paths.iter().all(|paths| paths.caption.is_none()),
            is_same_for_siblings: hierarchy.weight.is_none()
                && !matches!(hierarchy.form, Form::NestedUp(_) | Form::NestedDown(_) | Form::Pulled(..))
                && paths
                    .iter()
                    .flat_map(|paths| paths.caption.iter().chain([&paths.key]))
                    .all(Path::is_same_for_siblings),
            paths,
            weight: hierarchy.weight.as_ref().filter(|_| rows.overlap == Overlap::Split).map(Path::new),
            ancestries: above.map(Ancestries::new),
            watch,
            named: Vec::new(),
            enclosing: Vec::new(),
        }
    }

    /// Starts on a new numbering of members, in which the dimension's name is level 0.
    pub fn renumber(&mut self, lineage: &mut Lineage<'_>) {
        lineage.members.level(self.hierarchy.name.as_str().into());
        if let Form::Levels(levels) = &self.hierarchy.form {
            for (paths, (name, _)) in self.paths.iter_mut().zip(levels) {
                paths.level = lineage.members.level(name.as_str().into());
            }
        }
        self.ancestries = self.ancestries.take().map(|old| Ancestries::new(old.above));
    }

    /// That of the members that one of its key paths names, unless the form is nested.
    pub fn level(&self, path: usize) -> LevelId {
        self.paths[path].level
    }

    pub fn limits(&self) -> &'a Limits {
        &self.context.settings.read.limits
    }

    pub fn evidence(&self) -> Evidence {
        Evidence {
            keyed: vec![false; self.paths.len().max(1)],
            keyed_in_runs: 0,
            weighted: false,
            linked: false,
        }
    }

    /// `items` is where the fact's member items are on the stack.
    #[inline(always)]
    pub fn read(
        &mut self,
        fact: &mut Fact<'_>,
        items: Range<usize>,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) -> Result<()> {
        if let Form::Pulled(function, bounds) = &self.hierarchy.form {
            let value = self.pulled(*function, fact, items)?;
            let member = value.map(|value| lineage.members.keyed(0, &pulled_key(value, bounds)));
            evidence.keyed[0] |= member.is_some();
            member.into_iter().for_each(|id| lineage.reach(id));
            lineage.direct.extend(member);
            return Ok(());
        }
        let (mut some_given, mut some_absent) = (false, false);
        for at in items {
            let (item, before) = (fact.items.found[at], lineage.direct.len());
            match (&self.hierarchy.form, item.node().filter(|&node| fact.arena.is_element(node))) {
                _ if let Some(scoped) = &self.scoped_links => {
                    self.built(scoped, fact, item, lineage, evidence)?
                }
                (Form::NestedUp(_), Some(top)) if self.chain::<true>(fact, top, lineage, evidence) => {}
                (Form::NestedDown(_), Some(top)) if self.chain::<false>(fact, top, lineage, evidence) => {}
                (Form::NestedUp(_), Some(top)) => self.nested::<true>(fact, top, lineage, evidence),
                (Form::NestedDown(_), Some(top)) => self.nested::<false>(fact, top, lineage, evidence),
                _ if self.has_bare_keys && self.sole_keys(fact, item, lineage, evidence).is_ok() => {}
                _ => self.levels(fact, item, lineage, evidence),
            }
            if self.weight.is_some() && lineage.direct.len() > before {
                let weight = self.weight(fact, item)?;
                lineage.weigh(before, weight.unwrap_or_default());
                *if weight.is_some() { &mut some_given } else { &mut some_absent } = true;
            }
        }
        evidence.weighted |= some_given;
        evidence.linked |= lineage.is_linked;
        if some_given && some_absent { fact.sight(self.watch, 0, fact.node, String::new) } else { Ok(()) }
    }

    /// Reads one member item as the reference does, and numbers what that gives.
    #[inline(never)]
    fn built(
        &self,
        scoped: &ScopedLinks,
        fact: &mut Fact<'_>,
        item: Found,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) -> Result<()> {
        let (evaluator, limits) = (&fact.items.evaluator, self.limits());
        let links = scoped.graph(
            self.hierarchy,
            Some(Handle { arena: fact.arena, id: fact.node }),
            evaluator,
            self.context,
        );
        let mut builder = LineageBuilder::new(evaluator, limits, self.hierarchy, links);
        builder.attach(&fact.items.item(fact.arena, item)).map_err(|error| fact.refuse(error))?;
        let Read { lineage: read, captions, keyed, is_linked, faults, .. } = builder.finish()?;
        let number = |id| {
            let member = read.graph.member(id);
            let level = lineage.members.level(member.level.as_str().into());
            let id = lineage.members.keyed(level, &member.key);
            lineage.reach(id);
            id
        };
        let ids: Vec<RowId> = read.graph.ids().map(number).collect();
        read.graph
            .edges()
            .for_each(|(child, parent)| lineage.add_edge(ids[child.index()], ids[parent.index()]));
        lineage.direct.extend(read.direct.iter().map(|(id, _)| ids[id.index()]));
        for (id, caption) in captions {
            fact.items.push_text(caption);
            lineage.captions.extend(fact.items.found.pop().map(|caption| (ids[id.index()], caption)));
        }
        keyed.into_iter().for_each(|path| evidence.keyed[path] = true);
        lineage.is_linked |= is_linked;
        lineage.faults.extend(faults.into_iter().map(|(fault, detail)| (fault, detail.into())));
        Ok(())
    }

    /// `levels` for its usual shape, with one key at most on each. What it leaves undone when it
    /// fails, `levels` does; and it may do again what is done.
    #[inline(always)]
    fn sole_keys(
        &self,
        fact: &mut Fact<'_>,
        item: Found,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) -> Result<(), Several> {
        let (mut ladder, mut line) = (Ladder::default(), SmallVec::<[RowId; 8]>::new());
        for (paths, keyed) in self.paths.iter().zip(&mut evidence.keyed) {
            if let Some(key) = paths.key.sole_text(fact.items, fact.arena, item)? {
                let id = lineage.members.written(paths.level, key);
                *keyed |= id != MISSING;
                ladder.step::<true>(id, lineage);
                if lineage.watches_namesakes && id != MISSING {
                    line.push(id);
                }
            }
        }
        add_descents(&line, &lineage.members, &mut lineage.descents);
        ladder.finish::<true>(lineage);
        Ok(())
    }

    /// Every form with one path for each level; all but `levels` have one level.
    #[inline(never)]
    fn levels(
        &mut self,
        fact: &mut Fact<'_>,
        item: Found,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) {
        let (mut below, mut line) = (0..0, SmallVec::<[RowId; 8]>::new());
        self.named.clear();
        for path in 0..self.paths.len() {
            let first = self.named.len();
            evidence.keyed[path] |= self.name(fact, item, path, self.paths[path].level, lineage);
            match &self.named[first..] {
                [] => continue,
                members if below.is_empty() => lineage.direct.extend(members.iter().copied()),
                members => lineage.connect(&self.named[below], members),
            }
            below = first..self.named.len();
            line.extend(sole(&self.named[first..]).filter(|_| lineage.watches_namesakes));
        }
        add_descents(&line, &lineage.members, &mut lineage.descents);
    }

    /// `nested` for its usual shape: one element inside another, each with its key in an attribute.
    /// Returns false for any other.
    #[inline(always)]
    fn chain<const UPWARDS: bool>(
        &self,
        fact: &Fact<'_>,
        top: NodeId,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) -> bool {
        let Some(chain) = self.chain_key.and_then(|key| fact.arena.chain(top, key)) else { return false };
        let mut ladder = Ladder::default();
        for (name, key) in chain {
            let level = lineage.members.short_level(name);
            ladder.step::<UPWARDS>(lineage.members.written(level, key), lineage);
        }
        evidence.keyed[0] |= ladder.finish::<UPWARDS>(lineage);
        true
    }

    /// An element with no key is passed through. Upwards the outermost keyed elements are direct, else the innermost.
    #[inline(never)]
    fn nested<const UPWARDS: bool>(
        &mut self,
        fact: &mut Fact<'_>,
        top: NodeId,
        lineage: &mut Lineage<'_>,
        evidence: &mut Evidence,
    ) {
        let (arena, end) = (fact.arena, fact.arena.end(top));
        self.enclosing.clear();
        self.named.clear();
        for element in (top..end).filter(|&node| arena.is_element(node)) {
            self.leave::<UPWARDS>(element, lineage);
            let (first, level) = (self.named.len(), lineage.members.level(arena.local_name(element)));
            if !self.name(fact, Found::Node(element), 0, level, lineage) {
                continue;
            }
            evidence.keyed[0] = true;
            let (outer_members, members) = self.named.split_at(first);
            match self.enclosing.last_mut() {
                Some(outer) if UPWARDS => lineage.connect(&outer_members[outer.first..], members),
                Some(outer) => {
                    lineage.connect(members, &outer_members[outer.first..]);
                    outer.holds_keyed = true;
                }
                None if UPWARDS => lineage.direct.extend(members.iter().copied()),
                None => {}
            }
            self.enclosing.push(Enclosing { end: arena.end(element), first, holds_keyed: false });
        }
        if !UPWARDS {
            self.leave::<UPWARDS>(end, lineage);
        }
    }

    /// Leaves the keyed elements that end before `node`.
    #[inline(always)]
    fn leave<const UPWARDS: bool>(&mut self, node: NodeId, lineage: &mut Lineage<'_>) {
        while let Some(left) = self.enclosing.pop_if(|outer| outer.end <= node) {
            if !UPWARDS && !left.holds_keyed {
                lineage.direct.extend(&self.named[left.first..]);
            }
            self.named.truncate(left.first);
        }
    }

    /// Reaches the members that one key path names from `item`, and pushes them on `named`.
    /// Returns whether it gave any key.
    fn name(
        &mut self,
        fact: &mut Fact<'_>,
        item: Found,
        path: usize,
        level: LevelId,
        lineage: &mut Lineage<'_>,
    ) -> bool {
        let (paths, first) = (&self.paths[path], self.named.len());
        let keys = paths.key.select(fact.items, fact.arena, item);
        for &key in &fact.items.found[keys.clone()] {
            let written = fact.items.text(fact.arena, key);
            if let Some(ancestries) = &mut self.ancestries {
                let found = ancestries.find(written, lineage);
                found.into_iter().for_each(|ancestry| ancestries.observe(ancestry, lineage));
                self.named.extend(found.map(|ancestry| ancestries.attach(ancestry, lineage)));
            } else if let id @ 1.. = lineage.members.written(level, written) {
                lineage.reach(id);
                self.named.push(id);
            }
        }
        fact.items.found.truncate(keys.start);
        let has_key = self.named.len() > first;
        if let Some(caption) = &paths.caption {
            add_captions(caption, fact, item, &self.named[first..], lineage);
        }
        if self.ancestries.is_some() {
            // A path string of separators alone is a key, and yet no member.
            self.named.retain(|&id| id != MISSING);
        }
        has_key
    }

    #[inline(never)]
    fn pulled(
        &self,
        function: AggregateFunction,
        fact: &mut Fact<'_>,
        items: Range<usize>,
    ) -> Result<Option<Decimal>> {
        let mut accumulator = Accumulator::of(function);
        for at in items {
            if function.is_numeric() {
                fact.number(at, self.watch)?
                    .map_or(Ok(()), |number| accumulator.add("", number, Share::WHOLE))?;
            } else if let value = fact.items.value(fact.arena, fact.items.found[at])
                && !value.is_empty()
            {
                accumulator.add(&value, Decimal::ZERO, Share::WHOLE)?;
            }
        }
        Ok(accumulator.quantity()?.map(|quantity| quantity.shown()).transpose()?)
    }

    #[inline(never)]
    fn weight(&self, fact: &mut Fact<'_>, item: Found) -> Result<Option<Decimal>> {
        let Some(path) = &self.weight else { return Ok(None) };
        let found = path.select(fact.items, fact.arena, item);
        let mut given =
            fact.items.found[found].iter().filter(|&&weight| !fact.items.is_blank(fact.arena, weight));
        let weight = match (given.next(), given.next()) {
            (None, _) => return Ok(None),
            (Some(&only), None) => only,
            _ => return Err(fact.blame(item, refusals::several_weights(self.hierarchy))),
        };
        let value = || fact.items.value(fact.arena, weight);
        let refusal = match fact.items.number(fact.arena, weight) {
            Ok(Some(amount)) if amount.value.is_negative() => {
                refusals::negative_weight(&value(), self.hierarchy)
            }
            Ok(amount) => return Ok(amount.map(|amount| amount.value)),
            Err(problem) => refusals::bad_weight(problem, &value(), self.hierarchy),
        };
        Err(fact.blame(if weight.node().is_some() { weight } else { item }, refusal))
    }
}

/// Captions pair off with keys when there are as many; else a lone key takes the first.
fn add_captions(
    path: &Path<'_>,
    fact: &mut Fact<'_>,
    item: Found,
    members: &[RowId],
    lineage: &mut Lineage<'_>,
) {
    let found = path.select(fact.items, fact.arena, item);
    let captions =
        fact.items.found[found].iter().filter(|&&caption| !fact.items.is_blank(fact.arena, caption));
    if members.len() == 1 || members.len() == captions.clone().count() {
        lineage.captions.extend(members.iter().copied().zip(captions.copied()));
    }
}
