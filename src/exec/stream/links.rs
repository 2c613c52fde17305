//! The pairs of an XML link, as a consumer of the nodes that hold them.

use hashbrown::HashMap;
use smol_str::SmolStr;

use super::pass::{Arena, Consumer, Handle, Items, NodeId, Selection};
use crate::algebra::LinkFields;
use crate::algebra::streamable::Target;
use crate::error::Result;
use crate::exec::pairs;
use crate::hierarchy::LinkPairs;
use crate::number::DecimalMark;
use crate::xpath::{Evaluator, Expr};

type Pair = (SmolStr, SmolStr);
/// The source and offset of a node, and a position among what it gave.
type Order = ((usize, usize), usize);

/// The pairs, child captions and parent captions, each with where it first stood. Records that all
/// repeat a few pairs take the memory of those few.
#[derive(Default)]
pub(super) struct Distinct([HashMap<Pair, Order>; 3]);

impl Distinct {
    fn add(&mut self, list: usize, pair: Pair, order: Order) {
        self.0[list].entry(pair).and_modify(|first| *first = order.min(*first)).or_insert(order);
    }

    pub fn merge(&mut self, other: Self) {
        for (list, pairs) in other.0.into_iter().enumerate() {
            pairs.into_iter().for_each(|(pair, order)| self.add(list, pair, order));
        }
    }

    pub fn in_document_order(self) -> LinkPairs {
        let [pairs, child_captions, parent_captions] = self.0.map(|list| {
            let mut list: Vec<_> = list.into_iter().collect();
            list.sort_unstable_by(|a, b| (a.1, &a.0).cmp(&(b.1, &b.0)));
            list.into_iter().map(|(pair, _)| pair).collect()
        });
        LinkPairs { pairs, child_captions, parent_captions, ..LinkPairs::default() }
    }
}

pub(super) struct Links<'a> {
    fields: &'a LinkFields<Expr>,
    selection: Selection<'a>,
    items: Items,
    evaluator: Evaluator,
    found: Distinct,
}

impl<'a> Links<'a> {
    pub fn new(fields: &'a LinkFields<Expr>, target: &'a Target, decimal: Option<DecimalMark>) -> Self {
        let (items, evaluator) = (Items::new(decimal), Evaluator::new(decimal));
        Self { fields, selection: Selection::new(target), items, evaluator, found: Distinct::default() }
    }
}

impl Consumer for Links<'_> {
    type Ledger = Distinct;
    type Output = Distinct;

    fn ledger(&self, _: bool) -> Distinct {
        Distinct::default()
    }

    fn fact(&mut self, arena: &Arena, _: usize, node: NodeId, ledger: &mut Distinct) -> Result<()> {
        self.items.clear();
        if self.selection.accepts(&mut self.items, arena, node) {
            let mut given = LinkPairs::default();
            pairs::add_node(&mut given, self.fields, Handle { arena, id: node }, &self.evaluator);
            for (list, pairs) in
                [given.pairs, given.child_captions, given.parent_captions].into_iter().enumerate()
            {
                pairs
                    .into_iter()
                    .enumerate()
                    .for_each(|(at, pair)| ledger.add(list, pair, (arena.order(node), at)));
            }
        }
        Ok(())
    }

    fn commit(&mut self, ledger: &mut Distinct) -> Result<()> {
        self.found.merge(std::mem::take(ledger));
        Ok(())
    }

    fn discard(ledger: &mut Distinct) {
        *ledger = Distinct::default();
    }

    fn finish(self) -> Result<Distinct> {
        Ok(self.found)
    }
}
