//! What a run learns about the data beside the cells. All of it merges in any order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::auditor::Concern;
use super::namesakes::Namesakes;
use super::partial::wire;
use crate::error::Place;
use crate::hierarchy::{Edges, LinkFault, Member};
use crate::xpath::Label;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// For the label of each `Rows`, what climbing it showed.
    pub climbs: BTreeMap<Label, Climbed>,
    /// The labels that were ever bound to something, whether it had a value or not.
    pub matched: BTreeSet<Label>,
    /// Values that `--on-bad-value skip` passed over; each counts once, however many cells it was for.
    pub skipped: Occurrences,
    /// For each label of numbers, the currency signs among them, each with the first fact that has it.
    pub currencies: BTreeMap<Label, BTreeMap<char, Place>>,
    /// The facts in which audits have met each hazard.
    pub concerns: BTreeMap<Concern, Occurrences>,
    /// Element names and `@attribute` names: all of them, or those at the head of the input.
    pub names: BTreeSet<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Climbed {
    /// Child and parent, among the members reached. Kept for `Wanted::Every` alone, which shows an outline.
    pub edges: Arc<Edges>,
    /// The display names of rows' members; of several, the least.
    #[serde(with = "wire::map")]
    pub captions: HashMap<Member, String>,
    /// Under `once`, the facts that reach several rows of one level, or several rows of a drill-down.
    pub overlapping: u64,
    /// Under `split`, the facts with an absent weight beside given ones.
    pub absent_weights: Occurrences,
    /// Which of the hierarchy's key paths ever gave a value: by level for `levels`, else just 0.
    pub keyed: BTreeSet<usize>,
    /// Under `split`, whether the weight path ever gave a value.
    pub weighted: bool,
    /// Those of the keys, or the level, that `Wanted` names which some fact reached.
    pub reached: BTreeSet<String>,
    /// Whether the links know the key of some fact.
    pub linked: bool,
    /// The facts that name a key with each fault.
    pub link_faults: BTreeMap<LinkFault, Occurrences>,
    pub namesakes: Namesakes,
}

/// How often something happened, and the first few places, each with the text found there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Occurrences {
    pub count: u64,
    pub first: BTreeSet<(Place, String)>,
}

impl Occurrences {
    pub const KEPT: usize = 3;

    /// Finding a place costs time, so it is asked for only while the list has room: add in document order.
    pub fn add(&mut self, example: impl FnOnce() -> (Place, String)) {
        self.count += 1;
        if self.first.len() < Self::KEPT {
            self.first.insert(example());
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first.extend(other.first);
        while self.first.len() > Self::KEPT {
            self.first.pop_last();
        }
    }
}

impl Climbed {
    pub fn caption(&mut self, member: &Member, caption: &str) {
        match self.captions.get_mut(member) {
            Some(kept) if **kept <= *caption => {}
            Some(kept) => caption.clone_into(kept),
            None => drop(self.captions.insert(member.clone(), caption.to_owned())),
        }
    }

    /// Takes in what other facts showed.
    pub fn merge(&mut self, other: Self) {
        if self.edges.is_empty() {
            self.edges = other.edges;
        } else {
            Arc::make_mut(&mut self.edges).merge(&other.edges);
        }
        other.captions.iter().for_each(|(member, caption)| self.caption(member, caption));
        self.overlapping += other.overlapping;
        self.absent_weights.merge(other.absent_weights);
        self.keyed.extend(other.keyed);
        self.weighted |= other.weighted;
        self.reached.extend(other.reached);
        self.linked |= other.linked;
        other
            .link_faults
            .into_iter()
            .for_each(|(fault, facts)| self.link_faults.entry(fault).or_default().merge(facts));
        self.namesakes.merge(other.namesakes);
    }
}

impl Findings {
    /// Takes in what other facts showed.
    pub fn merge(&mut self, other: Self) {
        for (label, climbed) in other.climbs {
            self.climbs.entry(label).or_default().merge(climbed);
        }
        self.matched.extend(other.matched);
        self.skipped.merge(other.skipped);
        for (label, signs) in other.currencies {
            signs.into_iter().for_each(|(sign, place)| self.currency(&label, sign, place));
        }
        other
            .concerns
            .into_iter()
            .for_each(|(concern, facts)| self.concerns.entry(concern).or_default().merge(facts));
        self.names.extend(other.names);
    }

    pub fn currency(&mut self, label: &Label, sign: char, place: Place) {
        let first =
            self.currencies.entry(label.clone()).or_default().entry(sign).or_insert_with(|| place.clone());
        *first = place.min(first.clone());
    }

    /// Takes in what another operator of the plan showed. A plan may go over the same facts once
    /// for each grouping set, so counts are not added: the larger stands.
    pub fn revisit(&mut self, mut other: Self) {
        fn keep_larger(kept: &mut Occurrences, other: &mut Occurrences) {
            let other = std::mem::take(other);
            if other.count > kept.count {
                *kept = other;
            }
        }
        keep_larger(&mut self.skipped, &mut other.skipped);
        for (label, climbed) in &mut other.climbs {
            let kept = self.climbs.entry(label.clone()).or_default();
            kept.overlapping = kept.overlapping.max(std::mem::take(&mut climbed.overlapping));
            keep_larger(&mut kept.absent_weights, &mut climbed.absent_weights);
            for (fault, facts) in &mut climbed.link_faults {
                keep_larger(kept.link_faults.entry(*fault).or_default(), facts);
            }
            let namesakes = std::mem::take(&mut climbed.namesakes);
            if namesakes.facts() > kept.namesakes.facts() {
                kept.namesakes = namesakes;
            }
        }
        for (concern, facts) in &mut other.concerns {
            keep_larger(self.concerns.entry(concern.clone()).or_default(), facts);
        }
        self.merge(other);
    }
}
