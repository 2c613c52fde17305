//! The thirteen axes and the node tests. Nothing here recurses on the depth of a document.

use std::collections::BTreeSet;
use std::iter::successors;
use std::ops::ControlFlow;

use super::{Axis, Node, NodeKind, NodeTest, Space, Step};

impl NodeTest {
    /// Whether the node passes, when it is met on `axis`.
    pub fn accepts(&self, axis: Axis, node: impl Node) -> bool {
        match self {
            Self::Name(space, name) => {
                node.kind() == axis.principal_kind()
                    && name.as_ref().is_none_or(|name| name == node.local_name())
                    && match space {
                        Space::Any => true,
                        Space::Prefix(prefix) => prefix == node.prefix(),
                        Space::Uri(uri) => uri == node.namespace_uri(),
                    }
            }
            Self::Node => true,
            Self::Text => node.kind() == NodeKind::Text,
            Self::Comment => node.kind() == NodeKind::Comment,
            Self::Instruction(target) => {
                node.kind() == NodeKind::Instruction
                    && target.as_ref().is_none_or(|name| name == node.local_name())
            }
        }
    }
}

impl Axis {
    /// The kind of node that a name selects.
    pub fn principal_kind(self) -> NodeKind {
        match self {
            Self::Attribute => NodeKind::Attribute,
            Self::Namespace => NodeKind::Namespace,
            _ => NodeKind::Element,
        }
    }

    /// Whether it stays within the node that it starts from.
    pub fn is_downward(self) -> bool {
        use Axis::*;
        matches!(self, Attribute | Child | Descendant | DescendantOrSelf | Itself | Namespace)
    }

    /// Visits the elements of the axis that have a local name, nearest first, if an index lists them.
    fn walk_index<N: Node>(
        self,
        from: N,
        name: &str,
        visit: &mut impl FnMut(N) -> ControlFlow<()>,
    ) -> Option<ControlFlow<()>> {
        let scope = match self {
            Self::Child | Self::Descendant => from,
            Self::FollowingSibling | Self::PrecedingSibling if !is_attached(from) => from.parent()?,
            Self::Following | Self::Preceding => from.root(),
            _ => return None,
        };
        let numbers = match self {
            Self::Descendant | Self::Following | Self::Preceding => scope.indexed_descendants(name)?,
            _ => scope.indexed_children(name)?,
        };
        let element = |number: &u32| from.numbered((*number).into());
        Some(match self {
            Self::PrecedingSibling | Self::Preceding => {
                let earlier = &numbers[..numbers.partition_point(|number| element(number) < from)];
                earlier
                    .iter()
                    .rev()
                    .map(element)
                    .filter(|earlier| !earlier.contains(from))
                    .try_for_each(visit)
            }
            Self::FollowingSibling | Self::Following => {
                let is_passed = |number: &u32| element(number) < from || from.contains(element(number));
                numbers[numbers.partition_point(is_passed)..].iter().map(element).try_for_each(visit)
            }
            _ => numbers.iter().map(element).try_for_each(visit),
        })
    }

    /// Visits the nodes of the axis, nearest first.
    fn walk<N: Node>(self, from: N, visit: &mut impl FnMut(N) -> ControlFlow<()>) -> ControlFlow<()> {
        match self {
            Self::Attribute => from.attributes().try_for_each(visit),
            Self::Namespace => from.namespaces().try_for_each(visit),
            Self::Child => from.children().try_for_each(visit),
            Self::Descendant => subtree(from).skip(1).try_for_each(visit),
            Self::DescendantOrSelf => subtree(from).try_for_each(visit),
            Self::Itself => visit(from),
            Self::Parent => from.parent().into_iter().try_for_each(visit),
            Self::Ancestor => lineage(from).skip(1).try_for_each(visit),
            Self::AncestorOrSelf => lineage(from).try_for_each(visit),
            Self::FollowingSibling => later_siblings(from).try_for_each(visit),
            Self::PrecedingSibling => earlier_siblings(from).try_for_each(visit),
            Self::Following => {
                if let Some(element) = from.parent().filter(|_| is_attached(from)) {
                    subtree(element).skip(1).try_for_each(&mut *visit)?;
                }
                lineage(from).flat_map(later_siblings).flat_map(subtree).try_for_each(visit)
            }
            Self::Preceding => lineage(from)
                .flat_map(earlier_siblings)
                .flat_map(|sibling| subtree(sibling).collect::<Vec<_>>().into_iter().rev())
                .try_for_each(visit),
        }
    }
}

