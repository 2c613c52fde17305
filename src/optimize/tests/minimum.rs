//! Minimization against brute force, with an oracle that shares no code with it.

use fastrand::Rng;

use super::*;
use crate::pattern::tests::pattern;
use crate::pattern::tests::random::{Level, Random};

/// A node of a pattern or of a document. The first is the top one, and parents come before children.
#[derive(Clone, Copy)]
struct Node {
    name: char,
    parent: usize,
    is_deep: bool,
}

#[derive(Clone)]
struct Twig {
    nodes: Vec<Node>,
    output: usize,
}

/// Every `a` has a `b` below it, as a child or (if true) at any depth.
type Requirement = Option<bool>;

impl Twig {
    fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        (1..self.nodes.len()).filter(move |&at| self.nodes[at].parent == parent)
    }

    fn leads_to_output(&self, at: usize) -> bool {
        at == self.output || self.children(at).any(|child| self.leads_to_output(child))
    }

    fn step(&self, at: usize, child: &str, descendant: &str) -> String {
        let (on, beside): (Vec<_>, Vec<_>) = self.children(at).partition(|&next| self.leads_to_output(next));
        let beside = beside.iter().map(|&next| format!("[{}]", self.step(next, "", ".//")));
        let rest: String = beside.chain(on.iter().map(|&next| self.step(next, "/", "//"))).collect();
        format!("{}{}{rest}", if self.nodes[at].is_deep { descendant } else { child }, self.nodes[at].name)
    }

    /// The canonical document: a `z` on each `//` edge, and whatever is required. Node 0 is the document.
    fn model(&self, required: Requirement) -> Self {
        let mut nodes = vec![Node { name: '/', parent: 0, is_deep: false }];
        let mut add = |mut parent: usize, name: char, is_deep: bool| {
            for name in is_deep.then_some('z').into_iter().chain([name]) {
                nodes.push(Node { name, parent, is_deep: false });
                parent = nodes.len() - 1;
            }
            parent
        };
        let mut images = Vec::new();
        for (at, node) in self.nodes.iter().enumerate() {
            images.push(add(if at == 0 { 0 } else { images[node.parent] }, node.name, node.is_deep));
            required.filter(|_| node.name == 'a').map(|is_deep| add(images[at], 'b', is_deep));
        }
        Self { nodes, output: images[self.output] }
    }

    fn matches_below(&self, at: usize, model: &Self, from: usize) -> bool {
        model.children(from).any(|node| {
            let fits =
                model.nodes[node].name == self.nodes[at].name && (at != self.output || node == model.output);
            (fits && self.children(at).all(|child| self.matches_below(child, model, node)))
                || (self.nodes[at].is_deep && self.matches_below(at, model, node))
        })
    }

    fn without_leaf(&self, leaf: usize) -> Self {
        let shift = |at: usize| at - usize::from(at > leaf);
        let mut nodes = self.nodes.clone();
        nodes.remove(leaf);
        nodes.iter_mut().for_each(|node| node.parent = shift(node.parent));
        Self { nodes, output: shift(self.output) }
    }

    fn with_all_parts(&self) -> Vec<Self> {
        let leaves =
            (1..self.nodes.len()).filter(|&at| at != self.output && self.children(at).next().is_none());
        leaves.flat_map(|leaf| self.without_leaf(leaf).with_all_parts()).chain([self.clone()]).collect()
    }
}

fn node(choice: usize, earlier: usize) -> Node {
    Node { name: ['a', 'b'][choice % 2], is_deep: choice / 2 % 2 == 1, parent: choice / 4 % earlier.max(1) }
}

fn all_twigs(size: usize) -> Vec<Twig> {
    let mut shapes = vec![Vec::new()];
    let mut twigs = Vec::new();
    for earlier in 0..size {
        let grow = |shape: Vec<Node>| {
            (0..4 * earlier.max(1)).map(move |choice| [&shape[..], &[node(choice, earlier)]].concat())
        };
        shapes = shapes.into_iter().flat_map(grow).collect();
        twigs.extend(
            shapes.iter().flat_map(|nodes| (0..=earlier).map(|output| Twig { nodes: nodes.clone(), output })),
        );
    }
    twigs
}

#[test]
fn the_minimized_size_is_the_brute_force_minimum() {
    let (rules, small) = (RuleSet::built_in(), all_twigs(4));
    let mut shrunk = 0;
    for seed in 0..240 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(3..8);
        let nodes = (0..size).map(|earlier| node(rng.usize(..1000), earlier)).collect();
        let twig = Twig { nodes, output: rng.usize(..3) };
        let (required, requires): (Requirement, &[&str]) =
            [(None, &[][..]), (Some(false), &["a/b"]), (Some(true), &["a//b"])][seed as usize % 3];
        let model = twig.model(required);
        let is_equivalent = |other: &&Twig| {
            other.matches_below(0, &model, 0) && twig.matches_below(0, &other.model(required), 0)
        };
        let parts = twig.with_all_parts();
        let least = small.iter().chain(&parts).filter(is_equivalent).map(|other| other.nodes.len()).min();

        let (text, constraints) = (twig.step(0, "/", "//"), requiring(requires));
        let found = minimize(&pattern(&text), &rules, &constraints).unwrap();
        assert_eq!(
            Some(found.pattern.node_count()),
            least,
            "{text} became {} under {requires:?}",
            found.pattern
        );
        assert!(found.pattern.is_proved_minimal(&constraints), "{} under {requires:?}", found.pattern);
        let removed: usize = found.removals.iter().map(|removal| removal.branch.node_count()).sum();
        assert_eq!(removed, size - found.pattern.node_count(), "{text}");
        shrunk += usize::from(removed > 0);
    }
    assert!(shrunk > 100, "only {shrunk} patterns were redundant");
}

#[test]
fn minimizing_leaves_the_answers_unchanged() {
    let (rules, mut shrunk) = (RuleSet::built_in(), 0);
    let tax = || crate::engine::Options { plan: crate::engine::PlanKind::Tax, ..Default::default() };
    for seed in 0..150 {
        let mut random = Random::new(seed, Level::Xpath);
        let conditions: String = (0..3).map(|_| format!("[{}]", random.condition(2))).collect();
        let first = pattern(&format!("//*{conditions}"));
        let smallest = minimize(&first, &rules, &Constraints::default()).unwrap().pattern;
        if smallest.node_count() == first.node_count() {
            continue;
        }
        shrunk += 1;
        let documents: Vec<String> = (0..4).map(|_| random.document(3)).collect();
        let documents: Vec<&str> = documents.iter().map(String::as_str).collect();
        let answer = |pattern: &Pattern| {
            crate::testing::job(&format!("(select {{{pattern}}} input)"), &documents, tax())
                .unwrap()
                .run()
                .unwrap()
                .answer
        };
        assert_eq!(answer(&first), answer(&smallest), "{first} became {smallest}");
    }
    assert!(shrunk > 20, "only {shrunk} patterns were redundant");
}
