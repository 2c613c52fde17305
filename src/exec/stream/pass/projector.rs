//! Builds the arena from events, hands each fact to the consumer once all that it needs has passed,
//! and drops what no fact can need any more.

use super::Consumer;
use super::arena::{Arena, DOCUMENT, Mark, NodeId};
use super::automaton::{Automaton, IGNORED, RoleId, START};
use super::text::HEAD;
use crate::algebra::streamable::{Base, Hold, Projection};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xml::scan::{Locator, Name, Tag, Visitor, Word};
use crate::xpath::NodeKind;

/// An open element that is in the arena, or the document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Frame {
    /// The arena in front of it; so `mark.nodes` is the node itself.
    pub mark: Mark,
    /// Where the text starts of the innermost open element whose value is needed.
    value_start: usize,
    pub role: RoleId,
}

const NO_VALUE: usize = usize::MAX;

/// A candidate fact that waits for the element at `depth` to close.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Waiting {
    pub node: NodeId,
    depth: u32,
    target: usize,
}

/// How many children of the open element at `depth` have been put to a rank test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Count {
    pub depth: usize,
    test: usize,
    children: u64,
}

/// Where a pass stands in a document.
#[derive(Default)]
pub(super) struct Progress {
    pub arena: Arena,
    pub frames: Vec<Frame>,
    /// How many open elements, below the frames, are ignored.
    pub ignored: usize,
    pub waiting: Vec<Waiting>,
    pub counts: Vec<Count>,
    /// The refusal of a fact, which stands unless a fact that began earlier is refused too.
    pub failure: Option<(NodeId, Error)>,
}

pub(super) struct Projector<'a> {
    pub projection: &'a Projection,
    pub automaton: Automaton<'a>,
    pub progress: Progress,
    limits: &'a Limits,
    /// The role of the innermost frame.
    role: RoleId,
    wants_text: bool,
    /// The text node that more text would go on.
    text_node: Option<NodeId>,
}

impl<'a> Projector<'a> {
    pub fn new(projection: &'a Projection, limits: &'a Limits) -> Self {
        let (automaton, progress) = (Automaton::new(projection), Progress::default());
        Self { projection, automaton, progress, limits, role: START, wants_text: false, text_node: None }
    }

    /// Brings the fields that repeat the innermost frame up to date.
    #[inline(always)]
    pub fn settle(&mut self) {
        self.text_node = None;
        if let Some(frame) = self.progress.frames.last() {
            self.role = frame.role;
            self.wants_text = frame.value_start != NO_VALUE || self.automaton.role(frame.role).keeps_leaves;
        }
    }

    #[inline(always)]
    fn innermost(&self) -> Frame {
        *self.progress.frames.last().expect("events come inside a document")
    }

    #[inline(always)]
    fn enter(&mut self, id: RoleId, head: u128, tag: &Tag<'_>) {
        let outer = self.innermost();
        let (role, arena) = (self.automaton.role(id), &mut self.progress.arena);
        let spells_all = self.projection.reads_namespaces;
        let mark = arena.mark();
        let node = arena.open(NodeKind::Element, outer.mark.nodes, head, tag.offset);
        if spells_all || tag.name.local().len() >= HEAD {
            spell(arena, tag.name, tag.namespace());
        }
        if role.keeps_all_attributes || !role.attributes.is_empty() {
            for attribute in tag.attributes() {
                let name = attribute.name.local();
                let head = name.head();
                if role.keeps_all_attributes
                    || role.attributes.iter().any(|known| known.is(head, || name.as_bytes()))
                {
                    arena.add(NodeKind::Attribute, node, head, attribute.value, attribute.offset);
                    if spells_all || name.len() >= HEAD {
                        spell(arena, attribute.name, tag.namespace_of(&attribute));
                    }
                }
            }
        }
        let value_start = if role.needs_value { mark.text } else { outer.value_start };
        self.progress.frames.push(Frame { mark, value_start, role: id });
        (self.role, self.wants_text) = (id, value_start != NO_VALUE || role.keeps_leaves);
        for &test in &role.rank_tests {
            self.progress.rank(node, test, self.projection);
        }
        for &target in &role.fact_of {
            let holds = self.projection.targets[target].holds.iter();
            let own = self.progress.frames.len() - 1;
            let depth = holds.filter_map(|hold| self.progress.depth_of(hold)).fold(own, usize::min);
            self.progress.waiting.push(Waiting { node, depth: depth as u32, target });
        }
    }

