//! A program made ready to run.

use std::path::Path;

use super::diagnose;
use crate::algebra::{Plan, Program};
use crate::error::{Error, Result};
use crate::exec::tree::{self, Executed};
use crate::exec::{Settings, links};
use crate::xml::{Inputs, Passes};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum PlanKind {
    /// The cheapest plan that the rules give
    #[default]
    Optimized,
    /// The plan as it is written or lowered
    Tax,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Executor {
    /// Whichever the cost model picks
    #[default]
    Auto,
    /// The reference, which holds whole documents in memory
    Tree,
    /// One parallel pass; a plan that needs more is refused
    Stream,
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub plan: PlanKind,
    pub executor: Executor,
    pub settings: Settings,
}

pub(crate) struct Job {
    pub program: Program,
    pub inputs: Inputs,
    pub settings: Settings,
}

impl Job {
    pub fn prepare(program: Program, options: Options) -> Result<Self> {
        let passes = if links::held_in_inputs(&program.plan) { Passes::Several } else { Passes::One };
        let inputs = Inputs::find(&program.inputs, passes, &options.settings.read)?;
        Self::over(program, inputs, options)
    }

    /// With these inputs in place of those that the program names.
    pub fn over(program: Program, inputs: Inputs, options: Options) -> Result<Self> {
        program.plan.schema()?;
        let settings = Settings { decimal: program.decimal, ..options.settings };
        Ok(Self { program, inputs, settings })
    }

    /// The plan that runs.
    pub fn plan(&self) -> &Plan {
        &self.program.plan
    }

    /// Every file that a run reads, apart from the query.
    pub fn files(&self) -> Vec<&Path> {
        let dtds = [&self.settings.read.dtd, &self.program.constraints_dtd].into_iter().flatten();
        self.inputs.files().iter().chain(dtds).map(AsRef::as_ref).chain(self.program.plan.files()).collect()
    }

    pub fn run(&self) -> Result<Executed> {
        execute(self.plan(), &self.inputs, &self.settings)
    }
}

/// Runs a plan just as it is, and notes what the run found.
pub(crate) fn execute(plan: &Plan, inputs: &Inputs, settings: &Settings) -> Result<Executed> {
    let reads_inputs =
        plan.operators().iter().any(|operator| matches!(operator, Plan::Input | Plan::Stream(_)));
    if reads_inputs && inputs.sources().is_empty() {
        return Err(
            Error::query("there is no input").with_help("name a file after the query, or in its `inputs`")
        );
    }
    let context = links::context(plan, inputs, settings)?;
    settings.read.progress.restart();
    let executed = tree::run(plan, &context)?;
    diagnose::report(plan, &executed, &context);
    Ok(executed)
}
