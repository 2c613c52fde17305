//! The search for a document that shows one pattern not to be contained in another.
//!
//! It starts from the case in which the proof got stuck, which for `/`, `//`, `*` and branches is such
//! a document already. Then it tries seeded variations, and shrinks the first that works.

use std::sync::LazyLock;

use fastrand::Rng;

use super::Host;
use super::canonical_model::{CanonicalModel, Chooser, Lengths, TOP, Tie};
use super::cases::Choices;
use super::counter_example::CounterExample;
use super::sort::{ATTRIBUTE, ELEMENT, ROOT, Sort};
use super::values::{Sample, Time, is_about_value, samples};
use crate::pattern::{Branch, Constraints, Pattern, Route};
use crate::time::Moment;
use crate::xpath::{Axis, Constant, Expr, Space, Step};

/// The nodes of all the documents that are tried together, in the search and again in shrinking.
const MOST_NODES: usize = 60_000;

pub(super) struct Refuter<'a> {
    inner: &'a Pattern,
    /// The branches of `inner`, loosened.
    loose: &'a [Branch],
    constraints: &'a Constraints,
    separates: &'a dyn Fn(&str) -> bool,
    /// What a document might have to contain besides: what either pattern denies or makes optional.
    extras: Vec<&'a [Branch]>,
    /// The node tests of both patterns.
    sorts: Vec<Sort<'a>>,
    /// Values that tell all their comparisons apart, the plainest first.
    values: Vec<Sample<'a>>,
    /// A name that neither pattern and no constraint knows.
    fresh: String,
    rng: Rng,
}

