//! The lineages of a run of facts on one dimension, read from columns. It is `forms`, a column at a time.

use super::ancestries::Ancestries;
use super::forms::FormReader;
use super::lineage::{Lineage, Tie};
use super::members::{LevelId, MISSING, Members, RowId};
use super::recipe::Keys;
use crate::algebra::{Form, Rows, Wanted};
use crate::exec::stream::pass::{Columns, Entry, FACTS, Grouped, Pick, Route};
use crate::prefetch::prefetch;

const NO_ELEMENT: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Ties {
    /// With ancestries, each parent is the number of one.
    pub of_facts: Grouped<Tie>,
    /// For each fact, a bit for each level whose path gave a key.
    pub keyed: Vec<u64>,
    /// Filled only if some level has captions.
    pub captions: Grouped<(RowId, Entry)>,
    /// For each level, the members that each owner names.
    named: Vec<Grouped<RowId>>,
    owners: Vec<Pick>,
    picks: Vec<Pick>,
    /// For each element: itself if it has a key, or else the nearest such around it.
    nearest_keyed: Vec<u32>,
}

impl Ties {
    pub fn read(
        &mut self,
        columns: &Columns,
        keys: &Keys<'_>,
        rows: &Rows,
        reader: &mut FormReader<'_>,
        lineage: &mut Lineage<'_>,
    ) {
        let (owners, is_plain) = (keys.owners.end(), matches!(rows.wanted, Wanted::Values { .. }));
        let form = Some(&rows.hierarchy.form).filter(|_| !is_plain);
        keys.owners.pick(columns, &mut self.owners);
        self.named.resize_with(keys.levels.len(), Grouped::default);
        for (at, ((route, _), named)) in keys.levels.iter().zip(&mut self.named).enumerate() {
            route.pick(columns, &mut self.picks);
            let (entries, names) = (columns.entries(route.end()), columns.entries(owners));
            let naming = Naming { columns, entries, picks: &self.picks, owners: columns.len(owners), named };
            let level = if is_plain { 0 } else { reader.level(at) };
            match (form, &mut reader.ancestries) {
                (None, _) => naming.members::<true>(&mut lineage.members, |_, _| level),
                (_, Some(ancestries)) => naming.ancestries(ancestries, lineage),
                (Some(Form::NestedUp(_) | Form::NestedDown(_)), _) => {
                    naming.members::<false>(&mut lineage.members, |members, element| {
                        members.level_of_element(columns.text(&names[element as usize]))
                    })
                }
                _ => naming.members::<false>(&mut lineage.members, |_, _| level),
            }
        }
        self.keyed.clear();
        self.keyed.resize(columns.len(FACTS), 0);
        let needs_edges = lineage.keeps_edges || lineage.reports_edges;
        match form {
            None => self.plain_values(),
            Some(Form::NestedUp(_)) => self.nested::<true>(columns.entries(owners), needs_edges),
            Some(Form::NestedDown(_)) => self.nested::<false>(columns.entries(owners), needs_edges),
            _ => self.levels(needs_edges),
        }
        if keys.has_captions {
            self.pair_captions(columns, keys, reader.ancestries.as_ref());
        }
    }

    fn plain_values(&mut self) {
        self.of_facts.fill(self.keyed.len(), &self.owners, |item, ties| {
            ties.extend(self.named[0].of(item.to).iter().map(|&parent| Tie { child: MISSING, parent }));
        });
    }

