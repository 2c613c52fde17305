//! Reduces a fact's values to one record of whole numbers, which every cell that it reaches then adds.

use std::ops::Range;

use ethnum::I256;

use super::fact::{Fact, Subject, Watch};
use crate::algebra::{Aggregate, Reducer};
use crate::error::Result;
use crate::exec::{Measuring, Tally};
use crate::number::{Decimal, Share};
use crate::xpath::Label;

/// Columns hold numbers in units of this many decimal places.
const SCALE: u8 = 12;
/// No fact adds more to a column than this, so `MOST_FACTS` facts stay within the 38 digits of a `Decimal`.
const LARGEST: u128 = 1 << 94;
pub(super) const MOST_FACTS: u64 = 1 << 31;

const POWERS_OF_TEN: [i64; SCALE as usize + 1] = {
    let (mut powers, mut exponent) = ([1; SCALE as usize + 1], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// A value that no column can hold, for the tally at `aggregate`.
pub(super) struct Extra {
    pub aggregate: usize,
    pub text: String,
    pub number: Decimal,
}

/// The values of one label, and the columns that they go to.
struct Series<'a> {
    label: &'a Label,
    /// Which of the fact's labels it is.
    slot: usize,
    watch: usize,
    /// Of all values that are not blank.
    count: Option<usize>,
    /// The count of numbers; their sum is in the next column.
    numbers: Option<usize>,
    /// The greatest number; the next column has the greatest of their negations.
    extremes: Option<usize>,
    distinct: Option<usize>,
    /// The most decimal places of any number so far.
    scale: u8,
}

/// Column 0 counts facts. The columns that are added come first, and those that keep a maximum last.
pub(super) struct Measures<'a> {
    pub measuring: Measuring<'a>,
    series: Vec<Series<'a>>,
    pub added: usize,
    /// The record of no facts.
    pub empty: Vec<i128>,
}

impl<'a> Measures<'a> {
    pub fn new(
        measuring: Measuring<'a>,
        slot_of: impl Fn(&Label) -> usize,
        watches: &mut Vec<Watch>,
    ) -> Self {
        let mut labels: Vec<&Label> = Vec::new();
        for label in measuring.aggregates.iter().filter_map(|aggregate| aggregate.operand()) {
            labels.extend((!labels.contains(&label)).then_some(label));
        }
        let wanted = |label: &Label, test: &dyn Fn(Reducer) -> bool| {
            let fits = |aggregate: &&Aggregate| matches!(aggregate, Aggregate::Of(reducer, of) if of == label && test(*reducer));
            measuring.aggregates.iter().position(fits)
        };
        let mut empty = vec![0];
        let columns = |empty: &mut Vec<i128>, initial: &[i128]| {
            empty.extend(initial);
            empty.len() - initial.len()
        };
        let mut series: Vec<_> = (labels.into_iter())
            .map(|label| Series {
                label,
                slot: slot_of(label),
                watch: Watch::add(watches, Subject::Skipped, label),
                count: wanted(label, &|reducer| reducer == Reducer::Count).map(|_| columns(&mut empty, &[0])),
                numbers: wanted(label, &Reducer::is_numeric).map(|_| columns(&mut empty, &[0, 0])),
                extremes: None,
                distinct: wanted(label, &|reducer| reducer == Reducer::CountDistinct),
                scale: 0,
            })
            .collect();
        let added = empty.len();
        for series in &mut series {
            let is_extreme = |reducer| matches!(reducer, Reducer::Min | Reducer::Max);
            series.extremes = wanted(series.label, &is_extreme).map(|_| columns(&mut empty, &[i128::MIN; 2]));
        }
        Self { measuring, series, added, empty }
    }

