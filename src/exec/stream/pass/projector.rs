//! Builds the arena from events, hands each fact to the consumer once all that it needs has passed,
//! and drops what no fact can need any more.

use super::arena::{Arena, DOCUMENT, NodeId, Opening};
use super::automaton::{Automaton, IGNORED, RoleId, START};
use super::config::Pass;
use super::consumer::Consumer;
use super::handling::{Handling, Handlings};
use super::progress::{Assumption, Progress};
use super::shred::{Action, FACTS, Guidance, Layout, Shredder, Spot};
use super::text::HEAD;
use super::treatment::Treatment;
use crate::algebra::streamable::Projection;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xml::scan::{Ahead, Locator, Tag, Templates, Visitor, Word};
use crate::xpath::NodeKind;

pub(super) struct Projector<'a> {
    projection: &'a Projection,
    automaton: Automaton<'a>,
    handlings: Handlings,
    pub progress: Progress,
    limits: Limits,
    assumes_headers: bool,
    /// Those of the current node.
    role: RoleId,
    treatment: Treatment,
    layout: &'a Layout,
    templates: Templates<Spot, Action>,
    shredder: Shredder,
    /// The name of the facts in the latest run, as it is written.
    pub record_name: String,
}

impl<'a> Projector<'a> {
    pub fn new(&Pass { projection, layout, options, assumes_headers, .. }: &Pass<'a>) -> Self {
        let (automaton, progress, treatment) =
            (Automaton::new(projection), Progress::default(), Treatment::NONE);
        Self {
            projection,
            automaton,
            handlings: Handlings::default(),
            progress,
            limits: options.limits,
            assumes_headers,
            role: START,
            treatment,
            layout,
            templates: Templates::default(),
            shredder: Shredder::new(layout),
            record_name: String::new(),
        }
    }

    /// Takes up progress that comes from elsewhere, where roles have other numbers.
    pub fn adopt(&mut self) {
        let mut role = START;
        for node in self.progress.spine().into_iter().skip(1) {
            role = self.automaton.child(role, self.progress.arena.local_name(node).as_str());
            self.progress.arena.entry_mut(node).role = role;
        }
        let current = self.progress.arena.entries().get(self.progress.current as usize);
        (self.role, self.treatment) = (role, current.map_or(Treatment::NONE, |entry| entry.treatment));
    }

    #[inline(always)]
    fn return_to(&mut self, node: NodeId) {
        let entry = self.progress.arena.entry(node);
        (self.role, self.treatment, self.progress.text_node) = (entry.role, entry.treatment, DOCUMENT);
        self.progress.current = node;
    }

    #[inline(always)]
    fn enter(&mut self, tag: &Tag<'_>) {
        self.progress.text_node = DOCUMENT;
        let handling = self.handlings.get(tag, self.role, &mut self.automaton);
        let (&Handling { role, head, .. }, Progress { arena, current, ignored, .. }) =
            (handling, &mut self.progress);
        if role == IGNORED {
            *ignored = 1;
            return;
        }
        let treatment = self.treatment.inherited_by(handling.treatment);
        let node = arena.open(Opening {
            kind: NodeKind::Element,
            parent: *current,
            head,
            offset: tag.offset,
            role,
            treatment,
        });
        (*current, self.role, self.treatment) = (node, role, treatment);
        if handling.spells {
            add_spelled(arena, node, *tag, &handling.attributes);
        } else {
            for &(index, head) in &handling.attributes {
                let (value, offset) = tag.value(index);
                arena.add(NodeKind::Attribute, node, head, value, offset);
            }
        }
        if handling.is_watched {
            self.watch();
        }
    }

    #[inline(never)]
    fn watch(&mut self) {
        let role = self.automaton.role(self.role);
        for &test in &role.rank_tests {
            self.progress.rank(test, self.projection.rank_tests[test]);
        }
        if role.is_in_header && self.progress.assumption == Assumption::Made {
            self.progress.assumption = Assumption::Refuted;
        }
        // Where a fact's text is part of a value, that value is not complete before the fact is.
        let Progress { arena, current, .. } = &self.progress;
        let may_assume =
            self.assumes_headers && !arena.entry(arena.entry(*current).parent).treatment.wants_text();
        for &target in &role.fact_of {
            self.progress.await_facts(0, target, &self.projection.targets[target].holds, may_assume);
        }
    }