    fn levels(&mut self, needs_edges: bool) {
        let (named, keyed) = (&self.named[..], &mut self.keyed[..]);
        self.of_facts.fill(keyed.len(), &self.owners, |item, ties| {
            let (mut below, mut levels) = (&[MISSING][..], 0);
            for (level, named) in named.iter().enumerate() {
                if let members @ [_, ..] = named.of(item.to) {
                    tie(below, members, needs_edges, ties);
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
        let mut holds_keyed = vec![false; if UPWARDS { 0 } else { elements.len() }];
        for at in (0..holds_keyed.len()).rev() {
            let counts = holds_keyed[at] || !named.of(at as u32).is_empty();
            holds_keyed.get_mut(elements[at].above as usize).into_iter().for_each(|holds| *holds |= counts);
        }
        self.of_facts.fill(keyed.len(), &self.owners, |element, ties| {
            let (at, members) = (element.to as usize, named.of(element.to));
            let outer = nearest_keyed.get(elements[at].above as usize).copied().unwrap_or(NO_ELEMENT);
            if members.is_empty() {
                nearest_keyed[at] = outer;
                return;
            }
            (nearest_keyed[at], keyed[element.from as usize]) = (element.to, 1);
            if if UPWARDS { outer == NO_ELEMENT } else { !holds_keyed[at] } {
                tie(&[MISSING], members, needs_edges, ties);
            }
            match outer {
                NO_ELEMENT => {}
                _ if UPWARDS => tie(named.of(outer), members, needs_edges, ties),
                _ => tie(members, named.of(outer), needs_edges, ties),
            }
        });
    }

    /// Captions pair off with keys when there are as many; else a lone key takes the first.
    fn pair_captions(&mut self, columns: &Columns, keys: &Keys<'_>, ancestries: Option<&Ancestries<'_>>) {
        let given = |route: &Route<'_>| {
            let (mut given, entries) = (Grouped::default(), columns.entries(route.end()));
            route.pick(columns, &mut self.picks);
            given.fill(columns.len(keys.owners.end()), &self.picks, |pick, given| {
                given.extend(Some(entries[pick.to as usize]).filter(|entry| !columns.text(entry).is_blank()));
            });
            given
        };
        let captioned = keys.levels.iter().zip(&self.named).filter_map(|((_, route), named)| route.as_ref().zip(Some(named)));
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

/// Ties each child to each parent. Where edges do not matter, one child is enough to reach them all.
#[inline(always)]
fn tie(children: &[RowId], parents: &[RowId], needs_edges: bool, ties: &mut Vec<Tie>) {
    match (children, parents) {
        (&[child], &[parent]) if child != parent => ties.push(Tie { child, parent }),
        _ => {
            for &child in if needs_edges { children } else { &children[..1] } {
                // A member repeated inside itself is not its own parent.
                ties.extend(parents.iter().filter(|&&parent| parent != child).map(|&parent| Tie { child, parent }));
            }
        }
    }
}

/// One column of keys, on its way to becoming numbers.
struct Naming<'n> {
    columns: &'n Columns,
    entries: &'n [Entry],
    picks: &'n [Pick],
    owners: usize,
    named: &'n mut Grouped<RowId>,
}

impl Naming<'_> {
    /// `level` is told the owner of each key.
    #[inline(never)]
    fn members<const KEEPS_BLANK: bool>(
        self,
        members: &mut Members<'_>,
        level: impl Fn(&mut Members<'_>, u32) -> LevelId,
    ) {
        let key = |pick: Pick| self.columns.text(&self.entries[pick.to as usize]);
        let is_large = members.is_larger_than_cache();
        if is_large {
            for &pick in self.picks {
                let level = level(members, pick.from);
                members.prefetch_key(level, key(pick));
            }
        }
        self.named.fill(self.owners, self.picks, |pick, named| {
            let level = level(members, pick.from);
            let id = members.written(level, key(pick));
            if KEEPS_BLANK || id != MISSING {
                named.push(id);
            }
        });
        if is_large {
            self.named.items.iter().for_each(|&id| prefetch(&members.traits[id as usize]));
        }
    }

    #[inline(never)]
    fn ancestries(self, ancestries: &mut Ancestries<'_>, lineage: &mut Lineage<'_>) {
        let key = |pick: Pick| self.columns.text(&self.entries[pick.to as usize]);
        self.picks.iter().for_each(|&pick| ancestries.prefetch_key(key(pick)));
        self.named.fill(self.owners, self.picks, |pick, named| named.extend(ancestries.find(key(pick), lineage)));
        ancestries.prefetch(&self.named.items);
    }
}