impl<'a> Refuter<'a> {
    pub fn new(
        inner: &'a Pattern,
        loose: &'a [Branch],
        outer: &'a Pattern,
        constraints: &'a Constraints,
        separates: &'a dyn Fn(&str) -> bool,
    ) -> Self {
        let (mut extras, mut sorts) = (Vec::new(), vec![Sort::of_kinds(ELEMENT)]);
        let mut values = samples(inner.branches.iter().chain(&outer.branches));
        let mut notice = |part: &'a Expr| match part {
            Expr::Path(_, steps) => sorts.extend(steps.iter().map(Sort::of_step)),
            Expr::Text(text) => values.push(Sample::of_text(text, None)),
            _ => values.extend(Constant::of(part).map(|constant| Sample::of_number(constant.number()))),
        };
        let branches = || inner.all_branches().chain(outer.all_branches());
        let formulas = inner.formula.iter().chain(&outer.formula);
        branches().flat_map(Branch::expressions).chain(formulas).for_each(|expr| expr.walk(&mut notice));
        for branch in branches() {
            sorts.extend(branch.edge().map(Sort::of_edge));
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
            constraints.required(name).next().is_none() && sorts.iter().all(|sort| sort.name != Some(name))
        };
        let fresh = (1..).map(|length| "z".repeat(length)).find(is_free).unwrap_or_default();
        Self { inner, loose, constraints, separates, extras, sorts, values, fresh, rng: Rng::with_seed(0) }
    }

    pub fn search(&mut self, stuck: Option<(Lengths, Choices)>) -> Option<String> {
        let (mut nodes, mut attempt) = (0, 0);
        while nodes < MOST_NODES {
            let from_stuck = stuck.as_ref().filter(|_| attempt % 2 == 0);
            let boldness = if attempt == 0 { 0 } else { self.rng.u32(..4) };
            let model = self.model(from_stuck, boldness);
            let mut example = self.example(&model, TOP, boldness, &mut Vec::new());
            (0..self.rng.u32(..=boldness)).for_each(|_| self.vary(&mut example));
            if self.evidence(&example).is_some() {
                return self.evidence(&self.shrunk(example));
            }
            (nodes, attempt) = (nodes + model.points.len() + example.size(), attempt + 1);
        }
        None
    }

    /// The example as a document, if that really refutes the claim.
    fn evidence(&self, example: &CounterExample<'a>) -> Option<String> {
        let ways: &[bool] = if self.constraints.is_empty() { &[false] } else { &[false, true] };
        ways.iter()
            .filter_map(|far| example.xml(self.constraints, *far, &self.fresh))
            .find(|xml| (self.separates)(xml))
    }

    fn model(&mut self, stuck: Option<&(Lengths, Choices)>, boldness: u32) -> CanonicalModel<'a> {
        let mut rng = self.rng.fork();
        let mut choose = |fork, cases| {
            let chosen = stuck.and_then(|(_, choices)| choices.get(&fork).copied());
            Some(chosen.unwrap_or_else(|| rng.usize(..cases)))
        };
        let lengths = stuck.map_or(Lengths::UpTo(self.rng.usize(1..5)), |(lengths, _)| *lengths);
        let mut chooser = Chooser { lengths, choose: &mut choose };
        let mut model = CanonicalModel::new(Host::Document, self.constraints);
        model.assume_with(TOP, if stuck.is_some() { &self.inner.branches } else { self.loose }, &mut chooser);
        for _ in 0..self.rng.u32(..=boldness) {
            let at = self
                .rng
                .choice(Vec::from_iter((0..model.points.len()).filter(|at| !model.points[*at].is_required)));
            if let Some((at, &extra)) = at.zip(self.rng.choice(&self.extras)) {
                model.add_match(at, extra, &mut chooser);
            }
        }
        model
    }

    /// The node for a point. What has to stand beside it goes into `beside`, with whether it comes first.
    fn example(
        &mut self,
        model: &CanonicalModel<'a>,
        at: usize,
        boldness: u32,
        beside: &mut Vec<(bool, CounterExample<'a>)>,
    ) -> CounterExample<'a> {
        let point = &model.points[at];
        let mut example = CounterExample::new(point.sort);
        let conditions: Vec<&Branch> =
            point.facts.iter().copied().filter(|fact| is_about_value(fact)).collect();
        if !conditions.is_empty() {
            example.value = self.value(&conditions, boldness);
        }
        let mut around = Vec::new();
        let is_own = |&&(tie, to): &&(Tie, usize)| model.points[to].above == Some((tie, at));
        for &(tie, to) in point.links.iter().filter(is_own) {
            let mut neighbours = Vec::new();
            let mut child = self.example(model, to, boldness, &mut neighbours);
            match tie {
                Tie::Route(Route::Step(Step {
                    axis: Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf,
                    ..
                })) => {
                    around.extend((child.sort.kinds == ELEMENT).then_some(child));
                    continue;
                }
                Tie::Route(Route::Step(step)) => {
                    beside.push((matches!(step.axis, Axis::Preceding | Axis::PrecedingSibling), child));
                    beside.append(&mut neighbours);
                    continue;
                }
                // An edge that is still open has to be seen not to be a child edge.
                Tie::Below => child = child.wrapped(Sort::of_kinds(ELEMENT)),
                _ => {}
            }
            let (before, after): (Vec<_>, Vec<_>) =
                neighbours.into_iter().partition(|(is_first, _)| *is_first);
            example
                .children
                .extend(before.into_iter().chain([(false, child)]).chain(after).map(|(_, node)| node));
        }
        // The root has room for one element only, so the others go inside the first.
        if example.sort.kinds == ROOT {
            let elements =
                example.children.extract_if(1.., |child| child.sort.kinds == ELEMENT).collect::<Vec<_>>();
            example.children.iter_mut().take(1).for_each(|first| first.children.extend(elements.clone()));
            return example;
        }
        around.into_iter().fold(example, |inside, mut outside| {
            outside.children.push(inside);
            outside
        })
    }

    fn value(&mut self, conditions: &[&Branch], boldness: u32) -> String {
        let fitting: Vec<&Sample> = self
            .values
            .iter()
            .filter(|sample| conditions.iter().all(|condition| sample.meets(condition)))
            .collect();
        let plain = fitting.iter().filter(|sample| is_plain(sample)).count();
        let choices =
            if plain == 0 || (boldness == 3 && self.rng.u8(..16) == 0) { fitting.len() } else { plain };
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

    fn vary(&mut self, example: &mut CounterExample<'a>) {
        static OTHER_SPACE: LazyLock<Space> = LazyLock::new(|| Space::Prefix("other".into()));
        let sort = self.sorts[self.rng.usize(..self.sorts.len())];
        let number = self.rng.usize(1..example.size());
        let Some(node) = example.nth(number) else { return };
        let place = self.rng.usize(..=node.children.len());
        match self.rng.u8(..12) {
            0..3 => node.value = self.value(&[], 0),
            3 if *node.sort.space == Space::Any => node.sort.space = &OTHER_SPACE,
            4 | 5 if node.sort.name.is_none() && sort.kinds == node.sort.kinds => node.sort = sort,
            _ if node.sort.kinds != ELEMENT => {}
            6 if sort.kinds == ELEMENT => *node = node.clone().wrapped(sort),
            7 | 8 if !node.children.is_empty() => {
                let copy = node.children[self.rng.usize(..node.children.len())].clone();
                node.children.splice(place..place, vec![copy; self.rng.usize(1..4)]);
            }
            _ => {
                let value = if sort.kinds == ATTRIBUTE || self.rng.bool() {
                    self.value(&[], 0)
                } else {
                    String::new()
                };
                node.children.insert(place, CounterExample { value, ..CounterExample::new(sort) });
            }
        }
    }

    /// Drops each subtree, node and value that the document works without.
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
            match candidates.find(|candidate| self.evidence(candidate).is_some()) {
                Some(candidate) => example = candidate,
                None => number += 1,
            }
        }
        example
    }
}

/// Not one of the neighbours that differ from a constant in the last bit.
fn is_plain(sample: &Sample) -> bool {
    sample.text.is_some() || sample.number.to_string().len() < 12
}