impl Step {
    /// Visits the nodes that pass the axis and the node test, nearest first. Predicates are left to the caller.
    pub fn walk<N: Node>(&self, from: N, mut visit: impl FnMut(N) -> ControlFlow<()>) -> ControlFlow<()> {
        let mut tested =
            |node| if self.test.accepts(self.axis, node) { visit(node) } else { ControlFlow::Continue(()) };
        if let NodeTest::Name(_, Some(name)) = &self.test
            && let Some(flow) = self.axis.walk_index(from, name, &mut tested)
        {
            return flow;
        }
        self.axis.walk(from, &mut tested)
    }

    /// The same from all of `contexts`, which are in document order, as is the result.
    /// Where their axes overlap, the overlap is walked once.
    pub fn reach<N: Node>(&self, contexts: &[N]) -> Vec<N> {
        let mut found = Vec::new();
        let mut keep = |node| {
            found.push(node);
            ControlFlow::Continue(())
        };
        match self.axis {
            Axis::Descendant | Axis::DescendantOrSelf => {
                let mut covered: Option<N> = None;
                for &context in contexts {
                    if is_attached(context) {
                        let _ = self.walk(context, &mut keep);
                    } else if !covered.is_some_and(|top| top.contains(context)) {
                        covered = Some(context);
                        let _ = self.walk(context, &mut keep);
                    }
                }
            }
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::FollowingSibling | Axis::PrecedingSibling
                if contexts.len() > 1 =>
            {
                // These axes are chains: beyond a node that was seen, all were.
                let mut seen = BTreeSet::new();
                for &context in contexts {
                    let _ = self.axis.walk(context, &mut |node| {
                        if seen.insert(node) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                    });
                }
                found.extend(seen.into_iter().filter(|node| self.test.accepts(self.axis, *node)));
            }
            Axis::Following | Axis::Preceding => {
                for document in contexts.chunk_by(|a, b| a.root() == b.root()) {
                    // The node that ends first, or starts last, sees all that the others see.
                    let widest = document.iter().copied().reduce(|best, next| {
                        if self.axis == Axis::Preceding || best.contains(next) { next } else { best }
                    });
                    let _ = widest.into_iter().try_for_each(|context| self.walk(context, &mut keep));
                }
            }
            _ => {
                let _ = contexts.iter().try_for_each(|&context| self.walk(context, &mut keep));
            }
        }
        found.sort();
        found.dedup();
        found
    }
}

/// Attributes and namespaces have a parent without being its children.
fn is_attached(node: impl Node) -> bool {
    matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace)
}

pub(super) fn lineage<N: Node>(node: N) -> impl Iterator<Item = N> {
    successors(Some(node), |node| node.parent())
}

fn later_siblings<N: Node>(node: N) -> impl Iterator<Item = N> {
    successors(node.next_sibling(), |node| node.next_sibling())
}

fn earlier_siblings<N: Node>(node: N) -> impl Iterator<Item = N> {
    successors(node.previous_sibling(), |node| node.previous_sibling())
}

/// The node and its descendants, in document order.
fn subtree<N: Node>(top: N) -> impl Iterator<Item = N> {
    successors(Some(top), move |node| {
        node.first_child()
            .or_else(|| lineage(*node).take_while(|above| *above != top).find_map(N::next_sibling))
    })
}
