//! The nodes that a pass holds: the open elements, and what has been kept below them, in document order.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::automaton::{RoleId, START};
use super::shred::Columns;
use super::text::{Buffer, HEAD, Key};
use super::treatment::Treatment;
use crate::error::Error;
use crate::exec::located::Location;
use crate::parallel::lock;
use crate::xml::Source;
use crate::xml::scan::{Locator, Position, Word};
use crate::xpath::{DocumentId, NodeKind};

pub(in crate::exec::stream) type NodeId = u32;

pub(super) const DOCUMENT: NodeId = 0;
const STILL_OPEN: NodeId = NodeId::MAX;
const NOT_SPELLED: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    /// The start of the local name, filled up with NUL.
    head: [u8; HEAD],
    /// Where `strings` has the local name, prefix and namespace, each followed by NUL, if they are needed.
    spelling: usize,
    /// The value, which is in `text` for an element or a text node and else in `strings`.
    start: usize,
    finish: usize,
    offset: usize,
    pub parent: NodeId,
    /// The first node behind its attributes and descendants.
    pub end: NodeId,
    pub kind: NodeKind,
    /// The rank tests that it passed, a bit each.
    pub ranks: u16,
    /// These two matter only while it is open.
    pub role: RoleId,
    pub treatment: Treatment,
}

impl Entry {
    #[inline(always)]
    fn is_text(&self) -> bool {
        matches!(self.kind, NodeKind::Element | NodeKind::Text | NodeKind::Root)
    }

    #[inline(always)]
    pub fn head(&self) -> u128 {
        u128::from_le_bytes(self.head)
    }
}

/// An element, a text node or the document, whose value is the text from its start until it is closed.
pub(super) struct Opening {
    pub kind: NodeKind,
    pub parent: NodeId,
    pub head: u128,
    pub offset: usize,
    pub role: RoleId,
    pub treatment: Treatment,
}

impl Opening {
    pub fn bare(kind: NodeKind, parent: NodeId, offset: usize) -> Self {
        Self { kind, parent, head: 0, offset, role: START, treatment: Treatment::NONE }
    }

    #[inline(always)]
    fn entry(self, start: usize) -> Entry {
        let Self { kind, parent, head, offset, role, treatment } = self;
        let (head, spelling, end) = (head.to_le_bytes(), NOT_SPELLED, STILL_OPEN);
        Entry { head, spelling, start, finish: start, offset, parent, end, kind, ranks: 0, role, treatment }
    }
}

/// Differs between arenas, and changes whenever the nodes of one may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Generation {
    arena: u64,
    renewals: u64,
}

impl Default for Generation {
    fn default() -> Self {
        static ARENAS: AtomicU64 = AtomicU64::new(0);
        Self { arena: ARENAS.fetch_add(1, Ordering::Relaxed), renewals: 0 }
    }
}

#[derive(Default)]
pub(in crate::exec::stream) struct Arena {
    entries: Vec<Entry>,
    /// Character data alone, so that the value of an element is one stretch of it.
    text: Buffer,
    strings: Buffer,
    /// Of the first nodes: those that have outlived the piece of input in which they stood.
    positions: Vec<Position>,
    /// The content of each run of facts that are empty here, by the first of them.
    pub(super) runs: Vec<(NodeId, Columns)>,
    /// How many nodes are left of those that were copied from another arena.
    inherited: usize,
    /// The nodes that some fact has added to an audited aggregate, each with the number of that. They are part
    /// of the state that a guess has to match, so a node is seen again even from another thread.
    claims: Mutex<BTreeSet<(NodeId, (usize, usize))>>,
    pub(super) has_nested_facts: bool,
    file: String,
    file_path: String,
    source: usize,
    generation: Generation,
    /// The elements by name and parent, and by name alone; sorted when a large subtree is first searched.
    pub(super) by_parent: OnceLock<Vec<NodeId>>,
    pub(super) by_name: OnceLock<Vec<NodeId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::exec::stream) struct Family(Generation, NodeId);

/// There is more than the one that was asked for.
pub(in crate::exec::stream) struct Several;

