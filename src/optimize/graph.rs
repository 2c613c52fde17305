//! Terms as an egg language, and what the e-graph knows of each class.

use egg::{DidMerge, EGraph, Id};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::properties::Properties;
use crate::algebra::term::{Head, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub head: Head,
    pub children: SmallVec<[Id; 4]>,
}

impl Node {
    pub fn term(&self, child: impl FnMut(Id) -> Term) -> Term {
        Term::new(self.head.clone(), self.children.iter().copied().map(child).collect())
    }
}

impl egg::Language for Node {
    type Discriminant = std::mem::Discriminant<Head>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.head)
    }

    fn matches(&self, other: &Self) -> bool {
        self.children.len() == other.children.len() && self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

#[derive(Debug)]
pub(super) struct Class {
    /// Stands for the class wherever a guard or a function wants a term.
    pub smallest: Term,
    /// The node at the top of `smallest`.
    pub top: Node,
    pub properties: Properties,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// Lets a term be added without a walk through the parts that the graph already has.
    known: HashMap<Term, Id>,
}

impl egg::Analysis<Node> for Analysis {
    type Data = Class;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, id: Id) -> Class {
        let smallest = node.term(|child| egraph[child].data.smallest.clone());
        let inputs =
            node.children.iter().map(|&child| &egraph[child].data).filter(|data| data.smallest.is_plan());
        let properties = Properties::of(&smallest, &inputs.map(|data| &data.properties).collect::<Vec<_>>());
        egraph.analysis.known.entry(smallest.clone()).or_insert(id);
        Class { smallest, top: node.clone(), properties }
    }

    fn merge(&mut self, kept: &mut Class, other: Class) -> DidMerge {
        let order = (other.smallest.size(), &other.smallest).cmp(&(kept.smallest.size(), &kept.smallest));
        if order.is_lt() {
            (kept.smallest, kept.top) = (other.smallest, other.top);
        }
        DidMerge(order.is_lt(), order.is_gt()) | kept.properties.merge(other.properties)
    }
}

/// egg times each rebuild for its log. Its clock spins for up to 200 ms to calibrate, so it gets a stopped one.
pub(super) fn rebuild<L: egg::Language, A: egg::Analysis<L>>(egraph: &mut EGraph<L, A>) {
    quanta::with_clock(&quanta::Clock::mock().0, || egraph.rebuild());
}

#[derive(Default)]
pub(super) struct Graph {
    pub egraph: EGraph<Node, Analysis>,
}

impl Graph {
    pub fn add(&mut self, term: &Term) -> Id {
        if let Some(id) = self.class_of(term) {
            return id;
        }
        let children = term.children().iter().map(|child| self.add(child)).collect();
        let id = self.egraph.add(Node { head: term.head().clone(), children });
        self.egraph.analysis.known.insert(term.clone(), id);
        id
    }

    /// The class of a term that was added, or that has stood for a class.
    pub fn class_of(&self, term: &Term) -> Option<Id> {
        self.egraph.analysis.known.get(term).map(|&id| self.egraph.find(id))
    }

    pub fn smallest(&self, class: Id) -> &Term {
        &self.egraph[class].data.smallest
    }

    /// Brings one class up to date with its children, which is far less work than a rebuild.
    pub fn refresh(&mut self, class: Id) {
        for node in self.egraph[class].nodes.clone() {
            let fresh = egg::Analysis::make(&mut self.egraph, &node, class);
            let data = &self.egraph[class].data;
            let mut merged = Class {
                smallest: data.smallest.clone(),
                top: data.top.clone(),
                properties: data.properties.clone(),
            };
            if egg::Analysis::merge(&mut self.egraph.analysis, &mut merged, fresh).0 {
                self.egraph.set_analysis_data(class, merged);
            }
        }
    }
}
