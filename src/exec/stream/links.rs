//! The pairs of an XML link, as a consumer of the nodes that hold them.

use hashbrown::HashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::pass::{Anchor, Arena, Consumer, Handle, Items, NodeId, Selection};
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

/// The source of a document, and the offset of its root element.
type Document = (usize, usize);

/// Stands for the offset of the root element that was open when a guess began.
const GUESSED_ROOT: usize = usize::MAX;

/// The pairs, child captions and parent captions, each with where it first stood. Records that all
/// repeat a few pairs take the memory of those few.
#[derive(Default)]
pub(super) struct Distinct {
    lists: [HashMap<Pair, Order>; 3],
    /// The documents that hold each pair, if those are to be compared. They may repeat.
    documents: HashMap<Pair, SmallVec<[Document; 1]>>,
    is_tentative: bool,
}

impl Distinct {
    fn add(&mut self, list: usize, pair: Pair, order: Order) {
        self.lists[list].entry(pair).and_modify(|first| *first = order.min(*first)).or_insert(order);
    }

    fn add_document(&mut self, pair: &Pair, document: Document) {
        let documents = self.documents.entry(pair.clone()).or_default();
        documents.extend((documents.last() != Some(&document)).then_some(document));
    }

    pub fn merge(&mut self, other: Self) {
        for (list, pairs) in other.lists.into_iter().enumerate() {
            pairs.into_iter().for_each(|(pair, order)| self.add(list, pair, order));
        }
        for (pair, documents) in other.documents {
            documents.into_iter().for_each(|document| self.add_document(&pair, document));
        }
    }

    pub fn in_document_order(self) -> LinkPairs {
        let [pairs, child_captions, parent_captions] = self.lists.map(|list| {
            let mut list: Vec<_> = list.into_iter().collect();
            list.sort_unstable_by(|a, b| (a.1, &a.0).cmp(&(b.1, &b.0)));
            list.into_iter().map(|(pair, _)| pair).collect()
        });
        let mut by_document: HashMap<Document, Vec<&Pair>> = HashMap::new();
        for (pair, documents) in &self.documents {
            documents.iter().for_each(|&document| by_document.entry(document).or_default().push(pair));
        }
        let mut found = LinkPairs { pairs, child_captions, parent_captions, ..LinkPairs::default() };
        by_document.into_values().for_each(|pairs| found.parent_sets.add_document(pairs));
        found
    }
}

pub(super) struct Links<'a> {
    fields: &'a LinkFields<Expr>,
    compares: bool,
    selection: Selection<'a>,
    items: Items,
    evaluator: Evaluator,
    found: Distinct,
}

impl<'a> Links<'a> {
    pub fn new(
        fields: &'a LinkFields<Expr>,
        target: &'a Target,
        compares: bool,
        decimal: Option<DecimalMark>,
    ) -> Self {
        let (items, evaluator) = (Items::new(decimal), Evaluator::new(decimal));
        Self {
            fields,
            compares,
            selection: Selection::new(target),
            items,
            evaluator,
            found: Distinct::default(),
        }
    }
}

impl Consumer for Links<'_> {
    type SpeculativeState = Distinct;
    type Output = Distinct;

    fn speculative_state(&self, is_tentative: bool) -> Distinct {
        Distinct { is_tentative, ..Distinct::default() }
    }

    fn fact(&mut self, arena: &Arena, _: usize, node: NodeId, speculative: &mut Distinct) -> Result<()> {
        self.items.clear();
        if self.selection.accepts(&mut self.items, arena, node) {
            let mut given = LinkPairs::default();
            pairs::add_node(&mut given, self.fields, Handle { arena, id: node }, &self.evaluator);
            if self.compares {
                let root = arena.root_element(node);
                let (source, offset) = arena.order(root);
                let offset =
                    if speculative.is_tentative && arena.is_inherited(root) { GUESSED_ROOT } else { offset };
                given.pairs.iter().for_each(|pair| speculative.add_document(pair, (source, offset)));
            }
            for (list, pairs) in
                [given.pairs, given.child_captions, given.parent_captions].into_iter().enumerate()
            {
                pairs
                    .into_iter()
                    .enumerate()
                    .for_each(|(at, pair)| speculative.add(list, pair, (arena.order(node), at)));
            }
        }
        Ok(())
    }

    fn commit(&mut self, speculative: &mut Distinct) -> Result<()> {
        self.found.merge(std::mem::replace(speculative, self.speculative_state(speculative.is_tentative)));
        Ok(())
    }

    fn anchor(speculative: &mut Distinct, anchor: Anchor) {
        let offsets = speculative.documents.values_mut().flatten().map(|(_, offset)| offset);
        offsets.filter(|offset| **offset == GUESSED_ROOT).for_each(|offset| *offset = anchor.root_offset);
    }

    fn discard(speculative: &mut Distinct) {
        *speculative = Distinct { is_tentative: speculative.is_tentative, ..Distinct::default() };
    }

    fn finish(self) -> Result<Distinct> {
        Ok(self.found)
    }
}
