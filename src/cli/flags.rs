//! Flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::Global;
use super::global::OnFault;
use crate::algebra::Program;
use crate::engine::{Executor, Options, PlanKind, Script};
use crate::error::{Error, Result};
use crate::exec::Settings;
use crate::optimize::RuleSet;
use crate::query::{RollupTable, unplaced};

/// A query or plan, and what to run it on.
#[derive(clap::Args)]
pub(super) struct Target {
    /// A .toml query or a .plan algebra text
    #[arg(value_name = "QUERY")]
    pub query: PathBuf,
    /// Files, folders or globs to read in place of the query's own; - is standard input
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub rollup: RollupFlags,
}

impl Target {
    /// The file, with the flags laid over it.
    pub fn script(&self, global: &Global) -> Result<Script> {
        self.overlay(Script::read(&self.query, &global.limits)?)
    }

    pub fn overlay(&self, mut script: Script) -> Result<Script> {
        match &mut script {
            Script::Query(query) => self.rollup.apply(&mut query.table.rollup),
            Script::Plan(_) if self.rollup != RollupFlags::default() => {
                let error =
                    Error::query("--by, --slice, --overlap and the like change a query, and this is a plan");
                return Err(error.with_help("edit the plan itself"));
            }
            Script::Plan(_) => {}
        }
        Ok(script)
    }

    pub fn program(&self, global: &Global) -> Result<Program> {
        self.program_of(&self.script(global)?, global)
    }

    /// With the inputs of the command line, if it names any.
    pub fn program_of(&self, script: &Script, global: &Global) -> Result<Program> {
        let mut program = script.program(&global.limits)?;
        if !self.inputs.is_empty() {
            program.inputs.clone_from(&self.inputs);
        }
        Ok(program)
    }
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Rows")]
pub(super) struct RollupFlags {
    /// Rows to show: DIM, DIM.LEVEL, DIM=KEY or DIM/KEY (repeatable)
    #[arg(long, value_name = "SPEC")]
    by: Vec<String>,
    /// Keep the facts that reach this member (repeatable)
    #[arg(long, value_name = "DIM=KEY", value_parser = assignment)]
    slice: Vec<(String, String)>,
    /// What to do with a fact that reaches several rows
    #[arg(long, value_name = "MODE", value_parser = PossibleValuesParser::new(["once", "split", "fuse", "error"]))]
    overlap: Option<String>,
    /// Which totals to add
    #[arg(long, value_name = "KIND", value_parser = PossibleValuesParser::new(["grand", "rollup", "cube", "none"]))]
    totals: Option<String>,
    /// Lay this dimension across the columns
    #[arg(long, value_name = "DIM")]
    pivot: Option<String>,
    /// Order the rows by this measure, largest first; MEASURE:asc for smallest first
    #[arg(long, value_name = "MEASURE")]
    sort: Option<String>,
    /// Keep the first N rows; totals still cover every fact
    #[arg(long, value_name = "N")]
    top: Option<usize>,
}

impl RollupFlags {
    pub fn apply(&self, table: &mut RollupTable) {
        if !self.by.is_empty() {
            table.by = self.by.iter().cloned().collect();
        }
        if !self.slice.is_empty() {
            table.slice.clear();
        }
        for (dimension, key) in &self.slice {
            table.slice.entry(dimension.clone()).or_default().0.push(unplaced(key.clone()));
        }
        let words = [
            (&mut table.overlap, &self.overlap),
            (&mut table.totals, &self.totals),
            (&mut table.pivot, &self.pivot),
            (&mut table.sort, &self.sort),
        ];
        for (written, flag) in words {
            *written = flag.clone().map(unplaced).or(written.take());
        }
        table.top = self.top.or(table.top);
    }
}

pub(super) fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected a name, then `=`, then a value")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Execution")]
pub(super) struct EngineFlags {
    /// Which plan to run
    #[arg(long, value_enum, default_value_t, value_name = "PLAN")]
    plan: PlanKind,
    /// Which executor runs it
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    executor: Executor,
    #[command(flatten)]
    pub rules: RuleFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

impl EngineFlags {
    pub fn options(&self, global: &Global) -> Result<Options> {
        Ok(Options {
            plan: self.plan,
            executor: self.executor,
            rules: Some(self.rules.load(global)?),
            settings: self.run.settings(global)?,
        })
    }
}

#[derive(clap::Args)]
pub(super) struct RuleFlags {
    /// Add the rule files in this folder (repeatable)
    #[arg(long, value_name = "DIR")]
    rules: Vec<PathBuf>,
    /// Leave this rule out (repeatable)
    #[arg(long, value_name = "NAME")]
    disable_rule: Vec<String>,
}

impl RuleFlags {
    pub fn load(&self, global: &Global) -> Result<RuleSet> {
        RuleSet::load(&self.rules, &self.disable_rule, &global.limits)
    }
}

#[derive(clap::Args)]
pub(super) struct RunFlags {
    /// How many threads to use [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// What to do with a measure's value that is no number
    #[arg(long, value_enum, default_value_t, value_name = "ACTION")]
    on_bad_value: OnFault,
}

impl RunFlags {
    pub fn settings(&self, global: &Global) -> Result<Settings> {
        let mut read = global.read_options()?;
        read.threads = self.threads.map_or(read.threads, usize::from);
        Ok(Settings { read, skip_bad_values: self.on_bad_value == OnFault::Skip, ..Settings::default() })
    }
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum ReportFormat {
    #[default]
    Text,
    Json,
}
