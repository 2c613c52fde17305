//! What to do at a start tag, remembered by the tag's shape and its parent's role.

use super::automaton::{Automaton, IGNORED, RoleId};
use super::treatment::Treatment;
use crate::xml::scan::Tag;

const REMEMBERED: usize = 256;

#[derive(Default)]
pub(super) struct Handling {
    shape: u64,
    parent: RoleId,
    pub role: RoleId,
    pub head: u128,
    pub treatment: Treatment,
    /// The attributes to keep: each one's position in the tag, and the head of its name.
    pub attributes: Vec<(usize, u128)>,
    /// Whether their names, and the element's, are kept in full, with prefix and namespace.
    pub spells: bool,
    /// Whether it may be a fact, be put to a rank test, or be part of a header.
    pub is_watched: bool,
    pub is_record: bool,
}

pub(super) struct Handlings(Box<[Handling; REMEMBERED]>);

impl Default for Handlings {
    fn default() -> Self {
        Self(Box::new(std::array::from_fn(|_| Handling::default())))
    }
}

impl Handlings {
    #[inline(always)]
    pub fn get(&mut self, tag: &Tag<'_>, parent: RoleId, automaton: &mut Automaton<'_>) -> &Handling {
        let handling = &mut self.0[(tag.shape as usize * 5 + parent as usize) % REMEMBERED];
        if (handling.shape, handling.parent) != (tag.shape, parent) || tag.shape == 0 {
            std::hint::cold_path();
            handling.work_out(*tag, parent, automaton);
        }
        handling
    }
}

impl Handling {
    #[cold]
    fn work_out(&mut self, tag: Tag<'_>, parent: RoleId, automaton: &mut Automaton<'_>) {
        let name = tag.name.local();
        (self.shape, self.parent, self.head) = (tag.shape, parent, name.head());
        self.role = automaton.child(parent, name.as_str());
        self.is_record = self.role != IGNORED && automaton.role(self.role).is_record();
        if self.role == IGNORED {
            return;
        }
        let role = automaton.role(self.role);
        let kept = tag.attributes().map(|attribute| attribute.name.local()).enumerate();
        let kept = kept.filter(|(_, name)| role.keeps_attribute(name.as_str()));
        self.spells = name.len() >= role.spelled_from;
        self.attributes.clear();
        for (index, name) in kept {
            self.attributes.push((index, name.head()));
            self.spells |= name.len() >= role.spelled_from;
        }
        self.treatment = role.treatment;
        self.is_watched = role.is_in_header || !(role.fact_of.is_empty() && role.rank_tests.is_empty());
    }
}
