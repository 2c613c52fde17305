//! The nodes that a pass holds: the open elements, and what has been kept below them, in document order.

use std::sync::OnceLock;

use super::text::{Buffer, HEAD, Key};
use crate::error::{Error, Place};
use crate::xml::scan::{Locator, Position, Word};
use crate::xpath::NodeKind;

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
}

impl Entry {
    #[inline(always)]
    pub fn head(&self) -> u128 {
        u128::from_le_bytes(self.head)
    }
}

/// How much an arena held at some time.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Mark {
    pub nodes: NodeId,
    pub text: usize,
    pub strings: usize,
}

#[derive(Default)]
pub(in crate::exec::stream) struct Arena {
    pub(super) entries: Vec<Entry>,
    /// Character data alone, so that the value of an element is one stretch of it.
    text: Buffer,
    strings: Buffer,
    /// Of the first nodes: those that have outlived the piece of input in which they stood.
    positions: Vec<Position>,
    /// How many nodes are left of those that were copied from another arena.
    inherited: usize,
    file: String,
    source: usize,
    /// Changes whenever the nodes may have.
    generation: u64,
    /// The elements by name and parent, and by name alone; sorted when a large subtree is first searched.
    pub(super) by_parent: OnceLock<Vec<NodeId>>,
    pub(super) by_name: OnceLock<Vec<NodeId>>,
}

/// Where a node stands, or else its offset in the piece of input that is being scanned.
pub(in crate::exec::stream) type Location = Result<Place, usize>;

impl Arena {
    /// The source's number and the node's offset, by which nodes of all inputs sort in document order.
    pub fn order(&self, node: NodeId) -> (usize, usize) {
        (self.source, self.entry(node).offset)
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    pub fn location(&self, node: NodeId) -> Location {
        let position = self.positions.get(node as usize).ok_or(self.entry(node).offset)?;
        Ok(position.in_file(&self.file))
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
        let is_text = matches!(entry.kind, NodeKind::Element | NodeKind::Text | NodeKind::Root);
        if is_text { &self.text } else { &self.strings }.key(entry.start, entry.finish)
    }

    #[inline(always)]
    pub(super) fn entry(&self, node: NodeId) -> &Entry {
        &self.entries[node as usize]
    }

    pub(super) fn generation(&self) -> u64 {
        self.generation
    }

    /// The local name, the prefix or the namespace.
    pub(super) fn name_part(&self, node: NodeId, part: usize) -> &[u8] {
        let spelled = self.strings.as_bytes().get(self.entry(node).spelling..).unwrap_or_default();
        spelled.split(|&byte| byte == 0).nth(part).unwrap_or_default()
    }

    pub(super) fn set_source(&mut self, source: usize, file: &str) {
        self.source = source;
        file.clone_into(&mut self.file);
    }

    /// Forgets all that was worked out from the nodes, because they have changed.
    #[inline]
    pub(super) fn renew(&mut self) {
        self.generation += 1;
        self.by_parent.take();
        self.by_name.take();
    }

    #[inline(always)]
    pub(super) fn mark(&self) -> Mark {
        Mark { nodes: self.entries.len() as NodeId, text: self.text.len(), strings: self.strings.len() }
    }

    #[inline(always)]
    pub(super) fn truncate(&mut self, mark: Mark) {
        let nodes = mark.nodes as usize;
        self.entries.truncate(nodes);
        self.positions.truncate(nodes);
        self.inherited = self.inherited.min(nodes);
        self.text.truncate(mark.text);
        self.strings.truncate(mark.strings);
    }

    /// Adds an element, a text node or the document, whose value is the text from here until it is closed.
    #[inline(always)]
    pub(super) fn open(&mut self, kind: NodeKind, parent: NodeId, head: u128, offset: usize) -> NodeId {
        let (head, start, spelling) = (head.to_le_bytes(), self.text.len(), NOT_SPELLED);
        self.entries.push(Entry {
            head,
            spelling,
            start,
            finish: start,
            offset,
            parent,
            end: STILL_OPEN,
            kind,
            ranks: 0,
        });
        (self.entries.len() - 1) as NodeId
    }

    #[inline(always)]
    pub(super) fn close(&mut self, node: NodeId) {
        let end = self.entries.len() as NodeId;
        let entry = &mut self.entries[node as usize];
        (entry.end, entry.finish) = (end, self.text.len());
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
        let (head, finish) = (head.to_le_bytes(), self.strings.len());
        self.entries.push(Entry {
            head,
            spelling: NOT_SPELLED,
            start,
            finish,
            offset,
            parent,
            end,
            kind,
            ranks: 0,
        });
    }

    /// Completes the name of the last node.
    #[inline(never)]
    pub(super) fn spell(&mut self, parts: [&str; 3]) {
        if let Some(entry) = self.entries.last_mut() {
            entry.spelling = self.strings.len();
        }
        for part in parts {
            self.strings.push_bytes(part.as_bytes());
            self.strings.push_bytes(&[0]);
        }
    }

    pub(super) fn locate(&mut self, locator: &mut Locator<'_>) {
        let unlocated = &self.entries[self.positions.len()..];
        self.positions.extend(unlocated.iter().map(|entry| locator.position(entry.offset)));
    }

    /// Takes the nodes that `other` had at `mark`, which were open or whole then as they are now.
    pub(super) fn copy_from(&mut self, other: &Self, mark: Mark) {
        self.inherited = mark.nodes as usize;
        self.entries.clear();
        self.entries.extend_from_slice(&other.entries[..self.inherited]);
        self.positions.clear();
        self.positions.resize(self.inherited, Position::START);
        self.text.copy_from(&other.text, mark.text);
        self.strings.copy_from(&other.strings, mark.strings);
    }

    /// Whether no path could tell the two apart.
    pub(super) fn reads_like(&self, other: &Self) -> bool {
        let anywhere = |entry: &Entry| Entry { offset: 0, ..*entry };
        self.entries.iter().map(anywhere).eq(other.entries.iter().map(anywhere))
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
    }
}
