//! Lowers a query the way that TAX handles simple hierarchies: each fact is joined with its full
//! chains of levels, and every witness is added up.
//!
//! A fact with no full chain is then lost, and one with several counts several times.

mod chains;
mod ladder;

use self::chains::{Chains, Labels};
pub(crate) use self::ladder::Ladder;
use super::Request;
use super::lower::{Lowering, union};
use crate::algebra::{JoinKind, JoinOn, Plan, Program};
use crate::error::Result;
use crate::limits::Limits;
use crate::xpath::Label;

pub(crate) struct Classic {
    pub program: Program,
    /// A tree for each time that a fact counts in a cell: in the correct plan, and in the classic one.
    pub counted: [Plan; 2],
    /// The labels of those trees.
    pub fact: Label,
    pub rows: Vec<Label>,
}

impl Request {
    /// The positions of the dimensions that make rows or slices.
    pub fn joined_dimensions(&self) -> Vec<usize> {
        let is_joined = |at: &usize| self.by.iter().chain(&self.slices).any(|entry| entry.dimension == *at);
        (0..self.dimensions.len()).filter(is_joined).collect()
    }

    /// There is a ladder for each of the joined dimensions.
    pub fn classic(&self, ladders: &[Ladder], limits: &Limits) -> Result<Classic> {
        let correct = Lowering::new(self);
        let mut labels = Labels::apart_from(&correct);
        let mut sides = Vec::new();
        for (at, ladder) in self.joined_dimensions().into_iter().zip(ladders) {
            let mut chains = Chains::new(&correct, at, ladder, &mut labels, limits)?;
            for slice in self.slices.iter().filter(|slice| slice.dimension == at) {
                chains.slice(&slice.wanted);
            }
            sides.push((at, chains));
        }
        // A pushed dimension may have chains too, and those have taken the label of its member nodes.
        let members = correct.members.iter().map(|label| labels.fresh(label.name())).collect();
        let measured =
            Lowering { members, by: Vec::new(), slices: Vec::new(), ..Lowering::new(self) }.kept_facts();

        let (mut cells, mut right, mut rigid) = (Vec::new(), Vec::new(), Vec::new());
        for set in self.grouping_sets(limits)? {
            let mut witnesses = measured.clone();
            for (dimension, chains) in &sides {
                let entries = set.iter().filter(|&&at| self.by[at].dimension == *dimension);
                let side = entries
                    .map(|&at| &correct.by[at])
                    .try_fold(chains.plan.clone(), |plan, rows| chains.rows(plan, rows, limits))?;
                let on = vec![JoinOn::Same(correct.fact.clone())];
                witnesses = Plan::Join(JoinKind::Inner, on, witnesses.into(), side.into());
            }
            let groups = Plan::Group(correct.keys(&set), witnesses.clone().into());
            cells.push(correct.totalled(&set, Plan::Aggregate(correct.measures.clone(), groups.into())));
            right.push(correct.counted(&set, correct.climbed(&set, correct.kept_facts())));
            rigid.push(correct.counted(&set, witnesses));
        }

        let mut layout = correct.layout();
        layout.dimensions.iter_mut().for_each(|dimension| dimension.captioned = false);
        let plan = Plan::Table(layout, correct.arranged(union(cells)).into());
        Ok(Classic {
            program: Program { plan, ..self.lower(limits)? },
            counted: [union(right), union(rigid)],
            rows: correct.by.iter().map(|rows| rows.label.clone()).collect(),
            fact: correct.fact,
        })
    }
}

impl Lowering<'_> {
    fn counted(&self, set: &[usize], witnesses: Plan) -> Plan {
        let kept = [self.fact.clone()].into_iter().chain(self.keys(set)).collect();
        self.totalled(set, Plan::Project(kept, witnesses.into()))
    }
}
