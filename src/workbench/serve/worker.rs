//! The process that answers one request: this same command, started again with `WORKER_VARIABLE` set.
//!
//! It is a process because a thread could not be stopped, and would end the server with it when memory ran out.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::AllowedFiles;
use crate::engine::Script;
use crate::error::{Error, ErrorKind, Result};
use crate::exec::Settings;
use crate::optimize::RuleSet;
use crate::output::file;
use crate::query::{RollupTable, unplaced};
use crate::workbench::compare::{self, Bench, SampleSize};
use crate::workbench::page::{self, View};

/// The environment variable that makes `xolap serve` a worker.
pub(super) const WORKER_VARIABLE: &str = "XOLAP_SERVE_WORKER";

/// The body of `POST /run`: the query as the page has edited it, and the settings of its controls.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Edit {
    text: String,
    #[serde(default)]
    disabled: Vec<String>,
    overlap: Option<String>,
    by: Option<Vec<String>>,
    /// Asks for the comparison, which takes longer, in place of the view.
    #[serde(default)]
    compare: bool,
}

/// What the server asks of a worker, as one line of JSON on the worker's standard input.
#[derive(Serialize, Deserialize)]
pub(super) struct WorkerRequest {
    pub edit: Edit,
    pub allowed: AllowedFiles,
    /// A folder that the server removes, however the worker ends.
    pub scratch: PathBuf,
}

pub(crate) struct Worker<'a> {
    /// The query file. Paths in an edited text are relative to it, but it is not read again.
    pub query: &'a Path,
    /// Applies the command line's flags, such as `--by`, which override the edited query.
    pub flags: &'a dyn Fn(&mut RollupTable),
    pub rules: &'a RuleSet,
    pub settings: &'a Settings,
    pub sample: SampleSize,
}

impl Worker<'_> {
    /// Whether a server has started this process as its worker.
    pub fn is_this_process() -> bool {
        std::env::var_os(WORKER_VARIABLE).is_some()
    }

    pub fn work(&self) -> Result<()> {
        let mut line = String::new();
        let request = io::stdin().lock().read_line(&mut line).and_then(|_| Ok(serde_json::from_str(&line)?));
        let request: WorkerRequest = request.map_err(|cause| Error::io("the server's request", &cause))?;
        std::thread::Builder::new()
            .spawn(exit_when_stdin_closes)
            .map_err(|cause| Error::io("a thread", &cause))?;
        file::print(self.answer(&request).unwrap_or_else(|error| error_reply(&error, self.query)).to_string())
    }

    fn answer(&self, WorkerRequest { edit, allowed, scratch }: &WorkerRequest) -> Result<Value> {
        let limits = &self.settings.read.limits;
        let mut script = Script::parse(self.query, &edit.text, limits)?;
        if let Script::Query(query) = &mut script {
            let rollup = &mut query.table.rollup;
            (self.flags)(rollup);
            rollup.overlap = edit.overlap.clone().map(unplaced).or(rollup.overlap.take());
            if let Some(by) = &edit.by {
                rollup.by = by.iter().cloned().collect();
            }
        }
        let bench = Bench::new(allowed.admit(&script, self.query, &edit.text, limits)?, self.settings)?;
        let enabled = self.rules.clone().without(&edit.disabled)?;
        if !edit.compare {
            return Ok(json!({ "view": View::new(&script, &bench, &enabled)? }));
        }
        let options = compare::Options {
            rules: self.rules,
            changed_rules: &enabled,
            runs: None,
            folder: Some(scratch),
        };
        let comparison = compare::compare_on_sample(&script, &bench, &options, self.sample)?;
        Ok(json!({ "comparison": page::abridged(comparison) }))
    }
}

/// An error as the JSON that the page shows.
pub(super) fn error_reply(error: &Error, query: &Path) -> Value {
    let place = error.place().map(|place| {
        let in_query = place.file == query.display().to_string();
        json!({ "file": place.file, "line": place.line, "column": place.column, "in_query": in_query })
    });
    // The help for a missing file names the files beside it, which the page must not learn of.
    let help = error.help().filter(|_| error.kind() != ErrorKind::Io);
    json!({ "error": { "cause": error.cause(), "help": help, "place": place } })
}

/// Ends this worker when its standard input closes, which the server holds open for as long as it waits for the answer.
fn exit_when_stdin_closes() {
    io::stdin().read_to_end(&mut Vec::new()).ok();
    std::process::exit(2);
}
