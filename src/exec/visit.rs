//! Showing each fact, with its place, to code that is no operator: streamed where the paths allow.

use super::located::{Located, Location};
use super::tree::store::Store;
use super::{Context, stream};
use crate::algebra::streamable::Projection;
use crate::error::{Place, Result};
use crate::xpath::{Evaluator, Expr, Item, unbound};

pub(crate) trait FactVisitor: Send {
    fn fact<N: Located>(&mut self, fact: N, places: &mut Places) -> Result<()>;
}

/// The places of nodes that a visitor has marked. Their lines may be known only after the visit.
#[derive(Default)]
pub(crate) struct Places {
    locations: Vec<Location>,
    settled: usize,
}

/// Marks are ordered as they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark(usize);

impl Places {
    pub fn mark(&mut self, node: impl Located) -> Mark {
        self.locations.push(node.location());
        Mark(self.locations.len() - 1)
    }

    pub(super) fn settle(&mut self, mut place: impl FnMut(usize) -> Place) {
        for location in &mut self.locations[self.settled..] {
            if let Err(offset) = location {
                *location = Ok(place(*offset));
            }
        }
        self.settled = self.locations.len();
    }

    pub fn place(&self, mark: Mark) -> Option<&Place> {
        self.locations[mark.0].as_ref().ok()
    }
}

/// Visits the nodes that `facts` selects in the inputs. A `projection` with them as its one target
/// streams them; without one, each source in turn is held in memory.
pub(crate) fn visit(
    facts: &Expr,
    projection: Option<&Projection>,
    context: &Context<'_>,
    visitor: &mut impl FactVisitor,
) -> Result<Places> {
    let mut places = Places::default();
    if let Some(projection) = projection {
        return stream::visit(projection, context, visitor, &mut places).map(|()| places);
    }
    let evaluator = Evaluator::new(context.settings.decimal);
    for source in context.inputs.sources().chunks(1) {
        let store = Store::default();
        for root in store.load(source, &context.settings.read)? {
            for fact in evaluator.items(facts, &Item::Node(root), &unbound).iter().filter_map(Item::node) {
                visitor.fact(fact, &mut places)?;
            }
        }
    }
    Ok(places)
}