    /// Closes the innermost frame.
    #[inline(always)]
    fn leave<C: Consumer>(&mut self, consumer: &mut C, ledger: &mut C::Ledger) -> Result<()> {
        let Frame { mark, role, .. } = self.progress.frames.pop().expect("an end has its start");
        let progress = &mut self.progress;
        progress.arena.close(mark.nodes);
        while progress.counts.pop_if(|count| count.depth == progress.frames.len()).is_some() {}
        let holds_facts =
            |progress: &Progress| progress.waiting.last().is_some_and(|last| last.node >= mark.nodes);
        if holds_facts(progress) {
            progress.release(mark.nodes, consumer, ledger)?;
        }
        let role = self.automaton.role(role);
        let has_children = || {
            progress.arena.entries.last().is_some_and(|last| {
                let is_own = last.kind == NodeKind::Attribute && last.parent == mark.nodes;
                !is_own && progress.arena.entries.len() > mark.nodes as usize + 1
            })
        };
        if !(role.is_content || holds_facts(progress) || role.is_passage && has_children()) {
            let is_in_value = progress.frames.last().is_some_and(|outer| outer.value_start != NO_VALUE);
            let text = if is_in_value { progress.arena.mark().text } else { mark.text };
            progress.arena.truncate(Mark { text, ..mark });
        }
        self.settle();
        Ok(())
    }

    fn keeps_leaves(&self) -> bool {
        self.progress.ignored == 0 && self.automaton.role(self.role).keeps_leaves
    }

    fn add_leaf(&mut self, kind: NodeKind, name: &str, value: &str, offset: usize) {
        self.text_node = None;
        if self.keeps_leaves() {
            let parent = self.innermost().mark.nodes;
            self.progress.arena.add(kind, parent, Word::from(name).head(), value.into(), offset);
            self.progress.arena.spell([name, "", ""]);
        }
    }
}

fn spell(arena: &mut Arena, name: Name<'_>, namespace: &str) {
    arena.spell([name.local().as_str(), name.prefix(), namespace]);
}

impl Progress {
    /// The depth of the frame that a hold names for the innermost one, if there is such an ancestor.
    fn depth_of(&self, hold: &Hold) -> Option<usize> {
        let own = self.frames.len() - 1;
        let is_named =
            |frame: &Frame, name: &str| self.arena.local_name(frame.mark.nodes).bytes == name.as_bytes();
        let base = match &hold.base {
            Base::Fact => own,
            Base::Nearest(name) => self.frames[..own].iter().rposition(|frame| is_named(frame, name))?,
            Base::Outermost(name) => self.frames.iter().position(|frame| is_named(frame, name))?,
            Base::RootElement => 1,
            Base::Document => 0,
        };
        // An inner namesake may have the parents that the outermost one lacks.
        Some(base.saturating_sub(hold.parents))
    }

    fn rank(&mut self, node: NodeId, test: usize, projection: &Projection) {
        let (depth, rank_test) = (self.frames.len() - 2, projection.rank_tests[test]);
        let of_parent = self.counts.iter().rev().take_while(|count| count.depth == depth);
        let at = of_parent
            .into_iter()
            .position(|count| count.test == test)
            .map(|back| self.counts.len() - 1 - back);
        let at = at.unwrap_or_else(|| {
            self.counts.push(Count { depth, test, children: 0 });
            self.counts.len() - 1
        });
        // Counting stops behind the bound, so that from there on all blocks start from one state.
        let children = &mut self.counts[at].children;
        *children += u64::from(*children == 0 || *children as f64 <= rank_test.bound);
        let passes = rank_test.comparison.of_numbers(*children as f64, rank_test.bound);
        self.arena.entries[node as usize].ranks |= u16::from(passes) << test;
    }

