//! Fills the columns from what the templates have read, turns their texts into numbers and verdicts, and computes the rest.

use super::super::text::Key;
use super::columns::{ColumnId, Columns, Entry, FACTS};
use super::expr::{Program, Rows};
use super::layout::{Column, Content, Layout};
use crate::number::{Amount, DecimalMark};
use crate::text;
use crate::xml::scan::{Ahead, Taken, Templates};
use crate::xpath::{Constant, Regexes};

/// Fills columns.
pub(in crate::exec::stream::pass) struct Shredder {
    pub columns: Columns,
    /// A column comes after its parent, and after those that it is computed from.
    kinds: Vec<Column>,
    decimal: Option<DecimalMark>,
    regexes: Regexes,
    /// How many facts the next run should have at most. Those behind a bad number are read in vain.
    pub appetite: usize,
}

impl Shredder {
    pub fn new(layout: &Layout) -> Self {
        let (kinds, decimal) = (layout.columns.clone(), layout.decimal);
        Self {
            columns: Columns::default(),
            kinds,
            decimal,
            regexes: Regexes::default(),
            appetite: usize::MAX,
        }
    }

    /// Takes the records that the templates have just read, which are facts of `targets`, up to the first that needs the arena.
    pub fn fill<S>(&mut self, templates: &Templates<S, Action>, ahead: &Ahead<'_>, targets: &[usize]) {
        let Columns { entries, long, .. } = &mut self.columns;
        entries.resize_with(self.kinds.len(), Vec::new);
        entries.iter_mut().for_each(Vec::clear);
        long.clear();
        add_entries(templates, ahead, entries, long);
        self.appetite = self.appetite.saturating_mul(2);
        for column in 1..self.kinds.len() {
            let Column { parent, computation, .. } = &self.kinds[column];
            let (parent, program) = (*parent, computation.as_ref().map(|(_, program)| program));
            let are_texts = matches!(program, None | Some(Program::Texts(_)));
            if program.is_some()
                && self.kinds[column].is_read_by(targets)
                && let Some(row) = self.compute(column)
            {
                self.stop_at(parent, row);
            }
            if are_texts && let Some(entry) = self.read_values(column) {
                self.stop_at(column, entry);
            }
        }
    }

    /// Fills a computed column, and gives the first entry of its parent that the program has left out.
    #[inline(never)]
    fn compute(&mut self, column: ColumnId) -> Option<usize> {
        let mut entries = std::mem::take(&mut self.columns.entries[column]);
        let Column { parent, content, computation, .. } = &self.kinds[column];
        let (rows, mut long) = (Rows::new(&self.columns, *parent, &self.regexes, self.decimal), Vec::new());
        let mut of_text = |row: usize, text: &str| {
            let mut entry = Entry::owned_by(row);
            match text.len() < u16::MAX.into() {
                true => entry.set_text(text.into(), self.columns.long.len(), &mut long),
                false => rows.leave_out(row),
            }
            entry
        };
        match computation.as_ref().map(|(_, program)| program) {
            Some(Program::Texts(texts)) => {
                entries.extend(texts.evaluate(&rows).iter().enumerate().map(|(row, text)| of_text(row, text)))
            }
            Some(Program::Decimals(decimals)) => {
                let numbers = decimals.evaluate(&rows).into_iter().enumerate();
                entries.extend(numbers.filter_map(|(row, number)| {
                    let (number, mut entry) = (number?, Entry::owned_by(row));
                    match (content, i64::try_from(number.units())) {
                        (Content::Number, Ok(_)) => entry.set_amount(Some(number.into())),
                        (Content::Number, Err(_)) => rows.leave_out(row),
                        _ => entry = of_text(row, &number.to_string()),
                    }
                    Some(entry)
                }));
            }
            Some(Program::Truths(truths)) => {
                let verdicts = truths.evaluate(&rows).into_iter().enumerate();
                entries.extend(
                    verdicts.map(|(row, holds)| Entry { length: holds.into(), ..Entry::owned_by(row) }),
                );
            }
            None => {}
        }
        let left_out = rows.first_left_out();
        self.columns.entries[column] = entries;
        self.columns.long.append(&mut long);
        left_out
    }

