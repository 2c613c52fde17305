//! The ancestors that have to close before a fact can be evaluated.

use super::StateId;

/// An ancestor of a fact, or the fact itself: so many parents above `base`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hold {
    pub base: Base,
    pub parents: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Base {
    Fact,
    /// The fact's nearest ancestor of this local name.
    Nearest(String),
    /// The outermost element of this local name, from the root element to the fact.
    Outermost(String),
    RootElement,
    Document,
}

impl Hold {
    /// Whether it makes every fact wait for the end of its document.
    pub fn is_for_document(&self) -> bool {
        matches!(self.base, Base::RootElement | Base::Document)
    }

    pub(super) fn at(base: Base) -> Self {
        Self { base, parents: 0 }
    }

    pub(super) fn parent(&self) -> Self {
        Self { base: self.base.clone(), parents: self.parents + 1 }
    }

    pub(super) fn outermost(name: Option<&String>) -> Self {
        Self::at(name.map_or(Base::RootElement, |name| Base::Outermost(name.clone())))
    }
}

/// Nodes that a path may have come to: their state, and the highest ancestor of the fact that
/// they may be, or lie in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spot {
    pub state: StateId,
    pub within: Hold,
}
