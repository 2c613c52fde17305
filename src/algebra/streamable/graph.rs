//! The states of a projection. They form a tree, in which each stands for the nodes at the end of one path.

use super::Projection;

pub(crate) type StateId = usize;

#[derive(Debug, Default)]
pub(crate) struct State {
    pub edges: Vec<Edge>,
    /// Its elements are read by a path that comes down to them, and so are kept after they close.
    /// The other states are those of facts and their ancestors.
    pub is_content: bool,
    pub needs_value: bool,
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

impl Projection {
    /// The state at the end of an edge, which is added if it is new.
    pub(super) fn follow(
        &mut self,
        from: StateId,
        step: Move,
        class: &NodeClass,
        is_content: bool,
    ) -> StateId {
        let same = |edge: &&Edge| {
            edge.step == step && edge.class == *class && self.states[edge.to].is_content == is_content
        };
        if let Some(edge) = self.states[from].edges.iter().find(same) {
            return edge.to;
        }
        let edge = Edge { step, class: class.clone(), to: self.states.len() };
        self.states[from].edges.push(edge.clone());
        self.states.push(State { is_content, origin: Some((from, edge)), ..State::default() });
        self.states.len() - 1
    }

    /// None for the document node.
    pub(super) fn class(&self, state: StateId) -> Option<&NodeClass> {
        self.states[state].origin.as_ref().map(|(_, edge)| &edge.class)
    }

    /// The states that the parents of a state's nodes may be in. Of those that `//` passes over,
    /// only the ones named `name` matter.
    pub(super) fn parents(&mut self, state: StateId, name: Option<&String>) -> Vec<StateId> {
        match self.states[state].origin {
            None => Vec::new(),
            Some((above, Edge { step: Move::Child, .. })) => vec![above],
            Some((above, _)) => {
                let (between, is_content) =
                    (NodeClass::Element(name.cloned()), self.states[state].is_content);
                vec![above, self.follow(above, Move::Descendant, &between, is_content)]
            }
        }
    }
}
