//! The states of a projection. They form a tree, in which each stands for the nodes at the end of one path.

pub(crate) type StateId = usize;

#[derive(Debug, Default)]
pub(crate) struct State {
    pub edges: Vec<Edge>,
    /// Its elements are read by a path that comes down to them, and so are kept after they close.
    /// The other states are those of facts and their ancestors.
    pub is_content: bool,
    pub needs_value: bool,
    /// Its elements are read by a path from the top of the document, as those of a header are.
    pub is_in_header: bool,
    /// The targets of which its elements may be facts.
    pub fact_of: Vec<usize>,
    /// The rank tests that its elements are put to.
    pub rank_tests: Vec<usize>,
    /// The state above, and the edge from there.
    pub(super) origin: Option<(StateId, Edge)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub step: Move,
    pub class: NodeClass,
    pub to: StateId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Also to an attribute.
    Child,
    Descendant,
}

/// Nodes of one kind, with one local name or with any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NodeClass {
    Element(Option<String>),
    Attribute(Option<String>),
    /// Text, comments and processing instructions.
    Leaf,
}
