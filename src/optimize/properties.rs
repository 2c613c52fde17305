//! The e-class analysis of plans: which labels hold one node, and which have one tree for each node.

use std::collections::BTreeSet;

use egg::DidMerge;

use super::spine;
use crate::algebra::term::{Decoder, Term};
use crate::algebra::{JoinKind, JoinOn, Key, Overlap, Plan, SetOperator};
use crate::pattern::{Anchor, Branch, Pattern};
use crate::xpath::Label;

/// What is proved of a forest. Each holds of every plan in a class once it holds of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Properties {
    /// In each tree these are bound to exactly one node of the input, and the tree has its full weight.
    pub single: BTreeSet<Label>,
    /// Of those, the ones that no two trees bind to the same node.
    pub unique: BTreeSet<Label>,
    /// The trees are whole documents, each of them once.
    pub documents: bool,
}

impl Properties {
    pub fn of(operator: &Term, inputs: &[&Self]) -> Self {
        // Nothing is claimed of totals, so the largest operators need not be decoded.
        if !operator.is_plan()
            || matches!(operator.parts().0, "rollup" | "stream" | "summarize" | "aggregate")
        {
            return Self::default();
        }
        let Ok(operator) = Decoder::OPERATOR.plan(operator) else { return Self::default() };
        match (&operator, inputs) {
            (Plan::Input | Plan::Document(_), []) => Self { documents: true, ..Self::default() },
            (Plan::Select(pattern, _), [input]) => input.extended_by(pattern),
            (Plan::Project(kept, _), [input]) => {
                let only_kept =
                    |labels: &BTreeSet<Label>| kept.iter().filter(|l| labels.contains(l)).cloned().collect();
                Self { single: only_kept(&input.single), unique: only_kept(&input.unique), documents: false }
            }
            (Plan::Join(kind, conditions, ..), [left, right]) => Self::joined(*kind, conditions, left, right),
            (Plan::Product(..), [left, right]) => Self::joined(JoinKind::Inner, &[], left, right),
            (Plan::Climb(rows, _), [input]) if rows.iter().all(|rows| rows.overlap == Overlap::Push) => {
                (*input).clone()
            }
            (Plan::Climb(rows, _), [input]) if rows.iter().all(|rows| rows.overlap != Overlap::Split) => {
                input.repeated()
            }
            (Plan::Distinct(keys, _), [input]) => {
                let mut properties = (*input).clone();
                if let [Key::Identity(label)] = keys.as_slice() {
                    properties.unique.extend(input.single.get(label).cloned());
                }
                properties
            }
            (Plan::Set(SetOperator::Union, ..), [left, right]) => {
                Self { single: &left.single & &right.single, ..Self::default() }
            }
            (Plan::Set(..), [left, _]) => (*left).clone(),
            _ => Self::default(),
        }
    }

    pub fn merge(&mut self, other: Self) -> DidMerge {
        let count = |properties: &Self| {
            properties.single.len() + properties.unique.len() + usize::from(properties.documents)
        };
        let (mine, theirs) = (count(self), count(&other));
        self.single.extend(other.single);
        self.unique.extend(other.unique);
        self.documents |= other.documents;
        DidMerge(count(self) > mine, count(self) > theirs)
    }

    /// After an operator that may give several trees for one.
    fn repeated(&self) -> Self {
        Self { single: self.single.clone(), ..Self::default() }
    }

    fn extended_by(&self, pattern: &Pattern) -> Self {
        let (starts_once, starts_anew) = match &pattern.anchor {
            Anchor::Document => (true, self.documents),
            Anchor::Bound(label) => (self.single.contains(label), self.unique.contains(label)),
        };
        if !starts_once {
            return self.repeated();
        }
        let multiplies = pattern.branches.iter().any(spine::multiplies);
        let mut properties = if multiplies { self.repeated() } else { self.clone() };
        properties.documents &= !pattern.branches.iter().any(Branch::binds);
        for label in spine::single_labels(&pattern.branches) {
            if starts_anew && spine::determines_witness(pattern, &label) {
                properties.unique.insert(label.clone());
            }
            properties.single.insert(label);
        }
        properties
    }

    fn joined(kind: JoinKind, conditions: &[JoinOn], left: &Self, right: &Self) -> Self {
        let has_one_partner = |side: &Self, other: &Self| {
            conditions.iter().any(|condition| {
                matches!(condition, JoinOn::Same(label) if side.single.contains(label) && other.unique.contains(label))
            })
        };
        // A side of which nothing is known may hold trees with a share of their weight.
        if left.single.is_empty() || right.single.is_empty() {
            return Self::default();
        }
        let mut properties = if has_one_partner(left, right) { left.clone() } else { left.repeated() };
        if kind == JoinKind::Inner {
            properties.merge(if has_one_partner(right, left) { right.clone() } else { right.repeated() });
        }
        properties
    }
}
