//! Tells from the names of an element and its ancestors whether it may be a fact.
//!
//! Predicates and namespaces are ignored, and a path ends at its first step that does not lead down to elements.
//! So an element that only holds a fact, such as an attribute, may be taken for it, which is all the same to a sample.

use crate::xpath::{Axis, Expr, NodeTest, Start, Step};

/// A set of positions in [`FactPaths::steps`], a bit each: the steps that an element's children may match.
pub(super) type States = u64;

#[derive(Default)]
pub(super) struct FactPaths {
    /// The steps of all the paths, one path after the other.
    steps: Vec<Descent>,
    /// The first step of each path.
    pub initial: States,
}

#[derive(Clone)]
struct Descent {
    skips_levels: bool,
    /// The local name, or nothing for `*`.
    name: Option<String>,
    is_last: bool,
}

impl FactPaths {
    pub fn new(facts: &Expr) -> Self {
        let mut all = Self::default();
        for steps in alternatives(facts) {
            let path = descents(&steps);
            if !path.is_empty() && all.steps.len() + path.len() <= States::BITS as usize {
                all.initial |= 1 << all.steps.len();
                all.steps.extend(path);
            }
        }
        all
    }

    /// The states of a child with this name, and whether that child may be a fact.
    pub fn enter(&self, parent: States, name: &[u8]) -> (States, bool) {
        let (mut states, mut is_fact) = (0, false);
        for (at, step) in self.steps.iter().enumerate().filter(|(at, _)| parent >> at & 1 == 1) {
            states |= States::from(step.skips_levels) << at;
            if step.name.as_ref().is_none_or(|wanted| wanted.as_bytes() == name) {
                is_fact |= step.is_last;
                states |= States::from(!step.is_last) << at << 1;
            }
        }
        (states, is_fact)
    }
}

/// The chains of steps that an expression unites.
fn alternatives(facts: &Expr) -> Vec<Vec<&Step>> {
    match facts {
        Expr::Union(parts) => parts.iter().flat_map(alternatives).collect(),
        Expr::Filter(nodes, _) => alternatives(nodes),
        Expr::Path(Start::Root | Start::Context, steps) => vec![steps.iter().collect()],
        Expr::Path(Start::Nodes(nodes), steps) => {
            alternatives(nodes).into_iter().map(|head| head.into_iter().chain(steps).collect()).collect()
        }
        Expr::Map(nodes, each) => {
            let (heads, tails) = (alternatives(nodes), alternatives(each));
            let joined = heads.iter().flat_map(|head| tails.iter().map(|tail| [&head[..], tail].concat()));
            let joined: Vec<_> = joined.take(States::BITS as usize).collect();
            if joined.is_empty() { heads } else { joined }
        }
        _ => Vec::new(),
    }
}

fn descents(steps: &[&Step]) -> Vec<Descent> {
    let (mut path, mut after_double_slash) = (Vec::new(), false);
    for step in steps {
        match (step.axis, &step.test) {
            (Axis::Itself, _) => {}
            (Axis::DescendantOrSelf, NodeTest::Node) => after_double_slash = true,
            (Axis::Child | Axis::Descendant | Axis::DescendantOrSelf, NodeTest::Name(_, name)) => {
                let skips_levels = std::mem::take(&mut after_double_slash) || step.axis != Axis::Child;
                path.push(Descent { skips_levels, name: name.clone(), is_last: false });
            }
            _ => break,
        }
    }
    path.last_mut().into_iter().for_each(|step| step.is_last = true);
    path
}
