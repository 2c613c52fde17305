//! Questions about the shape of a pattern, and small changes to it.

use super::{Anchor, Binding, Branch, Edge, Mark, Pattern, Route};
use crate::xpath::{Expr, Label};

/// A label of a pattern, and what it may hold in one witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bound<'a> {
    pub binding: &'a Binding,
    /// It may hold several items.
    pub clustered: bool,
    /// It may hold none.
    pub optional: bool,
    pub computed: bool,
}

impl Binding {
    pub fn hidden(label: Label) -> Self {
        Self { label, output: false }
    }

    pub fn output(label: Label) -> Self {
        Self { label, output: true }
    }
}

impl Anchor {
    pub fn label(&self) -> Option<&Label> {
        if let Self::Bound(label) = self { Some(label) } else { None }
    }
}

impl Mark {
    pub fn is_optional(self) -> bool {
        matches!(self, Self::Optional | Self::All)
    }

    pub fn clusters(self) -> bool {
        matches!(self, Self::Some | Self::All)
    }
}

impl Edge {
    pub fn label(&self) -> Option<&Label> {
        self.binding.as_ref().map(|binding| &binding.label)
    }
}

impl Branch {
    pub fn edge(&self) -> Option<&Edge> {
        if let Self::Edge(edge) = self { Some(edge) } else { None }
    }

    pub fn binding(&self) -> Option<&Binding> {
        match self {
            Self::Edge(edge) => edge.binding.as_ref(),
            Self::Computed(binding, _) => Some(binding),
            _ => None,
        }
    }

    /// Whether there is a label anywhere in it.
    pub fn binds(&self) -> bool {
        self.binding().is_some() || self.edge().is_some_and(|edge| edge.branches.iter().any(Self::binds))
    }

    /// Whether it can keep a node from matching.
    pub fn is_demand(&self) -> bool {
        !matches!(self, Self::Computed(..)) && self.edge().is_none_or(|edge| !edge.mark.is_optional())
    }

    /// The branches right inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let lists = match self {
            Self::Edge(Edge { branches, .. }) | Self::Not(branches) => std::slice::from_ref(branches),
            Self::Any(alternatives) => alternatives,
            _ => &[],
        };
        lists.iter().flatten()
    }

    fn lists_mut(&mut self) -> &mut [Vec<Self>] {
        match self {
            Self::Edge(Edge { branches, .. }) | Self::Not(branches) => std::slice::from_mut(branches),
            Self::Any(alternatives) => alternatives,
            _ => &mut [],
        }
    }

    /// This branch and all within it, in the order of the text.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let branch = pending.pop()?;
            let first = pending.len();
            pending.extend(branch.parts());
            pending[first..].reverse();
            Some(branch)
        })
    }

    /// The branch's own expressions, not those of its parts.
    pub fn expressions(&self) -> &[Expr] {
        match self {
            Self::Edge(Edge { route: Route::Step(step), .. }) => &step.predicates,
            Self::Edge(Edge { route: Route::Items(expr), .. })
            | Self::Test(expr)
            | Self::Computed(_, expr) => std::slice::from_ref(expr),
            _ => &[],
        }
    }

    /// Edges and computed nodes.
    pub fn node_count(&self) -> usize {
        self.all().filter(|branch| matches!(branch, Self::Edge(_) | Self::Computed(..))).count()
    }

    /// Sorts a list and all the lists within it: what binds nothing first, so that the spine is last.
    pub fn canonicalize(branches: &mut [Self]) {
        for lists in branches.iter_mut().map(Self::lists_mut) {
            lists.iter_mut().for_each(|list| Self::canonicalize(list));
            lists.sort();
        }
        branches.sort();
        branches.sort_by_cached_key(Self::binds);
    }
}

impl Pattern {
    pub fn new(anchor: Anchor, branches: Vec<Branch>) -> Self {
        Self { anchor, branches, formula: None, order: Vec::new() }
    }

    /// Every branch at any depth, in the order of the text.
    pub fn all_branches(&self) -> impl Iterator<Item = &Branch> {
        self.branches.iter().flat_map(Branch::all)
    }

    /// The anchor is not counted.
    pub fn node_count(&self) -> usize {
        self.branches.iter().map(Branch::node_count).sum()
    }

    /// The labels that it binds, in the order of the text. The anchor is not among them.
    pub fn labels(&self) -> Vec<Label> {
        self.all_branches().filter_map(Branch::binding).map(|binding| binding.label.clone()).collect()
    }

    /// The labels of the output nodes, sorted.
    pub fn outputs(&self) -> Vec<Label> {
        let outputs = self.all_branches().filter_map(Branch::binding).filter(|binding| binding.output);
        let mut labels: Vec<Label> = outputs.map(|binding| binding.label.clone()).collect();
        labels.sort();
        labels
    }

