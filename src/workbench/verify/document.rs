//! Small random documents that a plan's patterns are likely to match, and that meet the constraints in play.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fastrand::Rng;

use crate::algebra::Plan;
use crate::algebra::term::{Encode, Head};
use crate::pattern::{Branch, Constraints, Route};
use crate::text::escaped;
use crate::xml::dtd::Dtd;
use crate::xml::{ReadOptions, Source};
use crate::xpath::{Axis, Constant, Expr, NodeTest};

/// The content models of the test DTD: each element, and the only children that it may have.
const CONTENT: [(&str, &[&str]); 5] =
    [("r", &["a", "b"]), ("a", &["b", "c", "p"]), ("b", &["c", "p"]), ("c", &["p"]), ("p", &[])];

/// A set of constraints that a rule may assume, and that the generated documents therefore have to meet.
pub(super) struct ConstraintSet {
    pub constraints: Constraints,
    /// The `--require` constraints, each as an element name, `/` or `//`, and the name of the element that it
    /// must hold.
    requires: Vec<(&'static str, &'static str, &'static str)>,
    has_dtd: bool,
}

impl ConstraintSet {
    pub fn free() -> Self {
        Self { constraints: Constraints::default(), requires: Vec::new(), has_dtd: false }
    }

    pub fn all() -> Vec<Self> {
        let requiring = |requires: &[(&'static str, &'static str, &'static str)]| {
            let mut constraints = Constraints::default();
            for (above, axis, below) in requires {
                constraints
                    .require(&format!("{above}{axis}{below}"))
                    .expect("these constraints are well written");
            }
            Self { constraints, requires: requires.to_vec(), has_dtd: false }
        };
        let closed = Self { constraints: constraints_of(&dtd()), requires: Vec::new(), has_dtd: true };
        vec![
            Self::free(),
            requiring(&[("a", "/", "b"), ("b", "//", "c")]),
            requiring(&[("a", "//", "c"), ("b", "/", "p")]),
            closed,
        ]
    }

    /// Takes out what the DTD forbids, and adds what is required.
    pub fn conform(&self, element: &mut Element) {
        if self.has_dtd {
            let allowed = CONTENT
                .iter()
                .find(|(name, _)| *name == element.name)
                .map_or(&[][..], |(_, allowed)| allowed);
            element.children.retain(|child| allowed.contains(&child.name.as_str()));
        }
        for &(_, axis, below) in self.requires.iter().filter(|(above, ..)| *above == element.name) {
            if !element
                .children
                .iter()
                .any(|child| child.name == below || (axis == "//" && child.holds(below)))
            {
                let required = Element::named(below);
                let is_deep = axis == "//" && element.children.len().is_multiple_of(2);
                element.children.push(if is_deep {
                    Element { children: vec![required], ..Element::named("d") }
                } else {
                    required
                });
            }
        }
        element.children.iter_mut().for_each(|child| self.conform(child));
    }
}

pub(crate) fn constraints_of(declarations: &str) -> Constraints {
    let (doctype, source) = (format!("<!DOCTYPE r [{declarations}]>"), Source::from_bytes("verify.dtd", ""));
    let read = Dtd::from_doctype(doctype.as_bytes(), true, false, &source, &ReadOptions::default());
    let mut constraints = Constraints::default();
    constraints.add_dtd(&read.ok().flatten().expect("these declarations are well written").0);
    constraints
}

fn dtd() -> String {
    let declare = |(name, allowed): &(&str, &[&str])| {
        format!(
            "<!ELEMENT {name} (#PCDATA{})*>",
            allowed.iter().map(|child| format!(" | {child}")).collect::<String>()
        )
    };
    CONTENT.iter().map(declare).collect()
}

impl fmt::Display for ConstraintSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let requires = self.requires.iter().map(|(above, axis, below)| format!("{above}{axis}{below}"));
        f.write_str(&requires.chain(self.has_dtd.then(dtd)).collect::<Vec<_>>().join(", "))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Element {
    pub name: String,
    pub attributes: BTreeMap<String, String>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    fn holds(&self, name: &str) -> bool {
        self.children.iter().any(|child| child.name == name || child.holds(name))
    }

    /// The candidates for shrinking: each document that has one element, attribute or text less than this one.
    pub fn shrinks(&self) -> Vec<Self> {
        let mut smaller = Vec::new();
        for (index, child) in self.children.iter().enumerate() {
            let replacements = [Vec::new(), child.children.clone()]
                .into_iter()
                .chain(child.shrinks().into_iter().map(|one| vec![one]));
            smaller.extend(replacements.map(|replacement| {
                let mut copy = self.clone();
                copy.children.splice(index..=index, replacement);
                copy
            }));
        }
        for name in self.attributes.keys() {
            let mut copy = self.clone();
            copy.attributes.remove(name);
            smaller.push(copy);
        }
        smaller.extend((!self.text.is_empty()).then(|| Self { text: String::new(), ..self.clone() }));
        smaller
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        self.attributes.iter().try_for_each(|(name, value)| write!(f, " {name}=\"{}\"", escaped(value)))?;
        if self.text.is_empty() && self.children.is_empty() {
            return f.write_str("/>");
        }
        write!(f, ">{}", escaped(&self.text))?;
        self.children.iter().try_for_each(|child| child.fmt(f))?;
        write!(f, "</{}>", self.name)
    }
}

/// Makes documents for one plan, from the names and values that it mentions.
pub(super) struct DocumentGenerator<'a> {
    plan: &'a Plan,
    elements: Vec<String>,
    attributes: Vec<String>,
    numbers: Vec<String>,
    words: Vec<String>,
}

impl<'a> DocumentGenerator<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let set = |items: &[&str]| items.iter().map(|item| (*item).to_owned()).collect::<BTreeSet<_>>();
        let (mut elements, mut attributes) = (set(&["a", "b", "c", "p"]), set(&["k"]));
        let (mut numbers, mut words) = (set(&["1", "3", "7.5"]), set(&["x", "y"]));
        let mut note = |expr: &Expr| match (expr, Constant::of(expr)) {
            (_, Some(Constant::Number(number))) => {
                numbers.extend([-1.0, 0.0, 1.0].map(|step| (number + step).to_string()))
            }
            (_, Some(Constant::Text(text))) => words.extend([text.into_owned()]),
            (Expr::Path(_, steps), _) => steps.iter().for_each(|step| match &step.test {
                NodeTest::Name(_, name) if step.axis == Axis::Attribute => attributes.extend(name.clone()),
                NodeTest::Name(_, name) => elements.extend(name.clone()),
                _ => {}
            }),
            _ => {}
        };
        plan.term().walk(&mut |term| {
            if let Head::Expr(expr) = term.head() {
                expr.walk(&mut note);
            }
        });
        let list = |set: BTreeSet<String>| set.into_iter().collect();
        Self {
            plan,
            elements: list(elements),
            attributes: list(attributes),
            numbers: list(numbers),
            words: list(words),
        }
    }

    pub fn document(&self, constraint_set: &ConstraintSet, rng: &mut Rng) -> Element {
        let mut document =
            Element { children: vec![self.random_element("r", rng.usize(..4), rng)], ..Element::default() };
        let operators = self.plan.operators();
        for pattern in operators.iter().rev().flat_map(|operator| operator.own_patterns()) {
            if pattern.anchor.label().is_none() {
                self.plant(&mut document, &pattern.branches, rng);
            } else {
                self.scatter(&mut document.children[0], &pattern.branches, rng);
            }
        }
        let mut root = document.children.swap_remove(0);
        if constraint_set.has_dtd {
            "r".clone_into(&mut root.name);
        }
        constraint_set.conform(&mut root);
        root
    }

    fn pick(choices: &[String], rng: &mut Rng) -> String {
        rng.choice(choices).cloned().unwrap_or_default()
    }

    fn random_element(&self, name: &str, depth: usize, rng: &mut Rng) -> Element {
        let mut element = Element::named(name);
        element.attributes.insert("y".to_owned(), rng.u8(1..3).to_string());
        for attribute in self.attributes.iter().filter(|name| *name != "y") {
            if rng.u8(..4) > 0 {
                element.attributes.insert(attribute.clone(), Self::pick(&self.words, rng));
            }
        }
        let children = if name == "p" || depth == 0 { 0 } else { rng.usize(..4) };
        element.children = (0..children)
            .map(|_| self.random_element(&Self::pick(&self.elements, rng), depth - 1, rng))
            .collect();
        if name == "p" || (children == 0 && rng.u8(..3) == 0) {
            element.text = Self::pick(&self.numbers, rng);
        }
        element
    }

    fn scatter(&self, element: &mut Element, branches: &[Branch], rng: &mut Rng) {
        element.children.iter_mut().for_each(|child| self.scatter(child, branches, rng));
        if element.name != "p" && rng.u8(..4) == 0 {
            self.plant(element, branches, rng);
        }
    }

    /// Adds nodes that match most of the branches, so that some elements match the pattern and others narrowly
    /// fail to.
    fn plant(&self, element: &mut Element, branches: &[Branch], rng: &mut Rng) {
        for branch in branches {
            match branch {
                _ if !branch.binds() && rng.u8(..5) == 0 => {}
                Branch::Edge(edge) => {
                    let Route::Step(step) = &edge.route else { continue };
                    let NodeTest::Name(_, name) = &step.test else { continue };
                    for _ in 0..if branch.binds() { rng.usize(1..3) } else { 1 } {
                        self.plant_node(element, step.axis, name.as_deref(), &edge.branches, rng);
                    }
                }
                Branch::Value(_, Expr::Text(text)) => text.clone_into(&mut element.text),
                Branch::Value(..) => element.text = Self::pick(&self.numbers, rng),
                Branch::Not(inner) if rng.u8(..4) == 0 => self.plant(element, inner, rng),
                Branch::Any(alternatives) => {
                    rng.choice(alternatives).into_iter().for_each(|inner| self.plant(element, inner, rng))
                }
                _ => {}
            }
        }
    }

    fn plant_node(
        &self,
        parent: &mut Element,
        axis: Axis,
        name: Option<&str>,
        branches: &[Branch],
        rng: &mut Rng,
    ) {
        if axis == Axis::Attribute {
            let mut value = Element { text: Self::pick(&self.words, rng), ..Element::default() };
            self.plant(&mut value, branches, rng);
            parent.attributes.insert(name.unwrap_or("k").to_owned(), value.text);
            return;
        }
        // A document has only one root element, so a child step renames that element, and a descendant step adds
        // a node inside it.
        if parent.name.is_empty() {
            let Some(root) = parent.children.first_mut() else { return };
            if axis != Axis::Child {
                return self.plant_node(root, axis, name, branches, rng);
            }
            name.into_iter().for_each(|name| name.clone_into(&mut root.name));
            return self.plant(root, branches, rng);
        }
        let name = name.map_or_else(|| Self::pick(&self.elements, rng), str::to_owned);
        let mut node = self.random_element(&name, rng.usize(..2), rng);
        self.plant(&mut node, branches, rng);
        for _ in 0..if axis == Axis::Child { 0 } else { rng.usize(..3) } {
            node = Element {
                children: vec![node],
                ..self.random_element(["a", "b", "c"][rng.usize(..3)], 0, rng)
            };
        }
        parent.children.insert(rng.usize(..=parent.children.len()), node);
    }
}
