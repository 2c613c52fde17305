//! A plan's audits in a pass.
//!
//! An audit of a rollup's own facts rides along with that rollup, and looks only at a fact that has raised a doubt
//! or has an odd value. Such a fact never comes as columns. Any other audit is a target of its own.

use std::ops::Range;

use super::fact::{Fact, Subject};
use crate::algebra::streamable::{Projection, Target};
use crate::algebra::{Audit, Audits, FactPaths, Rollup, may_doubt};
use crate::error::Result;
use crate::exec::auditor::{Examination, Sighting};
use crate::exec::stream::pass::{Handle, Path, Selection};
use crate::xpath::Label;

/// Where each audit runs.
#[derive(Default)]
pub(in crate::exec::stream) struct AuditPlan<'a> {
    /// For each rollup.
    pub hosted: Vec<Option<Hosted<'a>>>,
    /// For each target behind those of the rollups: the audit, with its position among the plan's.
    pub(super) apart: Vec<(usize, &'a Audit)>,
}

pub(in crate::exec::stream) struct Hosted<'a> {
    number: usize,
    audit: &'a Audit,
    /// Its candidates, if its condition can raise a doubt.
    candidates: Option<Target>,
}

impl<'a> AuditPlan<'a> {
    /// The projection has a target for each of the rollups, and no other.
    pub fn new(audits: &'a Audits, rollups: &[(&Rollup, FactPaths)], projection: &mut Projection) -> Self {
        let mut plan = Self { hosted: rollups.iter().map(|_| None).collect(), apart: Vec::new() };
        for (number, audit) in audits.list.iter().enumerate() {
            let fits = |audit: &Audit, at: usize| {
                audit.facts.as_ref().is_some_and(|(fact, _)| *fact == rollups[at].0.fact)
                    && projection.has_names_of(at, &audit.candidates)
                    && audit.aggregates.iter().all(|one| {
                        one.label == rollups[at].0.fact
                            || rollups[at].1.labels.iter().any(|(label, _)| *label == one.label)
                    })
            };
            // Rules may have changed the path to the facts, and then only the lack of a rival tells the host.
            let is_host = |&at: &usize| {
                let has_same_path =
                    audit.facts.as_ref().is_some_and(|(_, facts)| *facts == rollups[at].1.facts);
                plan.hosted[at].is_none()
                    && fits(audit, at)
                    && (has_same_path || audits.list.iter().filter(|other| fits(other, at)).count() == 1)
            };
            if let Some(host) = (0..rollups.len()).find(is_host)
                && let Ok(candidates) = projection.host_audit(host, audit)
            {
                plan.hosted[host] = Some(Hosted { number, audit, candidates });
            } else if let Some(condition) = audit.doubtful_condition()
                && projection.add_values(&audit.candidates, &[condition]).is_ok()
            {
                plan.apart.push((number, audit));
            }
        }
        plan
    }
}

impl Hosted<'_> {
    /// Whether every fact has to be examined: for nodes outside it that another may add too, or for a
    /// path whose doubts go unseen because siblings share one evaluation of it.
    pub fn examines_all(&self) -> bool {
        let Audit { slices, dimensions, aggregates, .. } = self.audit;
        let climbings = slices.iter().chain(dimensions);
        let mut paths = climbings
            .flat_map(|climbing| {
                climbing.member_paths().into_iter().map(|(_, path)| path).chain([&climbing.members])
            })
            .chain(aggregates.iter().map(|aggregated| &aggregated.values));
        paths.any(|path| may_doubt(path) && Path::new(path).is_same_for_siblings())
            || aggregates.iter().flat_map(|one| self.audit.shared_paths(one)).any(|path| !path.reads_inside())
    }
}

/// How far a candidate has come in its rollup.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Passage {
    Rejected,
    SlicedOut,
    Counted,
}

/// One thread's part of one audit.
pub(super) struct Auditing<'a> {
    number: usize,
    audit: &'a Audit,
    candidates: Option<Selection<'a>>,
    examines_all: bool,
    /// Whether facts that lie in one another may add the same node.
    examines_nested: bool,
    /// For each aggregate, the slot of its values in the host, and whether they are numbers.
    values: Vec<(usize, bool)>,
}

impl<'a> Auditing<'a> {
    pub fn hosted(hosted: &'a Hosted<'a>, slot_of: impl Fn(&Label) -> usize) -> Self {
        let Hosted { number, audit, ref candidates } = *hosted;
        Self {
            number,
            audit,
            candidates: candidates.as_ref().map(Selection::new),
            examines_all: hosted.examines_all(),
            examines_nested: audit.aggregates.iter().any(|one| !audit.shared_paths(one).is_empty()),
            values: audit
                .aggregates
                .iter()
                .map(|one| (slot_of(&one.label), one.function.is_numeric()))
                .collect(),
        }
    }

    pub fn apart(&(number, audit): &(usize, &'a Audit), candidates: &'a Target) -> Self {
        let candidates = Some(Selection::new(candidates));
        Self { number, audit, candidates, examines_all: true, examines_nested: false, values: Vec::new() }
    }

    /// Whether a fact that its host has just counted is worth examining, though it has raised no doubt.
    #[inline(always)]
    pub fn suspects(&self, fact: &Fact<'_>, slots: &[Range<usize>]) -> bool {
        let Fact { arena, ref items, .. } = *fact;
        let is_odd = |&(slot, is_numeric): &(usize, bool)| {
            let mut nodes = items.found[slots[slot].clone()].iter().filter_map(|found| found.node());
            nodes.any(|node| arena.end(node) > node + 1 && (is_numeric || arena.text(node).is_blank()))
        };
        self.examines_all
            || self.values.iter().any(is_odd)
            || self.examines_nested && arena.has_nested_facts()
    }

    #[inline(never)]
    pub fn examine(&mut self, fact: &mut Fact<'_>, passage: Passage) -> Result<()> {
        let (arena, node) = (fact.arena, fact.node);
        let is_candidate =
            self.candidates.as_mut().is_some_and(|candidates| candidates.accepts(fact.items, arena, node));
        let mut examination =
            Examination::new(self.number, self.audit, &fact.items.evaluator, Handle { arena, id: node });
        if is_candidate {
            examination.condition();
        }
        if passage >= Passage::SlicedOut {
            examination.slices();
        }
        if passage == Passage::Counted {
            examination.values(&mut |aggregate, node| arena.claim(node.id, aggregate));
        }
        let sightings = examination.sightings;
        fact.items.evaluator.take_doubted();
        sightings.into_iter().try_for_each(|Sighting { concern, node, value }| {
            let watch = fact.watch(Subject::Concern(concern));
            fact.sight(watch, 0, node.id, || value)
        })
    }
}
