//! `xolap report`

use std::path::PathBuf;
use std::process::ExitCode;

use super::flags::{RuleFlags, RunFlags, Target};
use super::global::say;
use super::{Global, progress};
use crate::engine::Script;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::parse_size;
use crate::optimize::RuleSet;
use crate::output::file;
use crate::workbench::compare::{self, Options, SampleSize};
use crate::workbench::page::{self, View};
use crate::xml::read_text;

/// Write one page that works offline: result, comparison, patterns, derivation, e-graph and hierarchy
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xolap report plans/books.toml -o books.html")]
pub(super) struct Args {
    /// Write the page to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Leave out the comparison
    #[arg(long, conflicts_with = "sample")]
    no_compare: bool,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    target: Target,
    #[command(flatten, next_help_heading = "Execution")]
    rules: RuleFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(clap::Args)]
pub(super) struct SampleFlag {
    /// Compare the plans on a sample with this much of the facts, or on `all` [default: 8MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_sample)]
    sample: Option<SampleSize>,
}

impl SampleFlag {
    pub fn size(&self) -> SampleSize {
        self.sample.unwrap_or_default()
    }
}

fn parse_sample(text: &str) -> Result<SampleSize, String> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(SampleSize::All);
    }
    parse_size(text).map(|bytes| SampleSize::Bytes(bytes as u64)).map_err(|cause| cause + ", nor is it `all`")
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
        let compare = || compare::compare_on_sample(&script, &bench, &options, args.sample.size());
        Ok::<_, Error>((view, (!args.no_compare).then(compare).transpose().map_err(with_ways_out)?))
    })?;
    // The comparison has only repeated the notes that the view took.
    global.notes.take();
    view.notes().iter().for_each(say);
    if let Some(sample) = comparison.as_ref().and_then(|comparison| comparison.sample.as_ref()) {
        say(format_args!(
            "note: the result is of the whole input, but the plans were compared on {}; --sample takes another size, or `all`",
            sample.summary
        ));
    }
    let html = page::report(&args.target.query.display().to_string(), &text, &view, comparison);
    file::deliver(args.output.as_deref(), html.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

fn with_ways_out(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Limit => error.with_more_help(
            "the comparison takes less with a smaller --sample, and --no-compare leaves it out",
        ),
        _ => error,
    }
}

/// The script and its text, from one reading of the file, since it may be a pipe.
pub(super) fn script_and_text(target: &Target, global: &Global) -> Result<(Script, String)> {
    let text = read_text(&target.query)?;
    Ok((target.overlay(Script::parse(&target.query, &text, &global.limits)?)?, text))
}

/// These rules, and the built-in ones that are switched off.
pub(super) fn with_disabled(enabled: &RuleSet) -> Result<RuleSet> {
    RuleSet::built_in().with(enabled.clone())
}
