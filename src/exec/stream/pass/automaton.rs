//! A projection made deterministic, one state at a time, as the input comes to need them.

use indexmap::IndexSet;

use super::text::KnownName;
use crate::algebra::streamable::{Edge, Move, NodeClass, Projection, StateId};

pub(super) type RoleId = u32;

/// Of the document node.
pub(super) const START: RoleId = 0;
/// Of an element in which nothing is read.
pub(super) const IGNORED: RoleId = RoleId::MAX;
const UNEXPLORED: RoleId = RoleId::MAX - 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Standing {
    /// The element is in this state.
    In(StateId),
    /// It lies below an element in this state, whose `//` edges go on through it.
    Below(StateId),
}

/// What to do with an element, given the names on the way to it.
#[derive(Default)]
pub(super) struct Role {
    children: Vec<(KnownName, RoleId)>,
    other_children: RoleId,
    pub attributes: Vec<KnownName>,
    pub keeps_all_attributes: bool,
    pub keeps_leaves: bool,
    pub needs_value: bool,
    /// A path from above may come down to it.
    pub is_content: bool,
    /// A path from above may pass through it.
    pub is_passage: bool,
    pub fact_of: Vec<usize>,
    pub rank_tests: Vec<usize>,
}

pub(super) struct Automaton<'a> {
    projection: &'a Projection,
    standings: IndexSet<Vec<Standing>>,
    roles: Vec<Role>,
}

impl<'a> Automaton<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let mut automaton = Self { projection, standings: IndexSet::new(), roles: Vec::new() };
        automaton.intern(vec![Standing::In(0)]);
        automaton
    }

    #[inline(always)]
    pub fn role(&self, id: RoleId) -> &Role {
        &self.roles[id as usize]
    }

    /// The role of a child element, whose local name has this `head`.
    #[inline(always)]
    pub fn child<'n>(&mut self, parent: RoleId, head: u128, name: impl Fn() -> &'n [u8]) -> RoleId {
        let role = self.role(parent);
        let named = role.children.iter().find(|(known, _)| known.is(head, &name));
        match named.map_or(role.other_children, |&(_, child)| child) {
            UNEXPLORED => self.explore(parent, name()),
            child => child,
        }
    }

    #[cold]
    fn explore(&mut self, parent: RoleId, name: &[u8]) -> RoleId {
        let mut standings = Vec::new();
        for (from, edge) in edges(self.projection, &self.standings[parent as usize]) {
            if edge.step == Move::Descendant {
                standings.push(Standing::Below(from));
            }
            if matches!(&edge.class, NodeClass::Element(wanted) if wanted.as_ref().is_none_or(|wanted| wanted.as_bytes() == name))
            {
                standings.push(Standing::In(edge.to));
            }
        }
        let child = if standings.is_empty() { IGNORED } else { self.intern(sorted(standings)) };
        let role = &mut self.roles[parent as usize];
        let named = role.children.iter_mut().find(|(known, _)| known.as_str().as_bytes() == name);
        *named.map_or(&mut role.other_children, |(_, child)| child) = child;
        child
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

fn role(projection: &Projection, standings: &[Standing]) -> Role {
    let mut role = Role { other_children: UNEXPLORED, ..Role::default() };
    let (mut children, mut attributes) = (Vec::new(), Vec::new());
    for (_, edge) in edges(projection, standings) {
        match &edge.class {
            NodeClass::Element(name) => children.extend(name),
            NodeClass::Attribute(Some(name)) => attributes.push(name),
            NodeClass::Attribute(None) => role.keeps_all_attributes = true,
            NodeClass::Leaf => role.keeps_leaves = true,
        }
    }
    role.children = sorted(children).into_iter().map(|name| (KnownName::new(name), UNEXPLORED)).collect();
    role.attributes = sorted(attributes).into_iter().map(|name| KnownName::new(name)).collect();
    for &standing in standings {
        match standing {
            Standing::In(state) => {
                let state = &projection.states[state];
                role.needs_value |= state.needs_value;
                role.is_content |= state.is_content;
                role.fact_of.extend(&state.fact_of);
                role.rank_tests.extend(&state.rank_tests);
            }
            Standing::Below(_) => {
                let passes = |(_, edge): (_, &Edge)| projection.states[edge.to].is_content;
                role.is_passage |= edges(projection, &[standing]).any(passes);
            }
        }
    }
    Role { fact_of: sorted(role.fact_of), ..role }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
