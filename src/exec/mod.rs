//! The executors, and what they share.

mod cells;
mod context;
mod findings;
pub(crate) mod links;
mod pairs;
pub(crate) mod partial;
pub(crate) mod refusals;
pub(crate) mod stream;
mod supply;
mod tally;
pub(crate) mod tree;
pub(crate) mod visit;

pub(crate) use cells::{Cell, CellSink, Cells};
pub(crate) use context::{Context, Settings};
pub(crate) use findings::{Climbed, Findings, Occurrences};
pub(crate) use tally::{Measuring, Tally};
