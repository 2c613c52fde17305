//! Nodes of the arena as the XPath evaluator walks them.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::arena::{Arena, DOCUMENT, NodeId};
use crate::exec::located::{Located, Location};
use crate::xpath::{DocumentId, Node, NodeKind};

/// Below an element with more nodes than this, names are looked up and not walked over. Each of
/// the many facts that it holds may ask.
const WORTH_AN_INDEX: NodeId = 256;

#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Handle<'a> {
    pub arena: &'a Arena,
    pub id: NodeId,
}

impl<'a> Handle<'a> {
    fn to(self, id: NodeId) -> Self {
        Self { id, ..self }
    }

    fn name_part(&self, part: usize) -> &str {
        str::from_utf8(self.arena.name_part(self.id, part)).expect("written from a string")
    }

    /// The elements with keys from `first` to `last` in an index, which is sorted if it is new.
    fn look_up(
        self,
        index: &'a std::sync::OnceLock<Vec<NodeId>>,
        key: impl Fn(NodeId) -> (&'a [u8], NodeId),
        [first, last]: [(&[u8], NodeId); 2],
    ) -> Option<&'a [NodeId]> {
        if self.arena.end(self.id) - self.id < WORTH_AN_INDEX {
            return None;
        }
        let index = index.get_or_init(|| {
            let mut elements: Vec<_> =
                (0..self.arena.end(DOCUMENT)).filter(|&id| self.arena.is_element(id)).collect();
            elements.sort_by_key(|&id| key(id));
            elements
        });
        Some(
            &index
                [index.partition_point(|&id| key(id) < first)..index.partition_point(|&id| key(id) <= last)],
        )
    }
}

impl Located for Handle<'_> {
    fn location(self) -> Location {
        self.arena.location(self.id)
    }

    fn document(self) -> DocumentId {
        self.arena.document()
    }
}

impl Node for Handle<'_> {
    fn file_path(&self) -> &str {
        self.arena.file_path()
    }

    fn kind(self) -> NodeKind {
        self.arena.entry(self.id).kind
    }

    fn parent(self) -> Option<Self> {
        (self.id != DOCUMENT).then(|| self.to(self.arena.entry(self.id).parent))
    }

    fn first_child(self) -> Option<Self> {
        (self.id + 1..self.arena.end(self.id))
            .map(|id| self.to(id))
            .find(|node| node.kind() != NodeKind::Attribute)
    }

    fn next_sibling(self) -> Option<Self> {
        let next = self.arena.end(self.id);
        (self.kind() != NodeKind::Attribute && next < self.arena.end(self.parent()?.id))
            .then(|| self.to(next))
    }

    fn previous_sibling(self) -> Option<Self> {
        let parent = self.parent()?;
        let mut before = std::iter::successors(Some(self.to(self.id - 1)), |node| node.parent());
        let sibling = before.find(|node| *node == parent || node.parent() == Some(parent))?;
        (sibling != parent && sibling.kind() != NodeKind::Attribute).then_some(sibling)
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        let inside = (self.id + 1..self.arena.end(self.id)).map(move |id| self.to(id));
        inside.take_while(|node| node.kind() == NodeKind::Attribute)
    }

    fn local_name(&self) -> &str {
        self.arena.local_name(self.id).as_str()
    }

    fn prefix(&self) -> &str {
        self.name_part(1)
    }

    fn namespace_uri(&self) -> &str {
        self.name_part(2)
    }

    fn text(&self) -> Cow<'_, str> {
        Cow::Borrowed(self.arena.text(self.id).as_str())
    }

    fn address(self) -> Option<(DocumentId, u64)> {
        Some((self.document(), self.id.into()))
    }

    fn numbered(self, number: u64) -> Self {
        self.to(number as NodeId)
    }

    fn indexed_children(&self, name: &str) -> Option<&[u32]> {
        let key = |id| (self.arena.local_name(id).bytes, self.arena.entry(id).parent);
        self.look_up(&self.arena.by_parent, key, [(name.as_bytes(), self.id); 2])
    }

    fn indexed_descendants(&self, name: &str) -> Option<&[u32]> {
        let key = |id| (self.arena.local_name(id).bytes, id);
        let inside = [self.id + 1, self.arena.end(self.id) - 1].map(|id| (name.as_bytes(), id));
        self.look_up(&self.arena.by_name, key, inside)
    }

    fn contains(self, other: Self) -> bool {
        (self.id..self.arena.end(self.id)).contains(&other.id)
    }

    fn root(self) -> Self {
        self.to(DOCUMENT)
    }
}

impl Ord for Handle<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl PartialOrd for Handle<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Handle<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Handle<'_> {}
