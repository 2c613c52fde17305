//! `xolap check`

use std::process::ExitCode;

use super::flags::{ReportFormat, RunFlags, Target};
use super::{Global, progress};
use crate::engine::Script;
use crate::error::{Error, Result};
use crate::output::file;
use crate::workbench::check::{check, find_inputs, text};

/// Tell whether a query's rows add up, and which overlap mode to use
#[derive(clap::Args)]
#[command(mut_args(|arg| if arg.get_id() == "query" { arg.help("A .toml query") } else { arg }))]
#[command(after_help = "Example:\n  xolap check plans/books.toml --by category.C1\n\n\
    Exit status: 1 when, under the query's `by` and mode, the rows of some level count a fact other than once, \
    or when a run would warn that its totals may not be what was meant.")]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    /// The form of the report
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", help_heading = "Output")]
    format: ReportFormat,
    #[command(flatten, next_help_heading = "Execution")]
    run: RunFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let Script::Query(query) = args.target.script(global)? else {
        return Err(Error::query("`check` examines the dimensions of a query, and this is a plan"));
    };
    let mut request = query.resolve(&global.limits)?;
    if !args.target.inputs.is_empty() {
        request.inputs = args.target.inputs;
    }
    let settings = args.run.settings(global)?;
    let inputs = find_inputs(&request, &settings)?;
    let report =
        progress::watching(&settings.read.progress, inputs.size(), || check(&request, &inputs, &settings))?;
    global.check_warnings()?;
    file::print(match args.format {
        ReportFormat::Text => text::render(&report),
        ReportFormat::Json => file::json(&report)?,
    })?;
    Ok(ExitCode::from(u8::from(!report.has_passed())))
}
