//! The least that a document must contain for some branches to hold.

use foldhash::HashMap;

use super::Host;
use super::node_type::{ATTRIBUTE, CHILD, ELEMENT, NodeType, PARENT, ROOT, TEXT, kinds_with};
use super::values::is_about_value;
use crate::pattern::{Branch, Constraints, Edge, Mark, Route};
use crate::xpath::{Axis, Label, Step};

/// The index of the node that stands for the host.
pub(super) const TOP: usize = 0;

/// In a model with this many nodes, `//` edges are no longer expanded into chains, because the code that reads a
/// model recurses on its depth.
const MOST_NODES: usize = 3_000;

#[derive(Clone)]
pub(super) struct CanonicalModel<'a> {
    pub nodes: Vec<ModelNode<'a>>,
    pub constraints: &'a Constraints,
    /// For each name that the constraints require, the one node that stands for all such required elements.
    required: HashMap<&'a str, usize>,
}

/// A node that must exist in the document. Two model nodes may stand for the same document node.
#[derive(Clone)]
pub(super) struct ModelNode<'a> {
    pub node_type: NodeType<'a>,
    pub labels: Vec<&'a Label>,
    /// The edge by which this node was reached, and the node at which that edge starts.
    pub above: Option<(Relation<'a>, usize)>,
    pub links: Vec<(Relation<'a>, usize)>,
    /// The branches that hold at this node and are not expanded into nodes: comparisons, tests, negations and
    /// disjunctions.
    pub facts: Vec<&'a Branch>,
    /// The number of branches in `facts` at any depth, which is what a search through them costs.
    pub facts_size: usize,
    /// Whether the node was added only for a constraint. Such a node may stand for many document nodes.
    pub is_required: bool,
    is_chased: bool,
}

impl<'a> ModelNode<'a> {
    fn add_fact(&mut self, fact: &'a Branch) {
        self.facts.push(fact);
        self.facts_size += fact.all().count();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation<'a> {
    Child,
    Attribute,
    Below,
    BelowOrSelf,
    /// Any other route, such as a sideways axis. The prover knows only that the route leads to the target.
    Route(&'a Route),
}

/// The cases that a `//` edge falls into, by the number of unknown elements that it passes.
#[derive(Clone, Copy)]
pub(super) enum Lengths {
    /// One case for each length from 0 to this number. The longest is known to stand for all longer chains.
    UpTo(usize),
    /// One case for each length below twice this number, and a last case with this many elements at each end and
    /// a `//` edge between them.
    Around(usize),
}

/// A branch that can hold in several ways. What its cases mean depends on where it starts, which other
/// choices may change, so a case that was chosen for one start is never applied to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fork {
    branch: *const Branch,
    from_document_element: bool,
    or_self: bool,
}

/// Decides, given a fork and its number of cases, which one to lay out, if any.
pub(super) struct Chooser<'c> {
    pub lengths: Lengths,
    pub choose: &'c mut dyn FnMut(Fork, usize) -> Option<usize>,
}

impl<'a> CanonicalModel<'a> {
    pub fn new(host: Host<'a>, constraints: &'a Constraints) -> Self {
        let mut model = Self { nodes: Vec::new(), constraints, required: HashMap::default() };
        model.add_node(NodeType::of_host(host), None);
        if matches!(host, Host::Document) {
            model.linked(TOP, Relation::Child, NodeType::of_kinds(ELEMENT));
        }
        model
    }

    /// Adds the assumption that the branches hold at node `at`, without choosing a case for any fork.
    pub fn assume(&mut self, at: usize, branches: impl IntoIterator<Item = &'a Branch>) {
        self.assume_with(
            at,
            branches,
            &mut Chooser { lengths: Lengths::Around(0), choose: &mut |_, _| None },
        );
    }

    pub fn assume_with(
        &mut self,
        at: usize,
        branches: impl IntoIterator<Item = &'a Branch>,
        chooser: &mut Chooser,
    ) {
        branches.into_iter().for_each(|branch| self.expand(at, branch, false, chooser));
        if !self.constraints.is_empty() {
            self.chase();
        }
    }

    /// Adds a match for the branches, even for an edge among them that needs none.
    pub fn add_match(&mut self, at: usize, branches: &'a [Branch], chooser: &mut Chooser) {
        for branch in branches {
            let (end, rest) = match branch {
                Branch::Edge(edge) => (self.follow(at, branch, edge, chooser), &edge.branches[..]),
                _ => (at, std::slice::from_ref(branch)),
            };
            self.assume_with(end, rest, chooser);
        }
    }

    /// Expands a branch into nodes and facts at node `at`. A label inside a cluster holds many document nodes, so
    /// it is not attached to a model node.
    fn expand(&mut self, at: usize, branch: &'a Branch, in_cluster: bool, chooser: &mut Chooser) {
        match branch {
            _ if !branch.is_demand() => {}
            Branch::Edge(edge) => {
                let end = self.follow(at, branch, edge, chooser);
                let in_cluster = in_cluster || edge.mark != Mark::One;
                self.nodes[end].labels.extend(edge.label().filter(|_| !in_cluster));
                edge.branches.iter().for_each(|below| self.expand(end, below, in_cluster, chooser));
            }
            Branch::Any(alternatives) if !is_about_value(branch) => {
                self.nodes[at].add_fact(branch);
                let fork = Fork { branch, from_document_element: false, or_self: false };
                let chosen = if alternatives.len() == 1 {
                    Some(0)
                } else {
                    (chooser.choose)(fork, alternatives.len())
                };
                for part in chosen.into_iter().flat_map(|chosen| &alternatives[chosen]) {
                    self.expand(at, part, in_cluster, chooser);
                }
            }
            Branch::Not(denied) if let [Branch::Not(affirmed)] = &denied[..] => {
                self.nodes[at].add_fact(branch);
                affirmed.iter().for_each(|part| self.expand(at, part, in_cluster, chooser));
            }
            _ => self.nodes[at].add_fact(branch),
        }
    }

    /// Finds or adds the node at the end of an edge, and returns its index.
    fn follow(&mut self, from: usize, branch: &'a Branch, edge: &'a Edge, chooser: &mut Chooser) -> usize {
        let (node_type, by_route) = (NodeType::of_edge(edge), Relation::Route(&edge.route));
        let Route::Step(Step { axis, predicates, .. }) = &edge.route else {
            return self.linked(from, by_route, node_type);
        };
        self.narrow(from, NodeType::of_kinds(kinds_with(*axis)));
        let end = match (axis, self.nodes[from].above) {
            (Axis::Itself, _) => self.narrow(from, node_type),
            (Axis::Child, _) => self.child(from, node_type),
            (Axis::Attribute, _) => self.linked(from, Relation::Attribute, node_type),
            (Axis::Descendant | Axis::DescendantOrSelf, _) => {
                self.descend(from, *axis == Axis::DescendantOrSelf, node_type, branch, chooser)
            }
            (Axis::Parent, Some((Relation::Child | Relation::Attribute, parent))) => {
                self.narrow(parent, node_type)
            }
            _ => return self.linked(from, by_route, node_type),
        };
        if !predicates.is_empty() {
            self.nodes[from].links.push((by_route, end));
        }
        end
    }

    fn descend(
        &mut self,
        mut from: usize,
        mut or_self: bool,
        mut node_type: NodeType<'a>,
        branch: &'a Branch,
        chooser: &mut Chooser,
    ) -> usize {
        let element = NodeType::of_kinds(ELEMENT);
        // Every element is the document element or lies below it, so a `//` from the root may start there.
        let from_document_element = node_type.kinds == ELEMENT && self.document_element(from).is_some();
        if from_document_element {
            (from, or_self) = (self.child(from, element), true);
        }
        or_self &= self.nodes[from].node_type.and(node_type).kinds != 0;
        let own_kinds = if or_self { self.nodes[from].node_type.kinds } else { 0 };
        node_type.kinds &= CHILD | own_kinds;
        let longest = match chooser.lengths {
            Lengths::UpTo(most) => most,
            Lengths::Around(each) => 2 * each,
        };
        let cases = usize::from(or_self) + longest + 1;
        let case = if cases > 1 && self.nodes.len() < MOST_NODES {
            (chooser.choose)(Fork { branch, from_document_element, or_self }, cases)
        } else {
            None
        };
        match case {
            None if or_self => return self.linked(from, Relation::BelowOrSelf, node_type),
            Some(0) if or_self => return self.narrow(from, node_type),
            _ => self.narrow(from, NodeType::of_kinds(PARENT)),
        };
        node_type.kinds &= CHILD;
        let Some(length) = case.map(|case| case - usize::from(or_self)) else {
            return self.linked(from, Relation::Below, node_type);
        };
        let gap = if let Lengths::Around(each) = chooser.lengths {
            (length == longest).then_some(each)
        } else {
            None
        };
        (0..=length).fold(from, |above, index| {
            let node_type = if index == length { node_type } else { element };
            if gap == Some(index) {
                self.linked(above, Relation::Below, node_type)
            } else {
                self.child(above, node_type)
            }
        })
    }

    fn document_element(&self, node: usize) -> Option<usize> {
        let first = self.nodes[node].links.first().filter(|_| self.nodes[node].node_type.kinds == ROOT);
        first.filter(|(relation, _)| *relation == Relation::Child).map(|(_, element)| *element)
    }

    fn child(&mut self, parent: usize, node_type: NodeType<'a>) -> usize {
        match self.document_element(parent) {
            Some(only) if node_type.kinds == ELEMENT => self.narrow(only, node_type),
            Some(_) => self.linked(parent, Relation::Child, node_type.and(NodeType::of_kinds(!TEXT))),
            None => self.linked(parent, Relation::Child, node_type),
        }
    }

    fn narrow(&mut self, node: usize, node_type: NodeType<'a>) -> usize {
        self.nodes[node].node_type = self.nodes[node].node_type.and(node_type);
        node
    }

    fn linked(&mut self, from: usize, relation: Relation<'a>, node_type: NodeType<'a>) -> usize {
        let node = self.add_node(node_type, Some((relation, from)));
        self.nodes[from].links.push((relation, node));
        node
    }

    fn add_node(&mut self, node_type: NodeType<'a>, above: Option<(Relation<'a>, usize)>) -> usize {
        let (labels, links, facts) = (Vec::new(), Vec::new(), Vec::new());
        self.nodes.push(ModelNode {
            node_type,
            labels,
            above,
            links,
            facts,
            facts_size: 0,
            is_required: false,
            is_chased: false,
        });
        self.nodes.len() - 1
    }

    /// The chase: adds the nodes that the constraints require. It never makes a cycle, because names with endless
    /// requirements are not expanded.
    fn chase(&mut self) {
        let constraints = self.constraints;
        let mut next = 0;
        while let Some(node) = self.nodes.get_mut(next) {
            if let Some(name) = node.node_type.element_name()
                && !std::mem::replace(&mut node.is_chased, true)
                && !constraints.is_impossible(name)
            {
                for (axis, held) in constraints.required(name) {
                    let link = match axis {
                        Axis::Attribute => (Relation::Attribute, self.required_node(ATTRIBUTE, held)),
                        Axis::Child => (Relation::Child, self.required_element(held)),
                        _ => (Relation::Below, self.required_element(held)),
                    };
                    self.nodes[next].links.push(link);
                }
            }
            next += 1;
        }
    }

    fn required_element(&mut self, name: &'a str) -> usize {
        let node = self.required.get(name).copied().unwrap_or_else(|| self.required_node(ELEMENT, name));
        self.required.insert(name, node);
        node
    }

    fn required_node(&mut self, kind: u8, name: &'a str) -> usize {
        let node = self.add_node(NodeType { name: Some(name), ..NodeType::of_kinds(kind) }, None);
        self.nodes[node].is_required = true;
        node
    }
}
