//! Lays members out as an outline, in which each stands once, below one of its parents.

use hashbrown::HashMap;

use super::{Member, MemberGraph, MemberId, compare_keys};

#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// The position and depth of each member.
    entries: HashMap<Member, (usize, usize)>,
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
        let mut entries: HashMap<Member, (usize, usize)> = HashMap::new();
        entries.extend(members.into_iter().map(|member| (member.clone(), (0, 0))));
        let mut sorted: Vec<Member> = entries.keys().cloned().collect();
        sorted.sort_unstable_by(|a, b| {
            rank(a)
                .cmp(&rank(b))
                .then_with(|| compare_keys(&a.key, &b.key))
                .then_with(|| a.level.cmp(&b.level))
        });
        for (at, member) in sorted.iter().enumerate() {
            entries.entry_ref(member).and_modify(|entry| entry.0 = at);
        }
        let id = |member: &Member| entries.get(member).map(|&(at, _)| MemberId::new(at));
        let edges = edges.into_iter().filter_map(|(child, parent)| id(child).zip(id(parent))).collect();
        let graph = MemberGraph::new(sorted, edges);

        let homes = homes(&graph);
        let mut below = vec![Vec::new(); graph.len()];
        let mut pending = Vec::new();
        for (at, &(home, _)) in homes.iter().enumerate().rev() {
            home.map_or(&mut pending, |home| &mut below[home.index()]).push(at);
        }
        let mut position = 0;
        while let Some(at) = pending.pop() {
            let member = graph.member(MemberId::new(at));
            entries.entry_ref(member).and_modify(|entry| *entry = (position, homes[at].1));
            position += 1;
            pending.append(&mut below[at]);
        }
        Self { entries }
    }

    pub fn position(&self, member: &Member) -> usize {
        self.entries.get(member).map_or(usize::MAX, |&(position, _)| position)
    }

    pub fn depth(&self, member: &Member) -> usize {
        self.entries.get(member).map_or(0, |&(_, depth)| depth)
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
