//! How a query is optimized, read and run.

use std::path::PathBuf;

use super::{Error, Result};
use crate::engine::{self, PlanKind};
use crate::error;
use crate::exec::Settings;
use crate::optimize::RuleSet;
use crate::xml::{Progress, encoding_named};

/// What the command's flags set. The default is the command's: the built-in rules, and a thread for each core.
///
/// ```
/// let options = xolap::Options::new().threads(2).disable_rule("drop-implied-branch").limit("max-depth", 50);
/// # drop(options);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    settings: Settings,
    pub(super) encoding: Option<String>,
    limits: Vec<(String, String)>,
    plan: PlanKind,
    executor: Executor,
    rules: Vec<PathBuf>,
    disabled: Vec<String>,
}

/// Which executor runs a plan. The answer is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Executor {
    /// Whichever the cost model picks.
    #[default]
    Auto,
    /// The reference, which holds whole documents in memory.
    Tree,
    /// One parallel pass. A plan that needs more is refused.
    Stream,
}

/// Stops calls from another thread. They fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) at
/// their next read or operator. Clones are the same switch, and it stays thrown.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(super) Progress);

impl Cancel {
    /// A switch that is not thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Throws it.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most threads that a run uses; 0 means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.read.threads = thread_count(threads);
        self
    }

    /// Which executor runs the plan.
    pub fn executor(mut self, executor: Executor) -> Self {
        self.executor = executor;
        self
    }

    /// With `false`, the plan runs as it is written or lowered, as with `--plan tax`.
    pub fn rewrite(mut self, rewrite: bool) -> Self {
        self.plan = if rewrite { PlanKind::Optimized } else { PlanKind::Tax };
        self
    }

    /// Adds the rule files in a folder.
    pub fn rules(mut self, folder: impl Into<PathBuf>) -> Self {
        self.rules.push(folder.into());
        self
    }

    /// Leaves a rule out.
    pub fn disable_rule(mut self, name: impl Into<String>) -> Self {
        self.disabled.push(name.into());
        self
    }

    /// With `true`, a measure's value that is no number gives a warning and not an error.
    pub fn skip_bad_values(mut self, skip: bool) -> Self {
        self.settings.skip_bad_values = skip;
        self
    }

    /// With `true`, the faults that exporters make are read, as with `--recover`, and counted in warnings.
    pub fn recover(mut self, recover: bool) -> Self {
        self.settings.read.recovers = recover;
        self
    }

    /// With `true`, an input that cannot be read is left out, whole, and named in a warning.
    pub fn skip_bad_files(mut self, skip: bool) -> Self {
        self.settings.read.skips_bad_files = skip;
        self
    }

    /// With `true`, a call that would give a warning fails instead, with [`ErrorKind::Input`](crate::ErrorKind::Input).
    pub fn deny_warnings(mut self, deny: bool) -> Self {
        self.settings.read.denies_warnings = deny;
        self
    }

    /// The encoding of files that declare none, or a wrong one.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// A DTD with the entities and defaults of the inputs or, for [`minimize`](crate::minimize), with constraints.
    pub fn dtd(mut self, file: impl Into<PathBuf>) -> Self {
        self.settings.read.dtd = Some(file.into());
        self
    }

    /// Sets a limit by the name of its flag, such as `max-depth` or `max-cells`.
    pub fn limit(self, name: impl Into<String>, value: usize) -> Self {
        self.limit_with_unit(name, value.to_string())
    }

    /// The same for a value as its flag takes it, such as `64MiB` or `20M`.
    pub fn limit_with_unit(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.limits.push((name.into(), value.into()));
        self
    }

    /// Lets `cancel` stop the calls that are made with these options, and with plans that come from them.
    pub fn cancel_on(mut self, cancel: &Cancel) -> Self {
        self.settings.read.progress = cancel.0.clone();
        self
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        let mut settings = self.settings.clone();
        settings.read.encoding =
            self.encoding.as_deref().map(encoding_named).transpose().map_err(Error::new)?;
        for (name, value) in &self.limits {
            settings.read.limits.set(name, value).map_err(Error::new)?;
        }
        Ok(settings)
    }

    pub(super) fn rule_set(&self, settings: &Settings) -> error::Result<RuleSet> {
        RuleSet::load(&self.rules, &self.disabled, &settings.read.limits)
    }

    pub(super) fn for_engine(&self, settings: &Settings) -> error::Result<engine::Options> {
        let executor = match self.executor {
            Executor::Auto => engine::Executor::Auto,
            Executor::Tree => engine::Executor::Tree,
            Executor::Stream => engine::Executor::Stream,
        };
        Ok(engine::Options {
            plan: self.plan,
            executor,
            rules: Some(self.rule_set(settings)?),
            settings: settings.clone(),
        })
    }
}

pub(super) fn thread_count(threads: usize) -> usize {
    if threads == 0 { Settings::default().read.threads } else { threads }
}
