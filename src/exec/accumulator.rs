//! Aggregates in progress. Both executors fill these, and they merge exactly, in any order.

use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::algebra::{Aggregate, AggregateFunction, Formula, Measure};
use crate::error::{Error, Result};
use crate::number::{Decimal, Overflow, Quantity, Share, Total};
use crate::xpath::Operator;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Accumulator {
    Count(Total),
    Distinct(HashSet<SmolStr>),
    Sum(Option<Total>),
    Avg { sum: Total, count: Total },
    Min(Option<Decimal>),
    Max(Option<Decimal>),
}

impl Accumulator {
    pub fn new(aggregate: &Aggregate) -> Self {
        match aggregate {
            Aggregate::Facts => Self::of(AggregateFunction::Count),
            Aggregate::Of(function, _) => Self::of(*function),
        }
    }

    pub fn of(function: AggregateFunction) -> Self {
        match function {
            AggregateFunction::Count => Self::Count(Total::default()),
            AggregateFunction::CountDistinct => Self::Distinct(HashSet::default()),
            AggregateFunction::Sum => Self::Sum(None),
            AggregateFunction::Avg => Self::Avg { sum: Total::default(), count: Total::default() },
            AggregateFunction::Min => Self::Min(None),
            AggregateFunction::Max => Self::Max(None),
        }
    }

    /// Takes in one value. Counts read its `text` and the rest its `number`; see [`AggregateFunction::is_numeric`].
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

    /// Takes in an accumulator of the same aggregate.
    pub fn merge(&mut self, other: Self) -> Result<(), Overflow> {
        match (self, other) {
            (Self::Count(count), Self::Count(other)) => count.merge(other)?,
            (Self::Distinct(values), Self::Distinct(mut other)) => {
                if values.len() < other.len() {
                    std::mem::swap(values, &mut other);
                }
                values.extend(other);
            }
            (Self::Sum(_), Self::Sum(None)) => {}
            (Self::Sum(sum), Self::Sum(Some(other))) => sum.get_or_insert_default().merge(other)?,
            (Self::Avg { sum, count }, Self::Avg { sum: other_sum, count: other_count }) => {
                sum.merge(other_sum)?;
                count.merge(other_count)?;
            }
            (Self::Min(least), Self::Min(other)) => *least = least.iter().copied().chain(other).min(),
            (Self::Max(most), Self::Max(other)) => *most = (*most).max(other),
            _ => unreachable!("accumulators of different aggregates"),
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

    /// An empty accumulator for each of the aggregates.
    pub fn start(&self) -> Vec<Accumulator> {
        self.aggregates.iter().map(|aggregate| Accumulator::new(aggregate)).collect()
    }

    /// Makes them empty again.
    pub fn restart(&self, accumulators: &mut [Accumulator]) {
        accumulators
            .iter_mut()
            .zip(&self.aggregates)
            .for_each(|(accumulator, aggregate)| *accumulator = Accumulator::new(aggregate));
    }

    /// The value of each measure.
    pub fn finish(&self, accumulators: &[Accumulator]) -> Result<SmallVec<[Option<Decimal>; 4]>> {
        let finish = |measure: &Measure| {
            let quantity = self.evaluate(&measure.formula, accumulators).map(Result::ok);
            quantity
                .and_then(|quantity| quantity.map(|quantity| quantity.shown()).transpose())
                .map_err(|overflow| Error::from(overflow).of_label(measure.label.name()))
        };
        self.measures.iter().map(finish).collect()
    }

    /// In `+` and `-` an empty sum is 0, unless every operand is empty. All other arithmetic on an empty
    /// value is empty, and so is division by zero.
    fn evaluate(
        &self,
        formula: &Formula,
        accumulators: &[Accumulator],
    ) -> Result<Result<Quantity, Empty>, Overflow> {
        let (operator, left, right) = match formula {
            Formula::Constant(number) => return Ok(Ok(Quantity::Exact(*number))),
            Formula::Aggregate(wanted) => {
                let found =
                    self.aggregates.iter().zip(accumulators).find(|(aggregate, _)| **aggregate == wanted);
                let empty = if matches!(wanted, Aggregate::Of(AggregateFunction::Sum, _)) {
                    Empty::Sum
                } else {
                    Empty::Undefined
                };
                return Ok(found.map_or(Ok(None), |(_, accumulator)| accumulator.quantity())?.ok_or(empty));
            }
            Formula::Arithmetic(operator, left, right) => {
                (operator, self.evaluate(left, accumulators)?, self.evaluate(right, accumulators)?)
            }
        };
        let or_zero = |operand: Result<Quantity, Empty>| operand.unwrap_or(Quantity::Exact(Decimal::ZERO));
        let (left, right) = match (operator, left, right) {
            (_, Ok(left), Ok(right)) => (left, right),
            (_, Err(Empty::Undefined), _)
            | (_, _, Err(Empty::Undefined))
            | (Operator::Divide | Operator::Modulo, _, Err(_)) => {
                return Ok(Err(Empty::Undefined));
            }
            (Operator::Add | Operator::Subtract, left, right) if left.is_ok() || right.is_ok() => {
                (or_zero(left), or_zero(right))
            }
            _ => return Ok(Err(Empty::Sum)),
        };
        Ok(match operator {
            Operator::Add => Ok(left.plus(right)?),
            Operator::Subtract => Ok(left.plus(right.times(Quantity::Exact(-Decimal::ONE))?)?),
            Operator::Multiply => Ok(left.times(right)?),
            Operator::Divide => left.over(right).ok_or(Empty::Undefined),
            Operator::Modulo => left.remainder(right).ok_or(Empty::Undefined),
        })
    }
}

/// Why a formula has no value.
#[derive(Clone, Copy)]
enum Empty {
    /// It is a sum of no values, or a multiple of one.
    Sum,
    Undefined,
}

impl From<Overflow> for Error {
    fn from(overflow: Overflow) -> Self {
        Self::input(overflow.to_string())
    }
}
