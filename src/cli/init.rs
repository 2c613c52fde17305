//! `xolap init`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Global, progress};
use crate::error::{Error, Result};
use crate::output::file;
use crate::workbench::init::first_query;
use crate::xml::{Inputs, Passes};

/// Write a first query for an input, from what is in it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xolap init sales.xml -o sales.toml && xolap run sales.toml")]
pub(super) struct Args {
    /// Files, folders or globs; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Write the query to this file, which must not exist yet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let target = args.output.as_deref().filter(|path| *path != Path::new("-"));
    // A query that is there has probably been edited since.
    if let Some(target) = target.filter(|target| file::would_replace(target)) {
        let error =
            Error::query(format!("{} exists, and a first query never replaces a file", target.display()));
        return Err(error.with_help("name another file, or remove this one"));
    }
    let options = global.read_options()?;
    let inputs = Inputs::find(&args.inputs, Passes::One, &options)?;
    // Nothing lies beside the root, so a query whose place is unknown names its inputs in full.
    let named = args.inputs.iter().map(|input| file::as_named_in(input, target.unwrap_or(Path::new("/"))));
    let named = named.collect::<Result<Vec<_>>>()?;
    let query =
        progress::watching(&options.progress, inputs.size(), || first_query(&inputs, &named, &options))?;
    global.check_warnings()?;
    target.map_or_else(|| file::print(&query), |target| file::replace(target, query.as_bytes()))?;
    Ok(ExitCode::SUCCESS)
}
