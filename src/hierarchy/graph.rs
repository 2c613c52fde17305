//! Members with edges from child to parent.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Member;

pub(crate) type MemberId = NodeIndex;

/// The edges alone, so that walking them touches little memory.
pub(super) type Skeleton = DiGraph<(), ()>;

/// Repeated edges count once.
pub(super) fn skeleton(members: usize, mut edges: Vec<(MemberId, MemberId)>) -> Skeleton {
    edges.sort_unstable_by_key(|(child, parent)| (child.index() as u64) << 32 | parent.index() as u64);
    edges.dedup();
    let mut graph = Skeleton::with_capacity(members, edges.len());
    (0..members).for_each(|_| _ = graph.add_node(()));
    edges.into_iter().for_each(|(child, parent)| _ = graph.add_edge(child, parent, ()));
    graph
}

#[derive(Clone, Debug, Default)]
pub(crate) struct MemberGraph {
    members: Vec<Member>,
    skeleton: Skeleton,
}

impl MemberGraph {
    /// Ids are positions in `members`. Repeated edges count once.
    pub fn new(members: Vec<Member>, edges: Vec<(MemberId, MemberId)>) -> Self {
        Self { skeleton: skeleton(members.len(), edges), members }
    }

    pub fn len(&self) -> usize {
        self.skeleton.node_count()
    }

    pub fn ids(&self) -> impl Iterator<Item = MemberId> + use<> {
        self.skeleton.node_indices()
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn member(&self, id: MemberId) -> &Member {
        &self.members[id.index()]
    }

    pub fn parents(&self, id: MemberId) -> impl Iterator<Item = MemberId> + Clone {
        self.skeleton.neighbors(id)
    }

    pub fn children(&self, id: MemberId) -> impl Iterator<Item = MemberId> {
        self.skeleton.neighbors_directed(id, petgraph::Incoming)
    }

    /// Each edge, as child and parent.
    pub fn edges(&self) -> impl Iterator<Item = (MemberId, MemberId)> {
        self.skeleton.edge_references().map(|edge| (edge.source(), edge.target()))
    }

    /// The member first, then each of its ancestors once. The work is in proportion to them, not to the graph.
    pub fn reach(&self, start: MemberId) -> Vec<MemberId> {
        const FEW: usize = 32;
        let (mut reached, mut later, mut next) = (Vec::with_capacity(FEW), hashbrown::HashSet::new(), 0);
        reached.push(start);
        while let Some(&id) = reached.get(next) {
            for parent in self.parents(id) {
                let is_among_first = reached[..reached.len().min(FEW)].contains(&parent);
                if !is_among_first && (reached.len() < FEW || later.insert(parent)) {
                    reached.push(parent);
                }
            }
            next += 1;
        }
        reached
    }

    /// Every member before its parents, unless there is a cycle.
    pub fn upwards(&self) -> Option<Vec<MemberId>> {
        toposort(&self.skeleton, None).ok()
    }

    /// The groups of members that are their own ancestors, sorted.
    pub fn cycles(&self) -> Vec<Vec<&Member>> {
        if !self.has_cycle() {
            return Vec::new();
        }
        let mut cycles: Vec<Vec<&Member>> = kosaraju_scc(&self.skeleton)
            .into_iter()
            .filter(|group| group.len() > 1 || self.skeleton.contains_edge(group[0], group[0]))
            .map(|group| group.into_iter().map(|id| self.member(id)).collect())
            .collect();
        cycles.iter_mut().for_each(|cycle| cycle.sort());
        cycles.sort();
        cycles
    }

    /// Takes members off from below for as long as there are any with no children, which is quicker than a search.
    fn has_cycle(&self) -> bool {
        let mut children = vec![0_u32; self.len()];
        self.edges().for_each(|(_, parent)| children[parent.index()] += 1);
        let mut taken: Vec<MemberId> = self.ids().filter(|id| children[id.index()] == 0).collect();
        let mut next = 0;
        while let Some(&id) = taken.get(next) {
            for parent in self.parents(id) {
                children[parent.index()] -= 1;
                taken.extend((children[parent.index()] == 0).then_some(parent));
            }
            next += 1;
        }
        taken.len() < self.len()
    }

    /// Names the members of the first cycle, for a message.
    pub fn describe_cycle(&self) -> Option<String> {
        let cycles = self.cycles();
        let keys = crate::text::listed(cycles.first()?.iter().map(|member| &member.key));
        Some(match cycles.len() {
            1 => format!("a cycle through {keys}"),
            count => format!("{count} cycles, the first through {keys}"),
        })
    }
}
