//! A projection made deterministic, one state at a time, as the input comes to need them.

use indexmap::IndexSet;

use super::text::HEAD;
use super::treatment::Treatment;
use crate::algebra::streamable::{Edge, Move, NodeClass, Projection, StateId};

pub(super) type RoleId = u32;

/// Of the document node.
pub(super) const START: RoleId = 0;
/// Of an element in which nothing is read.
pub(super) const IGNORED: RoleId = RoleId::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Standing {
    /// The element is in this state.
    In(StateId),
    /// It lies below an element in this state, whose `//` edges go on through it.
    Below(StateId),
}

/// What to do with an element, given the names on the way to it.
#[derive(Default)]
pub(super) struct Role<'a> {
    /// The roles of children, as far as they are known: by name, and for all other names.
    children: Vec<(&'a str, Option<RoleId>)>,
    other_children: Option<RoleId>,
    attributes: Vec<&'a Option<String>>,
    pub treatment: Treatment,
    /// The length from which a name is kept in full, with its prefix and namespace.
    pub spelled_from: usize,
    /// A path from above may come down to it.
    pub is_content: bool,
    /// A path from above may pass through it.
    pub is_passage: bool,
    /// A path from the top of the document may come down to it.
    pub is_in_header: bool,
    pub fact_of: Vec<usize>,
    pub rank_tests: Vec<usize>,
}

impl Role<'_> {
    /// Whether it is a fact that nothing outside of it looks into, or counts.
    pub fn is_record(&self) -> bool {
        !(self.fact_of.is_empty() || self.is_content || self.is_passage) && self.rank_tests.is_empty()
    }

    pub fn keeps_attribute(&self, name: &str) -> bool {
        self.attributes.iter().any(|wanted| wanted.as_ref().is_none_or(|wanted| wanted == name))
    }

    fn child(&mut self, name: &str) -> &mut Option<RoleId> {
        let named = self.children.iter_mut().find(|(known, _)| *known == name);
        named.map_or(&mut self.other_children, |(_, child)| child)
    }
}

pub(super) struct Automaton<'a> {
    projection: &'a Projection,
    standings: IndexSet<Vec<Standing>>,
    roles: Vec<Role<'a>>,
}

impl<'a> Automaton<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let mut automaton = Self { projection, standings: IndexSet::new(), roles: Vec::new() };
        automaton.intern(vec![Standing::In(0)]);
        automaton
    }

    #[inline(always)]
    pub fn role(&self, id: RoleId) -> &Role<'a> {
        &self.roles[id as usize]
    }

    /// The role of a child element with this local name.
    pub fn child(&mut self, parent: RoleId, name: &str) -> RoleId {
        if let Some(known) = *self.roles[parent as usize].child(name) {
            return known;
        }
        let mut standings = Vec::new();
        for (from, edge) in edges(self.projection, &self.standings[parent as usize]) {
            if edge.step == Move::Descendant {
                standings.push(Standing::Below(from));
            }
            if let NodeClass::Element(wanted) = &edge.class
                && wanted.as_ref().is_none_or(|wanted| wanted == name)
            {
                standings.push(Standing::In(edge.to));
            }
        }
        let child = if standings.is_empty() { IGNORED } else { self.intern(sorted(standings)) };
        *self.roles[parent as usize].child(name).insert(child)
    }

    fn intern(&mut self, standings: Vec<Standing>) -> RoleId {
        let (id, is_new) = self.standings.insert_full(standings);
        if is_new {
            self.roles.push(role(self.projection, &self.standings[id]));
        }
        id as RoleId
    }
}

/// The edges that lead on from an element, each with the state that it starts at.
fn edges<'a>(
    projection: &'a Projection,
    standings: &[Standing],
) -> impl Iterator<Item = (StateId, &'a Edge)> {
    standings.iter().flat_map(|&standing| {
        let (Standing::In(from) | Standing::Below(from)) = standing;
        let leads_on = move |edge: &&Edge| standing == Standing::In(from) || edge.step == Move::Descendant;
        projection.states[from].edges.iter().filter(leads_on).map(move |edge| (from, edge))
    })
}

fn role<'a>(projection: &'a Projection, standings: &[Standing]) -> Role<'a> {
    let mut role = Role::default();
    let (mut needs_value, mut keeps_leaves, mut keeps_children) = (false, false, false);
    for (_, edge) in edges(projection, standings) {
        match &edge.class {
            NodeClass::Element(name) => role.children.extend(name.as_deref().map(|name| (name, None))),
            NodeClass::Attribute(name) => role.attributes.push(name),
            NodeClass::Leaf => keeps_leaves = true,
        }
        keeps_children |= !matches!(edge.class, NodeClass::Attribute(_));
    }
    for &standing in standings {
        match standing {
            Standing::In(state) => {
                let state = &projection.states[state];
                needs_value |= state.needs_value;
                role.is_content |= state.is_content;
                role.is_in_header |= state.is_in_header;
                role.fact_of.extend(&state.fact_of);
                role.rank_tests.extend(&state.rank_tests);
            }
            Standing::Below(_) => {
                let passes = |(_, edge): (_, &Edge)| projection.states[edge.to].is_content;
                role.is_passage |= edges(projection, &[standing]).any(passes);
            }
        }
    }
    // The size of a value is checked as it grows, unless it is spread over several nodes.
    let is_just_kept =
        role.is_content && projection.rank_tests.is_empty() && !(needs_value && keeps_children);
    Role {
        children: sorted(role.children),
        treatment: Treatment::new(needs_value, keeps_leaves, is_just_kept),
        spelled_from: if projection.reads_namespaces { 0 } else { HEAD },
        fact_of: sorted(role.fact_of),
        ..role
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
