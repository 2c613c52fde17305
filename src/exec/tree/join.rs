//! Joins, by hashing on the equalities and by intervals for ancestry, and the set operators.

use hashbrown::{HashMap, HashSet};

use super::dom::{DomNode, Position};
use super::witness::{Forest, Witness};
use crate::algebra::{JoinKind, JoinOn, SetOperator};
use crate::xpath::{Item, Label, Node};

/// The pairs follow the order of the left side, and then that of the right.
pub(super) fn join<'a>(kind: JoinKind, on: &[JoinOn], left: Forest<'a>, right: Forest<'a>) -> Forest<'a> {
    let Forest { trees: left, order: left_order, .. } = left.ordered_only_by_keys();
    let Forest { trees: right, order: right_order, .. } = right.ordered_only_by_keys();
    let order = left_order.or(right_order);
    let ancestries: Vec<(&Label, &Label)> = on
        .iter()
        .filter_map(|on| if let JoinOn::Ancestor(above, below) = on { Some((above, below)) } else { None })
        .collect();
    let index = Index::new(on, &right, ancestries.first().map(|&(_, below)| below));
    let (mut trees, mut ranks) = (Vec::new(), Vec::new());
    for tree in &left {
        let partners = index.partners(on, tree, ancestries.first().map(|&(above, _)| above));
        let lies_within = |partner: &&Witness<'a>| {
            ancestries.iter().skip(1).all(|(above, below)| {
                let below = partner.nodes(below);
                tree.nodes(above)
                    .iter()
                    .any(|above| below.iter().any(|below| above != below && above.contains(*below)))
            })
        };
        let before = trees.len();
        for partner in partners.into_iter().map(|at| &right[at]).filter(lies_within) {
            trees.push(tree.joined(partner));
            ranks.extend(order.is_some().then_some((tree.rank, partner.rank)));
        }
        if kind == JoinKind::Outer && trees.len() == before {
            trees.push(tree.clone());
            ranks.extend(order.is_some().then_some((tree.rank, usize::MAX)));
        }
    }
    let mut sorted = ranks.clone();
    sorted.sort_unstable();
    for (tree, rank) in trees.iter_mut().zip(&ranks) {
        tree.rank = sorted.partition_point(|other| other < rank);
    }
    Forest { trees, order, across: None }
}

/// One item for each equality.
type HashKey<'a> = Vec<Item<DomNode<'a>>>;

/// The right trees by key, each bucket sorted by the position of the descendant.
struct Index<'a>(HashMap<HashKey<'a>, Vec<(Option<Position>, usize)>>);

impl<'a> Index<'a> {
    fn new(on: &[JoinOn], right: &[Witness<'a>], descendant: Option<&Label>) -> Self {
        let mut buckets: HashMap<HashKey<'a>, Vec<_>> = HashMap::new();
        for (at, tree) in right.iter().enumerate() {
            let positions: Vec<Option<Position>> = match descendant {
                Some(label) => tree.nodes(label).iter().map(|node| Some(node.position())).collect(),
                None => vec![None],
            };
            for key in hash_keys(on, tree, false) {
                buckets.entry(key).or_default().extend(positions.iter().map(|&position| (position, at)));
            }
        }
        buckets.values_mut().for_each(|bucket| bucket.sort_unstable());
        Self(buckets)
    }

    fn partners(&self, on: &[JoinOn], tree: &Witness<'a>, ancestor: Option<&Label>) -> Vec<usize> {
        let mut partners = Vec::new();
        for bucket in hash_keys(on, tree, true).iter().filter_map(|key| self.0.get(key)) {
            let Some(ancestor) = ancestor else {
                partners.extend(bucket.iter().map(|&(_, at)| at));
                continue;
            };
            for interval in tree.nodes(ancestor).iter().map(|node| node.interval()) {
                let start = bucket.partition_point(|&(position, _)| position <= Some(interval.start));
                let end = bucket.partition_point(|&(position, _)| position < Some(interval.end));
                partners.extend(bucket[start..end.max(start)].iter().map(|&(_, at)| at));
            }
        }
        partners.sort_unstable();
        partners.dedup();
        partners
    }
}

/// A label may hold several items, and a tree then has a key for each.
fn hash_keys<'a>(on: &[JoinOn], tree: &Witness<'a>, is_left: bool) -> Vec<HashKey<'a>> {
    let mut keys = vec![Vec::new()];
    for condition in on {
        let parts: Vec<Item<DomNode<'a>>> = match condition {
            JoinOn::Same(label) => tree.items(label).into_owned(),
            JoinOn::Equal(left, right) => {
                let items = tree.items(if is_left { left } else { right });
                let values = items.iter().map(Item::value).filter(|value| !value.is_empty());
                values.map(|value| Item::Text(value.into_owned())).collect()
            }
            JoinOn::Parent(parent, _) if is_left => tree.nodes(parent).into_iter().map(Item::Node).collect(),
            JoinOn::Parent(_, child) => {
                tree.nodes(child).into_iter().filter_map(Node::parent).map(Item::Node).collect()
            }
            JoinOn::Ancestor(..) => continue,
        };
        let extended =
            |key: &HashKey<'a>, part: &Item<DomNode<'a>>| key.iter().chain([part]).cloned().collect();
        keys = keys.iter().flat_map(|key| parts.iter().map(move |part| extended(key, part))).collect();
    }
    keys
}

/// A union has no order. The other two keep that of the left side.
pub(super) fn combine<'a>(operator: SetOperator, left: Forest<'a>, right: Forest<'a>) -> Forest<'a> {
    if operator == SetOperator::Union {
        let mut both = left.unordered();
        both.trees.extend(right.unordered().trees);
        return both;
    }
    let mut left = left.ordered_only_by_keys();
    let on_the_right: HashSet<_> = right.trees.iter().map(Witness::slots).collect();
    left.trees.retain(|tree| on_the_right.contains(tree.slots()) == (operator == SetOperator::Intersection));
    left
}
