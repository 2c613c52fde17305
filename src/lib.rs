//! An algebra optimizer and query-plan workbench for OLAP over XML with complex hierarchies.
#![allow(dead_code, unused_imports)]

mod algebra;
mod api;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod error;
mod exec;
mod hierarchy;
mod limits;
mod notes;
mod number;
mod optimize;
mod output;
mod pattern;
mod query;
mod stack;
#[cfg(test)]
mod testing;
mod text;
mod workbench;
mod xml;
mod xpath;

#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzz;

pub use api::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
