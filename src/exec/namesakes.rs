//! The ancestors that the members of `levels` have had, to find keys that stand for several things.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::partial::wire;
use crate::error::Place;
use crate::hierarchy::Member;

/// How many ancestors of a level are kept for one member: enough to show that they differ.
pub(crate) const ANCESTORS_KEPT: usize = 2;

/// It merges in any order, since a key may have one parent in one part of the input and another in the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Namesakes(#[serde(with = "wire::map")] HashMap<Member, Ancestors>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ancestors {
    /// The facts that have given the member an ancestor.
    pub facts: u64,
    /// The earliest ancestors of each level, in the order of the input.
    first: Vec<FirstSeen>,
}

/// An ancestor, and the first fact that gave it to a member.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct FirstSeen {
    /// The fact's rank in this run. It does not travel, so that places decide between parts.
    #[serde(skip)]
    pub order: (usize, usize),
    pub place: Place,
    pub ancestor: Member,
}

impl Ancestors {
    /// Whether a fact that comes behind all those seen so far would add something by giving this ancestor.
    pub fn lacks(&self, ancestor: &Member) -> bool {
        let of_level = || self.first.iter().filter(|seen| seen.ancestor.level == ancestor.level);
        of_level().count() < ANCESTORS_KEPT && of_level().all(|seen| seen.ancestor != *ancestor)
    }

    pub fn add(&mut self, seen: FirstSeen) {
        let mut all = std::mem::take(&mut self.first);
        all.push(seen);
        all.sort();
        for seen in all {
            self.first.extend(self.lacks(&seen.ancestor).then_some(seen));
        }
    }

    /// The two ancestors of one level whose second came earliest.
    fn rivals(&self) -> Option<[&FirstSeen; 2]> {
        self.first.iter().enumerate().find_map(|(at, second)| {
            Some([
                self.first[..at].iter().find(|first| first.ancestor.level == second.ancestor.level)?,
                second,
            ])
        })
    }
}

impl Namesakes {
    pub fn of(&mut self, member: &Member) -> &mut Ancestors {
        self.0.entry(member.clone()).or_default()
    }

    /// How many facts have been counted, once for each of their members.
    pub fn facts(&self) -> u64 {
        self.0.values().map(|ancestors| ancestors.facts).sum()
    }

    pub fn merge(&mut self, other: Self) {
        if self.0.is_empty() {
            *self = other;
            return;
        }
        for (member, Ancestors { facts, first }) in other.0 {
            let own = self.0.entry(member).or_default();
            own.facts += facts;
            first.into_iter().for_each(|seen| own.add(seen));
        }
    }

    /// For a part of the input, whose ranks mean nothing beside those of another.
    pub fn forget_order(&mut self) {
        for ancestors in self.0.values_mut() {
            ancestors.first.iter_mut().for_each(|seen| seen.order = (0, 0));
            ancestors.first.sort();
        }
    }

    /// Each member that has had different ancestors of one level: with two of them, and its number of facts.
    pub fn found(&self) -> impl Iterator<Item = (&Member, [&FirstSeen; 2], u64)> {
        self.0.iter().filter_map(|(member, ancestors)| Some((member, ancestors.rivals()?, ancestors.facts)))
    }
}