    /// In the order of [`Self::labels`].
    pub fn bindings(&self) -> Vec<Bound<'_>> {
        let mut found = Vec::new();
        collect_bindings(&self.branches, false, false, &mut found);
        found
    }

    /// The labels that its expressions read, its own among them.
    pub fn variables(&self) -> Vec<Label> {
        let expressions = self.all_branches().flat_map(Branch::expressions).chain(&self.formula);
        let mut labels: Vec<Label> = expressions.flat_map(Expr::variables).collect();
        labels.sort();
        labels.dedup();
        labels
    }

    pub fn canonicalize(&mut self) {
        Branch::canonicalize(&mut self.branches);
    }

    /// The edges from the anchor down to a label. `None` for a computed node.
    pub fn route_to(&self, label: &Label) -> Option<Vec<&Edge>> {
        let mut route = Vec::new();
        (self.anchor.label() == Some(label) || find_route(&self.branches, label, &mut route)).then_some(route)
    }

    /// Adds branches to the anchor or node with this label, and says whether there is one.
    pub fn graft(&mut self, label: &Label, branches: Vec<Branch>) -> bool {
        let list = match self.anchor.label() {
            Some(anchor) if anchor == label => Some(&mut self.branches),
            _ => branches_of(&mut self.branches, label),
        };
        list.map(|list| list.extend(branches)).is_some()
    }

    /// Removes the other labels, but for those that the formula or a remaining computed node reads.
    /// Witnesses that differed only in them become one.
    pub fn unbind(&mut self, keep: impl Fn(&Label) -> bool) {
        loop {
            let (read, before) = (self.variables(), self.labels().len());
            unbind(&mut self.branches, &|label| keep(label) || read.contains(label));
            let labels = self.labels();
            if labels.len() == before {
                return self
                    .order
                    .retain(|label| labels.contains(label) || self.anchor.label() == Some(label));
            }
        }
    }

    /// The pattern whose matches are this one's embeddings: it has no formula and asks nothing of values.
    pub fn structure_only(mut self) -> Self {
        self.formula = None;
        drop_value_conditions(&mut self.branches);
        self
    }
}

fn collect_bindings<'a>(branches: &'a [Branch], clustered: bool, optional: bool, found: &mut Vec<Bound<'a>>) {
    for branch in branches {
        match branch {
            Branch::Edge(edge) => {
                let (clustered, optional) =
                    (clustered || edge.mark.clusters(), optional || edge.mark.is_optional());
                found.extend(branch.binding().map(|binding| Bound {
                    binding,
                    clustered,
                    optional,
                    computed: false,
                }));
                collect_bindings(&edge.branches, clustered, optional, found);
            }
            Branch::Computed(binding, expr) => {
                found.push(Bound {
                    binding,
                    clustered: clustered || expr.is_list(),
                    optional: true,
                    computed: true,
                });
            }
            _ => {}
        }
    }
}

fn find_route<'a>(branches: &'a [Branch], label: &Label, route: &mut Vec<&'a Edge>) -> bool {
    for edge in branches.iter().filter_map(Branch::edge) {
        route.push(edge);
        if edge.label() == Some(label) || find_route(&edge.branches, label, route) {
            return true;
        }
        route.pop();
    }
    false
}

fn branches_of<'a>(branches: &'a mut [Branch], label: &Label) -> Option<&'a mut Vec<Branch>> {
    branches.iter_mut().find_map(|branch| match branch {
        Branch::Edge(edge) => match edge.label() == Some(label) {
            true => Some(&mut edge.branches),
            false => branches_of(&mut edge.branches, label),
        },
        _ => None,
    })
}

fn unbind(branches: &mut Vec<Branch>, keep: &impl Fn(&Label) -> bool) {
    branches.retain_mut(|branch| match branch {
        Branch::Computed(binding, _) => keep(&binding.label),
        Branch::Edge(edge) => {
            edge.binding.take_if(|binding| !keep(&binding.label));
            unbind(&mut edge.branches, keep);
            true
        }
        _ => true,
    });
}

fn drop_value_conditions(branches: &mut Vec<Branch>) {
    let reads_values = |branch: &Branch| matches!(branch, Branch::Value(..) | Branch::Test(_));
    branches.retain_mut(|branch| {
        // To weaken what a negation denies would strengthen the pattern, so it goes whole.
        if matches!(branch, Branch::Not(_)) && branch.all().any(reads_values) {
            return false;
        }
        branch.lists_mut().iter_mut().for_each(drop_value_conditions);
        !reads_values(branch)
    });
}
