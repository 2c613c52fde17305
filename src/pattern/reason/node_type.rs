//! The static type of a node: its possible kinds, its namespace and its name.

use super::Host;
use crate::pattern::{Edge, Route};
use crate::xpath::{Axis, NodeTest, Space, Step};

pub(super) const ROOT: u8 = 1;
pub(super) const ELEMENT: u8 = 1 << 1;
pub(super) const ATTRIBUTE: u8 = 1 << 2;
pub(super) const TEXT: u8 = 1 << 3;
pub(super) const COMMENT: u8 = 1 << 4;
pub(super) const INSTRUCTION: u8 = 1 << 5;
const NAMESPACE: u8 = 1 << 6;
const STRING: u8 = 1 << 7;
pub(super) const PARENT: u8 = ROOT | ELEMENT;
pub(super) const CHILD: u8 = ELEMENT | TEXT | COMMENT | INSTRUCTION;

#[derive(Clone, Copy, Debug)]
pub(super) struct NodeType<'a> {
    /// A bit for each kind that the node may have. 0 means that no node has this type.
    pub kinds: u8,
    pub space: &'a Space,
    pub name: Option<&'a str>,
}

impl<'a> NodeType<'a> {
    pub const fn of_kinds(kinds: u8) -> Self {
        Self { kinds, space: &Space::Any, name: None }
    }

    pub fn of_host(host: Host<'a>) -> Self {
        match host {
            Host::Document => Self::of_kinds(ROOT),
            Host::Unknown => Self::of_kinds(u8::MAX),
            Host::Step(step) => Self::of_step(step),
        }
    }

    /// The type of the nodes that a step's axis and node test can select.
    pub fn of_step(step: &'a Step) -> Self {
        let (reached, principal) = match step.axis {
            Axis::Attribute => (ATTRIBUTE, ATTRIBUTE),
            Axis::Namespace => (NAMESPACE, NAMESPACE),
            Axis::Parent | Axis::Ancestor => (PARENT, ELEMENT),
            Axis::Itself => (u8::MAX, ELEMENT),
            Axis::DescendantOrSelf | Axis::AncestorOrSelf => (!STRING, ELEMENT),
            _ => (CHILD, ELEMENT),
        };
        match &step.test {
            NodeTest::Name(space, name) => Self { kinds: principal, space, name: name.as_deref() },
            NodeTest::Node => Self::of_kinds(reached),
            NodeTest::Text => Self::of_kinds(reached & TEXT),
            NodeTest::Comment => Self::of_kinds(reached & COMMENT),
            NodeTest::Instruction(target) => {
                Self { name: target.as_deref(), ..Self::of_kinds(reached & INSTRUCTION) }
            }
        }
    }

    /// The type of the node at the end of an edge, narrowed to the kinds that can have the children and
    /// attributes that the edge's branches require.
    pub fn of_edge(edge: &'a Edge) -> Self {
        let mut node_type = Self::of_host(Host::of_route(&edge.route));
        for below in
            edge.branches.iter().filter(|branch| branch.is_demand()).filter_map(|branch| branch.edge())
        {
            if let Route::Step(step) = &below.route {
                node_type.kinds &= kinds_with(step.axis);
            }
        }
        node_type
    }

    /// The intersection of two types.
    pub fn and(self, other: Self) -> Self {
        let clashes = self.name.zip(other.name).is_some_and(|(own, other)| own != other)
            || (std::mem::discriminant(self.space) == std::mem::discriminant(other.space)
                && self.space != other.space);
        Self {
            kinds: if clashes { 0 } else { self.kinds & other.kinds },
            space: if *self.space == Space::Any { other.space } else { self.space },
            name: self.name.or(other.name),
        }
    }

    pub fn is_within(self, other: Self) -> bool {
        self.kinds & !other.kinds == 0
            && (other.name.is_none() || other.name == self.name)
            && (*other.space == Space::Any || other.space == self.space)
    }

    pub fn element_name(self) -> Option<&'a str> {
        self.name.filter(|_| self.kinds == ELEMENT)
    }
}

/// The kinds of node from which an axis can lead anywhere.
pub(super) fn kinds_with(axis: Axis) -> u8 {
    match axis {
        Axis::Child | Axis::Descendant => PARENT,
        Axis::Attribute | Axis::Namespace => ELEMENT,
        Axis::FollowingSibling | Axis::PrecedingSibling => CHILD,
        Axis::Parent | Axis::Ancestor | Axis::Following | Axis::Preceding => !(ROOT | STRING),
        Axis::DescendantOrSelf | Axis::AncestorOrSelf => !STRING,
        Axis::Itself => u8::MAX,
    }
}