    /// Turns texts into numbers and verdicts, and gives the first entry whose value is bad or doubtful.
    fn read_values(&mut self, column: ColumnId) -> Option<usize> {
        let (decimal, Columns { entries, long, .. }) = (self.decimal, &mut self.columns);
        let mark = if decimal == Some(DecimalMark::Comma) { b',' } else { b'.' };
        let Column { content, inner, .. } = &self.kinds[column];
        match content {
            Content::Number => entries[column].iter_mut().position(|entry| {
                let written = entry.text(long);
                let amount = written
                    .short_number(mark)
                    .map(|number| Some(number.into()))
                    .or_else(|| any_number(written, decimal));
                amount.map(|amount| entry.set_amount(amount)).is_none()
            }),
            Content::Verdict(comparison, constant) => entries[column].iter_mut().position(|entry| {
                let written = entry.text(long);
                let (holds, is_doubtful) = if let Constant::Number(bound) = *constant
                    && let Some(number) = written.short_number(mark)
                {
                    (comparison.of_numbers(number.to_f64(), bound), false)
                } else {
                    let verdict = comparison.of_value(&text::value(written.as_str()), constant, decimal);
                    (verdict.holds, verdict.is_doubtful())
                };
                entry.length = holds.into();
                is_doubtful
            }),
            Content::CountedText if inner.iter().any(|&inner| !entries[inner].is_empty()) => {
                entries[column].iter().position(|entry| entry.text(long).is_blank())
            }
            Content::CountedText | Content::Text | Content::Truth | Content::Nodes | Content::Elements(_) => {
                None
            }
        }
    }

    /// Ends the run in front of the fact that an entry belongs to.
    fn stop_at(&mut self, column: ColumnId, entry: usize) {
        let entries = &mut self.columns.entries;
        let up = |&(column, at): &(ColumnId, usize)| {
            (column != FACTS).then(|| (self.kinds[column].parent, entries[column][at].owner as usize))
        };
        let facts = std::iter::successors(Some((column, entry)), up).last().map_or(0, |(_, fact)| fact);
        self.appetite = 2 * facts + 2;
        entries[FACTS].truncate(facts);
        for (column, &Column { parent, .. }) in self.kinds.iter().enumerate().skip(1) {
            let owners = entries[parent].len() as u16;
            while entries[column].pop_if(|entry| entry.owner >= owners).is_some() {}
        }
    }
}

#[inline(never)]
fn add_entries<S>(
    templates: &Templates<S, Action>,
    ahead: &Ahead<'_>,
    columns: &mut [Vec<Entry>],
    long: &mut Vec<u8>,
) {
    let mut registers = [u16::MAX; 1 << Register::BITS];
    templates.replay(
        ahead,
        #[inline(always)]
        |action, text| {
            let entries = &mut columns[usize::from(action.column)];
            let (owner, above) = (registers[usize::from(action.owner)], registers[usize::from(action.above)]);
            registers[usize::from(action.own)] = entries.len() as u16;
            let entry = |head: u128, length| Entry {
                head: head.to_le_bytes(),
                length,
                name: action.name,
                owner,
                above,
            };
            match text.short() {
                Some((head, length)) if entries.len() < entries.capacity() => {
                    entries.push(entry(head, length as u16))
                }
                _ => add_slowly(entry(0, 0), text, entries, long),
            }
        },
    );
}

#[cold]
#[inline(never)]
fn add_slowly(mut entry: Entry, text: Taken<'_>, entries: &mut Vec<Entry>, long: &mut Vec<u8>) {
    let (head, bytes) = text.whole();
    entry.set_text(Key { head, bytes }, 0, long);
    entries.push(entry);
}

/// The inner option is empty for a blank value. A bad number needs its place, and a huge one more room.
#[inline(never)]
fn any_number(written: Key<'_>, decimal: Option<DecimalMark>) -> Option<Option<Amount>> {
    let value = text::value(written.as_str());
    let fits = |amount: &Amount| i64::try_from(amount.value.units()).is_ok();
    if value.is_empty() { Some(None) } else { Amount::parse(&value, decimal).ok().filter(fits).map(Some) }
}

/// Adds an entry to a column.
#[derive(Clone, Copy)]
pub(in crate::exec::stream::pass) struct Action {
    pub(super) column: u16,
    pub(super) name: u16,
    pub(super) owner: Register,
    pub(super) above: Register,
    pub(super) own: Register,
}

/// Holds the position of the latest entry for some open element, so that the entries inside can name it.
pub(super) type Register = u8;

/// Holds a position that no entry has.
pub(super) const EMPTY_REGISTER: Register = 0;

/// Is never read.
pub(super) const SPARE_REGISTER: Register = 1;