impl Arena {
    /// The source's number and the node's offset, by which nodes of all inputs sort in document order.
    pub fn order(&self, node: NodeId) -> (usize, usize) {
        (self.source, self.entry(node).offset)
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    pub(super) fn file_path(&self) -> &str {
        &self.file_path
    }

    pub fn location(&self, node: NodeId) -> Location {
        self.position(node).map(|position| position.in_file(&self.file))
    }

    /// Where a node stands, or else its offset. Under a guess, positions count from where that began.
    pub fn position(&self, node: NodeId) -> Result<Position, usize> {
        self.positions.get(node as usize).copied().ok_or(self.entry(node).offset)
    }

    /// Whether the node came with a guess, which until it is confirmed does not know where the node stands.
    #[inline(always)]
    pub fn is_inherited(&self, node: NodeId) -> bool {
        (node as usize) < self.inherited
    }

    /// The root element above a node.
    pub fn root_element(&self, node: NodeId) -> NodeId {
        self.upwards(node).take_while(|&above| above != DOCUMENT).last().unwrap_or(node)
    }

    pub(super) fn document(&self) -> DocumentId {
        DocumentId(self.generation.arena, self.generation.renewals)
    }

    /// Notes that a fact adds a node to an aggregate, and says whether one has before.
    pub fn claim(&self, node: NodeId, aggregate: (usize, usize)) -> bool {
        !lock(&self.claims).insert((node, aggregate))
    }

    /// Whether some of the facts that are being released together lie in one another.
    pub fn has_nested_facts(&self) -> bool {
        self.has_nested_facts
    }

    #[cold]
    pub fn blame(&self, node: NodeId, error: Error) -> Error {
        match self.location(node) {
            Ok(place) => error.at(place),
            Err(offset) => error.at_offset(offset),
        }
    }

    #[inline(always)]
    pub fn is_element(&self, node: NodeId) -> bool {
        self.entry(node).kind == NodeKind::Element
    }

    /// The first node behind its attributes and descendants.
    #[inline(always)]
    pub fn end(&self, node: NodeId) -> NodeId {
        self.entry(node).end.min(self.entries.len() as NodeId)
    }

    #[inline(always)]
    pub fn local_name(&self, node: NodeId) -> Key<'_> {
        let entry = self.entry(node);
        let length = HEAD - entry.head().leading_zeros() as usize / 8;
        let bytes = if length < HEAD { &entry.head[..length] } else { self.name_part(node, 0) };
        Key { head: entry.head(), bytes }
    }

