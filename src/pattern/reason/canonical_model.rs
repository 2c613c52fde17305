//! The least that a document must contain for some branches to hold.

use foldhash::HashMap;

use super::Host;
use super::sort::{ATTRIBUTE, CHILD, ELEMENT, PARENT, ROOT, Sort, TEXT, kinds_with};
use super::values::is_about_value;
use crate::pattern::{Branch, Constraints, Edge, Mark, Route};
use crate::xpath::{Axis, Label, Step};

/// The point of the host.
pub(super) const TOP: usize = 0;

/// Past this size `//` edges stay open, because all that reads a model recurses on its depth.
const MOST_POINTS: usize = 3_000;

#[derive(Clone)]
pub(super) struct CanonicalModel<'a> {
    pub points: Vec<Point<'a>>,
    pub constraints: &'a Constraints,
    /// The one point that stands for every element of a name that only constraints call for.
    required: HashMap<&'a str, usize>,
}

/// A node that must exist. Two points may turn out to be one node.
#[derive(Clone)]
pub(super) struct Point<'a> {
    pub sort: Sort<'a>,
    pub labels: Vec<&'a Label>,
    /// The point that it was reached from, and how.
    pub above: Option<(Tie<'a>, usize)>,
    pub links: Vec<(Tie<'a>, usize)>,
    /// The branches that hold here and are not laid out as points.
    pub facts: Vec<&'a Branch>,
    pub is_required: bool,
    is_chased: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tie<'a> {
    Child,
    Attribute,
    Below,
    BelowOrSelf,
    /// No more is known than that this route leads there.
    Route(&'a Route),
}

/// The cases that a `//` edge falls into, by the number of unknown elements that it passes.
#[derive(Clone, Copy)]
pub(super) enum Lengths {
    /// From none to this many, where the most is known to stand for any more.
    UpTo(usize),
    /// Each number below twice this, and last this many at each end with an open stretch between.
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
        let mut model = Self { points: Vec::new(), constraints, required: HashMap::default() };
        model.add_point(Sort::of_host(host), None);
        if matches!(host, Host::Document) {
            model.linked(TOP, Tie::Child, Sort::of_kinds(ELEMENT));
        }
        model
    }

    /// Adds that the branches hold at a point, and leaves every choice open.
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
        branches.into_iter().for_each(|branch| self.lay_out(at, branch, false, chooser));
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

    /// In a cluster a label holds many nodes, so it names no point.
    fn lay_out(&mut self, at: usize, branch: &'a Branch, in_cluster: bool, chooser: &mut Chooser) {
        match branch {
            _ if !branch.is_demand() => {}
            Branch::Edge(edge) => {
                let end = self.follow(at, branch, edge, chooser);
                let in_cluster = in_cluster || edge.mark != Mark::One;
                self.points[end].labels.extend(edge.label().filter(|_| !in_cluster));
                edge.branches.iter().for_each(|below| self.lay_out(end, below, in_cluster, chooser));
            }
            Branch::Any(alternatives) if !is_about_value(branch) => {
                self.points[at].facts.push(branch);
                let fork = Fork { branch, from_document_element: false, or_self: false };
                let chosen = if alternatives.len() == 1 {
                    Some(0)
                } else {
                    (chooser.choose)(fork, alternatives.len())
                };
                for part in chosen.into_iter().flat_map(|chosen| &alternatives[chosen]) {
                    self.lay_out(at, part, in_cluster, chooser);
                }
            }
            Branch::Not(denied) if let [Branch::Not(affirmed)] = &denied[..] => {
                self.points[at].facts.push(branch);
                affirmed.iter().for_each(|part| self.lay_out(at, part, in_cluster, chooser));
            }
            _ => self.points[at].facts.push(branch),
        }
    }

    /// The point at the end of an edge.
    fn follow(&mut self, from: usize, branch: &'a Branch, edge: &'a Edge, chooser: &mut Chooser) -> usize {
        let (sort, by_route) = (Sort::of_edge(edge), Tie::Route(&edge.route));
        let Route::Step(Step { axis, predicates, .. }) = &edge.route else {
            return self.linked(from, by_route, sort);
        };
        self.narrow(from, Sort::of_kinds(kinds_with(*axis)));
        let end = match (axis, self.points[from].above) {
            (Axis::Itself, _) => self.narrow(from, sort),
            (Axis::Child, _) => self.child(from, sort),
            (Axis::Attribute, _) => self.linked(from, Tie::Attribute, sort),
            (Axis::Descendant | Axis::DescendantOrSelf, _) => {
                self.descend(from, *axis == Axis::DescendantOrSelf, sort, branch, chooser)
            }
            (Axis::Parent, Some((Tie::Child | Tie::Attribute, parent))) => self.narrow(parent, sort),
            _ => return self.linked(from, by_route, sort),
        };
        if !predicates.is_empty() {
            self.points[from].links.push((by_route, end));
        }
        end
    }

    fn descend(
        &mut self,
        mut from: usize,
        mut or_self: bool,
        mut sort: Sort<'a>,
        branch: &'a Branch,
        chooser: &mut Chooser,
    ) -> usize {
        let element = Sort::of_kinds(ELEMENT);
        // Every element lies within the one at the top.
        let from_document_element = sort.kinds == ELEMENT && self.document_element(from).is_some();
        if from_document_element {
            (from, or_self) = (self.child(from, element), true);
        }
        or_self &= self.points[from].sort.and(sort).kinds != 0;
        let own_kinds = if or_self { self.points[from].sort.kinds } else { 0 };
        sort.kinds &= CHILD | own_kinds;
        let longest = match chooser.lengths {
            Lengths::UpTo(most) => most,
            Lengths::Around(each) => 2 * each,
        };
        let cases = usize::from(or_self) + longest + 1;
        let case = if cases > 1 && self.points.len() < MOST_POINTS {
            (chooser.choose)(Fork { branch, from_document_element, or_self }, cases)
        } else {
            None
        };
        match case {
            None if or_self => return self.linked(from, Tie::BelowOrSelf, sort),
            Some(0) if or_self => return self.narrow(from, sort),
            _ => self.narrow(from, Sort::of_kinds(PARENT)),
        };
        sort.kinds &= CHILD;
        let Some(length) = case.map(|case| case - usize::from(or_self)) else {
            return self.linked(from, Tie::Below, sort);
        };
        let gap = if let Lengths::Around(each) = chooser.lengths {
            (length == longest).then_some(each)
        } else {
            None
        };
        (0..=length).fold(from, |above, index| {
            let sort = if index == length { sort } else { element };
            if gap == Some(index) { self.linked(above, Tie::Below, sort) } else { self.child(above, sort) }
        })
    }

    fn document_element(&self, point: usize) -> Option<usize> {
        let first = self.points[point].links.first().filter(|_| self.points[point].sort.kinds == ROOT);
        first.filter(|(tie, _)| *tie == Tie::Child).map(|(_, element)| *element)
    }

    fn child(&mut self, parent: usize, sort: Sort<'a>) -> usize {
        match self.document_element(parent) {
            Some(only) if sort.kinds == ELEMENT => self.narrow(only, sort),
            Some(_) => self.linked(parent, Tie::Child, sort.and(Sort::of_kinds(!TEXT))),
            None => self.linked(parent, Tie::Child, sort),
        }
    }

    fn narrow(&mut self, point: usize, sort: Sort<'a>) -> usize {
        self.points[point].sort = self.points[point].sort.and(sort);
        point
    }

    fn linked(&mut self, from: usize, tie: Tie<'a>, sort: Sort<'a>) -> usize {
        let point = self.add_point(sort, Some((tie, from)));
        self.points[from].links.push((tie, point));
        point
    }

    fn add_point(&mut self, sort: Sort<'a>, above: Option<(Tie<'a>, usize)>) -> usize {
        let (labels, links, facts) = (Vec::new(), Vec::new(), Vec::new());
        self.points.push(Point { sort, labels, above, links, facts, is_required: false, is_chased: false });
        self.points.len() - 1
    }

    /// Adds what the constraints require. That never makes a cycle, since impossible names get nothing.
    fn chase(&mut self) {
        let constraints = self.constraints;
        let mut next = 0;
        while let Some(point) = self.points.get_mut(next) {
            if let Some(name) = point.sort.element_name()
                && !std::mem::replace(&mut point.is_chased, true)
                && !constraints.is_impossible(name)
            {
                for (axis, held) in constraints.required(name) {
                    let link = match axis {
                        Axis::Attribute => (Tie::Attribute, self.required_point(ATTRIBUTE, held)),
                        Axis::Child => (Tie::Child, self.required_element(held)),
                        _ => (Tie::Below, self.required_element(held)),
                    };
                    self.points[next].links.push(link);
                }
            }
            next += 1;
        }
    }

    fn required_element(&mut self, name: &'a str) -> usize {
        let point = self.required.get(name).copied().unwrap_or_else(|| self.required_point(ELEMENT, name));
        self.required.insert(name, point);
        point
    }

    fn required_point(&mut self, kind: u8, name: &'a str) -> usize {
        let point = self.add_point(Sort { name: Some(name), ..Sort::of_kinds(kind) }, None);
        self.points[point].is_required = true;
        point
    }
}
