//! The answers of two patterns on one document, side by side.

use std::collections::BTreeSet;

use super::{Matcher, Witness};
use crate::exec::tree::dom::{Dom, DomNode};
use crate::limits::Limits;
use crate::pattern::Pattern;
use crate::xpath::{Evaluator, Item, Node, NodeKind, unbound};

/// Describes an answer that `inner` has in the document and `outer` has not, if both can be matched and there is one.
pub(crate) fn missing_answer(
    inner: &Pattern,
    outer: &Pattern,
    document: &str,
    limits: Limits,
) -> Option<String> {
    let dom = Dom::of_text(document).ok()?;
    let (inner, outer) = (answers(inner, dom.root(), limits)?, answers(outer, dom.root(), limits)?);
    let label = |items: &Vec<Item<DomNode>>| match &items[..] {
        [] => "()".to_owned(),
        [only] => describe(only),
        _ => format!("({})", items.iter().map(describe).collect::<Vec<_>>().join(" ")),
    };
    Some(inner.difference(&outer).next()?.iter().map(label).collect::<Vec<_>>().join(", "))
}

/// The items of each output label in a witness; with one such label, each item by itself.
fn answers<N: Node>(pattern: &Pattern, root: N, limits: Limits) -> Option<BTreeSet<Vec<Vec<Item<N>>>>> {
    let (evaluator, outputs) = (Evaluator::default(), pattern.outputs());
    let witnesses = Matcher::new(pattern, &evaluator, limits).witnesses(&Item::Node(root), &unbound).ok()?;
    let answer = |mut witness: Witness<N>| -> Vec<_> {
        witness.sort();
        witness.into_iter().filter(|(label, _)| outputs.contains(label)).map(|(_, items)| items).collect()
    };
    let answers = witnesses.into_iter().map(answer);
    Some(match outputs.len() {
        1 => answers.flatten().flatten().map(|item| vec![vec![item]]).collect(),
        _ => answers.collect(),
    })
}

/// A path to a node, or a string in quotes.
fn describe<N: Node>(item: &Item<N>) -> String {
    let Item::Node(node) = item else { return format!("'{}'", item.value()) };
    let steps = std::iter::successors(Some(*node), |node| node.parent()).filter_map(|node| {
        let test = match node.kind() {
            NodeKind::Root => return None,
            NodeKind::Attribute => return Some(format!("/@{}", node.name())),
            NodeKind::Namespace => return Some(format!("/namespace::{}", node.name())),
            NodeKind::Element => node.name(),
            NodeKind::Text => "text()".into(),
            NodeKind::Comment => "comment()".into(),
            NodeKind::Instruction => format!("processing-instruction('{}')", node.name()).into(),
        };
        let alike = node
            .parent()?
            .children()
            .filter(|other| other.kind() == node.kind() && other.name() == node.name());
        let alike: Vec<N> = alike.collect();
        let position = alike.partition_point(|other| *other <= node);
        Some(if alike.len() > 1 { format!("/{test}[{position}]") } else { format!("/{test}") })
    });
    steps.reduce(|below, above| above + &below).unwrap_or_else(|| "/".to_owned())
}