    /// All the node's text, as it stands.
    #[inline(always)]
    pub fn text(&self, node: NodeId) -> Key<'_> {
        let entry = self.entry(node);
        if entry.is_text() { &self.text } else { &self.strings }.key(entry.start, entry.finish)
    }

    #[inline(always)]
    pub(super) fn entry(&self, node: NodeId) -> &Entry {
        &self.entries[node as usize]
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[inline(always)]
    pub(super) fn entry_mut(&mut self, node: NodeId) -> &mut Entry {
        &mut self.entries[node as usize]
    }

    /// The node and its ancestors.
    #[inline(always)]
    pub(super) fn upwards(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| (node != DOCUMENT).then(|| self.entry(node).parent))
    }

    /// For the node that has closed last.
    pub(super) fn has_children(&self, node: NodeId) -> bool {
        let inside = &self.entries[node as usize + 1..];
        inside.last().is_some_and(|last| last.kind != NodeKind::Attribute || last.parent != node)
    }

    /// The value of the attribute of `node` that has a short name with this head.
    #[inline(always)]
    pub(in crate::exec::stream) fn sole_attribute(
        &self,
        node: NodeId,
        head: u128,
    ) -> Result<Option<Key<'_>>, Several> {
        let mut found = None;
        for entry in &self.entries[node as usize + 1..] {
            if entry.kind != NodeKind::Attribute || entry.parent != node {
                break;
            }
            if entry.head() == head && found.replace(entry).is_some() {
                return Err(Several);
            }
        }
        Ok(found.map(|entry| self.strings.key(entry.start, entry.finish)))
    }

    /// Two nodes have the same one only if they are siblings, and nothing has changed between the questions.
    #[inline(always)]
    pub(in crate::exec::stream) fn family(&self, node: NodeId) -> Family {
        Family(self.generation, self.entry(node).parent)
    }

    /// The head of the name and the one attribute's value of each element from `top` inwards, if that
    /// is all there is to them: no long names, no other attribute than one with this head, and no siblings.
    #[inline(always)]
    pub(in crate::exec::stream) fn chain(
        &self,
        top: NodeId,
        attribute: u128,
    ) -> Option<impl Iterator<Item = (u128, Key<'_>)>> {
        let end = self.entry(top).end;
        let (links, []) = self.entries.get(top as usize..end as usize)?.as_chunks() else { return None };
        let is_link = |[element, key]: &[Entry; 2]| {
            (element.kind, element.end, element.head[HEAD - 1]) == (NodeKind::Element, end, 0)
                && (key.kind, key.head()) == (NodeKind::Attribute, attribute)
        };
        let read = |[element, key]: &[Entry; 2]| (element.head(), self.strings.key(key.start, key.finish));
        links.iter().all(is_link).then(|| links.iter().map(read))
    }

    /// Visits the children or attributes of `node` that have a short name with this head.
    #[inline(always)]
    pub(super) fn named(&self, node: NodeId, kind: NodeKind, head: u128, mut visit: impl FnMut(NodeId)) {
        let (mut next, inside) = (node + 1, &self.entries[..self.end(node) as usize]);
        while let Some(entry) = inside.get(next as usize) {
            if entry.kind == kind && entry.head() == head {
                visit(next);
            }
            next = entry.end;
        }
    }

    /// So far, of an open node.
    #[inline(always)]
    pub(super) fn text_length(&self, node: NodeId) -> usize {
        self.text.len() - self.entry(node).start
    }

    pub(super) fn generation(&self) -> Generation {
        self.generation
    }

    /// The local name, the prefix or the namespace.
    pub(super) fn name_part(&self, node: NodeId, part: usize) -> &[u8] {
        let spelled = self.strings.as_bytes().get(self.entry(node).spelling..).unwrap_or_default();
        spelled.split(|&byte| byte == 0).nth(part).unwrap_or_default()
    }

    pub(super) fn set_source(&mut self, number: usize, source: &Source) {
        self.source = number;
        source.name().clone_into(&mut self.file);
        source.file_path().clone_into(&mut self.file_path);
    }

    /// Forgets all that was worked out from the nodes, because they have changed.
    #[inline]
    pub(super) fn renew(&mut self) {
        self.generation.renewals += 1;
        if self.by_parent.get().or(self.by_name.get()).is_some() {
            (self.by_parent, self.by_name) = Default::default();
        }
    }

    /// How long `text` and `strings` were when a node that is no attribute was added, or would be.
    #[inline(always)]
    fn lengths_before(&self, node: NodeId) -> (usize, usize) {
        let rest = &self.entries[node as usize..];
        let first_string = |entry: &Entry| {
            Some(if entry.is_text() { entry.spelling } else { entry.start }).filter(|&at| at != NOT_SPELLED)
        };
        (
            rest.first().map_or(self.text.len(), |entry| entry.start),
            rest.iter().find_map(first_string).unwrap_or(self.strings.len()),
        )
    }

    pub(super) fn bytes_before(&self, node: NodeId) -> usize {
        let (text, strings) = self.lengths_before(node);
        node as usize * size_of::<Entry>() + text + strings
    }

    /// Drops an element or the document, with all that is behind it.
    #[inline(always)]
    pub(super) fn drop_from(&mut self, node: NodeId, keeps_text: bool) {
        let ((text, strings), nodes) = (self.lengths_before(node), node as usize);
        self.entries.truncate(nodes);
        self.positions.truncate(nodes);
        while self.runs.pop_if(|(first, _)| *first >= node).is_some() {}
        let claims = self.claims.get_mut().unwrap_or_else(PoisonError::into_inner);
        if !claims.is_empty() {
            std::hint::cold_path();
            claims.split_off(&(node, (0, 0)));
        }
        self.inherited = self.inherited.min(nodes);
        self.text.truncate(if keeps_text { self.text.len() } else { text });
        self.strings.truncate(strings);
    }

    #[inline(always)]
    pub(super) fn open(&mut self, opening: Opening) -> NodeId {
        self.entries.push(opening.entry(self.text.len()));
        self.entries.len() as NodeId - 1
    }

    /// Adds an empty namesake of the last node at each of the offsets.
    pub(super) fn repeat(&mut self, offsets: impl Iterator<Item = usize>) {
        let mut namesake = self.entries[self.entries.len() - 1];
        self.entries.extend(offsets.map(|offset| {
            (namesake.offset, namesake.end) = (offset, namesake.end + 1);
            namesake
        }));
    }

    /// The content of the run of facts that starts at a node.
    pub(super) fn run(&self, first: NodeId) -> &Columns {
        &self.runs[self.runs.partition_point(|(known, _)| *known < first)].1
    }

    pub(super) fn has_run_before(&self, node: NodeId) -> bool {
        self.runs.first().is_some_and(|(first, _)| *first < node)
    }

    /// Gives its parent.
    #[inline(always)]
    pub(super) fn close(&mut self, node: NodeId) -> NodeId {
        let end = self.entries.len() as NodeId;
        let entry = &mut self.entries[node as usize];
        (entry.end, entry.finish) = (end, self.text.len());
        entry.parent
    }

    #[inline(always)]
    pub(super) fn push_text(&mut self, text: Word<'_>) {
        self.text.push(text);
    }

    /// Adds an attribute, a comment or a processing instruction.
    #[inline(always)]
    pub(super) fn add(&mut self, kind: NodeKind, parent: NodeId, head: u128, value: Word<'_>, offset: usize) {
        let (start, end) = (self.strings.len(), self.entries.len() as NodeId + 1);
        self.strings.push(value);
        let opening = Opening { head, ..Opening::bare(kind, parent, offset) };
        self.entries.push(Entry { finish: self.strings.len(), end, ..opening.entry(start) });
    }

    /// Completes the name of the last node.
    #[inline(never)]
    pub(super) fn spell(&mut self, local: &str, prefix: &str, namespace: &str) {
        if let Some(entry) = self.entries.last_mut() {
            entry.spelling = self.strings.len();
        }
        for part in [local, prefix, namespace] {
            self.strings.push_bytes(part.as_bytes());
            self.strings.push_bytes(&[0]);
        }
    }

    pub(super) fn locate(&mut self, locator: &mut Locator<'_>) {
        let unlocated = &self.entries[self.positions.len()..];
        self.positions.extend(unlocated.iter().map(|entry| locator.position(entry.offset)));
    }

    /// Takes the first nodes of `other`, each of which is either open or wholly among them, and none in a run.
    pub(super) fn copy_from(&mut self, other: &Self, nodes: NodeId) {
        let (text, strings) = other.lengths_before(nodes);
        self.inherited = nodes as usize;
        self.entries.clear();
        self.entries.extend_from_slice(&other.entries[..self.inherited]);
        self.runs.clear();
        self.claims = Mutex::new(lock(&other.claims).range(..(nodes, (0, 0))).copied().collect());
        self.positions.clear();
        self.positions.resize(self.inherited, Position::START);
        self.text.copy_from(&other.text, text);
        self.strings.copy_from(&other.strings, strings);
    }

    /// Whether no path could tell the two apart.
    pub(super) fn reads_like(&self, other: &Self) -> bool {
        let anywhere = |entry: &Entry| Entry { offset: 0, role: START, ..*entry };
        self.runs.is_empty()
            && self.entries.iter().map(anywhere).eq(other.entries.iter().map(anywhere))
            && *lock(&self.claims) == *lock(&other.claims)
            && self.text.as_bytes() == other.text.as_bytes()
            && self.strings.as_bytes() == other.strings.as_bytes()
    }

    /// Learns where its nodes stand, given that it began as a copy of `earlier`, at `origin`.
    pub(super) fn succeed(&mut self, earlier: &Self, origin: Position) {
        for (node, (entry, position)) in self.entries.iter_mut().zip(&mut self.positions).enumerate() {
            if node < self.inherited {
                (entry.offset, *position) = (earlier.entries[node].offset, earlier.positions[node]);
            } else {
                *position = position.counted_from(origin);
            }
        }
        self.inherited = 0;
    }
}
