//! A plan as a tree of described operators, with their estimates and what a run measured.

use serde::Serialize;

use super::{PatternView, describe};
use crate::algebra::Plan;
use crate::exec::tree::Measured;
use crate::optimize::CostModel;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct PlanView {
    /// As a plan file has it.
    pub text: String,
    pub root: OperatorView,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct OperatorView {
    /// Counts the operators that are shown, from 1.
    pub id: usize,
    pub operator: &'static str,
    pub arguments: Vec<String>,
    pub patterns: Vec<PatternView>,
    pub estimated_rows: f64,
    /// Estimated nanoseconds on one core, operands included.
    pub cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_rows: Option<usize>,
    /// Operands included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_seconds: Option<f64>,
    /// The earlier operator that is the same as this, all the way down. Its parts are then not repeated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub same_as: Option<usize>,
    pub operands: Vec<OperatorView>,
}

impl PlanView {
    /// `measured` has an entry for each of `Plan::operators`.
    pub fn new(plan: &Plan, costs: &CostModel<'_>, measured: Option<&[Measured]>) -> Self {
        let root = Viewer { costs, measured, position: 0, shown: Vec::new() }.view(plan);
        Self { text: plan.to_string(), root }
    }
}

impl OperatorView {
    /// This operator and all that are shown below it.
    pub fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.operands.iter().flat_map(Self::all)).collect()
    }
}

struct Viewer<'a> {
    costs: &'a CostModel<'a>,
    measured: Option<&'a [Measured]>,
    /// In `Plan::operators`.
    position: usize,
    shown: Vec<&'a Plan>,
}

impl<'a> Viewer<'a> {
    fn view(&mut self, plan: &'a Plan) -> OperatorView {
        let size = plan.operators().len();
        let measured = self.measured.map(|all| &all[self.position..][..size]);
        let same_as = self.shown.iter().position(|earlier| size > 1 && *earlier == plan).map(|at| at + 1);
        self.shown.push(plan);
        let (operator, arguments) = describe::operator(plan);
        let estimate = self.costs.estimate(plan);
        let mut view = OperatorView {
            id: self.shown.len(),
            operator,
            arguments: Vec::new(),
            patterns: Vec::new(),
            estimated_rows: estimate.rows.round(),
            cost: estimate.cost.round(),
            actual_rows: measured.map(|measured| measured[0].trees),
            actual_seconds: measured.map(|measured| measured.iter().map(|one| one.time.as_secs_f64()).sum()),
            same_as,
            operands: Vec::new(),
        };
        if same_as.is_some() {
            self.position += size;
            return view;
        }
        self.position += 1;
        view.arguments = arguments;
        view.patterns = match plan {
            Plan::Select(pattern, _) => vec![PatternView::new(pattern)],
            _ => plan.own_rollups().iter().map(PatternView::of_rollup).collect(),
        };
        view.operands = plan.operands().into_iter().map(|operand| self.view(operand)).collect();
        view
    }
}
