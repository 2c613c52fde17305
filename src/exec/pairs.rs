//! Turning a link's fields into pairs, the same for a row of a table and a node of either executor.

use smol_str::SmolStr;

use crate::algebra::LinkFields;
use crate::hierarchy::LinkPairs;
use crate::xpath::{Evaluator, Expr, Item, Node, unbound};

/// Adds what one node that the link's `each` selected holds: every child under every parent.
pub(crate) fn add_node<N: Node>(
    pairs: &mut LinkPairs,
    fields: &LinkFields<Expr>,
    node: N,
    evaluator: &Evaluator,
) {
    let values = |path: &Expr| -> Vec<SmolStr> {
        let items = evaluator.items(path, &Item::Node(node), &unbound);
        items.iter().map(|item| SmolStr::from(item.value())).filter(|value| !value.is_empty()).collect()
    };
    let (children, parents) = (values(&fields.child), values(&fields.parent));
    for child in &children {
        pairs.pairs.extend(parents.iter().map(|parent| (child.clone(), parent.clone())));
    }
    pairs.child_captions.extend(captioned(children, fields.child_caption.as_ref().map(values)));
    pairs.parent_captions.extend(captioned(parents, fields.parent_caption.as_ref().map(values)));
}

/// One caption serves all the keys; several pair off with as many keys.
fn captioned(keys: Vec<SmolStr>, captions: Option<Vec<SmolStr>>) -> impl Iterator<Item = (SmolStr, SmolStr)> {
    let mut captions = captions.unwrap_or_default();
    if captions.len() != keys.len() {
        captions.truncate(usize::from(captions.len() == 1 || keys.len() == 1));
    }
    keys.into_iter().zip(captions.into_iter().cycle())
}
