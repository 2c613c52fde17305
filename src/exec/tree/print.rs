//! A forest as XML.

use std::collections::BTreeMap;

use super::dom::DomNode;
use super::matcher::{Shown, write_tree};
use super::witness::{Forest, Witness};
use crate::algebra::{Plan, Schema};
use crate::error::Result;
use crate::pattern::Branch;
use crate::xpath::{Item, Label};

/// The content of each tree, as it stands inside its `witness` element.
pub(super) fn forest(plan: &Plan, forest: Forest<'_>) -> Result<Vec<String>> {
    let (schema, shape) = (plan.schema()?, Shape::of(plan));
    let print = |tree| {
        let mut text = String::new();
        shape.write(&mut text, tree, &schema, 2);
        text
    };
    Ok(forest.trees.iter().map(print).collect())
}

/// What the plan's patterns say of how labels nest and follow each other.
#[derive(Default)]
struct Shape {
    parents: BTreeMap<Label, Label>,
    order: Vec<Label>,
}

impl Shape {
    fn of(plan: &Plan) -> Self {
        let mut shape = Self::default();
        for pattern in plan.operators().into_iter().flat_map(Plan::own_patterns) {
            shape.add(pattern.anchor.label(), &pattern.branches);
            shape.order.extend(pattern.order.iter().cloned());
        }
        shape
    }

    fn add(&mut self, above: Option<&Label>, branches: &[Branch]) {
        for branch in branches {
            let label = branch.binding().map(|binding| &binding.label);
            self.parents.extend(label.cloned().zip(above.cloned()));
            if let Some(edge) = branch.edge() {
                self.add(label.or(above), &edge.branches);
            }
        }
    }

    /// Two patterns may nest the same labels both ways round, so the climb is bounded.
    fn above(&self, label: &Label) -> impl Iterator<Item = &Label> {
        std::iter::successors(self.parents.get(label), |label| self.parents.get(*label))
            .take(self.parents.len())
    }

    fn write<'a>(&self, out: &mut String, tree: &Witness<'a>, schema: &Schema, indent: usize) {
        let labels = schema.shown();
        let mut shown: Vec<Shown<DomNode<'a>>> = Vec::new();
        for &label in &labels {
            let is_leaf = !labels.iter().any(|other| self.above(other).any(|above| above == label));
            let rank = self.order.iter().position(|ordered| ordered == label);
            let home = self.above(label).find_map(|above| tree.nodes(above).first().copied());
            let show = |item: &Item<DomNode<'a>>| Shown {
                label: label.clone(),
                item: item.clone(),
                source: item.node().or(home),
                is_leaf,
                rank,
            };
            shown.extend(tree.items(label).iter().map(show));
        }
        if schema.labels.is_empty() {
            let document = |root| Shown {
                label: Label::new(""),
                item: Item::Node(root),
                source: Some(root),
                is_leaf: true,
                rank: None,
            };
            shown.extend(tree.origin.0.filter(|_| schema.is_documents()).map(document));
        }
        write_tree(out, shown, indent);

        let (Some(held), Some(schema)) = (&tree.held, &schema.held) else { return };
        let mut held: Vec<&Witness<'a>> = held.iter().collect();
        held.sort_by(|a, b| a.canonical_order(b));
        let margin = "  ".repeat(indent);
        for member in held {
            out.extend([&margin, "<witness>\n"]);
            self.write(out, member, schema, indent + 1);
            out.extend([&margin, "</witness>\n"]);
        }
    }
}
