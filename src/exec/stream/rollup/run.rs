//! A rollup over a run of facts that come as columns.
//!
//! Each stage is a short loop over many facts: keys become members (`edge_batch`), values records (`measures`),
//! members rows (`ascent`), and rows postings. The rarer ways to choose rows and cells are those of the arena.

use std::ops::Range;

use smallvec::SmallVec;

use super::ascent::Refusal;
use super::fact::Fact;
use super::hash_aggregate::{HashAggregate, SpeculativeAggregate};
use super::recipe::Recipe;
use crate::error::Result;
use crate::exec::stream::pass::{Columns, FACTS, Found, NodeId};

/// Few enough that their rows take no more memory than the members do, however many each reaches.
const FACTS_AT_ONCE: usize = 64;

struct Run<'r> {
    columns: &'r Columns,
    recipe: &'r Recipe,
    first_node: NodeId,
    first_record: u32,
}

impl HashAggregate<'_> {
    /// `fact` starts at the first of them, and stays at one that is refused.
    pub fn count_run(
        &mut self,
        fact: &mut Fact<'_>,
        nodes: Range<NodeId>,
        (columns, recipe): (&Columns, &Recipe),
        speculative: &mut SpeculativeAggregate,
    ) -> Result<()> {
        let passed = recipe.test.passed(columns, FACTS);
        if !(passed.contains(&true) && self.selection.accepts_siblings(fact.items, fact.arena, nodes.start)) {
            return Ok(());
        }
        self.facts += nodes.len() as u64;
        self.bind_labels(fact, (columns, recipe), &passed, speculative);
        for ((ascent, climb), keys) in self.ascents.iter_mut().zip(&mut self.climbs).zip(&recipe.climbs) {
            ascent.start_run(climb, columns, keys.as_ref(), speculative.record_count);
        }
        let run = Run { columns, recipe, first_node: nodes.start, first_record: speculative.record_count };
        self.measures.read_run(columns, &recipe.labels, &mut speculative.records);
        speculative.record_count += nodes.len() as u32;

        let (mut kept, mut facts) =
            ((0..).zip(passed).filter(|(_, passed)| *passed).map(|(at, _)| at), Vec::new());
        loop {
            facts.clear();
            facts.extend(kept.by_ref().take(FACTS_AT_ONCE));
            if facts.is_empty() {
                return Ok(());
            }
            // A refusal stands unless a later stage refuses an earlier fact.
            let climbed = self.climb_facts(fact, &run, &mut facts, speculative);
            self.post_facts(fact, &run, &facts, speculative)?;
            if !self.measures.currencies.is_empty() {
                self.sight_currencies(fact, &run, &facts)?;
            }
            if let Err((at, error)) = climbed {
                fact.node = run.first_node + at;
                return Err(fact.refuse(error));
            }
        }
    }

    /// Leaves those of `facts` that pass the slices, and come before any that is refused.
    fn climb_facts(
        &mut self,
        fact: &mut Fact<'_>,
        run: &Run<'_>,
        facts: &mut Vec<u32>,
        speculative: &mut SpeculativeAggregate,
    ) -> Result<(), Refusal> {
        let (mut outcome, stacked) = (Ok(()), fact.items.found.len());
        for (at, (climb, speculative)) in self.climbs.iter_mut().zip(&mut speculative.climbs).enumerate() {
            let (ascent, step) = (&mut self.ascents[at], self.steps[at]);
            let Some(&first) = facts.first() else { break };
            fact.node = run.first_node + first;
            let climbed = match &run.recipe.climbs[at] {
                Some(keys) => ascent.climb(climb, (run.columns, keys), facts, speculative).and_then(|()| {
                    climb
                        .observe_run(ascent, (fact, run.first_node), facts, speculative)
                        .map_err(|error| (first, error))
                }),
                None => (ascent.climb_outside(
                    climb,
                    (fact, self.slots[step.members].clone()),
                    facts,
                    speculative,
                ))
                .map_err(|error| (first, error)),
            };
            if let Err((refused, _)) = climbed {
                facts.retain(|&fact| fact < refused);
                outcome = climbed;
            }
            if step.is_slice {
                facts.retain(|&fact| !ascent.reach(fact).rows.is_empty());
            }
        }
        fact.items.found.truncate(stacked);
        outcome
    }

    fn post_facts(
        &mut self,
        fact: &mut Fact<'_>,
        run: &Run<'_>,
        facts: &[u32],
        speculative: &mut SpeculativeAggregate,
    ) -> Result<()> {
        let Some(&last) = facts.last() else { return Ok(()) };
        let mut one_by_one = SmallVec::<[usize; 8]>::new();
        for (at, (grouping, postings)) in self.groupings.iter_mut().zip(&mut speculative.postings).enumerate()
        {
            let records = facts.iter().map(|fact| run.first_record + fact);
            match grouping.post_all(&self.ascents, records, run.first_record + last, postings, self.limits) {
                Some(count) => speculative.posted += count,
                None => one_by_one.push(at),
            }
        }
        for &at in facts.iter().filter(|_| !one_by_one.is_empty()) {
            fact.node = run.first_node + at;
            for &set in &one_by_one {
                let (reach, postings) =
                    (|axis: usize| self.ascents[axis].reach(at), &mut speculative.postings[set]);
                let posted = self.groupings[set].post(reach, run.first_record + at, postings, self.limits);
                speculative.posted += posted.map_err(|error| fact.refuse(error))?;
            }
            if speculative.is_full() {
                self.make_room(fact.is_tentative, speculative)?;
            }
        }
        if speculative.is_full() { self.make_room(fact.is_tentative, speculative) } else { Ok(()) }
    }

    /// Notes the currency signs of those of `facts` that have reached some cell.
    #[inline(never)]
    fn sight_currencies(&self, fact: &mut Fact<'_>, run: &Run<'_>, facts: &[u32]) -> Result<()> {
        let signs = &self.measures.currencies;
        let from_first = &signs[signs.partition_point(|(at, ..)| Some(at) < facts.first())..];
        for &(at, watch, sign) in from_first.iter().take_while(|(at, ..)| Some(at) <= facts.last()) {
            let has_rows = |axis: usize| !self.ascents[axis].reach(at).rows.is_empty();
            if facts.binary_search(&at).is_ok()
                && self.groupings.iter().any(|grouping| grouping.spans(has_rows))
            {
                fact.node = run.first_node + at;
                fact.sight_currency(watch, sign)?;
            }
        }
        Ok(())
    }

    /// Finds what lies outside the facts, which is the same for all, and notes which labels have matched.
    fn bind_labels(
        &mut self,
        fact: &mut Fact<'_>,
        (columns, recipe): (&Columns, &Recipe),
        passed: &[bool],
        speculative: &mut SpeculativeAggregate,
    ) {
        self.bind_fact(fact, speculative);
        let mut picks = Vec::new();
        for (slot, (path, values)) in (1..).zip(self.paths.iter().zip(&recipe.labels[1..])) {
            speculative.matched[slot] |= match values {
                Some(values) if !path.is_itself() => {
                    self.matched[slot] || speculative.matched[slot] || {
                        values.nodes.pick(columns, &mut picks);
                        picks.iter().any(|pick| passed[pick.from as usize])
                    }
                }
                _ => {
                    self.slots[slot] = path.select(fact.items, fact.arena, Found::Node(fact.node));
                    !self.slots[slot].is_empty()
                }
            };
        }
    }
}
