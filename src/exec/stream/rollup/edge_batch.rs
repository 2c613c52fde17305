//! The lineages of a run of facts on one dimension, read from columns. It is `forms`, a column at a time.

use super::ancestries::Ancestries;
use super::forms::FormReader;
use super::lineage::{Edge, Lineage};
use super::members::{LevelId, MISSING, Members, RowId};
use super::naming::{Naming, levels_of};
use super::parentage::sole;
use super::recipe::Keys;
use crate::algebra::{Form, Rows, Wanted};
use crate::exec::stream::pass::{Columns, Entry, FACTS, Grouped, Pick, Route};

const NO_ELEMENT: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct EdgeBatch {
    /// With ancestries, each parent is the number of one.
    pub of_facts: Grouped<Edge>,
    /// For each fact, a bit for each level whose path gave a key.
    pub keyed: Vec<u64>,
    /// Filled only if some level has captions.
    pub captions: Grouped<(RowId, Entry)>,
    /// If namesakes are watched for: the members that are alone on their level, for each item of each fact, from the
    /// bottom up. `MISSING` ends those of an item.
    sole_members: Grouped<RowId>,
    /// The facts whose qualified members are more than the limit allows.
    pub overfull: Vec<u32>,
    /// For each level, the members that each owner names.
    named: Vec<Grouped<RowId>>,
    owners: Vec<Pick>,
    picks: Vec<Pick>,
    ids: Vec<RowId>,
    /// For each of the names of elements.
    levels: Vec<LevelId>,
    /// For each element: itself if it has a key, or else the nearest such around it; or that one's member.
    nearest_keyed: Vec<u32>,
}

impl EdgeBatch {
    pub fn read(
        &mut self,
        columns: &Columns,
        keys: &Keys,
        rows: &Rows,
        reader: &mut FormReader<'_>,
        lineage: &mut Lineage<'_>,
    ) {
        let (owners, is_plain) = (keys.owners.end(), matches!(rows.wanted, Wanted::Values { .. }));
        let form = Some(&rows.hierarchy.form).filter(|_| !is_plain);
        let (is_nested, elements) =
            (matches!(form, Some(Form::NestedUp(_) | Form::NestedDown(_))), columns.entries(owners));
        let (members, needs_edges) = (&mut lineage.members, lineage.keeps_edges || lineage.reports_edges);
        keys.owners.pick(columns, &mut self.owners);
        self.keyed.clear();
        self.keyed.resize(columns.len(FACTS), 0);
        if is_nested {
            levels_of(columns, elements, members, &mut self.levels);
        }
        let level_of = |element: &Entry| self.levels[usize::from(element.name)];
        if keys.levels.is_empty() {
            let naming = Naming { columns, entries: elements, picks: &self.owners };
            naming.members(members, |_, element| level_of(element), &mut self.ids);
            return match form {
                Some(Form::NestedUp(_)) => self.nested_singly::<true>(elements),
                _ => self.nested_singly::<false>(elements),
            };
        }
        self.named.resize_with(keys.levels.len(), Grouped::default);
        for (at, ((route, _), named)) in keys.levels.iter().zip(&mut self.named).enumerate() {
            route.pick(columns, &mut self.picks);
            let (naming, ids) = (
                Naming { columns, entries: columns.entries(route.end()), picks: &self.picks },
                &mut self.ids,
            );
            let level = if is_plain { 0 } else { reader.level(at) };
            match &mut reader.ancestries {
                Some(ancestries) if !is_plain => naming.ancestries(ancestries, lineage, ids),
                _ if is_nested => naming.members(
                    &mut lineage.members,
                    |pick, _| level_of(&elements[pick.from as usize]),
                    ids,
                ),
                _ => naming.members(&mut lineage.members, |_, _| level, ids),
            }
            named.regroup(elements.len(), &self.picks, ids, |id| id != MISSING || is_plain);
        }
        match form {
            None => self.plain_values(),
            Some(Form::NestedUp(_)) => self.nested::<true>(elements, needs_edges),
            Some(Form::NestedDown(_)) => self.nested::<false>(elements, needs_edges),
            _ if rows.hierarchy.is_qualified() => {
                self.qualified_levels(&mut lineage.members, reader.limits().combinations)
            }
            _ => self.levels(needs_edges),
        }
        if lineage.watches_namesakes {
            self.sole_members.fill(self.keyed.len(), &self.owners, |item, line| {
                self.named
                    .iter()
                    .filter_map(|named| sole(named.of(item.to)))
                    .for_each(|member| line.push(member));
                line.push(MISSING);
            });
        }
        if keys.has_captions {
            self.pair_captions(columns, keys, reader.ancestries.as_ref());
        }
    }

