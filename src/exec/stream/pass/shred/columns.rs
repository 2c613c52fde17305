//! The values of a run of facts, a column for each path.

use super::super::text::{HEAD, Key};
use crate::number::{Decimal, DecimalMark};
use crate::text;
use crate::xml::scan::{Sink, Word};

pub(in crate::exec::stream) type ColumnId = usize;

/// The column that all others descend from. It has a length, and no entries.
pub(in crate::exec::stream) const FACTS: ColumnId = 0;

/// Holds the position of the latest entry for some open element, so that the entries inside can name it.
pub(super) type Register = u8;
pub(super) const FACT_REGISTER: Register = 0;
/// Holds a position that no entry has.
pub(super) const EMPTY_REGISTER: Register = 1;
/// Is never read.
pub(super) const SPARE_REGISTER: Register = 2;

const BLANK: u32 = u32::MAX;

/// One node: its text, its number, or the local name of an element.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Entry {
    /// The start of the text filled up with NUL, or the units of the number.
    head: [u8; HEAD],
    /// The length of the text, or the scale of the number or `BLANK`.
    length: u32,
    /// Where `Columns::long` has the text, if the head is not all of it.
    long: u32,
    /// The entry of the parent column that the path started from.
    pub owner: u32,
    /// In a column of elements, the entry of its parent, if that is among them.
    pub above: u32,
}

impl Entry {
    /// None for a blank value.
    #[inline(always)]
    pub fn number(&self) -> Option<Decimal> {
        (self.length != BLANK).then(|| Decimal::small(i128::from_le_bytes(self.head) as i64, self.length as u8))
    }
}

#[derive(Clone, Default)]
pub(in crate::exec::stream) struct Columns {
    entries: Vec<Vec<Entry>>,
    long: Vec<u8>,
    facts: usize,
}

impl Columns {
    #[inline(always)]
    pub fn len(&self, column: ColumnId) -> usize {
        if column == FACTS { self.facts } else { self.entries[column].len() }
    }

    /// In document order.
    #[inline(always)]
    pub fn entries(&self, column: ColumnId) -> &[Entry] {
        &self.entries[column]
    }

    /// As it stands: neither trimmed nor normalized.
    #[inline(always)]
    pub fn text<'a>(&'a self, entry: &'a Entry) -> Key<'a> {
        let length = entry.length as usize;
        let bytes = entry.head.get(..length).unwrap_or_else(|| &self.long[entry.long as usize..][..length]);
        Key { head: u128::from_le_bytes(entry.head), bytes }
    }
}

/// Adds an entry to a column.
#[derive(Clone, Copy)]
pub(in crate::exec::stream::pass) struct Action {
    pub(super) column: u32,
    pub(super) is_number: bool,
    pub(super) owner: Register,
    pub(super) above: Register,
    pub(super) own: Register,
}

/// Fills columns.
pub(in crate::exec::stream::pass) struct Shredder {
    pub columns: Columns,
    /// Where each fact starts.
    pub offsets: Vec<usize>,
    /// The parent of each column, which comes before it.
    parents: Vec<ColumnId>,
    registers: [u32; 1 << Register::BITS],
    decimal: Option<DecimalMark>,
}

impl Shredder {
    pub(super) fn new(parents: Vec<ColumnId>, decimal: Option<DecimalMark>) -> Self {
        Self { columns: Columns::default(), offsets: Vec::new(), parents, registers: [u32::MAX; _], decimal }
    }

    pub fn start_run(&mut self) {
        let Columns { entries, long, facts } = &mut self.columns;
        entries.resize_with(self.parents.len(), Vec::new);
        entries.iter_mut().for_each(Vec::clear);
        long.clear();
        self.offsets.clear();
        (*facts, self.registers[usize::from(FACT_REGISTER)]) = (0, 0);
    }

    /// The head and length of an entry. A bad number needs its place, and so its fact the arena; as does a huge one.
    #[inline(never)]
    fn any_number(&self, written: &str) -> Option<(u128, u32)> {
        let value = text::value(written);
        if value.is_empty() {
            return Some((0, BLANK));
        }
        let number = Decimal::parse(&value, self.decimal).ok()?;
        i64::try_from(number.units()).is_ok().then_some((number.units() as u128, number.scale().into()))
    }
}

impl Sink<Action> for Shredder {
    #[inline(always)]
    fn take(&mut self, action: Action, text: Word<'_>) -> bool {
        let (mut head, mut length, long) = (text.head(), text.len() as u32, self.columns.long.len() as u32);
        if action.is_number {
            let mark = if self.decimal == Some(DecimalMark::Comma) { b',' } else { b'.' };
            let short = Key { head, bytes: text.as_bytes() }.short_number(mark);
            let short = short.map(|number| (number.units() as u128, number.scale().into()));
            let Some(number) = short.or_else(|| self.any_number(text.as_str())) else { return false };
            (head, length) = number;
        } else if text.len() > HEAD {
            self.columns.long.extend_from_slice(text.as_bytes());
        }
        let entries = &mut self.columns.entries[action.column as usize];
        let [owner, above] = [action.owner, action.above].map(|register| self.registers[usize::from(register)]);
        self.registers[usize::from(action.own)] = entries.len() as u32;
        entries.push(Entry { head: head.to_le_bytes(), length, long, owner, above });
        true
    }

    #[inline(always)]
    fn keep(&mut self, offset: usize) {
        self.offsets.push(offset);
        self.columns.facts += 1;
        self.registers[usize::from(FACT_REGISTER)] += 1;
    }

    fn retract(&mut self) {
        for (column, &parent) in self.parents.iter().enumerate().skip(1) {
            let owners = self.columns.len(parent) as u32;
            while self.columns.entries[column].pop_if(|entry| entry.owner >= owners).is_some() {}
        }
    }
}
