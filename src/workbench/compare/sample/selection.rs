//! Chooses the pieces of the input that make a sample, in one pass and in memory that the budget bounds.

use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::fact_paths::{FactPaths, States};
use super::tags::{Markup, Tags};
use crate::error::Result;
use crate::xml::scan::{Deaf, scan};
use crate::xml::{ReadOptions, Source};

/// Reference data may take this many times the budget of the facts, since a fact without its lookups says little.
const REFERENCE_BUDGETS: u64 = 2;
/// A fact, or any other record, of up to this size can be in a sample however small the budget is.
const SMALL_FACT: u64 = 64 << 10;
/// An element of up to this size is never a container.
const SMALL_ELEMENT: u64 = 4 << 10;
/// Beyond this many sections, as where every element has a name of its own, the rest count as one.
const MOST_SECTIONS: usize = 1 << 12;
/// 2⁶⁴ divided by the golden ratio. Its multiples spread evenly, and fall in step with no period in the data.
const GOLDEN_STEP: u64 = 0x9E37_79B9_7F4A_7C15;

/// The offsets of the first byte of some text, and of the byte after it.
pub(super) type Span = (u64, u64);

/// A record with the text in front of it, or one of the two tags of a container. Pieces sort in document order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    /// The number of the source among the inputs.
    pub source: usize,
    pub span: Span,
    /// The XML declaration and DOCTYPE that the piece is read under, which may be those of an earlier document.
    pub prolog: Span,
}

impl Piece {
    fn bytes(&self) -> u64 {
        self.span.1 - self.span.0
    }
}

pub(super) struct Selection {
    /// In document order.
    pub pieces: Vec<Piece>,
    /// Whether there are facts, and some of the records that hold none were left out.
    pub cuts_reference_data: bool,
}

/// A whole element that is kept or dropped as one, unless its parent turns out to be small enough to be one itself.
struct Record {
    piece: Piece,
    holds_fact: bool,
    /// A hash of its name and its parent's.
    section: u64,
}

struct OpenElement {
    /// From the end of the previous sibling, or of the parent's start tag, to the end of its own start tag.
    head: Span,
    /// Where its last child ended.
    content_end: u64,
    name_hash: u64,
    states: States,
    holds_fact: bool,
    /// Whether it is a fact or stands inside one.
    is_in_fact: bool,
    is_container: bool,
    /// Where its children begin in [`Selector::undecided`].
    first_child: usize,
}

pub(super) struct Selector {
    paths: FactPaths,
    budget: u64,
    /// The number of the source that is being read.
    source: usize,
    prolog: Span,
    open: Vec<OpenElement>,
    /// The children of those open elements that are not yet known to be containers.
    undecided: Vec<Record>,
    container_tags: Vec<Piece>,
    facts: Reservoir,
    fact_count: u64,
    reference_data: Reservoir,
    /// The bytes of reference data so far, by [`Record::section`].
    section_bytes: HashMap<u64, u64>,
}

impl Selector {
    pub fn new(paths: FactPaths, budget: u64) -> Self {
        let reference_budget = budget.saturating_mul(if paths.initial == 0 { 1 } else { REFERENCE_BUDGETS });
        Self {
            paths,
            budget,
            source: 0,
            prolog: (0, 0),
            open: Vec::new(),
            undecided: Vec::new(),
            container_tags: Vec::new(),
            facts: Reservoir::new(budget),
            fact_count: 0,
            reference_data: Reservoir::new(reference_budget),
            section_bytes: HashMap::default(),
        }
    }

    /// Takes in the next source, and gives the length of its text. It gives nothing for a text that the scanner
    /// accepts but whose tags do not pair up here, as can follow from a broken DTD under `--recover`.
    pub fn read(&mut self, source: &Source, options: &ReadOptions) -> Result<Option<u64>> {
        let (mut tags, mut prolog_start) = (Tags::new(source.open(options)?), None);
        // If the text is cut off or nested too deeply, the scanner has the words and the place for the refusal.
        let unpaired = || scan(source, options, &mut Deaf).map(|()| None);
        self.prolog = (0, 0);
        while let Some((markup, start)) = tags.next()? {
            match markup {
                Markup::Start { .. } if self.open.len() >= options.limits.depth => return unpaired(),
                Markup::End if self.open.is_empty() => return unpaired(),
                Markup::Start { is_empty } => {
                    self.prolog = prolog_start.take().map_or(self.prolog, |from| (from, start));
                    self.start_element(tags.local_name(), (start, tags.offset()));
                    if is_empty {
                        self.end_element(tags.offset());
                    }
                }
                Markup::End => self.end_element(tags.offset()),
                Markup::XmlDeclaration | Markup::Doctype => _ = prolog_start.get_or_insert(start),
                Markup::Other => {}
            }
        }
        if !self.open.is_empty() {
            return unpaired();
        }
        self.source += 1;
        Ok(Some(tags.offset()))
    }

