//! The measures that rows could add up, and sums of them over some of the facts.

use super::report::Sum;
use crate::algebra::{Aggregate, AggregateFunction, Formula};
use crate::error::Result;
use crate::number::{Decimal, Quantity, Share, Total};
use crate::query::{Operand, Request};
use crate::xpath::{Expr, Label};

/// A sum or a count.
pub(super) struct Additive<'a> {
    pub name: &'a str,
    /// None for the count of facts.
    pub values: Option<(AggregateFunction, &'a Label, &'a Expr)>,
}

/// Those of the query, or else the count of facts.
pub(super) fn additive_measures(request: &Request) -> Vec<Additive<'_>> {
    let mut found = Vec::new();
    for (name, formula) in &request.measures {
        match formula {
            Formula::Aggregate(Aggregate::Facts) => found.push(Additive { name, values: None }),
            Formula::Aggregate(Aggregate::Of(
                function @ (AggregateFunction::Sum | AggregateFunction::Count),
                label,
            )) => {
                if let Some((_, Operand::Path(path))) =
                    request.operands.iter().find(|(known, _)| known == label)
                {
                    found.push(Additive { name, values: Some((*function, label, path)) });
                }
            }
            _ => {}
        }
    }
    if found.is_empty() { vec![Additive { name: "facts", values: None }] } else { found }
}

/// One total for each additive measure.
#[derive(Clone, Default)]
pub(super) struct Sums {
    pub facts: u64,
    totals: Vec<Total>,
}

impl Sums {
    pub fn add(&mut self, values: &[Decimal]) -> Result<()> {
        self.add_times(values, 1, Share::WHOLE)
    }

    pub fn add_times(&mut self, values: &[Decimal], times: usize, share: Share) -> Result<()> {
        self.facts += 1;
        self.totals.resize(values.len(), Total::default());
        for (total, &value) in self.totals.iter_mut().zip(values) {
            total.add(
                if times == 1 { value } else { value.checked_mul(Decimal::from(times as i64))? },
                share,
            )?;
        }
        Ok(())
    }

    fn value(&self, measure: usize) -> Result<Decimal> {
        Ok(self.totals.get(measure).copied().unwrap_or_default().quantity()?.shown()?)
    }

    /// Holds the sum of `added` against these sums.
    pub fn against(&self, added: &[&Self], measures: &[Additive<'_>]) -> Result<Vec<Sum>> {
        let sum = |(at, measure): (usize, &Additive<'_>)| {
            let (mut rows, total) = (Decimal::ZERO, self.value(at)?);
            for part in added {
                rows = rows.checked_add(part.value(at)?)?;
            }
            let difference = rows.checked_add(-total)?;
            let percent = match Quantity::Exact(difference).over(Quantity::Exact(total.max(-total))) {
                Some(Quantity::Ratio(ratio)) => {
                    Decimal::rounded(&(ratio * Decimal::from(100).to_ratio()), 1).ok()
                }
                _ => None,
            };
            Ok(Sum {
                measure: measure.name.to_owned(),
                rows: rows.to_string(),
                total: total.to_string(),
                difference: difference.to_string(),
                percent: percent.map(|percent| percent.to_string()),
            })
        };
        measures.iter().enumerate().map(sum).collect()
    }
}
