//! The name test of a step, compiled for the nodes of the arena and for the templates.

use super::arena::{Arena, NodeId};
use super::text::KnownName;
use crate::xml::scan::ResolvedName;
use crate::xpath::{NodeTest, Space};

#[derive(Clone, PartialEq, Eq)]
pub(super) struct NameTest {
    /// None for `*`.
    local: Option<KnownName>,
    space: Space,
}

impl NameTest {
    pub const ANY: Self = Self { local: None, space: Space::Any };

    pub fn of(test: &NodeTest) -> Option<Self> {
        let NodeTest::Name(space, local) = test else { return None };
        Some(Self { local: local.as_deref().map(KnownName::new), space: space.clone() })
    }

    pub fn name(&self) -> Option<&str> {
        self.local.as_ref().map(KnownName::as_str)
    }

    pub fn tests_namespace(&self) -> bool {
        self.space != Space::Any
    }

    /// The head of the local name, if that alone decides the test.
    pub fn short(&self) -> Option<u128> {
        self.local.as_ref().filter(|_| !self.tests_namespace())?.short()
    }

    /// `head` is that of the node's local name.
    #[inline(always)]
    pub fn accepts(&self, head: u128, arena: &Arena, node: NodeId) -> bool {
        self.local.as_ref().is_none_or(|local| local.is(head, move || arena.name_part(node, 0)))
            && self.accepts_space(move || arena.name_part(node, 1), move || arena.name_part(node, 2))
    }

    pub fn accepts_name(&self, name: ResolvedName<'_>) -> bool {
        self.name().is_none_or(|local| local == name.local)
            && self.accepts_space(|| name.prefix.as_bytes(), || name.namespace.as_bytes())
    }

    #[inline(always)]
    fn accepts_space<'a>(
        &self,
        prefix: impl FnOnce() -> &'a [u8],
        namespace: impl FnOnce() -> &'a [u8],
    ) -> bool {
        match &self.space {
            Space::Any => true,
            Space::Prefix(wanted) => wanted.as_bytes() == prefix(),
            Space::Uri(wanted) => wanted.as_bytes() == namespace(),
        }
    }
}
