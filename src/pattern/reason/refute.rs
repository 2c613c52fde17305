//! The search for a document that shows one pattern not to be contained in another.
//!
//! The search starts from the case in which the proof got stuck. For patterns of `/`, `//`, `*` and branches,
//! that case is already a counter-example. Otherwise it tries seeded mutations, and shrinks the first document
//! that works.

use std::sync::LazyLock;

use fastrand::Rng;

use super::Host;
use super::canonical_model::{CanonicalModel, Chooser, Lengths, Relation, TOP};
use super::cases::Choices;
use super::counter_example::CounterExample;
use super::node_type::{ATTRIBUTE, ELEMENT, NodeType, ROOT};
use super::values::{Sample, Time, is_about_value, samples};
use crate::pattern::{Branch, Constraints, Pattern, Route};
use crate::time::Moment;
use crate::xpath::{Axis, Constant, Expr, Space, Step};

/// The budget of the search, and separately of shrinking: the total number of nodes in all the documents tried.
const MOST_NODES: usize = 60_000;

pub(super) struct Refuter<'a> {
    inner: &'a Pattern,
    /// The branches of `inner`, relaxed.
    relaxed: &'a [Branch],
    constraints: &'a Constraints,
    separates: &'a dyn Fn(&str) -> bool,
    /// Branches that a counter-example may have to match in addition: those that either pattern negates or makes
    /// optional.
    extras: Vec<&'a [Branch]>,
    /// The node tests of both patterns.
    node_types: Vec<NodeType<'a>>,
    /// Values that tell all the comparisons of both patterns apart, the most readable first.
    values: Vec<Sample<'a>>,
    /// A name that neither pattern and no constraint knows.
    fresh: String,
    rng: Rng,
}