    /// For each of a fact's member items, the members that are alone on their level.
    #[inline(always)]
    pub fn lines(&self, fact: u32) -> impl Iterator<Item = &[RowId]> {
        self.sole_members.of(fact).split(|&member| member == MISSING)
    }

    /// `levels`, where a key makes one member under each of its parents, and there may be `most` on one level.
    #[inline(never)]
    fn qualified_levels(&mut self, members: &mut Members<'_>, most: usize) {
        let (named, keyed, mut parents, mut children) =
            (&self.named[..], &mut self.keyed[..], Vec::new(), Vec::new());
        self.overfull.clear();
        self.of_facts.fill(keyed.len(), &self.owners, |item, edges| {
            let start = edges.len();
            parents.clear();
            parents.push(MISSING);
            for (level, keys) in named
                .iter()
                .map(|named| named.of(item.to))
                .enumerate()
                .rev()
                .filter(|(_, keys)| !keys.is_empty())
            {
                if parents.len().saturating_mul(keys.len()) > most {
                    return self.overfull.push(item.from);
                }
                keyed[item.from as usize] |= 1 << level;
                for (&key, &parent) in
                    keys.iter().flat_map(|key| parents.iter().map(move |parent| (key, parent)))
                {
                    let child = members.qualified(parent, key);
                    children.push(child);
                    edges.extend((parent != MISSING).then_some(Edge { child, parent }));
                }
                std::mem::swap(&mut parents, &mut children);
                children.clear();
            }
            edges.extend(
                parents
                    .iter()
                    .filter(|&&direct| direct != MISSING)
                    .map(|&parent| Edge { child: MISSING, parent }),
            );
            // Edges lead upwards from the direct members.
            edges[start..].reverse();
        });
    }

    fn plain_values(&mut self) {
        self.of_facts.fill(self.keyed.len(), &self.owners, |item, edges| {
            edges.extend(self.named[0].of(item.to).iter().map(|&parent| Edge { child: MISSING, parent }));
        });
    }

    #[inline(never)]
    fn levels(&mut self, needs_edges: bool) {
        let (named, keyed) = (&self.named[..], &mut self.keyed[..]);
        self.of_facts.fill(keyed.len(), &self.owners, |item, edges| {
            let (mut below, mut levels) = (&[MISSING][..], 0);
            for (level, named) in named.iter().enumerate() {
                if let members @ [_, ..] = named.of(item.to) {
                    connect(below, members, needs_edges, edges);
                    (below, levels) = (members, levels | 1 << level);
                }
            }
            keyed[item.from as usize] |= levels;
        });
    }

    /// An element with no key is passed through. Upwards the outermost keyed elements are direct, else the innermost.
    fn nested<const UPWARDS: bool>(&mut self, elements: &[Entry], needs_edges: bool) {
        let (named, keyed) = (&self.named[0], &mut self.keyed[..]);
        self.nearest_keyed.resize(elements.len(), NO_ELEMENT);
        let nearest_keyed = &mut self.nearest_keyed[..];
        let keyed_elements = self.owners.iter().filter(|element| !named.of(element.to).is_empty());
        let holds_keyed = if UPWARDS { Vec::new() } else { holders(elements, keyed_elements) };
        self.of_facts.fill(keyed.len(), &self.owners, |element, edges| {
            let (at, members) = (element.to as usize, named.of(element.to));
            let outer = nearest_keyed.get(elements[at].above as usize).copied().unwrap_or(NO_ELEMENT);
            if members.is_empty() {
                nearest_keyed[at] = outer;
                return;
            }
            (nearest_keyed[at], keyed[element.from as usize]) = (element.to, 1);
            if if UPWARDS { outer == NO_ELEMENT } else { !holds_keyed[at] } {
                connect(&[MISSING], members, needs_edges, edges);
            }
            match outer {
                NO_ELEMENT => {}
                _ if UPWARDS => connect(named.of(outer), members, needs_edges, edges),
                _ => connect(members, named.of(outer), needs_edges, edges),
            }
        });
    }