    /// Fills an empty record. `slots` has the place of each label's items on the stack.
    #[inline(always)]
    pub fn read(
        &mut self,
        fact: &mut Fact<'_>,
        slots: &[Range<usize>],
        record: &mut [i128],
        extras: &mut Vec<Extra>,
    ) -> Result<()> {
        record[0] = 1;
        for series in &mut self.series {
            for at in slots[series.slot].clone() {
                if let Some(column) = series.numbers
                    && let Some(number) = fact.number(at, series.watch)?
                    && !series.add(number, column, record)
                {
                    let takes_it = |aggregate: &Aggregate| matches!(aggregate, Aggregate::Of(reducer, of) if of == series.label && reducer.is_numeric());
                    let takers = self
                        .measuring
                        .aggregates
                        .iter()
                        .enumerate()
                        .filter(|(_, aggregate)| takes_it(aggregate));
                    extras.extend(takers.map(|(aggregate, _)| Extra {
                        aggregate,
                        text: String::new(),
                        number,
                    }));
                }
                let item = fact.items.found[at];
                if let Some(column) = series.count {
                    record[column] += i128::from(!fact.items.is_blank(fact.arena, item));
                }
                if let Some(aggregate) = series.distinct.filter(|_| !fact.items.is_blank(fact.arena, item)) {
                    let text = fact.items.value(fact.arena, item).into_owned();
                    extras.push(Extra { aggregate, text, number: Decimal::ZERO });
                }
            }
        }
        Ok(())
    }

    pub fn absorb(&mut self, other: &Self) {
        self.series
            .iter_mut()
            .zip(&other.series)
            .for_each(|(own, other)| own.scale = own.scale.max(other.scale));
    }

    /// Adds to `tallies` the sum of some facts' records, of each of which the cell has `share`.
    pub fn export(&self, columns: &[i128], share: Share, tallies: &mut [Tally]) -> Result<()> {
        let whole = |column: usize| Decimal::new(I256::new(columns[column]), 0);
        for (aggregate, tally) in self.measuring.aggregates.iter().zip(tallies) {
            let series = self.series.iter().find(|series| Some(series.label) == aggregate.operand());
            let numbers = series.and_then(|series| series.numbers).filter(|&column| columns[column] > 0);
            let scale = series.map_or(0, |series| series.scale);
            let decimal = |units: i128| {
                Decimal::new(I256::new(units / i128::from(POWERS_OF_TEN[usize::from(SCALE - scale)])), scale)
            };
            match (tally, numbers, series.and_then(|series| series.extremes)) {
                (Tally::Count(count), ..) => {
                    count.add(whole(series.and_then(|series| series.count).unwrap_or(0))?, share)?
                }
                (Tally::Avg { sum, count }, Some(column), _) => {
                    sum.add(decimal(columns[column + 1])?, share)?;
                    count.add(whole(column)?, share)?;
                }
                (tally @ Tally::Sum(_), Some(column), _) => {
                    tally.add("", decimal(columns[column + 1])?, share)?
                }
                (tally @ Tally::Max(_), Some(_), Some(column)) => {
                    tally.add("", decimal(columns[column])?, share)?
                }
                (tally @ Tally::Min(_), Some(_), Some(column)) => {
                    tally.add("", -decimal(columns[column + 1])?, share)?
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Series<'_> {
    /// Returns false if the number has too many places, or is too large.
    #[inline(always)]
    fn add(&mut self, number: Decimal, column: usize, record: &mut [i128]) -> bool {
        let (Ok(units), Some(missing_places)) =
            (i64::try_from(number.units()), SCALE.checked_sub(number.scale()))
        else {
            return false;
        };
        let units = i128::from(units) * i128::from(POWERS_OF_TEN[usize::from(missing_places)]);
        let sum = record[column + 1] + units;
        if sum.unsigned_abs() > LARGEST {
            return false;
        }
        (record[column], record[column + 1]) = (record[column] + 1, sum);
        if let Some(column) = self.extremes {
            (record[column], record[column + 1]) =
                (record[column].max(units), record[column + 1].max(-units));
        }
        self.scale = self.scale.max(number.scale());
        true
    }
}