impl<'a> Refuter<'a> {
    pub fn new(
        inner: &'a Pattern,
        relaxed: &'a [Branch],
        outer: &'a Pattern,
        constraints: &'a Constraints,
        separates: &'a dyn Fn(&str) -> bool,
    ) -> Self {
        let (mut extras, mut node_types) = (Vec::new(), vec![NodeType::of_kinds(ELEMENT)]);
        let mut values = samples(inner.branches.iter().chain(&outer.branches));
        let mut notice = |part: &'a Expr| match part {
            Expr::Path(_, steps) => node_types.extend(steps.iter().map(NodeType::of_step)),
            Expr::Text(text) => values.push(Sample::of_text(text, None)),
            _ => values.extend(Constant::of(part).map(|constant| Sample::of_number(constant.number()))),
        };
        let branches = || inner.all_branches().chain(outer.all_branches());
        let formulas = inner.formula.iter().chain(&outer.formula);
        branches().flat_map(Branch::expressions).chain(formulas).for_each(|expr| expr.walk(&mut notice));
        for branch in branches() {
            node_types.extend(branch.edge().map(NodeType::of_edge));
            match branch {
                Branch::Not(denied) => extras.push(&denied[..]),
                Branch::Edge(edge) if edge.mark.is_optional() => extras.push(std::slice::from_ref(branch)),
                _ => {}
            }
        }
        let near = |sample: &Sample| [1.0, -1.0, 0.5].map(|step| Sample::of_number(sample.number + step));
        values.extend(values.clone().iter().filter(|sample| is_plain(sample)).flat_map(near));
        values.extend([1.0, 2.0].map(Sample::of_number));
        values.sort_by_key(|sample| !is_plain(sample));
        let is_free = |name: &String| {
            constraints.required(name).next().is_none()
                && node_types.iter().all(|node_type| node_type.name != Some(name))
        };
        let fresh = (1..).map(|length| "z".repeat(length)).find(is_free).unwrap_or_default();
        Self {
            inner,
            relaxed,
            constraints,
            separates,
            extras,
            node_types,
            values,
            fresh,
            rng: Rng::with_seed(0),
        }
    }

    pub fn search(&mut self, stuck: Option<(Lengths, Choices)>) -> Option<String> {
        let (mut nodes, mut attempt) = (0, 0);
        while nodes < MOST_NODES {
            let from_stuck = stuck.as_ref().filter(|_| attempt % 2 == 0);
            let randomness = if attempt == 0 { 0 } else { self.rng.u32(..4) };
            let model = self.model(from_stuck, randomness);
            let mut example = self.example(&model, TOP, randomness, &mut Vec::new());
            (0..self.rng.u32(..=randomness)).for_each(|_| self.mutate(&mut example));
            if self.confirmed(&example).is_some() {
                return self.confirmed(&self.shrunk(example));
            }
            (nodes, attempt) = (nodes + model.nodes.len() + example.size(), attempt + 1);
        }
        None
    }

    /// The example as XML, if `separates` confirms that it is a counter-example.
    fn confirmed(&self, example: &CounterExample<'a>) -> Option<String> {
        let ways: &[bool] = if self.constraints.is_empty() { &[false] } else { &[false, true] };
        ways.iter()
            .filter_map(|far| example.xml(self.constraints, *far, &self.fresh))
            .find(|xml| (self.separates)(xml))
    }

    fn model(&mut self, stuck: Option<&(Lengths, Choices)>, randomness: u32) -> CanonicalModel<'a> {
        let mut rng = self.rng.fork();
        let mut choose = |fork, cases| {
            let chosen = stuck.and_then(|(_, choices)| choices.get(&fork).copied());
            Some(chosen.unwrap_or_else(|| rng.usize(..cases)))
        };
        let lengths = stuck.map_or(Lengths::UpTo(self.rng.usize(1..5)), |(lengths, _)| *lengths);
        let mut chooser = Chooser { lengths, choose: &mut choose };
        let mut model = CanonicalModel::new(Host::Document, self.constraints);
        model.assume_with(
            TOP,
            if stuck.is_some() { &self.inner.branches } else { self.relaxed },
            &mut chooser,
        );
        for _ in 0..self.rng.u32(..=randomness) {
            let at = self
                .rng
                .choice(Vec::from_iter((0..model.nodes.len()).filter(|at| !model.nodes[*at].is_required)));
            if let Some((at, &extra)) = at.zip(self.rng.choice(&self.extras)) {
                model.add_match(at, extra, &mut chooser);
            }
        }
        model
    }

    /// Builds the subtree for model node `at`. Nodes that must be its siblings go into `beside`, each with
    /// whether it precedes the subtree.
    fn example(
        &mut self,
        model: &CanonicalModel<'a>,
        at: usize,
        randomness: u32,
        beside: &mut Vec<(bool, CounterExample<'a>)>,
    ) -> CounterExample<'a> {
        let node = &model.nodes[at];
        let mut example = CounterExample::new(node.node_type);
        let conditions: Vec<&Branch> =
            node.facts.iter().copied().filter(|fact| is_about_value(fact)).collect();
        if !conditions.is_empty() {
            example.value = self.value(&conditions, randomness);
        }
        let mut around = Vec::new();
        let is_own = |&&(relation, to): &&(Relation, usize)| model.nodes[to].above == Some((relation, at));
        for &(relation, to) in node.links.iter().filter(is_own) {
            let mut neighbours = Vec::new();
            let mut child = self.example(model, to, randomness, &mut neighbours);
            match relation {
                Relation::Route(Route::Step(Step {
                    axis: Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf,
                    ..
                })) => {
                    around.extend((child.node_type.kinds == ELEMENT).then_some(child));
                    continue;
                }
                Relation::Route(Route::Step(step)) => {
                    beside.push((matches!(step.axis, Axis::Preceding | Axis::PrecedingSibling), child));
                    beside.append(&mut neighbours);
                    continue;
                }
                // A `//` edge gets an element in between, so that the document does not also match a child edge.
                Relation::Below => child = child.wrapped(NodeType::of_kinds(ELEMENT)),
                _ => {}
            }
            let (before, after): (Vec<_>, Vec<_>) =
                neighbours.into_iter().partition(|(is_first, _)| *is_first);
            example
                .children
                .extend(before.into_iter().chain([(false, child)]).chain(after).map(|(_, node)| node));
        }
        // The root has room for one element only, so the others go inside the first.
        if example.node_type.kinds == ROOT {
            let elements = example
                .children
                .extract_if(1.., |child| child.node_type.kinds == ELEMENT)
                .collect::<Vec<_>>();
            example.children.iter_mut().take(1).for_each(|first| first.children.extend(elements.clone()));
            return example;
        }
        around.into_iter().fold(example, |inside, mut outside| {
            outside.children.push(inside);
            outside
        })
    }

    fn value(&mut self, conditions: &[&Branch], randomness: u32) -> String {
        let fitting: Vec<&Sample> = self
            .values
            .iter()
            .filter(|sample| conditions.iter().all(|condition| sample.meets(condition)))
            .collect();
        let plain = fitting.iter().filter(|sample| is_plain(sample)).count();
        let choices =
            if plain == 0 || (randomness == 3 && self.rng.u8(..16) == 0) { fitting.len() } else { plain };
        let Some(sample) = self.rng.choice(&fitting[..choices]) else { return String::new() };
        let mut text = match (sample.text, sample.number) {
            (Some(text), _) => return text.to_owned(),
            (None, _) if let Some(Time { day, instant }) = sample.time => {
                return Moment::spelt(day, instant).unwrap_or_default();
            }
            (None, number) if number.is_nan() => self.fresh.clone(),
            (None, number) if number.is_infinite() => format!("{}e999", number.signum()),
            (None, number) => number.to_string(),
        };
        while self.values.iter().any(|named| named.text == Some(&text)) {
            text.insert(usize::from(text.starts_with('-')), '0');
        }
        text
    }

    fn mutate(&mut self, example: &mut CounterExample<'a>) {
        static OTHER_SPACE: LazyLock<Space> = LazyLock::new(|| Space::Prefix("other".into()));
        let node_type = self.node_types[self.rng.usize(..self.node_types.len())];
        let number = self.rng.usize(1..example.size());
        let Some(node) = example.nth(number) else { return };
        let place = self.rng.usize(..=node.children.len());
        match self.rng.u8(..12) {
            0..3 => node.value = self.value(&[], 0),
            3 if *node.node_type.space == Space::Any => node.node_type.space = &OTHER_SPACE,
            4 | 5 if node.node_type.name.is_none() && node_type.kinds == node.node_type.kinds => {
                node.node_type = node_type
            }
            _ if node.node_type.kinds != ELEMENT => {}
            6 if node_type.kinds == ELEMENT => *node = node.clone().wrapped(node_type),
            7 | 8 if !node.children.is_empty() => {
                let copy = node.children[self.rng.usize(..node.children.len())].clone();
                node.children.splice(place..place, vec![copy; self.rng.usize(1..4)]);
            }
            _ => {
                let value = if node_type.kinds == ATTRIBUTE || self.rng.bool() {
                    self.value(&[], 0)
                } else {
                    String::new()
                };
                node.children.insert(place, CounterExample { value, ..CounterExample::new(node_type) });
            }
        }
    }

    /// Shrinks a counter-example by dropping each subtree, node and value that it does not need.
    fn shrunk(&self, mut example: CounterExample<'a>) -> CounterExample<'a> {
        let (mut number, mut nodes) = (0, 0);
        while nodes < MOST_NODES {
            let Some(node) = example.nth(number).cloned() else { break };
            let without = |index: usize, keeps_content: bool| {
                let mut node = node.clone();
                let content = std::mem::take(&mut node.children[index].children);
                node.children.splice(index..=index, content.into_iter().filter(|_| keeps_content));
                node
            };
            let simpler =
                (0..node.children.len()).flat_map(|index| [without(index, false), without(index, true)]);
            let blank =
                (!node.value.is_empty()).then(|| CounterExample { value: String::new(), ..node.clone() });
            let mut candidates = simpler.chain(blank).filter_map(|replacement| {
                let mut candidate = example.clone();
                *candidate.nth(number)? = replacement;
                nodes += candidate.size();
                Some(candidate).filter(|_| nodes < MOST_NODES)
            });
            match candidates.find(|candidate| self.confirmed(candidate).is_some()) {
                Some(candidate) => example = candidate,
                None => number += 1,
            }
        }
        example
    }
}

/// Whether a sample is short enough to read well, unlike the floating-point neighbours of a constant.
fn is_plain(sample: &Sample) -> bool {
    sample.text.is_some() || sample.number.to_string().len() < 12
}
