//! A program made ready to run.

use std::path::Path;
use std::sync::OnceLock;

use super::{bad_values, diagnose};
use crate::algebra::{Audits, Plan, Program, streamable};
use crate::error::{Error, ErrorKind, Result};
use crate::exec::tree::{self, Executed};
use crate::exec::{Settings, links};
use crate::optimize::{self, Optimized, RuleSet, Statistics};
use crate::pattern::Constraints;
use crate::xml::{Inputs, Passes};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum PlanKind {
    /// The cheapest plan that the rules give
    #[default]
    Optimized,
    /// The plan as it is written or lowered
    Tax,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
    /// The built-in rules, if none.
    pub rules: Option<RuleSet>,
    pub settings: Settings,
}

pub(crate) struct Job {
    /// With the plan as it was given.
    pub program: Program,
    pub inputs: Inputs,
    pub settings: Settings,
    kind: PlanKind,
    executor: Executor,
    rules: RuleSet,
    constraints: Constraints,
    statistics: OnceLock<Statistics>,
    chosen: Plan,
}

impl Job {
    pub fn prepare(program: Program, options: Options) -> Result<Self> {
        let passes = if links::held_in_inputs(&program.plan) { Passes::Several } else { Passes::One };
        let inputs = Inputs::find(&program.inputs, passes, &options.settings.read)?;
        Self::over(program, inputs, options)
    }

    /// For a plan that is only looked at, which needs no data.
    pub fn prepare_to_inspect(program: Program, options: Options) -> Result<Self> {
        let inputs = match Inputs::find(&program.inputs, Passes::One, &options.settings.read) {
            Err(error) if error.kind() == ErrorKind::Io => {
                options.settings.read.notes.warn(format!("{}; costs rest on assumptions", error.cause()));
                Inputs::default()
            }
            found => found?,
        };
        Self::over(program, inputs, options)
    }

    /// With these inputs in place of those that the program names.
    pub fn over(mut program: Program, inputs: Inputs, options: Options) -> Result<Self> {
        let Options { plan: kind, executor, rules, settings } = options;
        let limits = &settings.read.limits;
        program.plan.schema()?;
        if program
            .plan
            .operators()
            .into_iter()
            .flat_map(Plan::own_patterns)
            .any(|pattern| pattern.node_count() > limits.pattern_nodes)
        {
            return Err(limits.pattern_too_large());
        }
        // A rewrite inside a `stream` might leave a rollup that cannot be streamed, so that choice is made afresh.
        if executor == Executor::Tree || kind == PlanKind::Optimized {
            program.plan.unstream();
        }
        let mut job = Self {
            rules: rules.unwrap_or_else(RuleSet::built_in),
            constraints: Constraints::read(&program.requires, program.constraints_dtd.as_deref(), limits)?,
            statistics: OnceLock::new(),
            settings: Settings {
                decimal: program.decimal,
                audits: Audits::of(&program.plan).into(),
                ..settings
            },
            chosen: Plan::Input,
            program,
            inputs,
            kind,
            executor,
        };
        let chosen = job.optimized()?.map(|optimized| optimized.plan);
        job.chosen = chosen.unwrap_or_else(|| job.program.plan.clone());
        match job.why_tree().filter(|_| executor == Executor::Stream) {
            Some(reason) => Err(Error::query(format!("this cannot run on `stream`, because {reason}"))
                .with_help("leave out --executor, and it runs on `tree`")),
            None => Ok(job),
        }
    }

    /// The plan that runs.
    pub fn plan(&self) -> &Plan {
        &self.chosen
    }

    /// The search that chose the plan, done again with the same outcome. There is none for `PlanKind::Tax`.
    pub fn optimized(&self) -> Result<Option<Optimized<'_>>> {
        let (Self { rules, constraints, .. }, streaming) = (self, self.executor != Executor::Tree);
        let options = || optimize::Options { rules, constraints, statistics: self.statistics(), streaming };
        (self.kind == PlanKind::Optimized)
            .then(|| optimize::optimize(&self.program.plan, &options()))
            .transpose()
    }

    pub fn statistics(&self) -> &Statistics {
        self.statistics.get_or_init(|| Statistics::sample(self.inputs.sources(), &self.settings.read))
    }

    /// `tree` if any part of the plan holds whole documents, and why.
    pub fn executor(&self) -> (&'static str, String) {
        match self.why_tree() {
            Some(reason) => ("tree", reason),
            None => ("stream", "one pass over the input gives every cell".to_owned()),
        }
    }

    fn why_tree(&self) -> Option<String> {
        let operators = self.chosen.operators();
        operators.iter().find(|operator| matches!(operator, Plan::Input | Plan::Document(_)))?;
        let obstacle = operators.iter().find_map(|operator| match operator {
            Plan::Rollup(rollup, input) if **input == Plan::Input => streamable::check(rollup).err(),
            _ => None,
        });
        Some(match (self.executor, self.kind, obstacle) {
            (Executor::Tree, ..) => "--executor tree asks for it".to_owned(),
            (_, PlanKind::Tax, _) => "--plan tax runs the operators one at a time".to_owned(),
            (.., Some(obstacle)) => obstacle,
            _ => "the rules did not fuse the plan into streamed rollups of the input".to_owned(),
        })
    }

    /// Every file that a run reads, apart from the query.
    pub fn files(&self) -> Vec<&Path> {
        let dtds = [&self.settings.read.dtd, &self.program.constraints_dtd].into_iter().flatten();
        self.inputs.files().iter().chain(dtds).map(AsRef::as_ref).chain(self.program.plan.files()).collect()
    }

    pub fn run(&self) -> Result<Executed> {
        let executed = execute(self.plan(), &self.inputs, &self.settings)?;
        self.settings.read.check_warnings().map(|()| executed)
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
    inputs.read(&settings.read, |inputs| {
        let context = links::context(plan, inputs, settings)?;
        settings.read.progress.restart();
        let mut executed =
            tree::run(plan, &context).map_err(|error| bad_values::completed(error, plan, &context))?;
        diagnose::report(plan, &mut executed, &context)?;
        Ok(executed)
    })
}
