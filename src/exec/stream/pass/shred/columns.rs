//! The values of a run of facts, a column for each path.

use std::sync::Arc;

use indexmap::IndexSet;
use smol_str::SmolStr;

use super::super::text::{HEAD, Key};
use super::layout::{Column, Content};
use crate::number::{Amount, Decimal, DecimalMark};
use crate::text;
use crate::xml::scan::{Ahead, Taken, Templates};
use crate::xpath::Constant;

pub(in crate::exec::stream) type ColumnId = usize;

/// The column that all others descend from.
pub(in crate::exec::stream) const FACTS: ColumnId = 0;

/// Holds the position of the latest entry for some open element, so that the entries inside can name it.
pub(super) type Register = u8;
/// Holds a position that no entry has.
pub(super) const EMPTY_REGISTER: Register = 0;
/// Is never read.
pub(super) const SPARE_REGISTER: Register = 1;

const BLANK: u16 = u16::MAX;

/// One node, with its text or its number if the column has those. No run has more entries than 16 bits count.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Entry {
    /// A short text filled up with NUL, the place of a long one in `Columns::long`, or the units and currency of a number.
    head: [u8; HEAD],
    /// The length of the text, the scale of the number or `BLANK`, or a verdict as 0 or 1.
    length: u16,
    /// For an element, which of `Columns::names` it has.
    pub name: u16,
    /// The entry of the parent column that the path started from.
    pub owner: u16,
    /// In a column of elements, the entry of its parent, if that is among them.
    pub above: u16,
}

impl Entry {
    /// None for a blank value.
    #[inline(always)]
    pub fn number(&self) -> Option<Decimal> {
        (self.length != BLANK)
            .then(|| Decimal::small(i128::from_le_bytes(self.head) as i64, self.length as u8))
    }

    #[inline(always)]
    pub fn currency(&self) -> Option<char> {
        match (u128::from_le_bytes(self.head) >> 64) as u32 {
            0 => None,
            sign => char::from_u32(sign),
        }
    }

    /// For a column of verdicts.
    #[inline(always)]
    pub fn holds(&self) -> bool {
        self.length == 1
    }

    /// The units must fit 64 bits.
    #[inline(always)]
    fn set_amount(&mut self, amount: Option<Amount>) {
        let packed = |Amount { value, currency }| {
            u128::from(value.units() as u64) | u128::from(currency.unwrap_or('\0')) << 64
        };
        self.head = amount.map_or(0, packed).to_le_bytes();
        self.length = amount.map_or(BLANK, |amount| amount.value.scale().into());
    }

    #[inline(always)]
    fn text<'a>(&'a self, long: &'a [u8]) -> Key<'a> {
        let (head, length) = (u128::from_le_bytes(self.head), usize::from(self.length));
        match self.head.get(..length) {
            Some(bytes) => Key { head, bytes },
            None => {
                let bytes = &long[head as usize..][..length];
                Key { head: u128::from_le_bytes(*bytes.first_chunk().expect("longer than a head")), bytes }
            }
        }
    }
}

/// Local names, numbered by one thread's guide.
pub(in crate::exec::stream) type Names = Arc<IndexSet<SmolStr>>;

#[derive(Clone, Default)]
pub(in crate::exec::stream) struct Columns {
    entries: Vec<Vec<Entry>>,
    long: Vec<u8>,
    pub names: Names,
}

impl Columns {
    #[inline(always)]
    pub fn len(&self, column: ColumnId) -> usize {
        self.entries[column].len()
    }

    /// In document order.
    #[inline(always)]
    pub fn entries(&self, column: ColumnId) -> &[Entry] {
        &self.entries[column]
    }

    /// As it stands: neither trimmed nor normalized.
    #[inline(always)]
    pub fn text<'a>(&'a self, entry: &'a Entry) -> Key<'a> {
        entry.text(&self.long)
    }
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

/// Fills columns.
pub(in crate::exec::stream::pass) struct Shredder {
    pub columns: Columns,
    /// The parent of each column comes before it.
    kinds: Vec<Column>,
    decimal: Option<DecimalMark>,
    /// How many facts the next run should have at most. Those behind a bad number are read in vain.
    pub appetite: usize,
}

impl Shredder {
    pub(super) fn new(kinds: Vec<Column>, decimal: Option<DecimalMark>) -> Self {
        Self { columns: Columns::default(), kinds, decimal, appetite: usize::MAX }
    }

    /// Takes the records that the templates have just read, up to the first that needs the arena.
    pub fn fill<S>(&mut self, templates: &Templates<S, Action>, ahead: &Ahead<'_>) {
        let Columns { entries, long, .. } = &mut self.columns;
        entries.resize_with(self.kinds.len(), Vec::new);
        entries.iter_mut().for_each(Vec::clear);
        long.clear();
        add_entries(templates, ahead, entries, long);
        match (1..self.kinds.len()).filter_map(|column| self.read_values(column)).min() {
            Some(facts) => {
                self.appetite = 2 * facts + 2;
                self.truncate(facts);
            }
            None => self.appetite = self.appetite.saturating_mul(2),
        }
    }

    /// Turns texts into numbers and verdicts, and gives the first fact with a value that is bad or doubtful.
    fn read_values(&mut self, column: ColumnId) -> Option<usize> {
        let (decimal, Columns { entries, long, .. }) = (self.decimal, &mut self.columns);
        let mark = if decimal == Some(DecimalMark::Comma) { b',' } else { b'.' };
        let Column { content, inner, .. } = &self.kinds[column];
        let failed = match content {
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
            Content::CountedText | Content::Text | Content::Nodes | Content::Elements(_) => None,
        }?;
        let up = |&(column, at): &(ColumnId, usize)| {
            (column != FACTS).then(|| (self.kinds[column].parent, entries[column][at].owner as usize))
        };
        std::iter::successors(Some((column, failed)), up).last().map(|(_, fact)| fact)
    }

    fn truncate(&mut self, facts: usize) {
        let entries = &mut self.columns.entries;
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
    let (mut head, bytes) = text.whole();
    if bytes.len() > HEAD {
        head = long.len() as u128;
        long.extend_from_slice(bytes);
    }
    (entry.head, entry.length) = (head.to_le_bytes(), bytes.len() as u16);
    entries.push(entry);
}

/// The inner option is empty for a blank value. A bad number needs its place, and a huge one more room.
#[inline(never)]
fn any_number(written: Key<'_>, decimal: Option<DecimalMark>) -> Option<Option<Amount>> {
    let value = text::value(written.as_str());
    let fits = |amount: &Amount| i64::try_from(amount.value.units()).is_ok();
    if value.is_empty() { Some(None) } else { Amount::parse(&value, decimal).ok().filter(fits).map(Some) }
}
