//! What a climb counts about facts beside their rows: keys that the links have trouble with, and namesakes.

use super::ascent::Ascent;
use super::climb::{Climb, SpeculativeClimb};
use super::fact::{Fact, Subject};
use super::parentage::add_descents;
use crate::error::Result;
use crate::exec::stream::pass::NodeId;
use crate::hierarchy::LinkFault;

impl Climb<'_> {
    /// For the fact that was climbed last, and those behind it that have the same lineage. `facts` are their
    /// distances from `fact`, which is the first.
    #[inline(always)]
    pub fn observe(
        &mut self,
        fact: &mut Fact<'_>,
        facts: &[u32],
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        if !self.lineage.descents.is_empty() {
            self.observe_descents(fact, facts.len() as u32, speculative)?;
        }
        if self.lineage.faults.is_empty() { Ok(()) } else { self.observe_faults(fact, facts) }
    }

    /// For facts of a run, whose lineages `ascent` has. The run starts at the node `first`.
    pub fn observe_run(
        &mut self,
        ascent: &Ascent,
        (fact, first): (&mut Fact<'_>, NodeId),
        facts: &[u32],
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        if self.lineage.watches_namesakes {
            for &at in facts {
                fact.node = first + at;
                self.lineage.descents.clear();
                for line in ascent.edges.lines(at) {
                    add_descents(line, &self.lineage.members, &mut self.lineage.descents);
                }
                self.observe_descents(fact, 1, speculative)?;
            }
        }
        if !self.rows.hierarchy.form.links().is_empty() {
            for &at in facts {
                self.lineage.start_observing();
                for (ancestries, edge) in self
                    .reader
                    .ancestries
                    .iter()
                    .flat_map(|all| ascent.edges.of_facts.of(at).iter().map(move |edge| (all, edge)))
                {
                    ancestries.observe(edge.parent, &mut self.lineage);
                }
                speculative.evidence.linked |= self.lineage.is_linked;
                if !self.lineage.faults.is_empty() {
                    fact.node = first + at;
                    self.observe_faults(fact, &[0])?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn observe_descents(
        &mut self,
        fact: &Fact<'_>,
        facts: u32,
        speculative: &mut SpeculativeClimb,
    ) -> Result<()> {
        let descents = &mut self.lineage.descents;
        if descents.len() > 1 {
            descents.sort_unstable();
        }
        let noted = (&mut speculative.parentage, fact.is_tentative);
        self.parentage.note(descents, (fact.arena, fact.node, facts), &self.lineage.members, noted)
    }

    #[inline(never)]
    fn observe_faults(&mut self, fact: &mut Fact<'_>, facts: &[u32]) -> Result<()> {
        let (faults, first) = (&mut self.lineage.faults, fact.node);
        faults.sort_unstable();
        faults.dedup_by_key(|(fault, _): &mut (LinkFault, _)| *fault);
        for (fault, detail) in &*faults {
            let watch = fact.watch(Subject::LinkFault(self.rows.label.clone(), *fault, self.reader.watch));
            for at in facts {
                fact.node = first + at - facts[0];
                fact.sight(watch, 0, fact.node, || detail.to_string())?;
            }
        }
        fact.node = first;
        Ok(())
    }
}
