//! The fact that is being read, and what is counted about facts beside the cells.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::exec::auditor::Concern;
use crate::exec::located::Location;
use crate::exec::stream::pass::{Arena, Found, Items, NodeId};
use crate::exec::{Findings, Occurrences, Settings, refusals};
use crate::hierarchy::LinkFault;
use crate::number::{Amount, Decimal};
use crate::xml::scan::Locator;
use crate::xpath::Label;

pub(super) struct Fact<'a> {
    pub arena: &'a Arena,
    pub node: NodeId,
    pub items: &'a mut Items,
    pub watches: &'a mut Vec<Watch>,
    /// For each watch, its occurrences that are not yet committed.
    pub sightings: &'a mut Vec<u64>,
    pub is_tentative: bool,
    pub settings: &'a Settings,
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
        let problem = match self.items.number(self.arena, item) {
            Ok(Some(Amount { value, currency: Some(sign) })) => {
                return self.sight_currency(watch, sign).map(|()| Some(value));
            }
            Ok(amount) => return Ok(amount.map(|amount| amount.value)),
            Err(problem) => problem,
        };
        let value = self.items.value(self.arena, item).into_owned();
        match &self.watches[watch].subject {
            Subject::Skipped(label, _) if !(problem.is_skippable() && self.settings.skip_bad_values) => {
                Err(self.blame(item, refusals::bad_value(problem, &value, label, &self.settings.audits)))
            }
            _ => self.sight(watch, at, item.node().unwrap_or(self.node), || value).map(|()| None),
        }
    }

    /// Notes a currency sign among the numbers whose bad values the watch `skipped` counts.
    pub fn sight_currency(&mut self, skipped: usize, sign: char) -> Result<()> {
        let Subject::Skipped(label, _) = &self.watches[skipped].subject else { return Ok(()) };
        let is_it = |watch: &Watch| matches!(&watch.subject, Subject::Currency(of, known) if *known == sign && of == label);
        let watch = self.watches.iter().position(is_it).ok_or_else(|| Subject::Currency(label.clone(), sign));
        let watch = watch.unwrap_or_else(|subject| self.watch(subject));
        self.sight(watch, 0, self.node, String::new)
    }

    /// The number of the watch for a subject, which is added if it is new.
    pub fn watch(&mut self, subject: Subject) -> usize {
        Watch::of(self.watches, subject)
    }

    /// Counts one occurrence, the `position`th in this fact, and keeps it if it is among the first.
    pub fn sight(
        &mut self,
        watch: usize,
        position: usize,
        node: NodeId,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        self.sightings.resize(self.watches.len(), 0);
        self.sightings[watch] += 1;
        let (watch, order) = (&mut self.watches[watch], (self.arena.order(self.node), position));
        if watch.first.get(Occurrences::KEPT - 1).is_none_or(|last| order < last.order) {
            if self.is_tentative {
                return Err(Error::input("a guessing machine does not know the line"));
            }
            watch.keep([Example { order, location: self.arena.location(node), text: text() }]);
        }
        Ok(())
    }
}

/// What a watch counts. Where several parts of a plan may read the same label, a number tells their watches apart.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Subject {
    /// Bad values of the label that were skipped.
    Skipped(Label, usize),
    /// Facts with an absent weight, on the rows that have the label.
    AbsentWeight(Label, usize),
    /// Facts whose key has the fault, on the rows that have the label.
    LinkFault(Label, LinkFault, usize),
    /// Numbers of the label that have the sign.
    Currency(Label, char),
    Concern(Concern),
}

/// How often one part of a rollup has met something, and where first.
pub(super) struct Watch {
    pub subject: Subject,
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
    /// Adds a watch to the list, for a subject that is told its number. Gives that number.
    pub fn add(watches: &mut Vec<Self>, subject: fn(Label, usize) -> Subject, label: &Label) -> usize {
        Self::of(watches, subject(label.clone(), watches.len()))
    }

    /// The number of the watch for a subject, which is added if it is new.
    pub fn of(watches: &mut Vec<Self>, subject: Subject) -> usize {
        watches.iter().position(|watch| watch.subject == subject).unwrap_or_else(|| {
            watches.push(Self { subject, count: 0, first: Vec::new() });
            watches.len() - 1
        })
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

/// Adds what the watches have counted to the findings of their rollups.
pub(super) fn report(watches: &[Watch], findings: &mut Findings) {
    // Several parts of a plan may have read the same values: the one that met the most stands for them.
    let mut skipped: BTreeMap<&Label, &Watch> = BTreeMap::new();
    for watch in watches.iter().filter(|watch| watch.count > 0) {
        let found = occurrences([watch]);
        let keep_larger = |kept: &mut Occurrences| {
            if found.count > kept.count {
                kept.clone_from(&found);
            }
        };
        match &watch.subject {
            Subject::Skipped(label, _) => {
                let kept = skipped.entry(label).or_insert(watch);
                *kept = std::cmp::max_by_key(watch, *kept, |watch| watch.count);
            }
            Subject::AbsentWeight(label, _) => {
                keep_larger(&mut findings.climbs.entry(label.clone()).or_default().absent_weights)
            }
            Subject::LinkFault(label, fault, _) => {
                keep_larger(
                    findings.climbs.entry(label.clone()).or_default().link_faults.entry(*fault).or_default(),
                );
            }
            Subject::Currency(label, sign) => {
                let first = watch.first.first().and_then(|example| example.location.clone().ok());
                first.into_iter().for_each(|place| findings.currency(label, *sign, place));
            }
            Subject::Concern(concern) => keep_larger(findings.concerns.entry(concern.clone()).or_default()),
        }
    }
    findings.skipped = occurrences(skipped.into_values());
}

/// The sum of several watches, with the first examples of them all. Within one fact, earlier watches come first.
fn occurrences<'a>(watches: impl IntoIterator<Item = &'a Watch>) -> Occurrences {
    let (mut count, mut examples) = (0, Vec::new());
    for watch in watches {
        count += watch.count;
        examples.extend(&watch.first);
    }
    examples.sort_by_key(|example| example.order.0);
    let placed =
        examples.iter().filter_map(|example| Some((example.location.clone().ok()?, example.text.clone())));
    Occurrences { count, first: placed.take(Occurrences::KEPT).collect() }
}
