//! Patterns as terms, node by node, and back.

use super::decode::misused;
use super::encode::form;
use super::{Decoder, Encode, Head, Term, vocabulary};
use crate::error::Result;
use crate::pattern::{Anchor, Binding, Branch, Edge, Pattern, Route};
use crate::xpath::{Expr, NodeTest, Space, Step};

impl Encode for Anchor {
    fn term(&self) -> Term {
        self.label().map_or_else(|| Term::word("root"), Encode::term)
    }
}

impl Encode for Pattern {
    fn term(&self) -> Term {
        let conditions = match &self.formula {
            Some(Expr::And(conditions)) => conditions.as_slice(),
            other => other.as_slice(),
        };
        form!("pattern", self.anchor, Term::branches(&self.branches), conditions, self.order)
    }
}

impl Term {
    pub fn branches(branches: &[Branch]) -> Self {
        form!("and"; ..branches)
    }
}

impl Encode for Branch {
    fn term(&self) -> Term {
        match self {
            Self::Edge(Edge { mark, route, binding, branches }) => {
                let binding = binding.as_ref().map_or_else(|| Term::word("unbound"), Binding::term);
                form!("edge", mark, route, binding, Term::branches(branches))
            }
            Self::Value(comparison, constant) => form!("compare", comparison, constant),
            Self::Not(branches) => form!("not", Term::branches(branches)),
            Self::Any(alternatives) => {
                Term::form("or", alternatives.iter().map(|branches| Term::branches(branches)))
            }
            Self::Test(condition) => form!("test", condition),
            Self::Computed(binding, value) => form!("computed", binding, value),
        }
    }
}

impl Encode for Binding {
    fn term(&self) -> Term {
        form!(if self.output { "output" } else { "hidden" }, self.label)
    }
}

impl Encode for Route {
    fn term(&self) -> Term {
        match self {
            Self::Step(step) => form!("step", step.axis, step.test; ..&step.predicates),
            Self::Items(path) => form!("items", path),
        }
    }
}

impl Encode for NodeTest {
    fn term(&self) -> Term {
        match self {
            Self::Name(space, name) => {
                let name = name.as_ref().map_or_else(|| Term::word("any"), String::term);
                match space {
                    Space::Any => name,
                    Space::Prefix(prefix) => form!("prefixed", prefix, name),
                    Space::Uri(uri) => form!("in-namespace", uri, name),
                }
            }
            Self::Node => Term::word("node"),
            Self::Text => Term::word("text"),
            Self::Comment => Term::word("comment"),
            Self::Instruction(target) => form!("instruction"; ..target),
        }
    }
}

impl Decoder<'_> {
    pub fn pattern(self, term: &Term) -> Result<Pattern> {
        // In a file, a pattern is always in its own text, whose parser checks it.
        let (("pattern", [anchor, branches, conditions, order]), None) = (term.parts(), self.source) else {
            return self.braces(term, "a pattern between `{` and `}`", Pattern::parse);
        };
        let mut conditions = self.list(conditions, Self::expr)?;
        Ok(Pattern {
            anchor: self.anchor(anchor)?,
            branches: self.branches(branches)?,
            formula: if conditions.len() > 1 { Some(Expr::And(conditions)) } else { conditions.pop() },
            order: self.list(order, Self::label)?,
        })
    }

    pub(super) fn anchor(self, term: &Term) -> Result<Anchor> {
        match term.parts() {
            ("root", []) => Ok(Anchor::Document),
            _ => self.label(term).map(Anchor::Bound),
        }
    }

    pub fn branches(self, term: &Term) -> Result<Vec<Branch>> {
        match term.parts() {
            ("and", branches) => self.each(branches, Self::branch),
            _ => Err(term.expected("`(and …)`")),
        }
    }

    pub fn branch(self, term: &Term) -> Result<Branch> {
        Ok(match term.parts() {
            ("edge", [mark, route, binding, branches]) => Branch::Edge(Edge {
                mark: self.keyword(mark)?,
                route: self.route(route)?,
                binding: if binding.parts().0 == "unbound" { None } else { Some(self.binding(binding)?) },
                branches: self.branches(branches)?,
            }),
            ("compare", [comparison, constant]) => {
                Branch::Value(self.keyword(comparison)?, self.expr(constant)?)
            }
            ("not", [branches]) => Branch::Not(self.branches(branches)?),
            ("or", alternatives) => Branch::Any(self.each(alternatives, Self::branches)?),
            ("test", [condition]) => Branch::Test(self.expr(condition)?),
            ("computed", [binding, value]) => Branch::Computed(self.binding(binding)?, self.expr(value)?),
            _ => return Err(misused(term, "a branch", vocabulary::BRANCHES)),
        })
    }

    fn binding(self, term: &Term) -> Result<Binding> {
        match term.parts() {
            (word @ ("output" | "hidden"), [label]) => {
                Ok(Binding { label: self.label(label)?, output: word == "output" })
            }
            _ => Err(term.expected("`(output $label)` or `(hidden $label)`")),
        }
    }

    pub fn route(self, term: &Term) -> Result<Route> {
        match term.parts() {
            ("step", [axis, test, predicates @ ..]) => Ok(Route::Step(Step {
                axis: self.keyword(axis)?,
                test: self.node_test(test)?,
                predicates: self.each(predicates, Self::expr)?,
            })),
            ("items", [path]) => self.expr(path).map(Route::Items),
            _ => Err(term.expected("`(step …)` or `(items …)`")),
        }
    }

    fn node_test(self, term: &Term) -> Result<NodeTest> {
        let name = |term: &Term| match term.head() {
            Head::Text(name) => Ok(Some(name.to_string())),
            head if head.word() == Some("any") => Ok(None),
            _ => Err(term.expected("a node test")),
        };
        Ok(match term.parts() {
            ("prefixed", [prefix, local]) => NodeTest::Name(Space::Prefix(self.text(prefix)?), name(local)?),
            ("in-namespace", [uri, local]) => NodeTest::Name(Space::Uri(self.text(uri)?), name(local)?),
            ("node", []) => NodeTest::Node,
            ("text", []) => NodeTest::Text,
            ("comment", []) => NodeTest::Comment,
            ("instruction", []) => NodeTest::Instruction(None),
            ("instruction", [target]) => NodeTest::Instruction(Some(self.text(target)?)),
            _ => NodeTest::Name(Space::Any, name(term)?),
        })
    }
}
