//! How a fact's share climbs under `split`. It is `Lineage::flow` of the reference, in buffers that serve every fact.

use super::lineage::Lineage;
use super::members::{MISSING, RowId};
use crate::algebra::{Rows, Wanted};
use crate::error::Result;
use crate::exec::refusals;
use crate::hierarchy::{MemberGraph, MemberId, divide_weights};
use crate::number::{Decimal, Share};

/// A member that the fact reaches, by its position.
#[derive(Clone, Copy, Default)]
struct Node {
    through: Share,
    id: RowId,
    /// The last of its edges, as a position in `edges` plus one.
    last_edge: u32,
    parents: u32,
    /// Children that have not yet passed their share on.
    awaited: u32,
    /// Its position in `direct`, plus one.
    direct: u32,
}

#[derive(Default)]
pub(super) struct Allocation {
    nodes: Vec<Node>,
    /// A parent, and the child's edge before this one.
    edges: Vec<(u32, u32)>,
    direct: Vec<u32>,
    weights: Vec<Decimal>,
    attached: Vec<Share>,
    ready: Vec<u32>,
}

impl Allocation {
    /// Leaves in `chosen` the rows that get a share, and in `shares` what each gets.
    pub fn share_out(
        &mut self,
        rows: &Rows,
        lineage: &mut Lineage<'_>,
        shares: &mut Vec<Share>,
    ) -> Result<()> {
        self.fill(lineage)?;
        let stops = matches!(rows.wanted, Wanted::Level(_));
        let escaped = self
            .climb(|id| stops && lineage.members.traits[id as usize].is_wanted)
            .ok_or_else(|| refusals::cycle_under_split(&rows.hierarchy, &self.describe_cycle(lineage)))?;
        let traits = &lineage.members.traits;
        let is_drilled = |position: &u32| traits[self.nodes[*position as usize].id as usize].is_drilled;
        let attached = |node: &Node| self.attached[node.direct as usize - 1];
        let share_of = |id: RowId| {
            let node = &self.nodes[traits[id as usize].position as usize];
            match rows.wanted {
                // Only the part that goes on to the drilled member, so that its children add up to it.
                Wanted::Children(_) => {
                    let part = node.through.divided(node.parents as usize);
                    self.parents(node).filter(is_drilled).map(|_| part).sum()
                }
                Wanted::Direct => attached(node),
                _ => node.through,
            }
        };
        let missing = match rows.wanted {
            Wanted::Level(_) => escaped,
            Wanted::Children(_) => self
                .direct
                .iter()
                .copied()
                .filter(is_drilled)
                .map(|at| attached(&self.nodes[at as usize]))
                .sum(),
            _ => Share::NONE,
        };
        lineage.chosen.push(MISSING);
        lineage.chosen.retain(|&id| {
            let share = if id == MISSING { missing } else { share_of(id) };
            shares.extend((share > Share::NONE).then_some(share));
            share > Share::NONE
        });
        Ok(())
    }

    fn parents(&self, node: &Node) -> impl Iterator<Item = u32> {
        let edge = |link: u32| link.checked_sub(1).map(|at| self.edges[at as usize]);
        std::iter::successors(edge(node.last_edge), move |&(_, before)| edge(before))
            .map(|(parent, _)| parent)
    }

    /// Takes the distinct edges, and shares 1 among the distinct direct members.
    fn fill(&mut self, lineage: &mut Lineage<'_>) -> Result<()> {
        const FEW_EDGES: usize = 32;
        let position = |id: RowId| lineage.members.traits[id as usize].position;
        self.nodes.clear();
        self.nodes.resize(lineage.reached as usize, Node::default());
        self.edges.clear();
        let is_few = lineage.edges.len() <= FEW_EDGES;
        if !is_few {
            lineage.edges.sort_unstable();
            lineage.edges.dedup();
        }
        for &(child, parent) in &lineage.edges {
            let (below, above) = (position(child) as usize, position(parent));
            if is_few && self.parents(&self.nodes[below]).any(|known| known == above) {
                continue;
            }
            self.edges.push((above, self.nodes[below].last_edge));
            let node = &mut self.nodes[below];
            (node.id, node.last_edge, node.parents) = (child, self.edges.len() as u32, node.parents + 1);
            let node = &mut self.nodes[above as usize];
            (node.id, node.awaited) = (parent, node.awaited + 1);
        }

        self.direct.clear();
        self.weights.clear();
        divide_weights(&mut lineage.weights, &lineage.key_counts)?;
        for (at, &id) in lineage.direct.iter().enumerate() {
            let node = &mut self.nodes[position(id) as usize];
            let weight = lineage.weights.get(at);
            if node.direct == 0 {
                self.direct.push(position(id));
                self.weights.extend(weight);
                (node.id, node.direct) = (id, self.direct.len() as u32);
            } else if let Some(&weight) = weight {
                let sum = &mut self.weights[node.direct as usize - 1];
                *sum = sum.checked_add(weight)?;
            }
        }
        self.attached.clear();
        if self.weights.is_empty() {
            self.attached.resize(self.direct.len(), Share::WHOLE.divided(self.direct.len()));
        } else {
            self.attached.extend(Share::in_proportion(&self.weights));
        }
        Ok(())
    }

    /// Passes shares up, children first, and gives what leaves the top. A cycle leaves no answer.
    fn climb(&mut self, stops: impl Fn(RowId) -> bool) -> Option<Share> {
        self.ready.clear();
        for (&position, &share) in self.direct.iter().zip(&self.attached) {
            let node = &mut self.nodes[position as usize];
            node.through = share;
            self.ready.extend((node.awaited == 0).then_some(position));
        }
        let (mut escaped, mut done) = (Share::NONE, 0);
        while let Some(position) = self.ready.pop() {
            let node = self.nodes[position as usize];
            let share = if stops(node.id) { Share::NONE } else { node.through };
            if node.parents == 0 {
                escaped += share;
            }
            let mut link = node.last_edge;
            while let Some(&(parent, before)) = self.edges.get((link as usize).wrapping_sub(1)) {
                let above = &mut self.nodes[parent as usize];
                above.through += share.divided(node.parents as usize);
                above.awaited -= 1;
                self.ready.extend((above.awaited == 0).then_some(parent));
                link = before;
            }
            done += 1;
        }
        (done == self.nodes.len()).then_some(escaped)
    }

    #[cold]
    fn describe_cycle(&self, lineage: &Lineage<'_>) -> String {
        let members = self.nodes.iter().map(|node| lineage.members.member(node.id).clone());
        let edges = self.nodes.iter().enumerate().flat_map(|(child, node)| {
            self.parents(node).map(move |parent| (MemberId::new(child), MemberId::new(parent as usize)))
        });
        MemberGraph::new(members.collect(), edges.collect()).describe_cycle().unwrap_or_default()
    }
}
