//! The rows that a program is evaluated for.

use std::cell::Cell;

use crate::exec::stream::pass::shred::columns::{ColumnId, Columns, Entry};
use crate::exec::stream::pass::shred::route::{Route, Test};
use crate::number::DecimalMark;
use crate::xpath::Regexes;

/// The entries of one column.
pub(in crate::exec::stream::pass::shred) struct Rows<'a> {
    pub columns: &'a Columns,
    column: ColumnId,
    pub(super) regexes: &'a Regexes,
    pub(super) decimal: Option<DecimalMark>,
    first_left_out: Cell<usize>,
}

impl<'a> Rows<'a> {
    pub fn new(
        columns: &'a Columns,
        column: ColumnId,
        regexes: &'a Regexes,
        decimal: Option<DecimalMark>,
    ) -> Self {
        Self { columns, column, regexes, decimal, first_left_out: Cell::new(usize::MAX) }
    }

    pub fn len(&self) -> usize {
        self.columns.len(self.column)
    }

    /// Says that the value of a row is not to be used. Gives a stand-in for it.
    #[cold]
    pub fn leave_out<T: Default>(&self, row: usize) -> T {
        self.first_left_out.update(|first| first.min(row));
        T::default()
    }

    pub fn first_left_out(&self) -> Option<usize> {
        Some(self.first_left_out.get()).filter(|&row| row < self.len())
    }

    /// Shows `visit` each entry at the end of a route, with the row that leads there.
    #[inline(always)]
    pub(super) fn follow(&self, route: &Route, mut visit: impl FnMut(usize, &'a Entry)) {
        let (mut picks, entries) = (Vec::new(), self.columns.entries(route.end()));
        route.pick(self.columns, &mut picks);
        picks.iter().for_each(|pick| visit(pick.from as usize, &entries[pick.to as usize]));
    }

    /// The one entry that a route gives from each row. A row with several is left out.
    pub(super) fn sole_entries(&self, route: &Route) -> Vec<Option<&'a Entry>> {
        let mut sole = vec![None; self.len()];
        self.follow(route, |row, entry| {
            if sole[row].replace(entry).is_some() {
                self.leave_out(row)
            }
        });
        sole
    }

    /// For each row, its value in the first branch if it passes the test, and else in the second.
    pub(super) fn choose<T>(&self, test: &Test, [then, otherwise]: [Vec<T>; 2]) -> Vec<T> {
        let choices = test.passed(self.columns, self.column).into_iter().zip(then.into_iter().zip(otherwise));
        choices.map(|(passed, (then, otherwise))| if passed { then } else { otherwise }).collect()
    }
}
