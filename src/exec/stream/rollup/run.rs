//! A rollup over a run of facts that come as columns.
//!
//! Keys become members and values records a column at a time, in short loops whose look-ups overlap.
//! Only the choice of rows and cells goes fact by fact, and that is the same code as for the arena.

use std::ops::Range;

use super::cube::{Cube, CubeLedger};
use super::fact::Fact;
use super::recipe::Recipe;
use crate::error::Result;
use crate::exec::stream::pass::{Columns, FACTS, Found, NodeId};

impl Cube<'_> {
    /// `fact` starts at the first of them, and stays at one that is refused.
    pub fn count_run(
        &mut self,
        fact: &mut Fact<'_>,
        nodes: Range<NodeId>,
        (columns, recipe): (&Columns, &Recipe<'_>),
        ledger: &mut CubeLedger,
    ) -> Result<()> {
        let passed = recipe.test.passed(columns, FACTS);
        if !(passed.contains(&true) && self.selection.accepts_siblings(fact.items, fact.arena, nodes.start)) {
            return Ok(());
        }
        self.facts += nodes.len() as u64;
        self.bind_labels(fact, (columns, recipe), &passed, ledger);
        for (climb, keys) in self.climbs.iter_mut().zip(&recipe.climbs) {
            keys.iter().for_each(|keys| climb.read_run(columns, keys));
        }
        let first_record = ledger.record_count;
        self.measures.read_run(columns, &recipe.labels, &mut ledger.records);
        ledger.record_count += nodes.len() as u32;

        let stacked = fact.items.found.len();
        'facts: for (at, _) in (0..).zip(&passed).filter(|(_, passed)| **passed) {
            fact.node = nodes.start + at;
            let climbs = self.climbs.iter_mut().zip(&self.steps).zip(&recipe.climbs);
            for (((climb, step), keys), ledger) in climbs.zip(&mut ledger.climbs) {
                if let Some(keys) = keys {
                    climb.climb_in_run(at, columns, keys, ledger).map_err(|error| fact.refuse(error))?;
                } else {
                    fact.items.found.truncate(stacked);
                    climb.climb(fact, self.slots[step.members].clone(), ledger)?;
                }
                if step.is_slice && climb.reached().is_empty() {
                    continue 'facts;
                }
            }
            self.post(fact, first_record + at, ledger)?;
            if ledger.is_full() {
                self.make_room(fact.is_tentative, ledger)?;
            }
        }
        Ok(())
    }

    /// Finds what lies outside the facts, which is the same for all, and notes which labels have matched.
    fn bind_labels(
        &mut self,
        fact: &mut Fact<'_>,
        (columns, recipe): (&Columns, &Recipe<'_>),
        passed: &[bool],
        ledger: &mut CubeLedger,
    ) {
        self.bind_fact(fact, ledger);
        let mut picks = Vec::new();
        for (slot, (path, values)) in (1..).zip(self.paths.iter().zip(&recipe.labels[1..])) {
            ledger.matched[slot] |= match values {
                None => {
                    self.slots[slot] = path.select(fact.items, fact.arena, Found::Node(fact.node));
                    !self.slots[slot].is_empty()
                }
                Some(_) if self.matched[slot] || ledger.matched[slot] => true,
                Some(values) => {
                    values.nodes.pick(columns, &mut picks);
                    picks.iter().any(|pick| passed[pick.from as usize])
                }
            };
        }
    }
}
