//! What is known of a node by itself: its possible kinds, and its name.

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
pub(super) struct Sort<'a> {
    /// No kind at all is a contradiction.
    pub kinds: u8,
    pub space: &'a Space,
    pub name: Option<&'a str>,
}

impl<'a> Sort<'a> {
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

    /// What passes the axis and the test.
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

    /// What the end of an edge must be, also in order to have the children and attributes asked of it.
    pub fn of_edge(edge: &'a Edge) -> Self {
        let mut sort = Self::of_host(Host::of_route(&edge.route));
        for below in
            edge.branches.iter().filter(|branch| branch.is_demand()).filter_map(|branch| branch.edge())
        {
            if let Route::Step(step) = &below.route {
                sort.kinds &= kinds_with(step.axis);
            }
        }
        sort
    }

    /// What is of both sorts.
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
