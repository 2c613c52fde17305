//! One pass over the inputs, on several threads, that shows a consumer each fact with the nodes around it.

mod arena;
mod automaton;
mod handle;
mod handling;
mod machine;
mod paths;
mod progress;
mod projector;
mod schedule;
mod selection;
mod shred;
mod text;
mod worker;

pub(super) use arena::{Arena, Family, NodeId, Several};
pub(super) use handle::Handle;
pub(super) use paths::{Found, Items, Path};
pub(super) use selection::Selection;
pub(super) use shred::{Columns, Content, Entry, FACTS, Grouped, Layout, Pick, Reads, Route, Test};
pub(super) use text::{HEAD, Key};

use std::ops::Range;
use std::sync::Mutex;

use self::schedule::Schedule;
use self::worker::work;
use crate::algebra::streamable::Projection;
use crate::error::{Error, Result};
use crate::exec::Context;
use crate::exec::supply::{BLOCK_BYTES, Supply};
use crate::parallel;
use crate::xml::scan::{Locator, Position};
use crate::xml::{ReadOptions, Source};

/// One thread's work on facts. Its effects go to a ledger first, because the facts that are read
/// from a guessed state may turn out not to exist.
pub(super) trait Consumer {
    type Ledger;
    type Output: Send;

    /// Into a tentative ledger, `fact` may refuse for any reason: the block is then read again.
    fn ledger(&self, is_tentative: bool) -> Self::Ledger;

    /// `node` has the names on its way that a fact of `target` has. Predicates are left to the consumer.
    fn fact(&mut self, arena: &Arena, target: usize, node: NodeId, ledger: &mut Self::Ledger) -> Result<()>;

    /// The same for siblings whose content is in `columns`, since the layout has the target. A refusal names its fact.
    fn run(
        &mut self,
        _: &Arena,
        target: usize,
        _nodes: Range<NodeId>,
        _columns: &Columns,
        _: &mut Self::Ledger,
    ) -> Result<(), (NodeId, Error)> {
        unreachable!("target {target} was put in the layout by a consumer that takes no columns")
    }

    /// The chance to place the offsets that `Arena::location` gave since the last call.
    fn locate(&mut self, _file: &str, _locator: &mut Locator<'_>, _: &mut Self::Ledger) {}

    /// Tells a tentative ledger, whose guess has proved right, where in the source that guess began.
    fn anchor(_: &mut Self::Ledger, _: Anchor) {}

    /// Takes in a ledger, and empties it.
    fn commit(&mut self, ledger: &mut Self::Ledger) -> Result<()>;

    fn discard(ledger: &mut Self::Ledger);

    /// Called between blocks, when no ledger is to be committed.
    fn tidy(&mut self) -> Result<()> {
        Ok(())
    }

    fn finish(self) -> Result<Self::Output>;
}

/// Where a guess began.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    /// The position that those under the guess count from.
    pub origin: Position,
    /// The offset of the root element that was open there.
    pub root_offset: usize,
}

pub(super) struct Pass<'a> {
    pub projection: &'a Projection,
    pub layout: &'a Layout,
    pub sources: &'a [Source],
    /// May hold the first of them, opened for blocks of `BLOCK_BYTES`.
    pub head_start: Option<&'a Mutex<Option<Result<Supply>>>>,
    pub options: &'a ReadOptions,
    pub pace: Pace,
}

/// How the work is divided, which never changes the result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub threads: usize,
    pub block_bytes: usize,
    /// Guesses at every block, and at all sorts of tags, so that tests need not depend on timing.
    pub always_guesses: bool,
}

impl Pace {
    pub fn of(context: &Context<'_>) -> Self {
        // Even packed, a few kilobytes are not worth a second thread.
        let useful = |size| context.inputs.sources().len() + (size >> 14) as usize;
        let threads =
            context.settings.read.threads.min(context.inputs.size().map_or(usize::MAX, useful)).max(1);
        Self { threads, block_bytes: BLOCK_BYTES, always_guesses: false }
    }
}

pub(super) struct Passed<T> {
    /// The outputs of the calling thread, and of the others.
    pub own: T,
    pub others: Vec<T>,
    /// The first block of the first source.
    pub head: Vec<u8>,
}

impl Pass<'_> {
    pub fn run<C: Consumer>(&self, consumer: impl Fn() -> C + Sync) -> Result<Passed<C::Output>> {
        let schedule = Schedule::new(self);
        let work = || {
            let mut consumer = consumer();
            work(&schedule, &mut consumer);
            consumer.finish()
        };
        let (own, others) = parallel::beside(self.pace.threads - 1, |_| work(), work);
        let head = schedule.outcome()?;
        Ok(Passed { own: own?, others: others.into_iter().collect::<Result<_>>()?, head })
    }
}
