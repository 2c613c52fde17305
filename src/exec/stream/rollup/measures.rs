//! Reduces a fact's values to one record of whole numbers, which every cell that it reaches then adds.

use std::ops::Range;

use ethnum::I256;
use smol_str::SmolStr;

use super::fact::{Fact, Subject, Watch};
use super::recipe::Values;
use crate::algebra::AggregateFunction;
use crate::error::Result;
use crate::exec::stream::pass::{Columns, FACTS, Key, Pick};
use crate::exec::{Accumulator, Measuring};
use crate::number::{Decimal, POWERS_OF_TEN, Share};
use crate::text;
use crate::xpath::Label;

/// Columns hold numbers in units of this many decimal places.
const SCALE: u8 = 12;
/// No fact adds more to a column than this, so `MOST_FACTS` facts stay within the 38 digits of a `Decimal`.
const LARGEST: u128 = 1 << 94;
pub(super) const MOST_FACTS: u64 = 1 << 30;

/// The records of some facts, one behind another.
#[derive(Default)]
pub(super) struct Records {
    pub columns: Vec<i128>,
    /// In the order of their records.
    pub extras: Vec<Extra>,
}

/// A value that no column can hold, for the accumulator at `aggregate`.
pub(super) struct Extra {
    pub record: u32,
    pub aggregate: usize,
    pub text: SmolStr,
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
    picks: Vec<Pick>,
    /// The numbers of the latest run that have a currency sign: the fact, the watch of the series, and the sign.
    pub currencies: Vec<(u32, usize, char)>,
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
        let wanted = |label: &Label, test: &dyn Fn(AggregateFunction) -> bool| {
            measuring.aggregates.iter().position(|aggregate| aggregate.function_of(label).is_some_and(test))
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
                count: wanted(label, &|function| function == AggregateFunction::Count)
                    .map(|_| columns(&mut empty, &[0])),
                numbers: wanted(label, &AggregateFunction::is_numeric).map(|_| columns(&mut empty, &[0, 0])),
                extremes: None,
                distinct: wanted(label, &|function| function == AggregateFunction::CountDistinct),
                scale: 0,
            })
            .collect();
        let added = empty.len();
        for series in &mut series {
            let is_extreme = |function| matches!(function, AggregateFunction::Min | AggregateFunction::Max);
            series.extremes = wanted(series.label, &is_extreme).map(|_| columns(&mut empty, &[i128::MIN; 2]));
        }
        Self { measuring, series, added, empty, picks: Vec::new(), currencies: Vec::new() }
    }

    /// Fills the last of the records, which is empty. `slots` has the place of each label's items on the stack.
    #[inline(always)]
    pub fn read(
        &mut self,
        fact: &mut Fact<'_>,
        slots: &[Range<usize>],
        record: u32,
        records: &mut Records,
    ) -> Result<()> {
        let Records { columns, extras } = records;
        let columns = &mut columns[record as usize * self.empty.len()..];
        columns[0] = 1;
        for series in &mut self.series {
            for at in slots[series.slot].clone() {
                if series.numbers.is_some()
                    && let Some(number) = fact.number(at, series.watch)?
                    && !series.add(number, columns)
                {
                    series.set_aside(number, record, &self.measuring, extras);
                }
                if series.count.or(series.distinct).is_some() {
                    series.count(fact.items.text(fact.arena, fact.items.found[at]), record, columns, extras);
                }
            }
        }
        Ok(())
    }

    /// Adds a record for each fact of a run. `labels` is in the order of the slots.
    #[inline(never)]
    pub fn read_run(&mut self, run: &Columns, labels: &[Option<Values>], records: &mut Records) {
        let (Records { columns, extras }, width) = (records, self.empty.len());
        let (start, first, known_extras) = (columns.len(), (columns.len() / width) as u32, extras.len());
        columns.extend(&self.empty);
        columns[start] = 1;
        while let missing @ 1.. = start + run.len(FACTS) * width - columns.len() {
            columns.extend_from_within(start..columns.len().min(start + missing));
        }
        let columns = &mut columns[start..];
        self.currencies.clear();
        for series in &mut self.series {
            let Some(Some(Values { numbers, texts, .. })) = labels.get(series.slot) else { continue };
            if let Some(route) = numbers {
                route.pick(run, &mut self.picks);
                let entries = run.entries(route.end());
                for &Pick { from, to } in &self.picks {
                    if let Some(number) = entries[to as usize].number()
                        && !series.add(number, &mut columns[from as usize * width..])
                    {
                        series.set_aside(number, first + from, &self.measuring, extras);
                    }
                    if let Some(sign) = entries[to as usize].currency() {
                        std::hint::cold_path();
                        self.currencies.push((from, series.watch, sign));
                    }
                }
            }
            if let Some(route) = texts {
                route.pick(run, &mut self.picks);
                for &Pick { from, to } in &self.picks {
                    let text = run.text(&run.entries(route.end())[to as usize]);
                    series.count(text, first + from, &mut columns[from as usize * width..], extras);
                }
            }
        }
        self.currencies.sort_unstable();
        extras[known_extras..].sort_by_key(|extra| extra.record);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.series
            .iter_mut()
            .zip(&other.series)
            .for_each(|(own, other)| own.scale = own.scale.max(other.scale));
    }

    /// Adds to `accumulators` the sum of some facts' records, of each of which the cell has `share`.
    pub fn export(&self, columns: &[i128], share: Share, accumulators: &mut [Accumulator]) -> Result<()> {
        let whole = |column: usize| Decimal::new(I256::new(columns[column]), 0);
        for (aggregate, accumulator) in self.measuring.aggregates.iter().zip(accumulators) {
            let series = self.series.iter().find(|series| Some(series.label) == aggregate.operand());
            let numbers = series.and_then(|series| series.numbers).filter(|&column| columns[column] > 0);
            let scale = series.map_or(0, |series| series.scale);
            let decimal = |units: i128| {
                Decimal::new(I256::new(units / POWERS_OF_TEN[usize::from(SCALE - scale)]), scale)
            };
            match (accumulator, numbers, series.and_then(|series| series.extremes)) {
                (Accumulator::Count(count), ..) => {
                    count.add(whole(series.and_then(|series| series.count).unwrap_or(0))?, share)?
                }
                (Accumulator::Avg { sum, count }, Some(column), _) => {
                    sum.add(decimal(columns[column + 1])?, share)?;
                    count.add(whole(column)?, share)?;
                }
                (accumulator @ Accumulator::Sum(_), Some(column), _) => {
                    accumulator.add("", decimal(columns[column + 1])?, share)?
                }
                (accumulator @ Accumulator::Max(_), Some(_), Some(column)) => {
                    accumulator.add("", decimal(columns[column])?, share)?
                }
                (accumulator @ Accumulator::Min(_), Some(_), Some(column)) => {
                    accumulator.add("", -decimal(columns[column + 1])?, share)?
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
    fn add(&mut self, number: Decimal, record: &mut [i128]) -> bool {
        let (Some(column), Ok(units), Some(missing_places)) =
            (self.numbers, i64::try_from(number.units()), SCALE.checked_sub(number.scale()))
        else {
            return false;
        };
        // Both factors fit 64 bits, and saying so makes this one multiplication.
        let units = i128::from(units) * i128::from(POWERS_OF_TEN[usize::from(missing_places)] as i64);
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

    /// For a number that `add` has not taken.
    #[cold]
    fn set_aside(&self, number: Decimal, record: u32, measuring: &Measuring<'_>, extras: &mut Vec<Extra>) {
        for (aggregate, taker) in measuring.aggregates.iter().enumerate() {
            if taker.function_of(self.label).is_some_and(AggregateFunction::is_numeric) {
                extras.push(Extra { record, aggregate, text: SmolStr::default(), number });
            }
        }
    }

    #[inline(always)]
    fn count(&self, written: Key<'_>, record: u32, columns: &mut [i128], extras: &mut Vec<Extra>) {
        if !written.is_blank() {
            self.count.iter().for_each(|&column| columns[column] += 1);
            extras.extend(self.distinct.map(|aggregate| {
                let text = text::value(written.as_str()).into();
                Extra { record, aggregate, text, number: Decimal::ZERO }
            }));
        }
    }
}
