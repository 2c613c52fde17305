//! The fact that is being read, and what is counted about facts beside the cells.

use crate::error::{Error, Result};
use crate::exec::stream::pass::{Arena, Found, Items, Location, NodeId};
use crate::exec::{Occurrences, refusals};
use crate::number::Decimal;
use crate::xml::scan::Locator;
use crate::xpath::Label;

pub(super) struct Fact<'a> {
    pub arena: &'a Arena,
    pub node: NodeId,
    pub items: &'a mut Items,
    pub watches: &'a mut [Watch],
    /// The ledger's count for each watch.
    pub sightings: &'a mut [u64],
    pub is_tentative: bool,
    pub skips_bad_values: bool,
}

impl Fact<'_> {
    /// A computed item has no place, and takes the fact's.
    #[cold]
    pub fn blame(&self, item: Found, error: Error) -> Error {
        self.arena.blame(item.node().unwrap_or(self.node), error)
    }

    #[cold]
    pub fn refuse(&self, error: Error) -> Error {
        self.arena.blame(self.node, error)
    }

    /// The number at `at` on the stack, if it is neither blank nor skipped. `watch` counts what is skipped.
    #[inline(always)]
    pub fn number(&mut self, at: usize, watch: usize) -> Result<Option<Decimal>> {
        match self.items.short_number(self.arena, self.items.found[at]) {
            Some(number) => Ok(Some(number)),
            None => self.any_number(at, watch),
        }
    }

    #[inline(never)]
    fn any_number(&mut self, at: usize, watch: usize) -> Result<Option<Decimal>> {
        let item = self.items.found[at];
        self.items.number(self.arena, item).or_else(|problem| {
            let value = self.items.value(self.arena, item).into_owned();
            if !(problem.is_skippable() && self.skips_bad_values) {
                return Err(
                    self.blame(item, refusals::bad_value(problem, &value, &self.watches[watch].label))
                );
            }
            self.sight(watch, at, item.node().unwrap_or(self.node), value).map(|()| None)
        })
    }

    /// Counts one occurrence, the `position`th in this fact, and keeps it if it is among the first.
    pub fn sight(&mut self, watch: usize, position: usize, node: NodeId, text: String) -> Result<()> {
        self.sightings[watch] += 1;
        let (watch, order) = (&mut self.watches[watch], (self.arena.order(self.node), position));
        if watch.first.get(Occurrences::KEPT - 1).is_none_or(|last| order < last.order) {
            if self.is_tentative {
                return Err(Error::input("a guessing machine does not know the line"));
            }
            watch.keep([Example { order, location: self.arena.location(node), text }]);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    /// Bad values of the label that were skipped.
    Skipped,
    /// Facts with an absent weight, on the rows that have the label.
    AbsentWeight,
}

/// How often one part of a rollup has met something, and where first.
pub(super) struct Watch {
    pub subject: Subject,
    pub label: Label,
    pub count: u64,
    pub first: Vec<Example>,
}

pub(super) struct Example {
    /// Of the fact among all facts, and of the example in the fact.
    pub order: ((usize, usize), usize),
    pub location: Location,
    pub text: String,
}

impl Watch {
    /// Adds a watch to the list, and gives its number.
    pub fn add(watches: &mut Vec<Self>, subject: Subject, label: &Label) -> usize {
        watches.push(Self { subject, label: label.clone(), count: 0, first: Vec::new() });
        watches.len() - 1
    }

    pub fn keep(&mut self, examples: impl IntoIterator<Item = Example>) {
        self.first.extend(examples);
        self.first.sort_by_key(|example| example.order);
        self.first.truncate(Occurrences::KEPT);
    }

    pub fn locate(&mut self, file: &str, locator: &mut Locator<'_>) {
        for example in &mut self.first {
            if let Err(offset) = example.location {
                example.location = Ok(locator.position(offset).in_file(file));
            }
        }
    }
}

/// The sum of several watches, with the first examples of them all.
pub(super) fn occurrences<'a>(watches: impl IntoIterator<Item = &'a Watch>) -> Occurrences {
    let (mut count, mut examples) = (0, Vec::new());
    for watch in watches {
        count += watch.count;
        examples.extend(watch.first.iter().map(|example| (example.order.0, &watch.label, example)));
    }
    examples.sort_by_key(|&(fact, label, example)| (fact, label, example.order.1));
    let placed = examples
        .iter()
        .filter_map(|(.., example)| Some((example.location.clone().ok()?, example.text.clone())));
    Occurrences { count, first: placed.take(Occurrences::KEPT).collect() }
}