    fn start_element(&mut self, name: &[u8], tag: Span) {
        let parent = self.open.last();
        let (states, is_fact) =
            self.paths.enter(parent.map_or(self.paths.initial, |parent| parent.states), name);
        self.open.push(OpenElement {
            head: (parent.map_or(tag.0, |parent| parent.content_end), tag.1),
            content_end: tag.1,
            name_hash: FixedState::default().hash_one(name),
            states,
            holds_fact: is_fact,
            is_in_fact: is_fact || parent.is_some_and(|parent| parent.is_in_fact),
            is_container: false,
            first_child: self.undecided.len(),
        });
    }

    fn end_element(&mut self, end: u64) {
        let Some(element) = self.open.pop() else { return };
        let piece = |span| Piece { source: self.source, span, prolog: self.prolog };
        self.undecided.truncate(element.first_child);
        if element.is_container {
            self.container_tags.extend([element.head, (element.content_end, end)].map(piece));
        } else {
            let section =
                element.name_hash ^ self.open.last().map_or(0, |parent| parent.name_hash.rotate_left(1));
            self.undecided.push(Record {
                piece: piece((element.head.0, end)),
                holds_fact: element.holds_fact,
                section,
            });
        }
        let Some(parent) = self.open.last_mut() else { return self.offer_records(0) };
        // Taking a fact apart changes its values, so a fact has to be much larger than other elements for that.
        let largest_record = match parent.is_in_fact {
            true => (self.budget / 8).max(SMALL_FACT),
            false => (self.budget / 64).max(SMALL_ELEMENT),
        };
        parent.content_end = end;
        parent.holds_fact |= element.holds_fact;
        parent.is_container |= element.is_container || end - parent.head.0 > largest_record;
        if let Some(first_child) = parent.is_container.then_some(parent.first_child) {
            self.offer_records(first_child);
        }
    }

    /// Hands the records from `first` on in `undecided` to the reservoirs.
    fn offer_records(&mut self, first: usize) {
        for Record { piece, holds_fact, section } in self.undecided.drain(first..) {
            if holds_fact {
                self.facts.offer(self.fact_count.wrapping_mul(GOLDEN_STEP), piece);
                self.fact_count += 1;
            } else {
                // With this rank small sections stay whole, and the large ones keep beginnings of equal length.
                let has_room =
                    self.section_bytes.len() < MOST_SECTIONS || self.section_bytes.contains_key(&section);
                let bytes = self.section_bytes.entry(if has_room { section } else { 0 }).or_default();
                *bytes += piece.bytes();
                self.reference_data.offer(*bytes, piece);
            }
        }
    }

    /// Gives nothing if no record was dropped, or all were.
    pub fn finish(self) -> Option<Selection> {
        let Self { container_tags: mut pieces, facts, reference_data, .. } = self;
        let [cuts_facts, cuts_others] = [&facts, &reference_data].map(|reservoir| reservoir.cutoff.is_some());
        pieces.extend(facts.kept.into_iter().chain(reference_data.kept).map(|(_, piece)| piece));
        pieces.sort_unstable();
        ((cuts_facts || cuts_others) && !pieces.is_empty())
            .then_some(Selection { pieces, cuts_reference_data: cuts_others && self.fact_count > 0 })
    }
}

/// Keeps the pieces of the lowest ranks that fit in a budget of bytes.
struct Reservoir {
    budget: u64,
    kept: BinaryHeap<(u64, Piece)>,
    kept_bytes: u64,
    /// The lowest rank that was dropped.
    cutoff: Option<u64>,
}

impl Reservoir {
    fn new(budget: u64) -> Self {
        Self { budget, kept: BinaryHeap::new(), kept_bytes: 0, cutoff: None }
    }

    fn offer(&mut self, rank: u64, piece: Piece) {
        if piece.bytes() > self.budget.max(SMALL_FACT) {
            self.cutoff.get_or_insert(u64::MAX);
        } else if self.cutoff.is_none_or(|cutoff| rank < cutoff) {
            self.kept.push((rank, piece));
            self.kept_bytes += piece.bytes();
        }
        while self.kept_bytes > self.budget
            && self.kept.len() > 1
            && let Some((rank, dropped)) = self.kept.pop()
        {
            self.kept_bytes -= dropped.bytes();
            self.cutoff = Some(rank);
        }
    }
}
