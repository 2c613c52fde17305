//! `xolap serve`

use std::num::NonZeroU32;
use std::process::ExitCode;
use std::time::Duration;

use super::Global;
use super::flags::{RuleFlags, RunFlags, Target};
use super::global::say;
use super::report::{SampleFlag, script_and_text, with_disabled};
use crate::error::Result;
use crate::output::file;
use crate::workbench::serve::{AllowedFiles, Server, ServerConfig, Worker};

/// Open the workbench live: edit the query, switch rules, drill down
///
/// Listens on loopback only, and reads no file but those that it is started with. Edits are not saved.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xolap serve plans/books.toml")]
pub(super) struct Args {
    /// The port to listen on [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Stop a run that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    timeout: NonZeroU32,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    target: Target,
    #[command(flatten, next_help_heading = "Execution")]
    rules: RuleFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let (query, settings) = (args.target.query.as_path(), &args.run.settings(global)?);
    let enabled = args.rules.load(global)?;
    let rules = &with_disabled(&enabled)?;
    if Worker::is_this_process() {
        Worker {
            query,
            flags: &|table| args.target.rollup.apply(table),
            rules,
            settings,
            sample: args.sample.size(),
        }
        .work()?;
        // The notes have gone to the page with the answer.
        global.notes.take();
        return Ok(ExitCode::SUCCESS);
    }
    let (script, text) = script_and_text(&args.target, global)?;
    let allowed = AllowedFiles::new(&script, &args.target.inputs, &settings.read)?;
    global.check_warnings()?;
    let timeout = Duration::from_secs(args.timeout.get().into());
    let config = ServerConfig { query, text: &text, allowed, rules: [rules, &enabled], timeout };
    let server = Server::bind(args.port.unwrap_or(0), config)?;
    global.print_notes();
    say("Open this address in a browser. Ctrl-C stops the server.");
    file::print(server.address() + "\n")?;
    server.run();
    Ok(ExitCode::SUCCESS)
}
