//! Relaxes a pattern so that its canonical models show more of what a matching document needs. The result only
//! guides the search for a counter-example, so it need not be equivalent to the pattern.

use crate::pattern::from_xpath::from_document;
use crate::pattern::{Branch, Edge, Mark, Route};
use crate::xpath::{Expr, Start};

/// Positions are dropped, unions become alternatives, and the paths within tests become branches.
pub(super) fn relaxed(branches: &[Branch]) -> Vec<Branch> {
    let relax = |branch: &Branch| match branch {
        Branch::Edge(edge) => relaxed_edge(edge),
        Branch::Any(alternatives) => {
            vec![Branch::Any(alternatives.iter().map(|all| relaxed(all)).collect())]
        }
        Branch::Test(test) => paths_within(test),
        _ => vec![branch.clone()],
    };
    branches.iter().flat_map(relax).collect()
}

fn relaxed_edge(edge: &Edge) -> Vec<Branch> {
    let mut edge = Edge { binding: None, ..edge.clone() };
    let plain = |predicates: &[Expr]| -> Vec<Branch> {
        predicates
            .iter()
            .filter(|predicate| !predicate.is_positional())
            .flat_map(Branch::conditions)
            .collect()
    };
    let along = |path: &Expr, more: Vec<Branch>| {
        let end = [more, edge.branches.clone()].concat();
        relaxed_edge(&Edge::chain(&from_document(path), edge.mark, None, end))
    };
    match &edge.route {
        Route::Items(Expr::Union(paths)) => {
            return vec![Branch::Any(paths.iter().map(|path| along(path, Vec::new())).collect())];
        }
        Route::Items(Expr::Filter(list, predicates)) => return along(list, plain(predicates)),
        Route::Items(path @ Expr::Path(..)) => return along(path, Vec::new()),
        Route::Items(other) => return paths_within(other),
        Route::Step(_) => {}
    }
    if let Route::Step(step) = &mut edge.route {
        edge.branches.extend(plain(&std::mem::take(&mut step.predicates)));
    }
    vec![Branch::Edge(Edge { branches: relaxed(&edge.branches), ..edge })]
}

/// Turns each relative path in a test into a choice between present and absent, because the test may need either.
fn paths_within(test: &Expr) -> Vec<Branch> {
    match test {
        Expr::Path(Start::Context, _) => {
            let present = relaxed_edge(&Edge::chain(test, Mark::One, None, Vec::new()));
            vec![Branch::Any(vec![present, Vec::new()])]
        }
        _ => test.operands().flat_map(paths_within).collect(),
    }
}