    /// The same where each element has one key or none, which `ids` has in the order of `owners`.
    #[inline(never)]
    fn nested_singly<const UPWARDS: bool>(&mut self, elements: &[Entry]) {
        self.nearest_keyed.resize(elements.len(), MISSING);
        let (nearest, keyed, mut ids) = (&mut self.nearest_keyed[..], &mut self.keyed[..], self.ids.iter());
        let keyed_elements = self.owners.iter().zip(&self.ids).filter(|(_, id)| **id != MISSING);
        let holds_keyed =
            if UPWARDS { Vec::new() } else { holders(elements, keyed_elements.map(|(element, _)| element)) };
        self.of_facts.fill(keyed.len(), &self.owners, |element, edges| {
            let (at, id) = (element.to as usize, ids.next().copied().unwrap_or(MISSING));
            let outer = nearest.get(usize::from(elements[at].above)).copied().unwrap_or(MISSING);
            if id == MISSING {
                nearest[at] = outer;
                return;
            }
            (nearest[at], keyed[element.from as usize]) = (id, 1);
            if !UPWARDS && !holds_keyed[at] {
                edges.push(Edge { child: MISSING, parent: id });
            }
            match outer {
                _ if outer == id => {}
                _ if UPWARDS => edges.push(Edge { child: outer, parent: id }),
                MISSING => {}
                _ => edges.push(Edge { child: id, parent: outer }),
            }
        });
    }

    /// Captions pair off with keys when there are as many; else a lone key takes the first.
    fn pair_captions(&mut self, columns: &Columns, keys: &Keys, ancestries: Option<&Ancestries<'_>>) {
        let given = |route: &Route| {
            let (mut given, entries) = (Grouped::default(), columns.entries(route.end()));
            route.pick(columns, &mut self.picks);
            given.fill(columns.len(keys.owners.end()), &self.picks, |pick, given| {
                given.extend(Some(entries[pick.to as usize]).filter(|entry| !columns.text(entry).is_blank()));
            });
            given
        };
        let captioned = keys
            .levels
            .iter()
            .zip(&self.named)
            .filter_map(|((_, route), named)| route.as_ref().zip(Some(named)));
        let (routes, named): (Vec<_>, Vec<_>) = captioned.unzip();
        let given: Vec<Grouped<Entry>> = routes.into_iter().map(given).collect();
        self.captions.fill(self.keyed.len(), &self.owners, |owner, captions| {
            for (named, given) in named.iter().zip(&given) {
                let (members, given) = (named.of(owner.to), given.of(owner.to));
                if members.len() == 1 || members.len() == given.len() {
                    let member = |&named: &RowId| ancestries.map_or(named, |all| all.direct(named));
                    captions.extend(members.iter().map(member).zip(given.iter().copied()));
                }
            }
        });
    }
}

/// For each element, whether one of `inner` lies inside it.
fn holders<'a>(elements: &[Entry], inner: impl Iterator<Item = &'a Pick>) -> Vec<bool> {
    let mut holds = vec![false; elements.len()];
    for element in inner {
        let mut at = usize::from(elements[element.to as usize].above);
        while let Some(false) = holds.get(at) {
            (holds[at], at) = (true, elements[at].above.into());
        }
    }
    holds
}

/// Connects each child to each parent. Where edges do not matter, one child is enough to reach them all.
#[inline(always)]
fn connect(children: &[RowId], parents: &[RowId], needs_edges: bool, edges: &mut Vec<Edge>) {
    match (children, parents) {
        (&[child], &[parent]) if child != parent => edges.push(Edge { child, parent }),
        _ => {
            for &child in if needs_edges { children } else { &children[..1] } {
                // A member repeated inside itself is not its own parent.
                edges.extend(
                    parents.iter().filter(|&&parent| parent != child).map(|&parent| Edge { child, parent }),
                );
            }
        }
    }
}
