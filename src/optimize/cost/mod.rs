//! Estimated rows and time for each operator.
//!
//! Only `+`, `*`, `/` and integer logarithms are used, so every machine gets the same figures.

mod climbing;
mod matching;
mod statistics;
mod units;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use matching::{Labels, Nodes};
pub(crate) use statistics::Statistics;

use super::spine;
use crate::algebra::term::{Decoder, Encode, Term};
use crate::algebra::{JoinKind, JoinOn, Key, Plan, SetOperator, Update};
use crate::pattern::{Anchor, Pattern};
use crate::xpath::Label;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    /// The trees that the operator gives.
    pub rows: f64,
    /// Nanoseconds on one core, for this operator alone.
    pub own_cost: f64,
    /// The same with its inputs. An input that is used twice counts twice.
    pub cost: f64,
}

/// An operator's output, and the time to make it from the inputs.
#[derive(Clone, Debug, Default)]
struct Forest {
    rows: f64,
    /// The trees inside all the groups.
    held: f64,
    labels: Labels,
    /// For a label that had one tree for each node when it was bound: how many trees that was.
    facts: BTreeMap<Label, f64>,
    time: f64,
}

pub(crate) struct CostModel<'a> {
    statistics: &'a Statistics,
    known: RefCell<HashMap<Term, Rc<(Estimate, Forest)>>>,
}

impl<'a> CostModel<'a> {
    pub fn new(statistics: &'a Statistics) -> Self {
        Self { statistics, known: RefCell::default() }
    }

    /// For the top operator of any plan or subplan.
    pub fn estimate(&self, plan: &Plan) -> Estimate {
        self.of_term(&plan.term().canonical())
    }

    pub(super) fn of_term(&self, plan: &Term) -> Estimate {
        self.priced(plan).0
    }

    fn priced(&self, plan: &Term) -> Rc<(Estimate, Forest)> {
        if let Some(known) = self.known.borrow().get(plan) {
            return known.clone();
        }
        let inputs: Vec<_> = plan.inputs().map(|input| self.priced(input)).collect();
        let forests: Vec<&Forest> = inputs.iter().map(|input| &input.1).collect();
        // A user's rule may make a term that is no operator. It is never the cheapest.
        let forest =
            Decoder::OPERATOR.plan(plan).ok().and_then(|operator| self.operator(&operator, &forests));
        let mut forest = forest.unwrap_or(Forest { time: f64::INFINITY, ..Forest::default() });
        forest.rows = forest.rows.min(units::MOST_ROWS);
        let own_cost = units::OPERATOR + forest.time;
        let cost = own_cost + inputs.iter().map(|input| input.0.cost).sum::<f64>();
        let priced = Rc::new((Estimate { rows: forest.rows, own_cost, cost }, forest));
        self.known.borrow_mut().insert(plan.clone(), priced.clone());
        priced
    }

    fn operator(&self, operator: &Plan, inputs: &[&Forest]) -> Option<Forest> {
        Some(match (operator, inputs) {
            (Plan::Input | Plan::Document(_), []) => {
                self.documents().taking(self.statistics.bytes * units::PARSE_BYTE)
            }
            (Plan::Stream(rollups), []) => {
                let each = rollups.iter().map(|rollup| self.rollup(rollup, &self.documents()));
                let all = each.reduce(|all, next| all.beside(&next).taking(all.time + next.time))?;
                all.taking(self.statistics.bytes * units::SCAN_BYTE + all.time * units::STREAM_SHARE)
            }
            (_, [input]) => self.unary(operator, input)?,
            (Plan::Product(..), [left, right]) => self.join(JoinKind::Inner, &[], left, right),
            (Plan::Join(kind, conditions, ..), [left, right]) => self.join(*kind, conditions, left, right),
            (Plan::Set(SetOperator::Union, ..), [left, right]) => {
                left.beside(right).taking(right.rows * units::VISIT)
            }
            (Plan::Set(..), [left, right]) => left
                .giving(left.rows * units::CONDITION, right.rows * units::INDEX + left.rows * units::PROBE),
            _ => return None,
        })
    }

    fn unary(&self, operator: &Plan, input: &Forest) -> Option<Forest> {
        let rows = input.rows;
        Some(match operator {
            Plan::Select(pattern, _) => self.select(pattern, input),
            Plan::Climb(list, _) => self.climb(list, input),
            Plan::Rollup(rollup, _) => self.rollup(rollup, input),
            Plan::Distinct(keys, _) => {
                let count = |key: &Key| match key {
                    Key::Identity(label) => self.identities(label, input),
                    Key::Value(label) => input.distinct(label),
                };
                input.giving(keys.iter().map(count).product::<f64>().min(rows), rows * units::INDEX)
            }
            Plan::Group(keys, _) | Plan::Rotate(_, keys, _) => Forest {
                held: rows,
                ..input.giving(input.groups(keys), rows * (units::PROBE + units::WITNESS))
            },
            Plan::Aggregate(measures, _) => {
                input.taking(input.held * measures.len() as f64 * units::ACCUMULATE)
            }
            Plan::Summarize(keys, measures, _) => input.giving(
                input.groups(keys),
                rows * (units::PROBE + measures.len() as f64 * units::ACCUMULATE),
            ),
            Plan::Order(..) => input.taking(sorting(rows, rows)),
            Plan::Limit(count, _) => input.giving(rows.min(*count as f64), rows * units::VISIT),
            Plan::Switch(_, count, _) => input.giving(rows.min(*count as f64), sorting(rows, *count as f64)),
            Plan::Update(Update::Insert { .. } | Update::SetValue(..), _) => {
                input.taking(rows * (units::WITNESS + units::EVALUATE))
            }
            Plan::Project(..)
            | Plan::Spread(..)
            | Plan::Update(..)
            | Plan::Table(..)
            | Plan::Witnesses(..) => input.taking(rows * units::WITNESS),
            _ => return None,
        })
    }

