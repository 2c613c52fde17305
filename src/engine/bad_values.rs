//! Completes the refusal of a value, of which an executor knows only the label.

use crate::algebra::streamable::Projection;
use crate::algebra::{Audit, Form, Plan};
use crate::error::{Error, Result};
use crate::exec::Context;
use crate::exec::located::Located;
use crate::exec::visit::{FactVisitor, Places, visit};
use crate::number::DecimalMark;
use crate::text::quoted;
use crate::xpath::{Evaluator, Expr, Item, unbound};

/// The look for a number ends after this many facts, and the help then stays as it is.
const MOST_FACTS: usize = 200_000;

/// Names a measure as the user does, and fits the help for a bad value to the other values of its path.
pub(super) fn completed(error: Error, plan: &Plan, context: &Context<'_>) -> Error {
    let mut measures = plan.operators().into_iter().flat_map(Plan::own_measures);
    let is_bad_value = error.place().is_some();
    match measures.find(|measure| !is_bad_value && Some(measure.label.name()) == error.label()) {
        Some(measure) => {
            error.context(format!("the measure {}", quoted(plan.measure_name(measure.label.name()))))
        }
        None => with_fitting_help(error, context),
    }
}

/// Skipping is no way out if no value would remain. This reads the inputs again, if they can be, up to the first number.
fn with_fitting_help(error: Error, context: &Context<'_>) -> Error {
    let values = |audit: &'_ Audit| {
        let aggregated = audit.aggregates.iter().map(|one| (&one.label, &one.values));
        let climbings = audit.slices.iter().chain(&audit.dimensions);
        let pulled = climbings.filter(|one| matches!(one.rows.hierarchy.form, Form::Pulled(..)));
        let mut all = aggregated.chain(pulled.map(|one| (&one.rows.members, &one.members)));
        let (_, values) = all.find(|(label, _)| Some(label.name()) == error.label())?;
        Some((audit.facts.clone()?.1, values.clone()))
    };
    let can_be_read_again = context.inputs.sources().iter().all(|source| source.size().is_some())
        && !context.inputs.sources().is_empty();
    let Some((facts, values)) =
        context.settings.audits.list.iter().find_map(values).filter(|_| can_be_read_again)
    else {
        return error;
    };
    let (decimal, mut projection) = (context.settings.decimal, Projection::default());
    let streamed = projection.add_values(&facts, &[&values]).ok().map(|()| &projection);
    let mut search =
        Search { values: &values, evaluator: Evaluator::new(decimal), decimal, facts: 0, is_found: false };
    match (visit(&facts, streamed, context, &mut search), search.is_found) {
        (_, true) => error.with_help("--on-bad-value skip goes on past such values"),
        (Ok(_), false) => error.with_help(format!(
            "no value of {} is a number: see that the path leads to the right nodes, or count them with count-distinct",
            quoted(&values)
        )),
        (Err(_), false) => error,
    }
}

struct Search<'a> {
    values: &'a Expr,
    evaluator: Evaluator,
    decimal: Option<DecimalMark>,
    facts: usize,
    is_found: bool,
}

impl FactVisitor for Search<'_> {
    fn fact<N: Located>(&mut self, fact: N, _: &mut Places) -> Result<()> {
        let items = self.evaluator.items(self.values, &Item::Node(fact), &unbound);
        self.is_found |= items.iter().any(|item| item.amount(self.decimal).is_ok());
        self.facts += 1;
        if self.is_found || self.facts > MOST_FACTS {
            Err(Error::input("the search has ended"))
        } else {
            Ok(())
        }
    }
}
