//! The count of what `--recover` has repaired in one source.
//!
//! The count is part of a scanner's `Bookmark`, so it is discarded together with the work of a thread that
//! started at a wrongly guessed boundary.

use std::collections::{BTreeMap, BTreeSet};

use super::position::{Locator, Position};
use crate::notes::{Finding, Notes, Repair, Topic};
use crate::text::brief;

#[derive(Default)]
pub(super) struct Repairs {
    made: BTreeMap<Repair, RepairCount>,
    /// The offset of the first repair of each kind, until `locate` turns it into a line and a column.
    unlocated: Vec<(Repair, usize)>,
    prefixes: BTreeSet<String>,
}

#[derive(Default)]
struct RepairCount {
    count: u64,
    first: Option<Position>,
    has_offset: bool,
}

impl RepairCount {
    fn stands_at(&mut self, position: Position) {
        self.first = Some(self.first.map_or(position, |first| first.min(position)));
    }
}

impl Repairs {
    /// Counts a repair that the parser has made at `offset`.
    pub fn count(&mut self, repair: Repair, offset: usize) {
        let made = self.made.entry(repair).or_default();
        made.count += 1;
        if !std::mem::replace(&mut made.has_offset, true) {
            self.unlocated.push((repair, offset));
        }
    }

    pub fn count_prefix(&mut self, prefix: &str, offset: usize) {
        self.count(Repair::UndeclaredPrefix, offset);
        self.prefixes.insert(brief(prefix).into_owned());
    }

    /// Counts a character that was dropped before the parser came to it.
    pub fn count_dropped(&mut self, position: impl FnOnce() -> Position) {
        let made = self.made.entry(Repair::ControlCharacter).or_default();
        made.count += 1;
        made.first.get_or_insert_with(position);
    }

    pub fn locate(&mut self, locator: &mut Locator<'_>) {
        for (repair, offset) in self.unlocated.drain(..) {
            self.made.entry(repair).or_default().stands_at(locator.position(offset));
        }
    }

    /// Adds the repairs of `earlier`, which covers the input up to `origin`, and makes this count's positions
    /// absolute.
    pub fn succeed(&mut self, earlier: &Self, origin: Position) {
        self.made
            .values_mut()
            .for_each(|made| made.first = made.first.map(|first| first.counted_from(origin)));
        for (&repair, before) in &earlier.made {
            let made = self.made.entry(repair).or_default();
            made.count += before.count;
            before.first.into_iter().for_each(|first| made.stands_at(first));
        }
        self.prefixes.extend(earlier.prefixes.iter().cloned());
    }

    /// Adds a note for each kind of repair. Call it once, when the source has been read to its end.
    pub fn report(&self, file: &str, notes: &Notes) {
        for (&repair, RepairCount { count, first, .. }) in &self.made {
            let place = first.unwrap_or(Position::START).in_file(file).to_string();
            let names =
                if repair == Repair::UndeclaredPrefix { self.prefixes.clone() } else { BTreeSet::new() };
            notes.about_file(
                Topic::Repaired(repair),
                Finding { count: *count, names, ..Finding::new(file, place) },
            );
        }
    }
}
