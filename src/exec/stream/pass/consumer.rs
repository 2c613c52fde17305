//! What a pass shows the facts to.

use super::arena::{Arena, NodeId};
use super::shred::Columns;
use crate::error::{Error, Result};
use crate::xml::scan::{Locator, Position};
use std::ops::Range;

/// One thread's work on facts. Its effects go to a speculative state first, because the facts that are read
/// from a guessed state may turn out not to exist.
pub(in crate::exec::stream) trait Consumer {
    type SpeculativeState;
    type Output: Send;

    /// Where `is_tentative` says that the facts are read under a guess, `fact` may refuse for any reason: the block is then read again.
    fn speculative_state(&self, is_tentative: bool) -> Self::SpeculativeState;

    /// `node` has the names on its way that a fact of `target` has. Predicates are left to the consumer.
    fn fact(
        &mut self,
        arena: &Arena,
        target: usize,
        node: NodeId,
        speculative: &mut Self::SpeculativeState,
    ) -> Result<()>;

    /// The same for siblings whose content is in `columns`, since the layout has the target. A refusal names its fact.
    fn run(
        &mut self,
        _: &Arena,
        target: usize,
        _nodes: Range<NodeId>,
        _columns: &Columns,
        _: &mut Self::SpeculativeState,
    ) -> Result<(), (NodeId, Error)> {
        unreachable!("target {target} was put in the layout by a consumer that takes no columns")
    }

    /// The chance to place the offsets that `Arena::location` gave since the last call.
    fn locate(&mut self, _file: &str, _locator: &mut Locator<'_>, _: &mut Self::SpeculativeState) {}

    /// Tells a speculative state, whose guess has proved right, where in the source that guess began.
    fn anchor(_: &mut Self::SpeculativeState, _: Anchor) {}

    /// Makes a speculative state part of the result, and empties it.
    fn commit(&mut self, speculative: &mut Self::SpeculativeState) -> Result<()>;

    fn discard(speculative: &mut Self::SpeculativeState);

    /// Called between blocks, when nothing waits to be committed.
    fn tidy(&mut self) -> Result<()> {
        Ok(())
    }

    fn finish(self) -> Result<Self::Output>;
}

/// Where a guess began.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Anchor {
    /// The position that those under the guess count from.
    pub origin: Position,
    /// The offset of the root element that was open there.
    pub root_offset: usize,
}
