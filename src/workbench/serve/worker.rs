//! The process that answers one request: this same command, started again with `VARIABLE` set.
//!
//! A thread could not be stopped, and would take the server with it when memory ran out.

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

pub(super) const VARIABLE: &str = "XOLAP_SERVE_WORKER";

/// What the page sends.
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

/// One line on a worker's standard input.
#[derive(Serialize, Deserialize)]
pub(super) struct Order {
    pub edit: Edit,
    pub allowed: AllowedFiles,
    /// A folder that the server removes, however the worker ends.
    pub scratch: PathBuf,
}

pub(crate) struct Worker<'a> {
    /// Names in the text are relative to this file, which is not read again.
    pub query: &'a Path,
    /// Lays the command line's flags over the query.
    pub flags: &'a dyn Fn(&mut RollupTable),
    pub rules: &'a RuleSet,
    pub settings: &'a Settings,
    pub sample: SampleSize,
}

impl Worker<'_> {
    pub fn is_called_for() -> bool {
        std::env::var_os(VARIABLE).is_some()
    }

    pub fn work(&self) -> Result<()> {
        let mut line = String::new();
        let order = io::stdin().lock().read_line(&mut line).and_then(|_| Ok(serde_json::from_str(&line)?));
        let order: Order = order.map_err(|cause| Error::io("the server's order", &cause))?;
        std::thread::Builder::new()
            .spawn(end_with_the_server)
            .map_err(|cause| Error::io("a thread", &cause))?;
        file::print(self.answer(&order).unwrap_or_else(|error| failure(&error, self.query)).to_string())
    }

    fn answer(&self, Order { edit, allowed, scratch }: &Order) -> Result<Value> {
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

pub(super) fn failure(error: &Error, query: &Path) -> Value {
    let place = error.place().map(|place| {
        let in_query = place.file == query.display().to_string();
        json!({ "file": place.file, "line": place.line, "column": place.column, "in_query": in_query })
    });
    // The help for a file that has gone names its neighbours.
    let help = error.help().filter(|_| error.kind() != ErrorKind::Io);
    json!({ "error": { "cause": error.cause(), "help": help, "place": place } })
}

/// The server holds standard input open for as long as it waits.
fn end_with_the_server() {
    io::stdin().read_to_end(&mut Vec::new()).ok();
    std::process::exit(2);
}
