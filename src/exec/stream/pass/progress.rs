//! Where a pass stands in a document: the arena, and the facts that wait in it.

use super::arena::{Arena, DOCUMENT, NodeId};
use super::consumer::Consumer;
use super::shred::Columns;
use crate::algebra::streamable::{Base, Hold, RankTest};
use crate::error::{Error, Result};

/// A candidate fact, or the first of a run of them.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Waiting {
    node: NodeId,
    /// The length of the run, or else 0.
    run: NodeId,
    /// The element, or the document, that has to close first.
    until: NodeId,
    target: usize,
}

impl Waiting {
    /// One more than its last fact.
    fn end(self) -> NodeId {
        self.node + self.run.max(1)
    }
}

/// How many children of an open element have been put to a rank test.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Count {
    parent: NodeId,
    test: usize,
    children: u64,
}

/// With more nodes than this in front of it, a fact waits. What is worked out from a header is kept only while
/// the arena does not change, so a large one would be searched again for each fact.
const LARGEST_HEADER: NodeId = 256;

/// The assumption that no part of the document's header follows its facts.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Assumption {
    #[default]
    NotMade,
    Made,
    Refuted,
}

#[derive(Default)]
pub(super) struct Progress {
    pub arena: Arena,
    /// The innermost open node of the arena.
    pub current: NodeId,
    /// How many open elements, inside it, are ignored.
    pub ignored: usize,
    /// The text node that more text would go on, or else `DOCUMENT`.
    pub text_node: NodeId,
    waiting: Vec<Waiting>,
    /// The end of the last of them, or else 0.
    waiting_below: NodeId,
    counts: Vec<Count>,
    pub assumption: Assumption,
    /// The refusal of a fact, which stands unless a fact that began earlier is refused too.
    pub failure: Option<(NodeId, Error)>,
}

impl Progress {
    /// Makes the current node a candidate, or unless `run` is 0 the first of so many whose content is in columns.
    #[inline]
    pub fn await_facts(&mut self, run: NodeId, target: usize, holds: &[Hold], may_assume: bool) {
        let assumes = may_assume && self.current <= LARGEST_HEADER;
        if assumes && self.assumption == Assumption::NotMade {
            self.assumption = Assumption::Made;
        }
        let holds = holds.iter().filter(|hold| !(assumes && hold.is_for_document()));
        let until = holds.filter_map(|hold| self.held(hold)).fold(self.current, NodeId::min);
        let waiting = Waiting { node: self.current, run, until, target };
        self.waiting.push(waiting);
        self.waiting_below = waiting.end();
    }

    /// The node that a hold names for the current one, if it has such an ancestor.
    fn held(&self, hold: &Hold) -> Option<NodeId> {
        let upwards = || self.arena.upwards(self.current);
        let is_named = |node: NodeId, name: &str| self.arena.local_name(node).bytes == name.as_bytes();
        let base = match &hold.base {
            Base::Fact => self.current,
            Base::Nearest(name) => upwards().skip(1).find(|&node| is_named(node, name))?,
            Base::Outermost(name) => upwards().filter(|&node| is_named(node, name)).last()?,
            Base::RootElement => upwards().take_while(|&node| node != DOCUMENT).last()?,
            Base::Document => DOCUMENT,
        };
        // An inner namesake may have the parents that the outermost one lacks.
        Some(self.arena.upwards(base).nth(hold.parents).unwrap_or(DOCUMENT))
    }

    /// Puts the current node to the rank test with this number.
    pub fn rank(&mut self, test: usize, RankTest { comparison, bound }: RankTest) {
        let parent = self.arena.entry(self.current).parent;
        let mut of_parent =
            self.counts.iter().enumerate().rev().take_while(|(_, count)| count.parent == parent);
        let at = of_parent.find(|(_, count)| count.test == test).map(|(at, _)| at).unwrap_or_else(|| {
            self.counts.push(Count { parent, test, children: 0 });
            self.counts.len() - 1
        });
        // Counting stops behind the bound, so that from there on all blocks start from one state.
        let children = &mut self.counts[at].children;
        *children += u64::from(*children == 0 || *children as f64 <= bound);
        self.arena.entry_mut(self.current).ranks |=
            u16::from(comparison.of_numbers(*children as f64, bound)) << test;
    }

    /// Whether a fact waits at or behind `node`.
    #[inline(always)]
    pub fn has_facts_from(&self, node: NodeId) -> bool {
        node < self.waiting_below
    }

