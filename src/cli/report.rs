//! `xolap report`

use std::path::PathBuf;
use std::process::ExitCode;

use super::flags::{RuleFlags, RunFlags, Target};
use super::global::say;
use super::{Global, progress};
use crate::engine::Script;
use crate::error::{Error, Result};
use crate::optimize::RuleSet;
use crate::output::file;
use crate::workbench::compare::{self, Options};
use crate::workbench::page::{self, View};
use crate::xml::read_text;

/// Write one page that works offline: result, comparison, patterns, derivation, e-graph and hierarchy
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xolap report plans/books.toml -o books.html")]
pub(super) struct Args {
    /// Write the page to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Leave out the comparison, which holds the whole input in memory
    #[arg(long)]
    no_compare: bool,
    #[command(flatten)]
    target: Target,
    #[command(flatten, next_help_heading = "Execution")]
    rules: RuleFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    if args.output.is_none() && file::is_terminal(None) {
        return Err(
            Error::query("a report is a web page").with_help("name a file for it, as in -o report.html")
        );
    }
    let (script, text) = script_and_text(&args.target, global)?;
    let bench = super::compare::bench(&script, &args.target, &args.run, global)?;
    if let Some(target) = &args.output {
        file::refuse_source(target, bench.files().iter().chain([&args.target.query]))?;
    }
    let enabled = args.rules.load(global)?;
    let options =
        Options { rules: &with_disabled(&enabled)?, changed_rules: &enabled, runs: None, folder: None };
    let (view, comparison) = progress::watching(&bench.settings.read.progress, bench.inputs.size(), || {
        let view = View::new(&script, &bench, &enabled)?;
        Ok::<_, Error>((
            view,
            (!args.no_compare).then(|| compare::compare(&script, &bench, &options)).transpose()?,
        ))
    })?;
    // The comparison has only repeated them.
    global.notes.take();
    view.notes().iter().for_each(say);
    let html = page::report(&args.target.query.display().to_string(), &text, &view, comparison);
    file::deliver(args.output.as_deref(), html.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

/// From one reading of the file, since it may be a pipe.
pub(super) fn script_and_text(target: &Target, global: &Global) -> Result<(Script, String)> {
    let text = read_text(&target.query)?;
    Ok((target.overlay(Script::parse(&target.query, &text, &global.limits)?)?, text))
}

/// These rules, and the built-in ones that are switched off.
pub(super) fn with_disabled(enabled: &RuleSet) -> Result<RuleSet> {
    RuleSet::built_in().with(enabled.clone())
}