    /// Closes the current node.
    #[inline(always)]
    fn leave<C: Consumer>(&mut self, consumer: &mut C, speculative: &mut C::SpeculativeState) -> Result<()> {
        let (node, treatment) = (self.progress.current, self.treatment);
        let parent = self.progress.arena.close(node);
        self.return_to(parent);
        if treatment.is_just_kept() && !self.progress.has_facts_from(node) {
            Ok(())
        } else {
            self.settle(node, consumer, speculative)
        }
    }

    /// Deals with the facts in a node that has just closed, and drops it unless something may still read it.
    #[inline(never)]
    fn settle<C: Consumer>(
        &mut self,
        node: NodeId,
        consumer: &mut C,
        speculative: &mut C::SpeculativeState,
    ) -> Result<()> {
        let progress = &mut self.progress;
        if progress.assumption == Assumption::Refuted {
            return Err(Error::input("a part of the header follows the facts"));
        }
        let role = self.automaton.role(progress.arena.entry(node).role);
        if role.treatment.is_in_value() && progress.arena.text(node).bytes.len() > self.limits.token_bytes {
            return Err(progress.arena.blame(node, self.limits.token_too_long()));
        }
        progress.release(node, None, consumer, speculative)?;
        if !(role.is_content
            || progress.has_facts_from(node)
            || role.is_passage && progress.arena.has_children(node))
        {
            progress.arena.drop_from(node, node != DOCUMENT && self.treatment.is_in_value());
        }
        Ok(())
    }

    /// Reads a run of facts into columns, and deals with them as `enter` and `leave` would.
    #[inline(never)]
    fn shred<C: Consumer>(
        &mut self,
        tag: &Tag<'_>,
        ahead: &Ahead<'_>,
        consumer: &mut C,
        speculative: &mut C::SpeculativeState,
    ) -> Result<Option<usize>> {
        let Self { progress, automaton, shredder, layout, .. } = self;
        let &Handling { role, head, .. } = self.handlings.get(tag, self.role, automaton);
        let reads_namespaces = self.projection.reads_namespaces;
        let guide =
            &mut Guidance { layout, automaton, names: &mut shredder.columns.names, role, reads_namespaces };
        if self.templates.read(tag, ahead, shredder.appetite, role, guide) == 0 {
            return Ok(None);
        }
        shredder.fill(&self.templates, ahead, &automaton.role(role).fact_of);
        let count @ 1.. = shredder.columns.len(FACTS) else { return Ok(None) };
        tag.name.qualified().as_str().clone_into(&mut self.record_name);

        let (parent, (later, end)) = (progress.current, self.templates.places(ahead, count));
        let first =
            progress.arena.open(Opening { head, ..Opening::bare(NodeKind::Element, parent, tag.offset) });
        if tag.name.local().len() >= HEAD || reads_namespaces {
            progress.arena.spell(tag.name.local().as_str(), tag.name.prefix(), tag.namespace());
        }
        progress.arena.close(first);
        progress.arena.repeat(later);
        progress.current = first;
        for &target in &automaton.role(role).fact_of {
            progress.await_facts(
                count as NodeId,
                target,
                &self.projection.targets[target].holds,
                self.assumes_headers,
            );
        }
        progress.current = parent;

        let released = progress.release(first, Some(&shredder.columns), consumer, speculative);
        if progress.has_facts_from(first) {
            progress.arena.runs.push((first, shredder.columns.clone()));
        } else {
            progress.arena.drop_from(first, false);
        }
        released.map(|()| Some(end))
    }

    fn keeps_leaves(&self) -> bool {
        self.progress.ignored == 0 && self.treatment.keeps_leaves()
    }

    #[inline(never)]
    fn add_text_node(&mut self, text: &str, offset: usize) -> Result<()> {
        let Progress { arena, current, text_node, .. } = &mut self.progress;
        if *text_node == DOCUMENT {
            *text_node = arena.open(Opening::bare(NodeKind::Text, *current, offset));
        }
        arena.push_text(text.into());
        arena.close(*text_node);
        if arena.text_length(*text_node) > self.limits.token_bytes {
            Err(self.limits.token_too_long())
        } else {
            Ok(())
        }
    }

