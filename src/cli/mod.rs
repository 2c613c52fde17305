//! The command line: one file a command.

mod check;
mod compare;
mod contains;
mod explain;
mod flags;
mod generate;
mod global;
mod init;
mod manual;
mod r#match;
mod minimize;
mod progress;
mod report;
mod rollup;
mod rules;
mod run;
#[cfg(feature = "serve")]
mod serve;
mod snapshot;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use global::Global;
pub use watchdog::GuardedAllocator;

use crate::error::Result;
use crate::memory::Memory;

/// Right totals over XML with complex hierarchies, and a workbench for the plans that compute them
#[derive(Parser)]
#[command(name = "xolap", version, max_term_width = 100)]
#[command(after_help = "Example:\n  xolap run plans/books.toml\n\n\
    Exit status: 0 for success, 1 when a difference was found, 2 for a bad call, query or input.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Rollup(rollup::Args),
    Init(init::Args),
    Check(check::Args),
    Explain(explain::Args),
    Compare(compare::Args),
    Snapshot(snapshot::Args),
    Report(report::Args),
    #[cfg(feature = "serve")]
    Serve(serve::Args),
    Match(r#match::Args),
    Minimize(minimize::Args),
    Contains(contains::Args),
    Rules(rules::Args),
    Generate(generate::Args),
    Completions(manual::Completions),
    Man(manual::Page),
}

impl Command {
    /// A server is not held to `--max-memory`, since each of its runs is a process that is.
    fn is_server(&self) -> bool {
        match self {
            #[cfg(feature = "serve")]
            Self::Serve(_) => !crate::workbench::serve::Worker::is_this_process(),
            _ => false,
        }
    }

    fn run(self, global: &Global) -> Result<ExitCode> {
        match self {
            Self::Run(args) => run::run(args, global),
            Self::Rollup(args) => rollup::run(args, global),
            Self::Init(args) => init::run(args, global),
            Self::Check(args) => check::run(args, global),
            Self::Explain(args) => explain::run(args, global),
            Self::Compare(args) => compare::run(args, global),
            Self::Snapshot(args) => snapshot::run(args, global),
            Self::Report(args) => report::run(args, global),
            #[cfg(feature = "serve")]
            Self::Serve(args) => serve::run(args, global),
            Self::Match(args) => r#match::run(args, global),
            Self::Minimize(args) => minimize::run(args, global),
            Self::Contains(args) => contains::run(args, global),
            Self::Rules(args) => rules::run(args, global),
            Self::Generate(args) => generate::run(args, global),
            Self::Completions(args) => manual::completions(args),
            Self::Man(_) => manual::page(),
        }
    }
}

/// Runs the `xolap` command with these arguments, the program's name first.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let Cli { command, mut global } = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(message) => {
            // Help and the version come this way too. If they cannot be printed, nothing else can.
            message.print().ok();
            return ExitCode::from(if message.use_stderr() { 2 } else { 0 });
        }
    };
    global.memory = Memory::of_process(global.limits.memory);
    let enforces = !command.is_server();
    let outcome = watchdog::run(&global.limits, &global.memory, enforces, || command.run(&global)).flatten();
    let outcome = outcome.and_then(|status| global.check_warnings().map(|()| status));
    global.print_notes();
    outcome.unwrap_or_else(|error| {
        global::say(format_args!("error: {error}"));
        ExitCode::from(2)
    })
}
