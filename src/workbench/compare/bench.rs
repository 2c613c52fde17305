//! A program with its inputs, on which any number of plans can be optimized and run.

use std::path::PathBuf;
use std::rc::Rc;

use crate::algebra::{Plan, Program};
use crate::engine;
use crate::error::Result;
use crate::exec::Settings;
use crate::exec::tree::Executed;
use crate::notes::Notes;
use crate::optimize::{self, Optimized, RuleSet, Statistics};
use crate::pattern::Constraints;
use crate::xml::{Inputs, Passes};

pub(crate) struct Bench {
    pub program: Program,
    pub inputs: Rc<Inputs>,
    pub settings: Settings,
    pub(super) statistics: Statistics,
    constraints: Constraints,
}

impl Bench {
    pub fn new(program: Program, settings: &Settings) -> Result<Self> {
        let inputs = Inputs::find(&program.inputs, Passes::Several, &settings.read)?;
        Self::over(program, inputs.into(), settings)
    }

    /// A bench for another program. If that names the same inputs, the two share them, since a pipe is read only once.
    pub fn beside(&self, program: Program) -> Result<Self> {
        if program.inputs == self.program.inputs {
            Self::over(program, self.inputs.clone(), &self.settings)
        } else {
            Self::new(program, &self.settings)
        }
    }

    /// A bench with these inputs in place of those that the program names.
    pub fn over(mut program: Program, inputs: Rc<Inputs>, settings: &Settings) -> Result<Self> {
        program.plan = program.plan.tabulated(false)?;
        // Bad files are looked for here, so that the search is not part of each timed run.
        let inputs = inputs.without_bad_files(&settings.read)?.map_or(inputs, Rc::new);
        Ok(Self {
            constraints: Constraints::read(
                &program.requires,
                program.constraints_dtd.as_deref(),
                &settings.read.limits,
            )?,
            statistics: Statistics::sample(inputs.sources(), &settings.read),
            settings: Settings { decimal: program.decimal, ..settings.clone() },
            program,
            inputs,
        })
    }

    /// Every file that the program reads.
    pub fn files(&self) -> Vec<PathBuf> {
        let dtds = [&self.settings.read.dtd, &self.program.constraints_dtd].into_iter().flatten();
        self.inputs
            .files()
            .iter()
            .chain(dtds)
            .cloned()
            .chain(self.program.plan.files().into_iter().map(PathBuf::from))
            .collect()
    }

    pub fn optimize<'a>(&'a self, plan: &Plan, rules: &'a RuleSet, streaming: bool) -> Result<Optimized<'a>> {
        let Self { constraints, statistics, .. } = self;
        let mut plan = plan.clone();
        plan.unstream();
        optimize::optimize(&plan, &optimize::Options { rules, constraints, statistics, streaming })
    }

    pub fn run(&self, plan: &Plan) -> Result<Executed> {
        engine::execute(plan, &self.inputs, &self.settings)
    }

    /// Runs a plan and drops its warnings, which mean nothing to a user who did not write that plan.
    pub fn run_quietly(&self, plan: &Plan) -> Result<Executed> {
        engine::execute(plan, &self.inputs, &self.quiet_settings())
    }

    pub(super) fn quiet_settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        settings.read.notes = Notes::default();
        settings
    }
}
