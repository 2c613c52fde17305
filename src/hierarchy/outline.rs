//! Lays members out as an outline, in which each stands once, below one of its parents.

use hashbrown::HashMap;

use super::member::key_order;
use super::{Member, MemberGraph, MemberId};

#[derive(Debug, Default)]
pub(crate) struct Outline {
    numbers: HashMap<Member, usize>,
    /// The position and depth of each member, by number.
    places: Vec<(usize, usize)>,
}

impl Outline {
    /// Siblings are in key order, after those that `first` lists. Edges to other members are ignored.
    pub fn new<'a>(
        members: impl IntoIterator<Item = &'a Member>,
        edges: impl IntoIterator<Item = &'a (Member, Member)>,
        first: &[String],
    ) -> Self {
        let listed: HashMap<&str, usize> =
            first.iter().enumerate().rev().map(|(at, key)| (&**key, at)).collect();
        let rank = |member: &Member| listed.get(&*member.key).copied().unwrap_or(usize::MAX);
        let (members, mut sorted) = (members.into_iter(), Vec::new());
        let mut numbers: HashMap<Member, usize> = HashMap::with_capacity(members.size_hint().0);
        for member in members {
            numbers.raw_entry_mut().from_key(member).or_insert_with(|| {
                sorted.push((rank(member), key_order(&member.key), member, sorted.len()));
                (member.clone(), sorted.len() - 1)
            });
        }
        sorted.sort_unstable();
        let mut ids = vec![MemberId::new(0); sorted.len()];
        sorted.iter().enumerate().for_each(|(at, &(.., number))| ids[number] = MemberId::new(at));
        let id = |member: &Member| numbers.get(member).map(|&number| ids[number]);
        let edges = edges.into_iter().filter_map(|(child, parent)| id(child).zip(id(parent))).collect();
        let graph = MemberGraph::new(sorted.iter().map(|&(_, _, member, _)| member.clone()).collect(), edges);

        let homes = homes(&graph);
        let mut below = vec![Vec::new(); graph.len()];
        let mut pending = Vec::new();
        for (at, &(home, _)) in homes.iter().enumerate().rev() {
            home.map_or(&mut pending, |home| &mut below[home.index()]).push(at);
        }
        let (mut places, mut position) = (vec![(0, 0); sorted.len()], 0);
        while let Some(at) = pending.pop() {
            places[sorted[at].3] = (position, homes[at].1);
            position += 1;
            pending.append(&mut below[at]);
        }
        Self { numbers, places }
    }

    /// The position and the depth.
    pub fn place(&self, member: &Member) -> (usize, usize) {
        self.numbers.get(member).map_or((usize::MAX, 0), |&number| self.places[number])
    }
}

/// The parent to stand under, and the depth, of each member. It is the deepest parent, so that a
/// fact that skips a level does not pull a member out of its place.
fn homes(graph: &MemberGraph) -> Vec<(Option<MemberId>, usize)> {
    let mut homes = vec![(None, 0); graph.len()];
    let mut waiting: Vec<usize> = graph.ids().map(|id| graph.parents(id).count()).collect();
    let mut placed = vec![false; graph.len()];
    let mut ready: Vec<MemberId> = graph.ids().filter(|id| waiting[id.index()] == 0).collect();
    // When nothing is ready a cycle remains, and it is opened at the first member left.
    let mut unplaced = graph.ids();
    while let Some(id) = ready.pop().or_else(|| unplaced.find(|id| !placed[id.index()])) {
        let depth_of = |parent: &MemberId| (homes[parent.index()].1, std::cmp::Reverse(*parent));
        let home = graph.parents(id).filter(|parent| placed[parent.index()]).max_by_key(depth_of);
        homes[id.index()] = (home, home.map_or(0, |home| homes[home.index()].1 + 1));
        placed[id.index()] = true;
        for child in graph.children(id) {
            waiting[child.index()] -= 1;
            if waiting[child.index()] == 0 && !placed[child.index()] {
                ready.push(child);
            }
        }
    }
    homes
}
