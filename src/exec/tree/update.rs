//! Node updates. Each tree is copied with its change into a new document, and its labels move to the copy.

use std::collections::BTreeMap;

use super::dom::DomNode;
use super::edited::{Change, Changes, Edited, Part};
use super::matcher::{Shown, write_tree};
use super::store::Store;
use super::values::Reading;
use super::witness::{Forest, Slot, Witness};
use crate::algebra::Update;
use crate::error::{Error, Result};
use crate::hierarchy::Row;
use crate::text::element_name;
use crate::xml::Source;
use crate::xpath::{Expr, Item, Label, Node, NodeKind};

pub(super) fn update<'a>(
    update: &Update,
    mut forest: Forest<'a>,
    store: &'a Store<'a>,
    reading: &Reading<'_, 'a>,
) -> Result<Forest<'a>> {
    let mut copies = Vec::new();
    let mut text = String::from("<trees>");
    for (at, tree) in forest.trees.iter_mut().enumerate() {
        let changes = apply(update, tree, reading)?;
        if !changes.is_empty() {
            let tops = top_elements(tree, &changes);
            for &top in &tops {
                let item = Item::Node(Edited::new(top, &changes));
                write_tree(
                    &mut text,
                    vec![Shown { label: Label::new(""), item, source: None, is_leaf: true, rank: None }],
                    0,
                );
            }
            copies.push((at, tops, changes));
        }
    }
    if copies.is_empty() {
        return Ok(forest);
    }
    let source = Source::from_bytes("(updated trees)", text + "</trees>");
    let roots = store.load(&[source], &reading.context.settings.read)?;
    let mut new_tops = roots.into_iter().flat_map(elements).flat_map(elements);
    for (at, tops, changes) in copies {
        let pairs = tops.into_iter().map(|top| Edited::new(top, &changes)).zip(&mut new_tops);
        rebind(update, &mut forest.trees[at], &correspondence(pairs.collect()), &changes);
    }
    Ok(forest)
}

fn elements<N: Node>(parent: N) -> impl Iterator<Item = N> {
    parent.children().filter(|child| child.kind() == NodeKind::Element)
}

/// Changes the tree's labels and computed values at once, and gives the changes to its nodes.
fn apply<'a>(update: &Update, tree: &mut Witness<'a>, reading: &Reading<'_, 'a>) -> Result<Changes<'a>> {
    let before = tree.clone();
    let evaluate = |value: &Expr, at: &Item<DomNode<'a>>| {
        reading.evaluator.items(value, at, &|label| before.items(label).into_owned()).into_iter().next()
    };
    let text = |value: &Expr, node: DomNode<'a>| {
        evaluate(value, &Item::Node(node)).map(|item| item.value().into_owned()).unwrap_or_default()
    };
    let each = |label: &Label, change: &dyn Fn(DomNode<'a>) -> Change| -> Changes<'a> {
        before.nodes(label).into_iter().map(|node| (node, change(node))).collect()
    };
    let changes = match update {
        Update::InsertAll(label) => {
            tree.bind(label, Slot::Row(Row::All));
            Changes::new()
        }
        Update::Rename(label, name) => each(label, &|_| Change::Rename(name.clone())),
        Update::Delete(label) => {
            tree.retain(|known| known != label);
            each(label, &|_| Change::Delete)
        }
        Update::SetValue(label, value) => {
            let set = |item: &Item<DomNode<'a>>| {
                if item.node().is_some() { Some(item.clone()) } else { evaluate(value, item) }
            };
            tree.bind(label, Slot::of(before.items(label).iter().filter_map(set)));
            each(label, &|node| Change::SetValue(text(value, node)))
        }
        Update::Insert { parent, label, value } => {
            let computed = before.items(parent).into_owned().into_iter().filter(|item| item.node().is_none());
            tree.bind(label, Slot::of(computed.filter_map(|item| evaluate(value, &item))));
            each(parent, &|node| Change::Append(element_name(label.name()), text(value, node)))
        }
    };
    for (node, change) in &changes {
        let is_in_bound_element = || top_elements(tree, &changes).iter().any(|top| top.contains(*node));
        let problem = match (node.kind(), change) {
            (NodeKind::Element, _) => continue,
            (NodeKind::Root | NodeKind::Namespace, _) => "only elements, attributes and text can be changed",
            (_, Change::Append(..)) => "only an element can take a new child",
            (NodeKind::Attribute, Change::Rename(_)) if is_in_bound_element() => continue,
            (_, Change::Rename(_)) => "only an element, or an attribute of a bound element, can be renamed",
            _ => continue,
        };
        return Err(Error::query(problem).at(node.place()));
    }
    Ok(changes)
}

/// The tree's outermost elements that are not deleted, in document order.
fn top_elements<'a>(tree: &Witness<'a>, changes: &Changes<'a>) -> Vec<DomNode<'a>> {
    let bound = tree.slots().iter().flat_map(|(label, _)| tree.nodes(label));
    let mut tops: Vec<DomNode<'a>> =
        bound.chain(changes.keys().copied()).filter(|node| node.kind() == NodeKind::Element).collect();
    tops.sort_unstable();
    tops.dedup_by(|inner, outer| outer.contains(*inner));
    tops.retain(|top| changes.get(top) != Some(&Change::Delete));
    tops
}

type Correspondence<'a> = BTreeMap<(DomNode<'a>, Part), DomNode<'a>>;

/// The copy of each element and attribute, found by walking the original and its copy in step.
fn correspondence<'a>(mut pending: Vec<(Edited<'_, 'a>, DomNode<'a>)>) -> Correspondence<'a> {
    let mut copies = Correspondence::new();
    while let Some((original, copy)) = pending.pop() {
        copies.insert((original.node, original.part), copy);
        pending.extend(
            original.attributes().zip(copy.attributes()).chain(elements(original).zip(elements(copy))),
        );
    }
    copies
}

fn rebind<'a>(update: &Update, tree: &mut Witness<'a>, copies: &Correspondence<'a>, changes: &Changes<'a>) {
    let is_gone = |node: DomNode<'a>| {
        let empties = |above: DomNode<'a>| match changes.get(&above) {
            Some(Change::SetValue(_)) => {
                above != node && (node.kind() != NodeKind::Attribute || node.parent() != Some(above))
            }
            change => change == Some(&Change::Delete),
        };
        std::iter::successors(Some(node), |node| node.parent()).any(empties)
    };
    let moved = |item: &Item<DomNode<'a>>| {
        let Some(node) = item.node() else { return Some(item.clone()) };
        match (copies.get(&(node, Part::Itself)), changes.get(&node)) {
            (Some(&copy), _) => Some(Item::Node(copy)),
            _ if is_gone(node) => None,
            (None, Some(Change::SetValue(text))) => Some(Item::Text(text.clone())),
            // Text, and attributes whose element is not in the tree, go on as values.
            (None, _) => Some(Item::Text(node.value().into_owned())),
        }
    };
    for (label, slot) in tree.slots().to_vec() {
        if let Slot::Items(items) = slot {
            tree.bind(&label, Slot::of(items.iter().filter_map(moved)));
        }
    }
    if let Update::Insert { label, .. } = update {
        let appended = copies.iter().filter(|((_, part), _)| *part == Part::Appended);
        tree.bind(label, Slot::of(appended.map(|(_, &copy)| Item::Node(copy))));
    }
}
