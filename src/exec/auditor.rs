//! Examines one fact for all that could make its part in a total mislead. Both executors ask this.

use serde::{Deserialize, Serialize};

use crate::algebra::{Aggregated, Audit, Climbing, Form, may_doubt};
use crate::text::quoted;
use crate::xpath::{
    Axis, Doubt, DoubtKind, Evaluator, Expr, Item, Node, NodeKind, NodeTest, Space, Step, Type, unbound,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Hazard {
    Doubt(DoubtKind),
    /// A count passes over an element that has attributes or children, but no text.
    EmptyElement,
    /// A number is the text of several child elements, run together.
    JoinedText,
    /// A node is added that an earlier fact has added.
    SharedNode,
}

/// A hazard at one place in the query.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Concern {
    /// The position of the audit among the plan's.
    pub audit: usize,
    /// The condition, aggregate or key, in words.
    pub subject: String,
    /// The part of it that has the hazard.
    pub operand: String,
    pub hazard: Hazard,
}

/// What one fact shows of a concern: the node to point to, and the value found there.
pub(crate) struct Sighting<N> {
    pub concern: Concern,
    pub node: N,
    pub value: String,
}

/// Notes that a fact adds a node to the aggregate with this number, and says whether one has before.
pub(crate) type Claim<'c, N> = &'c mut dyn FnMut((usize, usize), N) -> bool;

/// The examination of one node, which gives each concern at most once.
pub(crate) struct Examination<'a, N> {
    number: usize,
    audit: &'a Audit,
    evaluator: &'a Evaluator,
    node: N,
    pub sightings: Vec<Sighting<N>>,
}

impl<'a, N: Node> Examination<'a, N> {
    /// `node` is a candidate of `audit`, which has the position `number` among the plan's.
    pub fn new(number: usize, audit: &'a Audit, evaluator: &'a Evaluator, node: N) -> Self {
        Self { number, audit, evaluator, node, sightings: Vec::new() }
    }

    /// For every candidate.
    pub fn condition(&mut self) {
        if let Some(condition) = self.audit.doubtful_condition() {
            self.evaluate(condition, &Item::Node(self.node), || {
                format!("the condition {}", quoted(condition))
            });
        }
    }

    /// For a candidate that has passed the condition.
    pub fn slices(&mut self) {
        self.audit.slices.iter().for_each(|slice| self.climbing(slice));
    }

    /// For a candidate that has passed the slices too.
    pub fn values(&mut self, claim: Claim<'_, N>) {
        self.audit.dimensions.iter().for_each(|dimension| self.climbing(dimension));
        for (at, aggregated) in self.audit.aggregates.iter().enumerate() {
            self.aggregated(at, aggregated, claim);
        }
    }

    fn climbing(&mut self, climbing: &Climbing) {
        let (Climbing { members, rows }, mut paths) = (climbing, climbing.member_paths());
        paths.retain(|(_, path)| may_doubt(path));
        if paths.is_empty() && !may_doubt(members) {
            return;
        }
        let subject =
            |key: &str, path: &Expr| format!("the {key} {} of `{}`", quoted(path), rows.hierarchy.name);
        let items = self.evaluate(members, &Item::Node(self.node), || subject("path", members));
        if matches!(rows.hierarchy.form, Form::NestedUp(_) | Form::NestedDown(_)) {
            let mut tops: Vec<N> = items.iter().filter_map(Item::node).collect();
            tops.sort();
            let inner = Step::new(Axis::Descendant, NodeTest::Name(Space::Any, None)).reach(&tops);
            // Only a member node has a weight, but every element inside it has a key.
            for (key, path) in paths.iter().filter(|(key, _)| *key != "weight") {
                inner.iter().for_each(|&element| {
                    drop(self.evaluate(path, &Item::Node(element), || subject(key, path)))
                });
            }
        }
        for item in items {
            paths.iter().for_each(|(key, path)| drop(self.evaluate(path, &item, || subject(key, path))));
        }
    }

    fn aggregated(&mut self, at: usize, aggregated: &Aggregated, claim: Claim<'_, N>) {
        let (Aggregated { function, values, .. }, fact) = (aggregated, Item::Node(self.node));
        let subject = || quoted(format_args!("{}({values})", function.name()));
        let items = self.evaluate(values, &fact, subject);
        for node in items.iter().filter_map(Item::node).filter(|node| node.kind() == NodeKind::Element) {
            if function.is_numeric() && has_joined_text(node) {
                self.sight(subject, values, Hazard::JoinedText, Some(&Item::Node(node)));
            } else if !function.is_numeric() && is_empty_with_content(node) {
                self.sight(subject, values, Hazard::EmptyElement, Some(&Item::Node(node)));
            }
        }
        // A fact that gives no value adds nothing, whatever nodes it has read.
        if items.iter().all(|item| item.value().is_empty()) {
            return;
        }
        let mut sources = Vec::new();
        for path in self.audit.shared_paths(aggregated) {
            let found = self.evaluator.items(path, &fact, &unbound);
            let is_added = |item: &&Item<N>| values.gives() != Type::Nodes || !item.value().is_empty();
            sources.extend(found.iter().filter(is_added).filter_map(Item::node).map(|node| (node, path)));
        }
        sources.sort();
        sources.dedup_by_key(|(node, _)| *node);
        sources.retain(|&(node, _)| claim((self.number, at), node));
        if let Some(&(node, path)) = sources.first() {
            // The value of a node is at hand only where the aggregate reads it as it stands.
            let value = if values.gives() == Type::Nodes { node.value().into_owned() } else { String::new() };
            self.add(subject(), path.to_string(), Hazard::SharedNode, node, value);
        }
    }

    fn evaluate(&mut self, expr: &Expr, from: &Item<N>, subject: impl Fn() -> String) -> Vec<Item<N>> {
        let (items, doubts) = self.evaluator.doubts(expr, from);
        for Doubt { kind, operand, item, .. } in doubts {
            self.sight(&subject, &operand, Hazard::Doubt(kind), item.as_ref());
        }
        items
    }

    fn sight(
        &mut self,
        subject: impl Fn() -> String,
        operand: &impl ToString,
        hazard: Hazard,
        item: Option<&Item<N>>,
    ) {
        let node = item.and_then(Item::node).unwrap_or(self.node);
        let value = item.map(|item| item.value().into_owned()).unwrap_or_default();
        self.add(subject(), operand.to_string(), hazard, node, value);
    }

    fn add(&mut self, subject: String, operand: String, hazard: Hazard, node: N, value: String) {
        let concern = Concern { audit: self.number, subject, operand, hazard };
        if self.sightings.iter().all(|known| known.concern != concern) {
            self.sightings.push(Sighting { concern, node, value });
        }
    }
}

fn child_elements<N: Node>(element: N) -> impl Iterator<Item = N> {
    element.children().filter(|child| child.kind() == NodeKind::Element)
}

fn has_joined_text(element: impl Node) -> bool {
    child_elements(element).filter(|child| !child.value().is_empty()).nth(1).is_some()
}

/// An element that calls itself nil, as XML Schema has it, is meant to be no value.
fn is_empty_with_content<N: Node>(element: N) -> bool {
    let is_nil =
        |attribute: N| attribute.local_name() == "nil" && matches!(&*attribute.value(), "true" | "1");
    element.value().is_empty()
        && element.attributes().chain(child_elements(element)).next().is_some()
        && !element.attributes().any(is_nil)
}
