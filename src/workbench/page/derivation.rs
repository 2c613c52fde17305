//! What the optimizer did, drawn for the page.

use serde::Serialize;

use super::draw::{self, ADDED, REMOVED};
use super::markup::Element;
use crate::algebra::Plan;
use crate::algebra::term::Decoder;
use crate::optimize::{CostModel, Optimized, Removal, Step};
use crate::workbench::explain::{PatternView, PlanView};

#[derive(Serialize)]
pub(super) struct Derivation {
    before: Stop,
    after: Stop,
    prunings: Vec<Pruning>,
    steps: Vec<StepFigure>,
    /// The budgets that stopped a search.
    stopped: Vec<String>,
}

/// One end of the derivation: the plan as written, or the chosen plan.
#[derive(Serialize)]
struct Stop {
    patterns: Element,
    plan: Element,
    size: Size,
}

#[derive(Serialize)]
struct Size {
    operators: usize,
    patterns: usize,
    estimated_seconds: f64,
}

/// One pattern with all the branches that it lost.
#[derive(Serialize)]
struct Pruning {
    figure: Element,
    reasons: Vec<String>,
}

#[derive(Serialize)]
struct StepFigure {
    rule: String,
    stage: String,
    reason: String,
    text: String,
    forward: bool,
    change: [Element; 2],
    /// The size of the whole plan after this step.
    size: Option<Size>,
}

impl Derivation {
    pub fn new(first: &Plan, optimized: &Optimized<'_>) -> Self {
        let costs = &optimized.costs;
        let stop = |plan| Stop {
            patterns: draw::gallery(plan),
            plan: draw::plan(&PlanView::new(plan, costs, None)),
            size: Size::of(plan, costs),
        };
        let removals = optimized.removals();
        let of_one_pattern = |earlier: &Removal<'_>, later: &Removal<'_>| {
            [&earlier.before, &earlier.after].contains(&&later.before)
        };
        Self {
            before: stop(first),
            after: stop(&optimized.plan),
            prunings: removals.chunk_by(of_one_pattern).map(Pruning::new).collect(),
            steps: optimized.derivation().iter().map(|step| StepFigure::new(step, costs)).collect(),
            stopped: optimized
                .stopped
                .iter()
                .map(|(stage, budget)| format!("The stage {stage} was stopped by {budget}."))
                .collect(),
        }
    }
}

impl Size {
    fn of(plan: &Plan, costs: &CostModel<'_>) -> Self {
        let operators = plan.operators();
        Self {
            operators: operators
                .iter()
                .filter(|operator| !matches!(operator, Plan::Input | Plan::Document(_)))
                .count(),
            patterns: operators.iter().map(|operator| operator.own_patterns().len()).sum(),
            estimated_seconds: costs.estimate(plan).cost / 1e9,
        }
    }
}

impl Pruning {
    fn new(removals: &[Removal<'_>]) -> Self {
        let (first, last) =
            (PatternView::new(&removals[0].before), PatternView::new(&removals[removals.len() - 1].after));
        Self {
            figure: draw::pattern(&first, Some((&last, REMOVED))),
            reasons: removals.iter().map(ToString::to_string).collect(),
        }
    }
}

impl StepFigure {
    fn new(step: &Step<'_>, costs: &CostModel<'_>) -> Self {
        let terms = [&step.before, &step.after].map(|term| term.canonical());
        let plans = terms.each_ref().map(|term| Decoder::TERMS.plan(term));
        let patterns =
            terms.each_ref().map(|term| Decoder::TERMS.pattern(term).map(|found| PatternView::new(&found)));
        let change = match (&plans, &patterns) {
            ([Ok(before), Ok(after)], _) => draw::change([before, after], costs),
            (_, [Ok(before), Ok(after)]) => {
                [draw::pattern(before, Some((after, REMOVED))), draw::pattern(after, Some((before, ADDED)))]
            }
            // A user's rule may pass through a term that is no plan.
            _ => terms.each_ref().map(|term| Element::new("pre", "").text(term.to_string())),
        };
        Self {
            rule: step.rule.name.clone(),
            stage: step.stage.to_string(),
            reason: step.rule.reason.clone(),
            text: step.rule.text.clone(),
            forward: step.forward,
            change,
            size: step.plan().ok().map(|plan| Size::of(&plan, costs)),
        }
    }
}
