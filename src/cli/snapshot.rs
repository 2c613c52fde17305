//! `xolap snapshot`

use std::path::PathBuf;
use std::process::ExitCode;

use super::Global;
use super::flags::EngineFlags;
use crate::error::Result;
use crate::output::file;
use crate::workbench::snapshot::Guard;

/// Check the plans of a folder of queries against their stored snapshots
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap snapshot queries --update --results\n  xolap snapshot queries")]
pub(super) struct Args {
    /// The folder of .toml queries and .plan files
    #[arg(value_name = "DIR")]
    queries: PathBuf,
    /// Accept the changes: write the snapshots, and remove orphaned ones
    #[arg(long)]
    update: bool,
    /// Also run each query and guard its result; a snapshot that has a result keeps it
    #[arg(long)]
    results: bool,
    /// Keep the snapshots in this folder [default: DIR/snapshots]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let guard = Guard {
        queries: &args.queries,
        snapshots: args.snapshots.as_deref(),
        results: args.results,
        options: args.engine.options(global)?,
    };
    let verdict = guard.check(args.update)?;
    file::print(verdict.report)?;
    Ok(ExitCode::from(u8::from(verdict.differs)))
}
