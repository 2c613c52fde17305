//! The reference executor: whole documents in roxmltree, and every operator written plainly.
//!
//! It also runs the operators that stand above a `stream`, whose forests are only cells.

mod audit;
mod cell_trees;
mod climb;
pub(crate) mod dom;
mod edited;
mod group;
mod join;
mod lineage;
pub(crate) mod matcher;
mod operators;
mod order;
mod print;
pub(crate) mod rows;
pub(crate) mod store;
mod table;
mod update;
pub(crate) mod values;
mod witness;

pub(crate) use operators::{Executed, Measured, finish, part, run, trace};

use super::{Context, pairs};
use crate::algebra::LinkFields;
use crate::error::Result;
use crate::hierarchy::LinkPairs;
use crate::xpath::{Evaluator, Expr, Item, unbound};

/// The pairs of an XML link, holding one source in memory at a time. With `compares`, they come with their parent sets.
pub(super) fn link_pairs(
    each: &Expr,
    fields: &LinkFields<Expr>,
    compares: bool,
    context: &Context<'_>,
) -> Result<LinkPairs> {
    let evaluator = Evaluator::new(context.settings.decimal);
    let mut found = LinkPairs::default();
    for source in context.inputs.sources().chunks(1) {
        let store = store::Store::default();
        for root in store.load(source, &context.settings.read)? {
            let known = found.pairs.len();
            for node in evaluator.items(each, &Item::Node(root), &unbound).iter().filter_map(Item::node) {
                pairs::add_node(&mut found, fields, node, &evaluator);
            }
            if compares {
                found.parent_sets.add_document(found.pairs[known..].iter().collect());
            }
        }
    }
    Ok(found)
}
