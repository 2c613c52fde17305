//! Estimates for the operators that climb hierarchies.

use super::matching::{Held, Nodes};
use super::{CostModel, Forest, units};
use crate::algebra::{Form, Overlap, Rollup, Rows, SetKey, Wanted};
use crate::xpath::{Expr, Label};

/// One `rows` entry, for one tree.
struct Reach {
    rows: f64,
    time: f64,
}

impl CostModel<'_> {
    pub(super) fn climb(&self, list: &[Rows], input: &Forest) -> Forest {
        let mut output = input.taking(0.0);
        for rows in list {
            let reach = self.reach(rows, &mut output);
            output.rows *= reach.rows;
            output.time += input.rows * reach.time;
        }
        output.taking(output.time + output.rows * units::WITNESS)
    }

    pub(super) fn rollup(&self, rollup: &Rollup, input: &Forest) -> Forest {
        let mut facts = self.select(&rollup.pattern, input);
        if rollup.pattern.branches.is_empty() && rollup.pattern.formula.is_none() {
            facts.time = 0.0;
        }
        for rows in &rollup.using {
            let reach = self.reach(rows, &mut facts);
            facts.time += facts.rows * reach.time;
            facts.rows *= reach.rows.min(1.0);
        }
        let reaches: Vec<(&Label, Reach)> =
            rollup.by.iter().map(|rows| (&rows.label, self.reach(rows, &mut facts))).collect();
        let mut time = facts.time + facts.rows * reaches.iter().map(|(_, reach)| reach.time).sum::<f64>();
        let mut cells = 0.0;
        for set in &rollup.sets {
            let keys = || reaches.iter().filter(|(label, _)| set.contains(&SetKey::By((*label).clone())));
            let counted = facts.rows * keys().map(|(_, reach)| reach.rows).product::<f64>();
            time += counted * (units::PROBE + rollup.measures.len() as f64 * units::ACCUMULATE);
            cells += facts.giving(counted, 0.0).groups(keys().map(|(label, _)| *label));
        }
        facts.giving(cells, time)
    }

    /// Also notes, in the forest, what the row's label will hold.
    fn reach(&self, rows: &Rows, forest: &mut Forest) -> Reach {
        let (nodes, members) = match forest.labels.get(&rows.members) {
            Some(held) => (held.nodes.clone(), held.items),
            None => (Nodes::UNKNOWN, 1.0),
        };
        let form = &rows.hierarchy.form;
        let levels = match form {
            Form::Flat(_) | Form::Pulled(..) => 1.0,
            Form::Levels(levels) => levels.len() as f64,
            _ => units::LEVELS,
        };
        let keys = match form.namings().first().map(|naming| &naming.key) {
            Some(Expr::Path(_, steps)) => steps.iter().fold(nodes, |nodes, step| nodes.after(step)),
            _ => Nodes::UNKNOWN,
        };
        let values = self.statistics.distinct_values(&keys);
        let (reached, distinct) = match &rows.wanted {
            Wanted::Every => ((members * levels).max(1.0), values),
            Wanted::Level(_) => (members.max(1.0), values / levels),
            Wanted::Keys(keys) => (units::CONDITION, keys.len() as f64),
            Wanted::Children(_) => (units::CONDITION, values / (levels * levels)),
            Wanted::Values { .. } | Wanted::Direct => (members, values),
        };
        let held = Held { nodes: Nodes::UNKNOWN, items: 1.0, distinct: distinct.max(1.0) };
        forest.labels.insert(rows.label.clone(), held);
        Reach {
            rows: match rows.overlap {
                Overlap::Once | Overlap::Split => reached,
                Overlap::Fuse | Overlap::Error => reached.min(1.0),
                Overlap::Push => 1.0,
            },
            time: match rows.wanted {
                Wanted::Values { .. } => members * units::VISIT,
                _ => members * levels * units::CLIMB,
            },
        }
    }
}