    fn add_leaf(&mut self, kind: NodeKind, name: &str, value: &str, offset: usize) {
        self.progress.text_node = DOCUMENT;
        if self.keeps_leaves() {
            let Progress { arena, current, .. } = &mut self.progress;
            arena.add(kind, *current, Word::from(name).head(), value.into(), offset);
            arena.spell(name, "", "");
        }
    }
}

/// Adds the name of an element that has just been opened, and the attributes with theirs.
#[cold]
fn add_spelled(arena: &mut Arena, element: NodeId, tag: Tag<'_>, kept: &[(usize, u128)]) {
    arena.spell(tag.name.local().as_str(), tag.name.prefix(), tag.namespace());
    let mut kept = kept.iter().peekable();
    for (index, attribute) in tag.attributes().enumerate() {
        if let Some(&(_, head)) = kept.next_if(|&&(wanted, _)| wanted == index) {
            arena.add(NodeKind::Attribute, element, head, attribute.value, attribute.offset);
            arena.spell(
                attribute.name.local().as_str(),
                attribute.name.prefix(),
                tag.namespace_of(&attribute),
            );
        }
    }
}

/// A projector and the consumer of its facts, while they read one piece of input.
pub(super) struct Reading<'r, 'a, C: Consumer> {
    pub projector: &'r mut Projector<'a>,
    pub consumer: &'r mut C,
    pub speculative: &'r mut C::SpeculativeState,
}

impl<C: Consumer> Visitor for Reading<'_, '_, C> {
    fn start_document(&mut self) -> Result<()> {
        let treatment = self.projector.automaton.role(START).treatment;
        self.projector
            .progress
            .arena
            .open(Opening { treatment, ..Opening::bare(NodeKind::Root, DOCUMENT, 0) });
        self.projector.progress.assumption = Assumption::NotMade;
        self.projector.return_to(DOCUMENT);
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.projector.leave(self.consumer, self.speculative)
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        match &mut self.projector.progress.ignored {
            0 => self.projector.enter(tag),
            ignored => *ignored += 1,
        }
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self, _: Word<'_>) -> Result<()> {
        if self.projector.progress.ignored > 0 {
            self.projector.progress.ignored -= 1;
            return Ok(());
        }
        self.projector.leave(self.consumer, self.speculative)
    }

    #[inline(always)]
    fn wants_text(&self) -> bool {
        self.projector.treatment.wants_text()
    }

    #[inline(always)]
    fn ignores_content(&self) -> bool {
        self.projector.progress.ignored > 0 && !self.projector.treatment.is_in_value()
    }

    #[inline(always)]
    fn passed_into(&mut self, elements: usize) {
        self.projector.progress.ignored += elements;
    }

    fn reads_attribute(&mut self, tag: &Tag<'_>, index: usize) -> bool {
        let Projector { progress, handlings, role, automaton, .. } = &mut *self.projector;
        let handling = handlings.get(tag, *role, automaton);
        progress.ignored == 0
            && handling.role != IGNORED
            && handling.attributes.iter().any(|&(kept, _)| kept == index)
    }

    fn reads_comments(&self) -> bool {
        self.projector.keeps_leaves()
    }

    #[inline(always)]
    fn is_record(&mut self, tag: &Tag<'_>) -> bool {
        let Projector { layout, progress, treatment, handlings, role, automaton, .. } = &mut *self.projector;
        !layout.is_empty()
            && progress.ignored == 0
            && !treatment.wants_text()
            && handlings.get(tag, *role, automaton).is_record
    }

    #[inline(always)]
    fn records(&mut self, tag: &Tag<'_>, ahead: &Ahead<'_>) -> Result<Option<usize>> {
        self.projector.shred(tag, ahead, self.consumer, self.speculative)
    }

    #[inline(always)]
    fn text(&mut self, text: Word<'_>, offset: usize) -> Result<()> {
        let projector = &mut *self.projector;
        if projector.keeps_leaves() {
            return projector.add_text_node(text.as_str(), offset);
        }
        let Progress { arena, current, .. } = &mut projector.progress;
        if projector.treatment.is_in_value() {
            arena.push_text(text);
            if arena.text_length(*current) > projector.limits.token_bytes {
                return Err(arena.blame(*current, projector.limits.token_too_long()));
            }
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
        self.consumer.locate(arena.file(), locator, self.speculative);
    }
}
