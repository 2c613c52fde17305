//! The operators that climb hierarchies: `climb`, and the rollup that does it all in one.

use super::group::count_in;
use super::rows::{Reached, reached};
use super::values::Reading;
use super::witness::{Slot, Witness};
use crate::algebra::{Overlap, Rollup, Rows, SetKey};
use crate::error::Result;
use crate::exec::{Cells, Findings, Measuring};
use crate::number::Share;
use crate::xpath::Item;

pub(super) struct Climber<'r, 'a> {
    pub reading: &'r Reading<'r, 'a>,
    pub findings: Findings,
}

impl<'a> Climber<'_, 'a> {
    fn reached(&mut self, rows: &Rows, tree: &Witness<'a>) -> Result<Vec<Reached>> {
        let climbed = self.findings.climbs.entry(rows.label.clone()).or_default();
        reached(self.reading, rows, &tree.items(&rows.members), tree.origin, climbed)
    }

    /// The tree's rows on each axis. Pushed keys are bound in the tree, and make no axis.
    fn axes<'p>(&mut self, list: &'p [Rows], tree: &mut Witness<'a>) -> Result<Vec<Axis<'p>>> {
        let mut axes = Vec::new();
        for rows in list {
            let reached = self.reached(rows, tree)?;
            if rows.overlap == Overlap::Push {
                let mut members: Vec<_> = reached.iter().flat_map(|one| one.row.members()).collect();
                members.sort();
                tree.bind(
                    &rows.label,
                    Slot::of(members.iter().map(|member| Item::Text(member.key.to_string()))),
                );
            } else {
                axes.push(Axis { rows, reached });
            }
        }
        Ok(axes)
    }

    /// Each way to pick one row on every axis, with the product of their shares.
    fn combinations<'x>(
        &self,
        axes: &[&'x Axis<'_>],
        tree: &Witness<'a>,
    ) -> Result<Vec<(Vec<&'x Reached>, Share)>> {
        let limits = self.reading.limits();
        match axes.iter().fold(1_usize, |count, axis| count.saturating_mul(axis.reached.len())) {
            0 => return Ok(Vec::new()),
            count if count > limits.combinations => {
                return Err(limits.too_many_combinations().at(tree.origin.place()));
            }
            _ => {}
        }
        let mut combinations = vec![(Vec::new(), tree.share)];
        for axis in axes {
            let extend = |(picked, share): &(Vec<&'x Reached>, Share), next: &'x Reached| {
                (picked.iter().copied().chain([next]).collect(), share.times(next.share))
            };
            let pairs =
                combinations.iter().flat_map(|so_far| axis.reached.iter().map(move |next| (so_far, next)));
            combinations = pairs.map(|(so_far, next)| extend(so_far, next)).collect();
        }
        Ok(combinations)
    }

    pub fn climb(&mut self, list: &[Rows], trees: Vec<Witness<'a>>) -> Result<Vec<Witness<'a>>> {
        let limits = self.reading.limits();
        let mut climbed = Vec::new();
        for mut tree in trees {
            let axes = self.axes(list, &mut tree)?;
            let before = climbed.len();
            for (picked, share) in self.combinations(&axes.iter().collect::<Vec<_>>(), &tree)? {
                let mut witness = tree.clone();
                witness.share = share;
                for (axis, one) in axes.iter().zip(&picked) {
                    witness.bind(&axis.rows.label, Slot::Row(one.row.clone()));
                }
                let ways = picked.iter().fold(1_usize, |ways, one| ways.saturating_mul(one.ways));
                if ways > limits.combinations.saturating_sub(climbed.len() - before) {
                    return Err(limits.too_many_combinations().at(tree.origin.place()));
                }
                climbed.extend(std::iter::repeat_n(witness, ways));
            }
        }
        Ok(climbed)
    }

    /// `facts` has one tree for each fact.
    pub fn rollup(&mut self, rollup: &Rollup, facts: Vec<Witness<'a>>) -> Result<Cells> {
        let measuring = Measuring::new(&rollup.measures);
        let mut cells = Cells::default();
        'facts: for mut fact in facts {
            fact.origin.0 = fact.nodes(&rollup.fact).first().copied().or(fact.origin.0);
            for rows in rollup.using.chunks(1) {
                if self.axes(rows, &mut fact)?.iter().any(|axis| axis.reached.is_empty()) {
                    continue 'facts;
                }
            }
            let axes = self.axes(&rollup.by, &mut fact)?;
            for (at, set) in rollup.sets.iter().enumerate() {
                let axis = |key: &SetKey| {
                    axes.iter().find(|axis| matches!(key, SetKey::By(label) if *label == axis.rows.label))
                };
                for (picked, share) in
                    self.combinations(&set.iter().filter_map(axis).collect::<Vec<_>>(), &fact)?
                {
                    let rows = picked.iter().map(|one| one.row.clone()).collect();
                    let accumulators = cells.0.entry((at, rows)).or_insert_with(|| measuring.start());
                    count_in(accumulators, &measuring, &fact, share, self.reading)?;
                }
                if cells.0.len() > self.reading.limits().cells {
                    return Err(self.reading.limits().too_many_cells());
                }
            }
        }
        Ok(cells)
    }
}

struct Axis<'p> {
    rows: &'p Rows,
    reached: Vec<Reached>,
}
