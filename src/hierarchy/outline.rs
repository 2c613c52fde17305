//! Lays members out as an outline, in which each stands once, below one of its parents.

use std::cmp::Reverse;

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use indexmap::IndexSet;
use petgraph::Incoming;

use super::graph::{Skeleton, skeleton};
use super::member::{compare_keys, rough_order};
use super::{Edges, Member, MemberId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub position: u32,
    pub depth: u32,
}

/// The place of each of `members`, which may repeat. Siblings are in key order, after those that
/// `first` lists. Edges to other members are ignored.
pub(crate) fn outline<'a>(
    members: impl Iterator<Item = &'a Member>,
    edges: &Edges,
    first: &[String],
) -> Vec<Place> {
    let listed: HashMap<&str, u32> =
        first.iter().zip(0..first.len() as u32).rev().map(|(key, at)| (&**key, at)).collect();
    let mut without_edges = IndexSet::<&Member, RandomState>::default();
    // The numbers of `edges` come first.
    let (mut ids, mut sorted) = (vec![None; edges.members.len()], Vec::new());
    let number = |member: &'a Member| {
        let known = edges.members.get_index_of(member);
        let number = known.unwrap_or_else(|| edges.members.len() + without_edges.insert_full(member).0);
        ids.resize(ids.len().max(number + 1), None);
        if ids[number].replace(MemberId::end()).is_none() {
            let (is_text, rough) = rough_order(&member.key);
            let rank = listed.get(&*member.key).copied().unwrap_or(u32::MAX);
            sorted.push(((rank, is_text, (rough >> 64) as u64, rough as u64), member, number));
        }
        number
    };
    let numbers: Vec<usize> = members.map(number).collect();
    sorted.sort_unstable_by(|(rough, a, _), (other, b, _)| {
        rough.cmp(other).then_with(|| compare_keys(&a.key, &b.key).then_with(|| a.cmp(b)))
    });
    sorted.iter().enumerate().for_each(|(id, &(.., number))| ids[number] = Some(MemberId::new(id)));

    let pairs =
        edges.pairs.iter().filter_map(|&(child, parent)| ids[child as usize].zip(ids[parent as usize]));
    let places = places(&homes(&skeleton(sorted.len(), pairs.collect())));
    numbers.into_iter().filter_map(|number| ids[number]).map(|id| places[id.index()]).collect()
}

/// The parent to stand under, and the depth, of each member. It is the deepest parent, so that a
/// fact that skips a level does not pull a member out of its place.
fn homes(graph: &Skeleton) -> Vec<(Option<MemberId>, u32)> {
    let mut homes = vec![(None, 0); graph.node_count()];
    let mut waiting: Vec<u32> = graph.node_indices().map(|id| graph.neighbors(id).count() as u32).collect();
    let mut placed = vec![false; graph.node_count()];
    let mut ready: Vec<MemberId> = graph.node_indices().filter(|id| waiting[id.index()] == 0).collect();
    // When nothing is ready a cycle remains, and it is opened at the first member left.
    let mut unplaced = graph.node_indices();
    while let Some(id) = ready.pop().or_else(|| unplaced.find(|id| !placed[id.index()])) {
        let depth_of = |parent: &MemberId| (homes[parent.index()].1, Reverse(*parent));
        let home = graph.neighbors(id).filter(|parent| placed[parent.index()]).max_by_key(depth_of);
        homes[id.index()] = (home, home.map_or(0, |home| homes[home.index()].1 + 1));
        placed[id.index()] = true;
        for child in graph.neighbors_directed(id, Incoming) {
            waiting[child.index()] -= 1;
            if waiting[child.index()] == 0 && !placed[child.index()] {
                ready.push(child);
            }
        }
    }
    homes
}

/// Each member stands in front of all that are at home in it.
fn places(homes: &[(Option<MemberId>, u32)]) -> Vec<Place> {
    let (mut first_below, mut next_sibling, mut top) =
        (vec![None; homes.len()], vec![None; homes.len()], None);
    for (at, &(home, _)) in homes.iter().enumerate().rev() {
        next_sibling[at] = home.map_or(&mut top, |home| &mut first_below[home.index()]).replace(at as u32);
    }
    let (mut places, mut pending, mut position) =
        (vec![Place::default(); homes.len()], Vec::from_iter(top), 0);
    while let Some(at) = pending.pop().map(|at| at as usize) {
        places[at] = Place { position, depth: homes[at].1 };
        position += 1;
        pending.extend(next_sibling[at].into_iter().chain(first_below[at]));
    }
    places
}
