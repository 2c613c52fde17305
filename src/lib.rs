//! An algebra optimizer and query-plan workbench for OLAP over XML with complex hierarchies.
//!
//! Start with [`Query`]: load or build one, optimize it into a [`Plan`], and run that for an [`Answer`].
//!
//! # Map of the source
//!
//! ```text
//! query file ─▶ TAX-style plan ─▶ e-graph + rules/ ─▶ cheapest plan ─▶ executor ─▶ table
//! ```
//!
//! A module imports only from the rows below its own. Only what `api` exports is public.
//!
//! | Modules | Job |
//! | --- | --- |
//! | `cli`, `api` | The commands, a file each; the library's surface |
//! | `workbench` | Explain, compare, snapshots, the page and its server, check, init, XQuery, generate, rule verification |
//! | `engine` | The way from a file to an answer, and the warnings on it |
//! | `query`, `optimize`, `exec`, `output` | Query files and their lowering; the e-graph, rules and costs; the `tree` and `stream` executors; the formats |
//! | `algebra` | The operators, their check, and their terms and text |
//! | `pattern`, `hierarchy` | Pattern trees, containment and constraints; member graphs |
//! | `xml`, `xpath` | Containers, encodings, DTDs and the scanner; the path language |
//! | `number`, `time`, `error`, `limits`, `memory`, `stack`, `parallel`, `prefetch`, `notes`, `text` | Exact decimals and shares; dates and durations; and what every module needs |
//!
//! `testing` has the random warehouses and queries of the property tests, and `fuzz` the bodies of the fuzz targets.
#![cfg_attr(
    not(feature = "serve"),
    allow(
        dead_code,
        unused_imports,
        reason = "each layer has parts that only the commands and the server use"
    )
)]

mod algebra;
mod api;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod error;
mod exec;
mod hierarchy;
mod limits;
mod memory;
mod notes;
mod number;
mod optimize;
mod output;
mod parallel;
mod pattern;
mod prefetch;
mod query;
mod stack;
#[cfg(test)]
mod testing;
mod text;
mod time;
mod workbench;
mod xml;
mod xpath;

#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzz;

pub use api::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::GuardedAllocator;

/// Runs the `xolap` command with these arguments, the program's name first.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn command_line(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> std::process::ExitCode {
    output::temporary::remove_on_signal();
    cli::main(arguments)
}
