//! Decides whether a candidate is a fact, by matching the path to the facts from its end upwards.

use hashbrown::HashMap;

use super::arena::{Arena, DOCUMENT, Generation, NodeId};
use super::handle::Handle;
use super::paths::{Condition, Items};
use super::shred::{FACTS, Reads, Test};
use crate::algebra::streamable::{FactStep, Move, Rank, Target};
use crate::xpath::{Axis, NodeTest, Space, unbound};

pub(in crate::exec::stream) struct Selection<'a> {
    /// Each from the fact upwards.
    chains: Vec<Vec<Link<'a>>>,
    /// Whether the names on the way, which the automaton has seen, are all that the upper steps ask for.
    is_local: bool,
    generation: Generation,
}

struct Link<'a> {
    step: &'a FactStep,
    conditions: Vec<Condition<'a>>,
    /// For ancestors: whether they match the chain up from this step, and whether they or one above do.
    matching: HashMap<NodeId, bool>,
    enclosing: HashMap<NodeId, bool>,
    /// For each parent, the children that `Rank::Among` leaves.
    ranked: HashMap<NodeId, Vec<NodeId>>,
}

fn tests_names_only(step: &FactStep) -> bool {
    matches!((&step.test, &step.rank), (NodeTest::Name(Space::Any, _), Rank::Any))
}

impl<'a> Selection<'a> {
    pub fn new(target: &'a Target) -> Self {
        let link = |step: &'a FactStep| {
            let (matching, enclosing, ranked) = Default::default();
            Link {
                step,
                conditions: step.conditions.iter().map(Condition::new).collect(),
                matching,
                enclosing,
                ranked,
            }
        };
        let is_plain = |step: &FactStep| tests_names_only(step) && step.conditions.is_empty();
        let is_local = match &target.chains[..] {
            [only] => only.iter().all(tests_names_only) && only.iter().rev().skip(1).all(is_plain),
            several => several.iter().flatten().all(is_plain),
        };
        let chains = target.chains.iter().map(|chain| chain.iter().rev().map(link).collect()).collect();
        Self { chains, is_local, generation: Generation::default() }
    }

    #[inline(always)]
    pub fn accepts(&mut self, items: &mut Items, arena: &Arena, node: NodeId) -> bool {
        if self.is_local {
            return self.chains[0][0].conditions.iter().all(|condition| condition.holds(items, arena, node));
        }
        self.chains_for(arena).any(|chain| matches(chain, items, arena, node))
    }

    /// All that it asks of a fact's content, if columns can tell. The rest is for `accepts_siblings`.
    pub fn test(&self, reads: &mut Reads) -> Option<Test> {
        let is_unranked = |fact: &Link<'_>| matches!(fact.step.rank, Rank::Any);
        match &self.chains[..] {
            [only] if is_unranked(&only[0]) => reads.test(FACTS, &only[0].conditions),
            several => (several.iter().all(|chain| is_unranked(&chain[0]) && chain[0].conditions.is_empty()))
                .then_some(Test::All(Vec::new())),
        }
    }

    /// Whether the name and the ancestors of a run of namesakes are those of facts.
    pub fn accepts_siblings(&mut self, items: &mut Items, arena: &Arena, first: NodeId) -> bool {
        self.is_local || self.chains_for(arena).any(|chain| has_way(chain, items, arena, first))
    }

    /// The chains, which forget what they knew of nodes that have changed since.
    fn chains_for(&mut self, arena: &Arena) -> impl Iterator<Item = &mut Vec<Link<'a>>> {
        if std::mem::replace(&mut self.generation, arena.generation()) != arena.generation() {
            for link in self.chains.iter_mut().flatten() {
                link.matching.clear();
                link.enclosing.clear();
                link.ranked.clear();
            }
        }
        self.chains.iter_mut()
    }
}

fn matches(chain: &mut [Link<'_>], items: &mut Items, arena: &Arena, node: NodeId) -> bool {
    has_way(chain, items, arena, node)
        && chain.first_mut().is_none_or(|link| {
            link.has_rank(items, arena, node)
                && link.conditions.iter().all(|condition| condition.holds(items, arena, node))
        })
}

/// Whether a node has the name of the chain's first link, and ancestors that match the rest.
fn has_way(chain: &mut [Link<'_>], items: &mut Items, arena: &Arena, node: NodeId) -> bool {
    let Some((link, above)) = chain.split_first_mut() else { return node == DOCUMENT };
    let parent = arena.entry(node).parent;
    link.step.test.accepts(Axis::Child, Handle { arena, id: node })
        && match link.step.step {
            Move::Child => ancestor_matches(above, items, arena, parent),
            Move::Descendant => some_ancestor_matches(above, items, arena, parent),
        }
}

fn ancestor_matches(chain: &mut [Link<'_>], items: &mut Items, arena: &Arena, node: NodeId) -> bool {
    let Some(link) = chain.first() else { return node == DOCUMENT };
    link.matching.get(&node).copied().unwrap_or_else(|| {
        let verdict = matches(chain, items, arena, node);
        chain[0].matching.insert(node, verdict);
        verdict
    })
}

/// Of `node` and its ancestors. All that are passed get the verdict, so no stretch is climbed twice.
fn some_ancestor_matches(chain: &mut [Link<'_>], items: &mut Items, arena: &Arena, node: NodeId) -> bool {
    if chain.is_empty() {
        return true;
    }
    let mut top = node;
    let verdict = loop {
        match chain[0].enclosing.get(&top).copied() {
            Some(known) => break known,
            None if top == DOCUMENT => break false,
            None if matches(chain, items, arena, top) => break true,
            None => top = arena.entry(top).parent,
        }
    };
    let passed =
        std::iter::successors(Some(node), |&below| (below != top).then(|| arena.entry(below).parent));
    chain[0].enclosing.extend(passed.map(|ancestor| (ancestor, verdict)));
    verdict
}

impl Link<'_> {
    fn has_rank(&mut self, items: &Items, arena: &Arena, node: NodeId) -> bool {
        let entry = arena.entry(node);
        match &self.step.rank {
            Rank::Any => true,
            Rank::Counted(test) => entry.ranks >> test & 1 == 1,
            Rank::Among(step) => {
                let ranked = self.ranked.entry(entry.parent).or_insert_with(|| {
                    let children =
                        items.evaluator.step(step, &[Handle { arena, id: entry.parent }], &unbound);
                    children.iter().map(|child| child.id).collect()
                });
                ranked.binary_search(&node).is_ok()
            }
        }
    }
}
