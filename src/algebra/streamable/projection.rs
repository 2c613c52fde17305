//! The nodes that a pass keeps, as an automaton over names.

use super::holds::Spot;
use super::{Chain, Edge, Hold, Move, NodeClass, RankTest, State, StateId};

/// The nodes that some rollups or links may read, as an automaton over the names on the way to them.
/// It errs towards keeping a node: predicates and namespaces play no part in it.
#[derive(Debug)]
pub(crate) struct Projection {
    /// The first stands for the document node.
    pub states: Vec<State>,
    pub targets: Vec<Target>,
    /// The tests of position that can be decided by counting siblings as they pass.
    pub rank_tests: Vec<RankTest>,
    /// Whether any path reads prefixes or namespaces.
    pub reads_namespaces: bool,
    /// Whether a fact may need the end of its document for more than elements that can stand in a header.
    pub(super) needs_whole_documents: bool,
}

/// The facts of one rollup, or the nodes that hold one link.
#[derive(Debug)]
pub(crate) struct Target {
    /// A fact is at the end of any of these.
    pub chains: Vec<Chain>,
    /// The ancestors that must close before a fact is evaluated.
    pub holds: Vec<Hold>,
    /// Where the chains end.
    pub(super) facts: Vec<Spot>,
}

impl Default for Projection {
    fn default() -> Self {
        let states = vec![State::default()];
        Self {
            states,
            targets: Vec::new(),
            rank_tests: Vec::new(),
            reads_namespaces: false,
            needs_whole_documents: false,
        }
    }
}

impl Projection {
    /// Whether facts would wait for the end of their document only in case more of its header follows them.
    pub fn waits_only_for_headers(&self) -> bool {
        !self.needs_whole_documents && self.states.iter().any(|state| state.is_in_header)
    }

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
