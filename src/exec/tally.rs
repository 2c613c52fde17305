//! Aggregates in progress. Both executors fill these, and they merge exactly, in any order.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::algebra::{Aggregate, Formula, Measure, Reducer};
use crate::error::{Error, Result};
use crate::number::{Decimal, Overflow, Quantity, Share, Total};
use crate::xpath::Operator;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Tally {
    Count(Total),
    Distinct(BTreeSet<Box<str>>),
    Sum(Option<Total>),
    Avg { sum: Total, count: Total },
    Min(Option<Decimal>),
    Max(Option<Decimal>),
}

impl Tally {
    pub fn new(aggregate: &Aggregate) -> Self {
        match aggregate {
            Aggregate::Facts => Self::of(Reducer::Count),
            Aggregate::Of(reducer, _) => Self::of(*reducer),
        }
    }

    pub fn of(reducer: Reducer) -> Self {
        match reducer {
            Reducer::Count => Self::Count(Total::default()),
            Reducer::CountDistinct => Self::Distinct(BTreeSet::new()),
            Reducer::Sum => Self::Sum(None),
            Reducer::Avg => Self::Avg { sum: Total::default(), count: Total::default() },
            Reducer::Min => Self::Min(None),
            Reducer::Max => Self::Max(None),
        }
    }

    /// Takes in one value. Counts read its `text` and the rest its `number`; see [`Reducer::is_numeric`].
    pub fn add(&mut self, text: &str, number: Decimal, share: Share) -> Result<(), Overflow> {
        match self {
            Self::Count(count) => count.add(Decimal::ONE, share)?,
            Self::Distinct(values) => {
                if !values.contains(text) {
                    values.insert(text.into());
                }
            }
            Self::Sum(sum) => sum.get_or_insert_default().add(number, share)?,
            Self::Avg { sum, count } => {
                sum.add(number, share)?;
                count.add(Decimal::ONE, share)?;
            }
            Self::Min(least) => *least = least.iter().copied().chain([number]).min(),
            Self::Max(most) => *most = (*most).max(Some(number)),
        }
        Ok(())
    }

    /// Takes in a tally of the same aggregate.
    pub fn merge(&mut self, other: Self) -> Result<(), Overflow> {
        match (self, other) {
            (Self::Count(count), Self::Count(other)) => count.merge(other)?,
            (Self::Distinct(values), Self::Distinct(other)) => values.extend(other),
            (Self::Sum(_), Self::Sum(None)) => {}
            (Self::Sum(sum), Self::Sum(Some(other))) => sum.get_or_insert_default().merge(other)?,
            (Self::Avg { sum, count }, Self::Avg { sum: other_sum, count: other_count }) => {
                sum.merge(other_sum)?;
                count.merge(other_count)?;
            }
            (Self::Min(least), Self::Min(other)) => *least = least.iter().copied().chain(other).min(),
            (Self::Max(most), Self::Max(other)) => *most = (*most).max(other),
            _ => unreachable!("tallies of different aggregates"),
        }
        Ok(())
    }

    /// With no values, counts are 0 and the rest are empty.
    pub fn quantity(&self) -> Result<Option<Quantity>, Overflow> {
        Ok(match self {
            Self::Count(total) | Self::Sum(Some(total)) => Some(total.quantity()?),
            Self::Distinct(values) => Some(Quantity::Exact((values.len() as i64).into())),
            Self::Sum(None) => None,
            Self::Avg { sum, count } => sum.quantity()?.over(count.quantity()?),
            Self::Min(extreme) | Self::Max(extreme) => extreme.map(Quantity::Exact),
        })
    }
}

/// A list of measures, and the distinct aggregates that they are computed from.
pub(crate) struct Measuring<'a> {
    measures: &'a [Measure],
    pub aggregates: Vec<&'a Aggregate>,
}

impl<'a> Measuring<'a> {
    pub fn new(measures: &'a [Measure]) -> Self {
        let mut aggregates = Vec::new();
        for aggregate in measures.iter().flat_map(|measure| measure.formula.aggregates()) {
            if !aggregates.contains(&aggregate) {
                aggregates.push(aggregate);
            }
        }
        Self { measures, aggregates }
    }

    /// An empty tally for each of the aggregates.
    pub fn start(&self) -> Vec<Tally> {
        self.aggregates.iter().map(|aggregate| Tally::new(aggregate)).collect()
    }

    /// Makes them empty again.
    pub fn restart(&self, tallies: &mut [Tally]) {
        tallies
            .iter_mut()
            .zip(&self.aggregates)
            .for_each(|(tally, aggregate)| *tally = Tally::new(aggregate));
    }

    /// The value of each measure.
    pub fn finish(&self, tallies: &[Tally]) -> Result<SmallVec<[Option<Decimal>; 4]>> {
        let finish = |measure: &Measure| {
            let quantity = self.evaluate(&measure.formula, tallies);
            quantity.and_then(|quantity| quantity.map(|quantity| quantity.shown()).transpose()).map_err(
                |overflow| Error::input(format!("the measure `{}`: {overflow}", measure.label.name())),
            )
        };
        self.measures.iter().map(finish).collect()
    }

    /// Arithmetic on an empty value is empty, and so is division by zero.
    fn evaluate(&self, formula: &Formula, tallies: &[Tally]) -> Result<Option<Quantity>, Overflow> {
        match formula {
            Formula::Constant(number) => Ok(Some(Quantity::Exact(*number))),
            Formula::Aggregate(wanted) => {
                let found = self.aggregates.iter().zip(tallies).find(|(aggregate, _)| **aggregate == wanted);
                found.map_or(Ok(None), |(_, tally)| tally.quantity())
            }
            Formula::Arithmetic(operator, left, right) => {
                let Some((left, right)) = self.evaluate(left, tallies)?.zip(self.evaluate(right, tallies)?)
                else {
                    return Ok(None);
                };
                match operator {
                    Operator::Add => left.plus(right).map(Some),
                    Operator::Subtract => left.plus(right.times(Quantity::Exact(-Decimal::ONE))?).map(Some),
                    Operator::Multiply => left.times(right).map(Some),
                    Operator::Divide => Ok(left.over(right)),
                    Operator::Modulo => Ok(left.remainder(right)),
                }
            }
        }
    }
}

impl From<Overflow> for Error {
    fn from(overflow: Overflow) -> Self {
        Self::input(overflow.to_string())
    }
}