    /// Evaluates the facts that have waited for `node`, which has just closed.
    #[inline(never)]
    fn release<C: Consumer>(&mut self, node: NodeId, consumer: &mut C, ledger: &mut C::Ledger) -> Result<()> {
        self.arena.renew();
        let first = self.waiting.iter().rposition(|fact| fact.node < node).map_or(0, |before| before + 1);
        let mut kept = first;
        for at in first..self.waiting.len() {
            let fact = self.waiting[at];
            if fact.depth as usize != self.frames.len() {
                self.waiting[kept] = fact;
                kept += 1;
            } else if self.failure.as_ref().is_none_or(|(failed, _)| fact.node < *failed)
                && let Err(error) = consumer.fact(&self.arena, fact.target, fact.node, ledger)
            {
                self.failure = Some((fact.node, error));
            }
        }
        self.waiting.truncate(kept);
        if let Some((failed, _)) = &mut self.failure {
            // Its node may now be dropped; whatever takes that place comes later than it did.
            *failed = (*failed).min(self.waiting.last().map_or(0, |last| last.node + 1));
        }
        match self.failure.take_if(|(failed, _)| self.waiting.first().is_none_or(|fact| fact.node >= *failed))
        {
            Some((_, error)) => Err(error),
            None => Ok(()),
        }
    }
}

/// A projector and the consumer of its facts, while they read one piece of input.
pub(super) struct Reading<'r, 'a, C: Consumer> {
    pub projector: &'r mut Projector<'a>,
    pub consumer: &'r mut C,
    pub ledger: &'r mut C::Ledger,
}

impl<C: Consumer> Visitor for Reading<'_, '_, C> {
    fn start_document(&mut self) -> Result<()> {
        let projector = &mut *self.projector;
        let value_start = if projector.automaton.role(START).needs_value { 0 } else { NO_VALUE };
        projector.progress.arena.open(NodeKind::Root, DOCUMENT, 0, 0);
        projector.progress.frames.push(Frame { mark: Mark::default(), value_start, role: START });
        projector.settle();
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.projector.leave(self.consumer, self.ledger)
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        let projector = &mut *self.projector;
        if projector.progress.ignored > 0 {
            projector.progress.ignored += 1;
            return Ok(());
        }
        let name = tag.name.local();
        let head = name.head();
        projector.text_node = None;
        match projector.automaton.child(projector.role, head, || name.as_bytes()) {
            IGNORED => projector.progress.ignored = 1,
            role => projector.enter(role, head, tag),
        }
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self, _: Word<'_>) -> Result<()> {
        if self.projector.progress.ignored > 0 {
            self.projector.progress.ignored -= 1;
            return Ok(());
        }
        self.projector.leave(self.consumer, self.ledger)
    }

    #[inline(always)]
    fn wants_text(&self) -> bool {
        self.projector.wants_text
    }

    #[inline]
    fn text(&mut self, text: Word<'_>, offset: usize) -> Result<()> {
        let projector = &mut *self.projector;
        let frame = projector.innermost();
        let mut start = frame.value_start;
        if projector.keeps_leaves() {
            let arena = &mut projector.progress.arena;
            let node = *projector
                .text_node
                .get_or_insert_with(|| arena.open(NodeKind::Text, frame.mark.nodes, 0, offset));
            arena.push_text(text);
            arena.close(node);
            start = start.min(arena.mark().text - arena.text(node).bytes.len());
        } else if start == NO_VALUE {
            return Ok(());
        } else {
            projector.progress.arena.push_text(text);
        }
        if projector.progress.arena.mark().text - start > projector.limits.token_bytes {
            return Err(projector.limits.token_too_long());
        }
        Ok(())
    }

    fn comment(&mut self, text: &str, offset: usize) -> Result<()> {
        self.projector.add_leaf(NodeKind::Comment, "", text, offset);
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, offset: usize) -> Result<()> {
        self.projector.add_leaf(NodeKind::Instruction, target, data, offset);
        Ok(())
    }

    fn locate(&mut self, locator: &mut Locator<'_>) {
        let Progress { arena, failure, .. } = &mut self.projector.progress;
        arena.locate(locator);
        *failure = failure.take().map(|(node, error)| match error.offset() {
            Some(offset) => (node, error.at(locator.position(offset).in_file(arena.file()))),
            None => (node, error),
        });
        self.consumer.locate(arena.file(), locator);
    }
}
