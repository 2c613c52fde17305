//! A forest as XML.

use super::dom::DomNode;
use super::matcher::{Shown, write_tree};
use super::witness::{Forest, Witness};
use crate::algebra::Shape;
use crate::pattern::Anchor;
use crate::xpath::{Item, Label};

/// The content of each tree, as it stands inside its `witness` element.
pub(super) fn forest(shape: &Shape, forest: &Forest<'_>) -> Vec<String> {
    let print = |tree: &Witness<'_>| {
        let mut text = String::new();
        write_tree(&mut text, output_nodes(shape, &shape.shown, tree), 2);
        for member in tree.held_in_order() {
            text.push_str("    <witness>\n");
            write_tree(&mut text, output_nodes(shape, &shape.held, member), 3);
            text.push_str("    </witness>\n");
        }
        text
    };
    forest.trees.iter().map(print).collect()
}

fn output_nodes<'a>(shape: &Shape, wanted: &[Anchor], tree: &Witness<'a>) -> Vec<Shown<DomNode<'a>>> {
    let mut shown = Vec::new();
    for anchor in wanted {
        let Anchor::Bound(label) = anchor else {
            shown.extend(tree.origin.0.map(|root| Shown {
                label: Label::new(""),
                item: Item::Node(root),
                source: Some(root),
                is_leaf: true,
                rank: None,
            }));
            continue;
        };
        let is_leaf =
            !wanted.iter().filter_map(Anchor::label).any(|other| shape.above(other).contains(label));
        let rank = shape.siblings.iter().position(|listed| listed == label);
        let home = shape.above(label).iter().find_map(|above| tree.nodes(above).first().copied());
        shown.extend(tree.items(label).iter().map(|item| Shown {
            label: label.clone(),
            item: item.clone(),
            source: item.node().or(home),
            is_leaf,
            rank,
        }));
    }
    shown
}