    /// Evaluates the facts that have waited for `node`, which has just closed. If it starts a run, that is `fresh`.
    #[inline(always)]
    pub fn release<C: Consumer>(
        &mut self,
        node: NodeId,
        fresh: Option<&Columns>,
        consumer: &mut C,
        speculative: &mut C::SpeculativeState,
    ) -> Result<()> {
        while self.counts.pop_if(|count| count.parent == node).is_some() {}
        if !self.has_facts_from(node) {
            return Ok(());
        }
        let first = self.waiting.iter().rposition(|fact| fact.node < node).map_or(0, |before| before + 1);
        self.arena.renew();
        let holds_next =
            |pair: &[Waiting]| (pair[0].node + 1..self.arena.end(pair[0].node)).contains(&pair[1].node);
        self.arena.has_nested_facts = self.waiting[first..].windows(2).any(holds_next);
        let mut kept = first;
        for at in first..self.waiting.len() {
            let fact = self.waiting[at];
            if fact.until != node {
                self.waiting[kept] = fact;
                kept += 1;
            } else if self.precedes_failure(fact.node) {
                let (arena, Waiting { node, target, .. }) = (&self.arena, fact);
                let outcome = match fact.run {
                    0 => consumer.fact(arena, target, node, speculative).map_err(|error| (node, error)),
                    _ => consumer.run(
                        arena,
                        target,
                        node..fact.end(),
                        fresh.unwrap_or_else(|| arena.run(node)),
                        speculative,
                    ),
                };
                if let Err(failure) = outcome
                    && self.precedes_failure(failure.0)
                {
                    self.failure = Some(failure);
                }
            }
        }
        self.keep_waiting(kept);
        self.failure.take().map_or(Ok(()), |(failed, error)| self.fail(failed, error))
    }

    #[inline(always)]
    fn precedes_failure(&self, node: NodeId) -> bool {
        self.failure.as_ref().is_none_or(|(failed, _)| node < *failed)
    }

    #[inline(always)]
    fn keep_waiting(&mut self, count: usize) {
        self.waiting.truncate(count);
        self.waiting_below = self.waiting.last().map_or(0, |last| last.end());
    }

    #[cold]
    fn fail(&mut self, failed: NodeId, error: Error) -> Result<()> {
        match (self.waiting.first(), self.waiting.last()) {
            // The node may now be dropped; whatever takes its place comes later than it did.
            (Some(first), Some(last)) if first.node < failed => {
                self.failure = Some((failed.min(last.end()), error))
            }
            _ => return Err(error),
        }
        Ok(())
    }

    /// The open nodes of the arena, from the document down.
    pub fn spine(&self) -> Vec<NodeId> {
        let mut spine: Vec<_> = self.arena.upwards(self.current).collect();
        spine.reverse();
        spine
    }

    /// How many nodes the arena had when only `depth` of the elements were open.
    pub fn nodes_at(&self, depth: usize) -> NodeId {
        self.spine().get(depth + 1).copied().unwrap_or(self.arena.end(DOCUMENT))
    }

    /// Becomes what `other` was when only `depth` of the elements were open.
    pub fn copy_from(&mut self, other: &Self, depth: usize) {
        let (spine, nodes) = (other.spine(), other.nodes_at(depth));
        let kept = depth.min(spine.len() - 1);
        self.arena.copy_from(&other.arena, nodes);
        (self.current, self.ignored, self.text_node) = (spine[kept], depth - kept, DOCUMENT);
        self.waiting = other.waiting.iter().copied().take_while(|fact| fact.node < nodes).collect();
        self.keep_waiting(usize::MAX);
        self.counts = other.counts.iter().copied().take_while(|count| count.parent < nodes).collect();
        (self.assumption, self.failure) = (other.assumption, None);
    }

    pub fn clear(&mut self) {
        self.arena.drop_from(DOCUMENT, false);
        self.keep_waiting(0);
        self.counts.clear();
        self.assumption = Assumption::NotMade;
        (self.current, self.ignored, self.text_node, self.failure) = (DOCUMENT, 0, DOCUMENT, None);
    }

    pub fn continues_like(&self, other: &Self) -> bool {
        self.failure.is_none()
            && self.assumption == other.assumption
            && (self.ignored, &self.waiting, &self.counts) == (other.ignored, &other.waiting, &other.counts)
            && self.arena.reads_like(&other.arena)
    }
}
