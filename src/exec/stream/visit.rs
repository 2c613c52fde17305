//! Facts shown one at a time, in document order, to code that walks any kind of node.

use std::sync::{Mutex, PoisonError};

use super::pass::{Arena, Consumer, Handle, Items, Layout, NodeId, Pace, Pass, Selection};
use crate::algebra::streamable::Projection;
use crate::error::{Error, Result};
use crate::exec::Context;
use crate::exec::visit::{FactVisitor, Places};
use crate::xml::scan::Locator;

/// Visits the facts of the projection's one target, on the calling thread.
pub(in crate::exec) fn visit<V: FactVisitor>(
    projection: &Projection,
    context: &Context<'_>,
    visitor: &mut V,
    places: &mut Places,
) -> Result<()> {
    let pace = Pace { threads: 1, ..Pace::of(context) };
    let (layout, sources) = (&Layout::new(None), context.inputs.sources());
    let pass = Pass {
        projection,
        layout,
        sources,
        head_start: None,
        options: &context.settings.read,
        pace,
        assumes_headers: false,
    };
    let lent = Mutex::new(Some((visitor, places)));
    let consumer = || {
        let lent = lent.lock().unwrap_or_else(PoisonError::into_inner).take();
        let (visitor, places) = lent.expect("one thread asks for one consumer");
        let (selection, items) =
            (Selection::new(&projection.targets[0]), Items::new(context.settings.decimal));
        Visits { selection, items, visitor, places }
    };
    pass.run(consumer).map(drop)
}

struct Visits<'a, V> {
    selection: Selection<'a>,
    items: Items,
    visitor: &'a mut V,
    places: &'a mut Places,
}

impl<V: FactVisitor> Consumer for Visits<'_, V> {
    /// Whether it is tentative.
    type SpeculativeState = bool;
    type Output = ();

    fn speculative_state(&self, is_tentative: bool) -> bool {
        is_tentative
    }

    fn fact(&mut self, arena: &Arena, _: usize, node: NodeId, is_tentative: &mut bool) -> Result<()> {
        self.items.clear();
        match self.selection.accepts(&mut self.items, arena, node) {
            false => Ok(()),
            true if *is_tentative => Err(Error::input("a visit cannot be taken back")),
            true => self.visitor.fact(Handle { arena, id: node }, self.places),
        }
    }

    fn locate(&mut self, file: &str, locator: &mut Locator<'_>, _: &mut bool) {
        self.places.settle(|offset| locator.position(offset).in_file(file));
    }

    fn commit(&mut self, _: &mut bool) -> Result<()> {
        Ok(())
    }

    fn discard(_: &mut bool) {}

    fn finish(self) -> Result<()> {
        Ok(())
    }
}
