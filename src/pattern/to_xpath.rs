//! Branches back to XPath.

use super::from_xpath::as_condition;
use super::{Anchor, Branch, Edge, Mark, Pattern, Route};
use crate::xpath::{Axis, Expr, Function, Label, NodeTest, Start, Step, Type};

impl Pattern {
    /// The XPath that selects the items of `to`, from the anchor or from a node of a label above it.
    /// Whatever else has to exist on the way becomes a predicate; the formula is left out, and so are
    /// the other branches of `from`. `None` for a computed node, and where XPath has no such path.
    pub fn path(&self, from: Option<&Label>, to: &Label) -> Option<Expr> {
        let route = self.route_to(to)?;
        let (mut start, mut steps) = (Start::Context, Vec::new());
        let skipped = match from {
            Some(from) if self.anchor.label() == Some(from) => 0,
            Some(from) => route.iter().position(|edge| edge.label() == Some(from))? + 1,
            None => {
                let predicates = side_predicates(&self.branches, route.first().copied())?;
                steps.push(Step { axis: Axis::Itself, test: NodeTest::Node, predicates });
                start = if self.anchor == Anchor::Document { Start::Root } else { Start::Context };
                0
            }
        };
        for (index, edge) in route.iter().enumerate().skip(skipped) {
            let predicates = side_predicates(&edge.branches, route.get(index + 1).copied())?;
            match &edge.route {
                Route::Step(step) => steps.push(with_predicates(step, predicates)),
                Route::Items(items) => {
                    let is_first = index == skipped && steps.iter().all(|step| step.is_bare(Axis::Itself));
                    let fits = match items.gives() {
                        Type::Nodes => true,
                        Type::Items => index + 1 == route.len(),
                        _ => index + 1 == route.len() && predicates.is_empty(),
                    };
                    start = (is_first && fits).then(|| Start::Nodes(filtered(items, predicates).into()))?;
                }
            }
        }
        steps.retain(|step| !step.is_bare(Axis::Itself));
        Some(match start {
            Start::Nodes(items) if steps.is_empty() => *items,
            _ => Expr::Path(start, steps),
        })
    }
}

fn side_predicates(branches: &[Branch], spine: Option<&Edge>) -> Option<Vec<Expr>> {
    let is_spine =
        |branch: &Branch| branch.edge().zip(spine).is_some_and(|(edge, spine)| std::ptr::eq(edge, spine));
    let sides = branches.iter().filter(|branch| !is_spine(branch) && branch.is_demand());
    sides.map(|branch| branch.has_condition().then(|| branch.condition())).collect()
}

fn with_predicates(step: &Step, more: Vec<Expr>) -> Step {
    let mut step = step.clone();
    step.predicates.extend(more);
    step
}

fn filtered(items: &Expr, more: Vec<Expr>) -> Expr {
    match items {
        _ if more.is_empty() => items.clone(),
        Expr::Filter(list, predicates) => Expr::Filter(list.clone(), [predicates.clone(), more].concat()),
        _ => Expr::Filter(items.clone().into(), more),
    }
}

fn conditions<'a>(branches: impl IntoIterator<Item = &'a Branch>) -> Vec<Expr> {
    branches.into_iter().filter(|branch| branch.is_demand()).map(Branch::condition).collect()
}

impl Branch {
    /// What the branch demands of its node, labels aside, as a predicate.
    pub fn condition(&self) -> Expr {
        match self {
            Self::Edge(edge) if self.is_demand() => edge.condition(),
            Self::Edge(_) | Self::Computed(..) => Expr::all(Vec::new()),
            Self::Value(comparison, constant) => {
                Expr::Compare(*comparison, Expr::CONTEXT.into(), constant.clone().into())
            }
            Self::Not(branches) => Expr::Call(Function::Not, vec![Expr::all(conditions(branches))]),
            Self::Any(alternatives) => {
                Expr::any(alternatives.iter().map(|all| Expr::all(conditions(all))).collect())
            }
            Self::Test(test) => as_condition(test),
        }
    }

    /// XPath cannot ask whether arithmetic gave an item, nor put a predicate on one string.
    fn has_condition(&self) -> bool {
        let is_single =
            matches!(self, Self::Edge(Edge { route: Route::Items(items), .. }) if !items.is_list());
        !self.is_demand() || (!is_single && self.parts().all(Self::has_condition))
    }
}

impl Edge {
    /// A path that follows last branches for as long as that reads well, as in `a[b]/c/d > 5`.
    fn condition(&self) -> Expr {
        let (mut edge, mut steps) = (self, Vec::new());
        loop {
            let step = match &edge.route {
                Route::Step(step) => step,
                Route::Items(items) => return filtered(items, conditions(&edge.branches)),
            };
            match &edge.branches[..] {
                [Branch::Value(comparison, constant)] => {
                    steps.push(step.clone());
                    let path = Expr::Path(Start::Context, steps);
                    return Expr::Compare(*comparison, path.into(), constant.clone().into());
                }
                [sides @ .., Branch::Edge(next @ Edge { mark: Mark::One, route: Route::Step(_), .. })]
                    if sides.is_empty() || next.branches.iter().any(|branch| branch.edge().is_some()) =>
                {
                    steps.push(with_predicates(step, conditions(sides)));
                    edge = next;
                }
                branches => {
                    steps.push(with_predicates(step, conditions(branches)));
                    return Expr::Path(Start::Context, steps);
                }
            }
        }
    }
}
