//! The executors, and what they share.

mod accumulator;
pub(crate) mod auditor;
mod block_reader;
mod cells;
mod context;
mod findings;
pub(crate) mod lineage;
pub(crate) mod links;
pub(crate) mod located;
pub(crate) mod namesakes;
mod pairs;
pub(crate) mod partial;
pub(crate) mod refusals;
pub(crate) mod scoped_links;
pub(crate) mod stream;
pub(crate) mod tree;
pub(crate) mod visit;

pub(crate) use accumulator::{Accumulator, Measuring};
pub(crate) use cells::{Cell, CellSink, Cells};
pub(crate) use context::{Context, Settings, SharedLinks};
pub(crate) use findings::{Climbed, Findings, Occurrences};
