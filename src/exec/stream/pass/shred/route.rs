//! Paths and predicates, evaluated for all the entries of a column at once.

use super::columns::{ColumnId, Columns, Entry};

/// A path, as the columns that it goes through.
#[derive(Clone)]
pub(in crate::exec::stream) struct Route {
    from: ColumnId,
    pub(super) legs: Vec<Leg>,
}

#[derive(Clone)]
pub(super) struct Leg {
    pub column: ColumnId,
    pub test: Option<Test>,
}

/// An entry at the end of a route, and the one at its start that leads there.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) struct Pick {
    pub from: u32,
    pub to: u32,
}

impl Route {
    pub(super) fn at(from: ColumnId) -> Self {
        Self { from, legs: Vec::new() }
    }

    /// This route, and then one that starts at its end.
    pub(super) fn then(mut self, next: Self) -> Self {
        self.legs.extend(next.legs);
        self
    }

    /// Keeps, of the entries that the last leg gives from one entry, only that at a position.
    pub(super) fn at_position(mut self, position: Position) -> Self {
        if let Some(Leg { test, .. }) = self.legs.last_mut() {
            *test = Some(Test::At(position, Box::new(test.take().unwrap_or(Test::All(Vec::new())))));
        }
        self
    }

    pub fn end(&self) -> ColumnId {
        self.legs.last().map_or(self.from, |leg| leg.column)
    }

    /// Replaces `picks` by all that it gives: by where they start, and then in document order.
    pub fn pick(&self, columns: &Columns, picks: &mut Vec<Pick>) {
        picks.clear();
        let (entries, mut legs) = (columns.entries(self.end()).iter().enumerate(), &self.legs[..]);
        if let [earlier @ .., Leg { test: None, .. }] = legs {
            picks.extend(entries.map(|(at, entry)| Pick { from: entry.owner.into(), to: at as u32 }));
            legs = earlier;
        } else {
            picks.extend(entries.map(|(at, _)| Pick { from: at as u32, to: at as u32 }));
        }
        for Leg { column, test } in legs.iter().rev() {
            if let Some(test) = test {
                let passed = test.passed(columns, *column);
                picks.retain(|pick| passed[pick.from as usize]);
            }
            let entries = columns.entries(*column);
            picks.iter_mut().for_each(|pick| pick.from = entries[pick.from as usize].owner.into());
        }
        // Only owners that lie inside one another mix their entries.
        if picks.windows(2).fold(false, |mixed, pair| mixed | (pair[0].from > pair[1].from)) {
            picks.sort_by_key(|pick| pick.from);
        }
    }
}

#[derive(Clone)]
pub(in crate::exec::stream) enum Test {
    All(Vec<Self>),
    Any(Vec<Self>),
    Not(Box<Self>),
    Exists(Route),
    /// Some verdict at the end of the route is true.
    Holds(Route),
    /// It has this position among the entries of its owner that pass the test.
    At(Position, Box<Self>),
}

#[derive(Clone, Copy)]
pub(in crate::exec::stream) enum Position {
    /// The first is 1.
    Nth(u32),
    Last,
}

impl Position {
    /// Leaves true, for each owner, only the one of its passing entries that has this position.
    fn select(self, entries: &[Entry], passed: &mut [bool]) {
        let owners = entries.iter().map(|entry| usize::from(entry.owner) + 1).max().unwrap_or(0);
        let (mut seen, pairs) = (vec![0; owners], entries.iter().zip(passed).filter(|(_, passed)| **passed));
        let mut count = |nth, (entry, passed): (&Entry, &mut bool)| {
            seen[usize::from(entry.owner)] += 1;
            *passed = seen[usize::from(entry.owner)] == nth;
        };
        match self {
            Self::Nth(nth) => pairs.for_each(|pair| count(nth, pair)),
            Self::Last => pairs.rev().for_each(|pair| count(1, pair)),
        }
    }
}

impl Test {
    /// For each entry of the column that it was made for.
    pub fn passed(&self, columns: &Columns, column: ColumnId) -> Vec<bool> {
        let mut passed = vec![matches!(self, Self::All(_) | Self::Not(_)); columns.len(column)];
        let mut join = |part: &Self, join: fn(bool, bool) -> bool| {
            passed.iter_mut().zip(part.passed(columns, column)).for_each(|(all, one)| *all = join(*all, one));
        };
        let mut picks = Vec::new();
        match self {
            Self::All(parts) => parts.iter().for_each(|part| join(part, |all, one| all & one)),
            Self::Any(parts) => parts.iter().for_each(|part| join(part, |all, one| all | one)),
            Self::Not(part) => join(part, |_, one| !one),
            Self::At(position, test) => {
                passed = test.passed(columns, column);
                position.select(columns.entries(column), &mut passed);
            }
            Self::Exists(route) => {
                route.pick(columns, &mut picks);
                picks.iter().for_each(|pick| passed[pick.from as usize] = true);
            }
            Self::Holds(route) => {
                route.pick(columns, &mut picks);
                let verdicts = columns.entries(route.end());
                picks
                    .iter()
                    .for_each(|pick| passed[pick.from as usize] |= verdicts[pick.to as usize].holds());
            }
        }
        passed
    }
}

/// A list for each entry of some column.
pub(in crate::exec::stream) struct Grouped<T> {
    pub items: Vec<T>,
    /// Where each list starts, and the last one ends.
    bounds: Vec<u32>,
}

impl<T> Default for Grouped<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: Vec::new() }
    }
}

impl<T> Grouped<T> {
    /// Starts afresh with `owners` lists. `add` appends the items of each pick, which go to where that starts.
    #[inline(always)]
    pub fn fill(&mut self, owners: usize, picks: &[Pick], mut add: impl FnMut(Pick, &mut Vec<T>)) {
        // As a local, its length stays in a register.
        let mut items = std::mem::take(&mut self.items);
        items.clear();
        self.bounds.clear();
        self.bounds.resize(owners + 1, 0);
        let ends = &mut self.bounds[1..];
        for &pick in picks {
            add(pick, &mut items);
            ends[pick.from as usize] = items.len() as u32;
        }
        if ends.contains(&0) {
            for at in 1..ends.len() {
                ends[at] = ends[at].max(ends[at - 1]);
            }
        }
        self.items = items;
    }

    /// The same with one item for each pick, of which some are kept.
    #[inline(never)]
    pub fn regroup(&mut self, owners: usize, picks: &[Pick], given: &[T], is_kept: impl Fn(T) -> bool)
    where
        T: Copy,
    {
        let mut given = given.iter().copied();
        self.fill(owners, picks, |_, items| {
            if let Some(item) = given.next().filter(|&item| is_kept(item)) {
                items.push(item);
            }
        });
    }

    #[inline(always)]
    pub fn of(&self, owner: u32) -> &[T] {
        self.of_all(owner, owner)
    }

    /// The lists from one owner's to another's.
    #[inline(always)]
    pub fn of_all(&self, first: u32, last: u32) -> &[T] {
        let end = self.bounds[last as usize + 1];
        &self.items[self.bounds[first as usize] as usize..end as usize]
    }
}
