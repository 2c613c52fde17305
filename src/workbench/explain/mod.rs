//! What the optimizer did with a plan, as data that is then drawn as text, JSON or DOT.

mod describe;
pub(crate) mod dot;
mod operator_view;
mod pattern_view;
pub(crate) mod text;

pub(crate) use operator_view::{OperatorView, PlanView};
pub(crate) use pattern_view::{EdgeKind, NodeView, PatternView, Role};
use serde::Serialize;

use crate::algebra::Plan;
use crate::engine::Job;
use crate::error::Result;
use crate::exec::tree::Measured;
use crate::optimize::{CostModel, Optimized};

/// Raised only when a field is removed or changes its meaning.
const JSON_VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Explanation {
    pub version: u32,
    /// `stream` or `tree`.
    pub executor: &'static str,
    pub executor_reason: String,
    /// Whether estimates rest on a sample of the input, and not on assumptions.
    pub sampled: bool,
    pub before: PlanView,
    pub after: PlanView,
    pub rules: Vec<Fired>,
    pub removed: Vec<String>,
    /// The budgets that stopped a search.
    pub stopped: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<Vec<StepView>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alternatives: Option<Vec<PlanView>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Fired {
    pub name: String,
    pub stage: String,
    pub times: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct StepView {
    pub rule: String,
    pub stage: String,
    pub reason: String,
    /// False when the rule is read from right to left.
    pub forward: bool,
    /// The operator or pattern that changed, as plan text.
    pub before: String,
    pub after: String,
}

/// The parts of an explanation that take extra work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    pub steps: bool,
    pub alternatives: Option<usize>,
    /// From a run of the job.
    pub measured: Option<&'a [Measured]>,
}

impl Explanation {
    pub fn new(job: &Job, extras: Extras<'_>) -> Result<Self> {
        let optimized = job.optimized()?;
        let optimized = optimized.as_ref();
        let costs = CostModel::new(job.statistics());
        let view = |plan: &Plan| PlanView::new(plan, &costs, None);
        let fired = optimized.iter().flat_map(|optimized| optimized.fired());
        let alternatives =
            |count| optimized.iter().flat_map(|optimized| optimized.alternatives(count)).collect::<Vec<_>>();
        let stopped = optimized.iter().flat_map(|optimized| &optimized.stopped);
        let (executor, executor_reason) = job.executor();
        Ok(Self {
            version: JSON_VERSION,
            executor,
            executor_reason,
            sampled: job.statistics().is_sampled(),
            before: view(&job.program.plan),
            after: PlanView::new(job.plan(), &costs, extras.measured),
            rules: fired
                .map(|(rule, times)| Fired { name: rule.name.clone(), stage: rule.stage.to_string(), times })
                .collect(),
            removed: optimized
                .iter()
                .flat_map(|optimized| optimized.removals())
                .map(|removal| removal.to_string())
                .collect(),
            stopped: stopped
                .map(|(stage, budget)| format!("the stage `{stage}` used up its budget of {budget}"))
                .collect(),
            steps: extras.steps.then(|| optimized.map(steps).unwrap_or_default()),
            alternatives: extras
                .alternatives
                .map(|count| alternatives(count).iter().map(|other| view(&other.plan)).collect()),
        })
    }
}

fn steps(optimized: &Optimized<'_>) -> Vec<StepView> {
    let steps = optimized.derivation().into_iter().map(|step| StepView {
        rule: step.rule.name.clone(),
        stage: step.stage.to_string(),
        reason: step.rule.reason.clone(),
        forward: step.forward,
        before: step.before.to_string(),
        after: step.after.to_string(),
    });
    steps.collect()
}
