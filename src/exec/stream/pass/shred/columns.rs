//! The values of a run of facts, a column for each path.

use std::sync::Arc;

use indexmap::IndexSet;
use smol_str::SmolStr;

use super::super::text::{HEAD, Key};
use crate::number::{Amount, Decimal};

pub(in crate::exec::stream) type ColumnId = usize;

/// The column that all others descend from.
pub(in crate::exec::stream) const FACTS: ColumnId = 0;

const BLANK: u16 = u16::MAX;

/// One node, with its text or its number if the column has those. No run has more entries than 16 bits count.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Entry {
    /// A short text filled up with NUL, the place of a long one in `Columns::long`, or the units and currency of a number.
    pub(super) head: [u8; HEAD],
    /// The length of the text, the scale of the number or `BLANK`, or a verdict as 0 or 1.
    pub(super) length: u16,
    /// For an element, which of `Columns::names` it has.
    pub name: u16,
    /// The entry of the parent column that the path started from.
    pub owner: u16,
    /// In a column of elements, the entry of its parent, if that is among them.
    pub above: u16,
}

impl Entry {
    /// An empty entry for the one at a position of the parent column.
    #[inline(always)]
    pub(super) fn owned_by(owner: usize) -> Self {
        Self { head: [0; HEAD], length: 0, name: 0, owner: owner as u16, above: u16::MAX }
    }

    /// A long text is added to `long`, which has or will have `offset` bytes in front of it in the columns.
    #[inline(always)]
    pub(super) fn set_text(&mut self, Key { mut head, bytes }: Key<'_>, offset: usize, long: &mut Vec<u8>) {
        if bytes.len() > HEAD {
            head = (offset + long.len()) as u128;
            long.extend_from_slice(bytes);
        }
        (self.head, self.length) = (head.to_le_bytes(), bytes.len() as u16);
    }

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
    pub(super) fn set_amount(&mut self, amount: Option<Amount>) {
        let packed = |Amount { value, currency }| {
            u128::from(value.units() as u64) | u128::from(currency.unwrap_or('\0')) << 64
        };
        self.head = amount.map_or(0, packed).to_le_bytes();
        self.length = amount.map_or(BLANK, |amount| amount.value.scale().into());
    }

    #[inline(always)]
    pub(super) fn text<'a>(&'a self, long: &'a [u8]) -> Key<'a> {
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
    pub(super) entries: Vec<Vec<Entry>>,
    pub(super) long: Vec<u8>,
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