    fn documents(&self) -> Forest {
        let rows = if self.statistics.is_sampled() { self.statistics.count(&Nodes::Document) } else { 1.0 };
        Forest { rows, ..Forest::default() }
    }

    fn select(&self, pattern: &Pattern, input: &Forest) -> Forest {
        let (from, starts) = match &pattern.anchor {
            Anchor::Document => (Nodes::Document, input.rows),
            Anchor::Bound(label) => match input.labels.get(label) {
                Some(held) => (held.nodes.clone(), input.rows * held.items),
                None => (Nodes::UNKNOWN, input.rows),
            },
        };
        let mut labels = input.labels.clone();
        let matching = self.statistics.matching(&from, &pattern.branches, None, &mut labels);
        let witnesses = (starts * matching.witnesses).min(units::MOST_ROWS);
        let (passing, checking) =
            if pattern.formula.is_some() { (units::CONDITION, units::EVALUATE) } else { (1.0, 0.0) };
        let time = starts * matching.time + witnesses * (units::WITNESS + checking);
        let mut facts = input.facts.clone();
        if pattern.anchor == Anchor::Document {
            let determining =
                pattern.labels().into_iter().filter(|label| spine::determines_witness(pattern, label));
            facts.extend(determining.map(|label| (label, witnesses)));
        }
        Forest { rows: witnesses * passing, held: 0.0, labels, facts, time }
    }

    /// The right side is indexed, and the left one probes it.
    fn join(&self, kind: JoinKind, conditions: &[JoinOn], left: &Forest, right: &Forest) -> Forest {
        let selectivity = |condition: &JoinOn| {
            let choices = match condition {
                JoinOn::Same(label) => self.identities(label, left).max(self.identities(label, right)),
                JoinOn::Equal(ours, theirs) => left.distinct(ours).max(right.distinct(theirs)),
                JoinOn::Parent(above, _) | JoinOn::Ancestor(above, _) => self.identities(above, left),
            };
            1.0 / choices.max(1.0)
        };
        let pairs = left.rows * right.rows * conditions.iter().map(selectivity).product::<f64>();
        let rows = if kind == JoinKind::Outer { pairs.max(left.rows) } else { pairs };
        let time = right.rows * units::INDEX + left.rows * units::PROBE + rows * units::WITNESS;
        left.beside(right).giving(rows, time)
    }

    /// How many different nodes or rows a label is bound to.
    ///
    /// For facts this has to agree with the selection's own estimate, however poor. If it were lower,
    /// `distinct` would seem to drop facts that a rollup keeps, and the unfused plan would look cheaper.
    fn identities(&self, label: &Label, forest: &Forest) -> f64 {
        let nodes = forest.labels.get(label).map(|held| &held.nodes);
        let count = match (forest.facts.get(label), nodes) {
            (Some(&facts), _) => facts,
            (None, Some(nodes)) if nodes.name().is_some() && self.statistics.is_sampled() => {
                self.statistics.count(nodes)
            }
            _ => forest.rows,
        };
        count.min(forest.rows).max(1.0)
    }
}

fn sorting(rows: f64, kept: f64) -> f64 {
    rows * f64::from((rows.min(kept) as u64).max(2).ilog2()) * units::COMPARE
}

impl Forest {
    fn giving(&self, rows: f64, time: f64) -> Self {
        Self { rows, time, ..self.clone() }
    }

    fn taking(&self, time: f64) -> Self {
        self.giving(self.rows, time)
    }

    fn beside(&self, other: &Self) -> Self {
        let mut labels = other.labels.clone();
        labels.extend(self.labels.clone());
        let facts = other.facts.clone().into_iter().chain(self.facts.clone()).collect();
        Self { rows: self.rows + other.rows, held: self.held + other.held, labels, facts, time: 0.0 }
    }

    fn distinct(&self, label: &Label) -> f64 {
        self.labels.get(label).map_or(units::VALUES, |held| held.distinct).min(self.rows.max(1.0))
    }

    fn groups<'l>(&self, keys: impl IntoIterator<Item = &'l Label>) -> f64 {
        keys.into_iter().map(|key| self.distinct(key)).product::<f64>().min(self.rows.max(1.0))
    }
}
