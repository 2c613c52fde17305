//! Applies one stage's rules until they find nothing new, or a budget is spent.
//!
//! A pass works from the leaves up, so a rule sees what the rules below it have just made, and one
//! pass does what would take egg's breadth-first runner an iteration for each level of the plan.
//! No clock is read: the same plan comes out on every machine.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::ControlFlow;

use egg::Id;
use foldhash::HashSet;

use super::graph::{Graph, rebuild};
use super::matcher::Matcher;
use super::rules::{Context, Rule};
use crate::algebra::term::Term;

const PASSES: usize = 20;
/// How often one class is searched in a pass.
const ROUNDS: usize = 100;
const NEW_NODES: usize = 100_000;
const MATCHING_STEPS: usize = 20_000_000;
/// How much larger and deeper than the first plan a rule may make a term.
const GROWTH_FACTOR: usize = 8;
const GROWTH_IN_SIZE: usize = 10_000;
const GROWTH_IN_DEPTH: usize = 50;

/// The budget that stopped a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Budget {
    Iterations,
    Nodes,
    MatchingSteps,
    Growth,
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Iterations => f.write_str("iterations"),
            Self::Nodes => f.write_str("e-nodes"),
            Self::MatchingSteps => f.write_str("matching steps"),
            Self::Growth => f.write_str("growth in the size of the plan"),
        }
    }
}

/// One use of a rule that taught the e-graph something.
#[derive(Clone, Debug)]
pub(super) struct Rewrite<'r> {
    pub rule: &'r Rule,
    pub before: Term,
    pub after: Term,
}

pub(super) struct Search<'a, 'r> {
    graph: &'a mut Graph,
    context: &'a Context<'a>,
    rules: &'a [&'r Rule],
    /// Rewrites only the smallest form of each class, one match at a time. Branches are so dropped
    /// in a fixed order, where full saturation would hold every subset of them.
    directed: bool,
    first: Term,
    node_limit: usize,
    fuel: usize,
    visited: HashSet<Id>,
    rewrites: Vec<Rewrite<'r>>,
    stopped: Option<Budget>,
}

impl<'a, 'r> Search<'a, 'r> {
    pub fn run(
        graph: &'a mut Graph,
        first: &Term,
        rules: &'a [&'r Rule],
        directed: bool,
        context: &'a Context<'a>,
    ) -> (Vec<Rewrite<'r>>, Option<Budget>) {
        let root = graph.add(first);
        let mut search = Self {
            node_limit: graph.egraph.nodes().len() + NEW_NODES,
            graph,
            context,
            rules,
            directed,
            first: first.clone(),
            fuel: MATCHING_STEPS,
            visited: HashSet::default(),
            rewrites: Vec::new(),
            stopped: None,
        };
        for _ in 0..PASSES {
            let known = search.rewrites.len();
            search.visited.clear();
            search.visit(root, 0);
            if search.rewrites.len() > known {
                rebuild(&mut search.graph.egraph);
            }
            if search.rewrites.len() == known || search.is_spent() || search.stopped.is_some() {
                return (search.rewrites, search.stopped);
            }
        }
        (search.rewrites, Some(Budget::Iterations))
    }

    fn is_spent(&mut self) -> bool {
        let spent = match (self.fuel, self.graph.egraph.nodes().len()) {
            (0, _) => Some(Budget::MatchingSteps),
            (_, nodes) => (nodes > self.node_limit).then_some(Budget::Nodes),
        };
        self.stopped = spent.or(self.stopped);
        spent.is_some()
    }

    fn visit(&mut self, class: Id, depth: usize) {
        if !self.visited.insert(self.graph.egraph.find(class)) {
            return;
        }
        if depth > self.first.depth() + GROWTH_IN_DEPTH {
            self.stopped = Some(Budget::Growth);
            return;
        }
        for _ in 0..ROUNDS {
            let known = self.rewrites.len();
            let children = self.children(class);
            children.iter().for_each(|&child| self.visit(child, depth + 1));
            if self.rewrites.len() > known || self.is_stale(class) {
                self.graph.refresh(class);
            }
            let mut changed = false;
            for rule in self.rules {
                changed |= self.apply(rule, class);
            }
            self.visited.insert(self.graph.egraph.find(class));
            if !changed {
                return;
            }
        }
        self.stopped = Some(Budget::Iterations);
    }

    fn children(&self, class: Id) -> Vec<Id> {
        let class = &self.graph.egraph[class];
        if self.directed {
            class.data.top.children.to_vec()
        } else {
            class.nodes.iter().flat_map(|node| node.children.iter().copied()).collect()
        }
    }

    /// Whether a child that is shared with another parent has shrunk.
    fn is_stale(&self, class: Id) -> bool {
        let data = &self.graph.egraph[class].data;
        !data.top.children.iter().map(|&child| self.graph.smallest(child)).eq(data.smallest.children())
    }

    fn apply(&mut self, rule: &'r Rule, class: Id) -> bool {
        if !self.graph.egraph[class].nodes.iter().any(|node| rule.may_match(&node.head)) {
            return false;
        }
        let known = self.rewrites.len();
        let mut cursor = 0;
        while !self.is_spent() {
            let found = self.matches(rule, class, &mut cursor);
            let (earlier, smallest) = (self.rewrites.len(), self.graph.smallest(class).clone());
            for (before, after) in found {
                let other = self.graph.add(&after);
                if self.graph.egraph.union(class, other) {
                    self.rewrites.push(Rewrite { rule, before, after });
                }
            }
            if !self.directed || self.rewrites.len() == earlier || *self.graph.smallest(class) == smallest {
                break;
            }
        }
        self.rewrites.len() > known
    }

    fn matches(&mut self, rule: &Rule, class: Id, cursor: &mut usize) -> Vec<(Term, Term)> {
        let graph = &*self.graph;
        let largest = self.first.size().saturating_mul(GROWTH_FACTOR).saturating_add(GROWTH_IN_SIZE);
        let mut found = Vec::new();
        let mut matcher = Matcher::new(graph, self.directed, rule.variables(), *cursor, self.fuel);
        matcher.search(&rule.left, class, &mut |matcher| {
            let Some(after) = rule.rewrite(matcher, graph, self.context) else {
                return ControlFlow::Continue(());
            };
            if after.size() > largest || after.depth() > self.first.depth() + GROWTH_IN_DEPTH {
                self.stopped = Some(Budget::Growth);
            } else if graph.class_of(&after) != Some(graph.egraph.find(class)) {
                found.push((matcher.matched(), after));
                if self.directed || found.len() > NEW_NODES {
                    return ControlFlow::Break(());
                }
            }
            ControlFlow::Continue(())
        });
        (*cursor, self.fuel) = (matcher.cursor, matcher.fuel);
        found
    }
}

/// Matches a rule at each place in a term, and changes nothing.
pub(super) fn single_steps(rule: &Rule, term: &Term, context: &Context<'_>) -> Vec<(Term, Term)> {
    let mut places = BTreeSet::new();
    term.walk(&mut |part| places.extend(Some(part).filter(|part| rule.may_match(part.head()))));
    let mut graph = Graph::default();
    let mut steps = Vec::new();
    for place in places {
        let class = graph.add(place);
        Matcher::new(&graph, false, rule.variables(), 0, MATCHING_STEPS).search(
            &rule.left,
            class,
            &mut |matcher| {
                let after = rule.rewrite(matcher, &graph, context).filter(|after| after != place);
                steps.extend(after.map(|after| (place.clone(), after)));
                ControlFlow::Continue(())
            },
        );
    }
    steps.dedup();
    steps
}
