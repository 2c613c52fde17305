//! Members with edges from child to parent.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Member;

pub(crate) type MemberId = NodeIndex;

#[derive(Clone, Debug, Default)]
pub(crate) struct MemberGraph(DiGraph<Member, ()>);

impl MemberGraph {
    /// Ids are positions in `members`. Repeated edges count once.
    pub fn new(members: Vec<Member>, mut edges: Vec<(MemberId, MemberId)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let mut graph = DiGraph::with_capacity(members.len(), edges.len());
        for member in members {
            graph.add_node(member);
        }
        for (child, parent) in edges {
            graph.add_edge(child, parent, ());
        }
        Self(graph)
    }

    pub fn len(&self) -> usize {
        self.0.node_count()
    }

    pub fn ids(&self) -> impl Iterator<Item = MemberId> + use<> {
        self.0.node_indices()
    }

    pub fn member(&self, id: MemberId) -> &Member {
        &self.0[id]
    }

    pub fn parents(&self, id: MemberId) -> impl Iterator<Item = MemberId> + Clone {
        self.0.neighbors(id)
    }

    pub fn children(&self, id: MemberId) -> impl Iterator<Item = MemberId> {
        self.0.neighbors_directed(id, petgraph::Incoming)
    }

    /// Each edge, as child and parent.
    pub fn edges(&self) -> impl Iterator<Item = (MemberId, MemberId)> {
        self.0.edge_references().map(|edge| (edge.source(), edge.target()))
    }

    /// The member first, then each of its ancestors once. The work is in proportion to them, not to the graph.
    pub fn reach(&self, start: MemberId) -> Vec<MemberId> {
        let mut reached = indexmap::IndexSet::<_, foldhash::fast::RandomState>::default();
        reached.insert(start);
        let mut next = 0;
        while let Some(&id) = reached.get_index(next) {
            reached.extend(self.parents(id));
            next += 1;
        }
        reached.into_iter().collect()
    }

    /// Every member before its parents, unless there is a cycle.
    pub fn upwards(&self) -> Option<Vec<MemberId>> {
        toposort(&self.0, None).ok()
    }

    /// The groups of members that are their own ancestors, sorted.
    pub fn cycles(&self) -> Vec<Vec<&Member>> {
        // Links number parents before their children, so a hierarchy of path strings needs no search.
        if self.edges().all(|(child, parent)| child > parent) {
            return Vec::new();
        }
        let mut cycles: Vec<Vec<&Member>> = kosaraju_scc(&self.0)
            .into_iter()
            .filter(|group| group.len() > 1 || self.0.contains_edge(group[0], group[0]))
            .map(|group| group.into_iter().map(|id| self.member(id)).collect())
            .collect();
        cycles.iter_mut().for_each(|cycle| cycle.sort());
        cycles.sort();
        cycles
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
