//! Seeded random warehouses and queries over them, for property tests.

mod queries;
mod warehouse;

use std::path::Path;

pub(crate) use queries::RandomQuery;
pub(crate) use warehouse::{Shape, warehouse};

use crate::algebra::{Answer, Table};
use crate::engine::{Job, Options, Script};
use crate::error::Result;
use crate::limits::Limits;
use crate::xml::{Inputs, Source};

/// A job for the text of a query or plan, over documents in memory.
pub(crate) fn job(script: &str, documents: &[&str], options: Options) -> Result<Job> {
    let limits = Limits::default();
    let program = Script::parse(Path::new("query"), script, &limits)?.program(&limits)?;
    let sources =
        documents.iter().enumerate().map(|(at, text)| Source::from_bytes(&format!("{at}.xml"), text));
    Job::over(program, Inputs::from_sources(sources.collect()), options)
}

pub(crate) fn table(script: &str, document: &str, options: Options) -> Result<Table> {
    match job(script, &[document], options)?.run()?.answer {
        Answer::Table(table) => Ok(table),
        Answer::Forest(trees) => panic!("expected a table, got {trees:?}"),
    }
}
