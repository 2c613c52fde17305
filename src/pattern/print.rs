//! Patterns as text. One that a plain XPath describes prints as that XPath.

use std::fmt::{self, Display, Formatter};

use super::{Anchor, Binding, Branch, Edge, Mark, Pattern, Route};
use crate::xpath::{Axis, Expr, Start};

pub(super) const MARKS: [Mark; 4] = [Mark::One, Mark::Optional, Mark::Some, Mark::All];

impl Mark {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::One => "-:",
            Self::Optional => "?:",
            Self::Some => "+:",
            Self::All => "*:",
        }
    }
}

impl Pattern {
    /// The plain XPath that parses to this pattern, but for the order of branches.
    fn as_plain_xpath(&self) -> Option<Expr> {
        let result = Binding::result();
        let path = self.path(None, &result.label).filter(|path| !path.to_string().starts_with('$'))?;
        let (mut original, mut parsed) = (self.clone(), Self::of_path(&path, result));
        original.canonicalize();
        parsed.canonicalize();
        (original == parsed).then_some(path)
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.as_plain_xpath() {
            return path.fmt(f);
        }
        match (&self.anchor, &self.branches[..]) {
            (Anchor::Document, []) => f.write_str("/[true()]")?,
            (Anchor::Document, [only @ Branch::Edge(edge)]) if edge.mark == Mark::One && only.binds() => {
                write_chain(f, edge, "/", "//")?;
            }
            (anchor, branches) => {
                anchor.label().map_or_else(|| "/".to_owned(), ToString::to_string).fmt(f)?;
                write_brackets(f, branches)?;
            }
        }
        match &self.formula {
            // A lone slash would take `order` for a step.
            Some(Expr::Path(Start::Root, steps)) if steps.is_empty() => f.write_str(" where (/)")?,
            Some(formula) => write!(f, " where {formula}")?,
            None => {}
        }
        for (index, label) in self.order.iter().enumerate() {
            write!(f, "{} {label}", if index == 0 { " order" } else { "," })?;
        }
        Ok(())
    }
}

/// With its brackets.
impl Display for Branch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Computed(binding, expr) => write!(f, "[{binding} := {expr}]"),
            Self::Edge(edge) if extends_xpath(self) => {
                f.write_str("[")?;
                if edge.mark != Mark::One || !self.binds() {
                    write!(f, "{} ", edge.mark.symbol())?;
                }
                write_chain(f, edge, "", ".//")?;
                f.write_str("]")
            }
            _ => write!(f, "[{}]", self.condition()),
        }
    }
}

impl Display for Binding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.label, if self.output { "!" } else { "" })
    }
}

fn extends_xpath(branch: &Branch) -> bool {
    branch.binding().is_some()
        || branch.edge().is_some_and(|edge| {
            edge.mark != Mark::One
                || matches!(edge.route, Route::Items(_))
                || edge.branches.iter().any(extends_xpath)
        })
}

fn write_brackets(f: &mut Formatter<'_>, branches: &[Branch]) -> fmt::Result {
    branches.iter().try_for_each(|branch| branch.fmt(f))
}

/// The branches that go in brackets, and the edge that goes on after a slash.
fn split_spine(branches: &[Branch]) -> (&[Branch], Option<&Edge>) {
    match branches {
        [sides @ .., last @ Branch::Edge(next)]
            if next.mark == Mark::One
                && (sides.is_empty() || (last.binds() && !sides.iter().any(Branch::binds))) =>
        {
            (sides, Some(next))
        }
        _ => (branches, None),
    }
}

fn write_chain(f: &mut Formatter<'_>, mut edge: &Edge, mut slash: &str, mut slashes: &str) -> fmt::Result {
    loop {
        let is_plain = |edge: &Edge, axis| matches!(&edge.route, Route::Step(step) if step.axis == axis && step.predicates.is_empty());
        match (&edge.route, split_spine(&edge.branches)) {
            (Route::Step(step), _) if is_plain(edge, Axis::Descendant) => {
                write!(f, "{slashes}{}", step.test)?
            }
            (Route::Step(step), ([], Some(next)))
                if step.is_bare(Axis::DescendantOrSelf)
                    && edge.binding.is_none()
                    && !is_plain(next, Axis::Child) =>
            {
                edge = next;
                write_route(f, slashes, edge)?;
            }
            _ => write_route(f, slash, edge)?,
        }
        edge.binding.iter().try_for_each(|binding| binding.fmt(f))?;
        let (sides, next) = split_spine(&edge.branches);
        write_brackets(f, sides)?;
        let Some(next) = next else { return Ok(()) };
        (edge, slash, slashes) = (next, "/", "//");
    }
}

fn write_route(f: &mut Formatter<'_>, before: &str, edge: &Edge) -> fmt::Result {
    match &edge.route {
        Route::Step(step) if step.is_bare(Axis::Itself) && edge.binding.is_some() => write!(f, "{before}."),
        Route::Step(step) => write!(f, "{before}{step}"),
        Route::Items(call @ Expr::Call(..)) => write!(f, "{before}{call}"),
        Route::Items(items) => write!(f, "{before}({items})"),
    }
}
