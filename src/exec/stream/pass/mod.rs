//! One pass over the inputs, on several threads, that shows a consumer each fact with the nodes around it.

mod arena;
mod automaton;
mod config;
mod consumer;
mod handle;
mod handling;
mod machine;
mod name_test;
mod paths;
mod progress;
mod projector;
mod schedule;
mod selection;
mod shred;
mod text;
mod treatment;
mod worker;

pub(super) use arena::{Arena, Family, NodeId, Several};
pub(super) use config::{Pace, Pass};
pub(super) use consumer::{Anchor, Consumer};
pub(super) use handle::Handle;
pub(super) use paths::{Found, Items, Path};
pub(super) use selection::Selection;
pub(super) use shred::{Columns, Content, Entry, FACTS, Grouped, Layout, Pick, Reads, Route, Test};
pub(super) use text::{HEAD, Key};

use self::schedule::Schedule;
use self::worker::work;
use crate::error::Result;
use crate::parallel;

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
