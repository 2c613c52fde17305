//! Carries out a plan's audits on whole documents, apart from its operators.

use std::collections::{BTreeMap, BTreeSet};

use super::dom::DomNode;
use super::rows::reached;
use super::values::{Origin, Reading};
use crate::algebra::Climbing;
use crate::error::Result;
use crate::exec::auditor::{Concern, Examination, Sighting};
use crate::exec::{Climbed, Occurrences};
use crate::xpath::{Item, unbound};

pub(super) fn audit<'a>(roots: &[DomNode<'a>], reading: &Reading<'_, 'a>) -> BTreeMap<Concern, Occurrences> {
    let (evaluator, mut concerns) = (&reading.evaluator, BTreeMap::<Concern, Occurrences>::new());
    let mut claimed = BTreeSet::new();
    for (number, audit) in reading.context.settings.audits.list.iter().enumerate() {
        let candidates = roots.iter().flat_map(|&root| reading.items(&audit.candidates, &Item::Node(root)));
        for node in candidates.filter_map(|item| item.node()) {
            let mut examination = Examination::new(number, audit, evaluator, node);
            examination.condition();
            if audit.condition.iter().all(|condition| evaluator.holds(condition, &Item::Node(node), &unbound))
            {
                examination.slices();
                // A fact that cannot be climbed is refused by the plan itself.
                if audit.slices.iter().all(|slice| reaches(slice, node, reading).unwrap_or(false)) {
                    examination.values(&mut |aggregate, node| !claimed.insert((aggregate, node)));
                }
            }
            for Sighting { concern, node, value } in examination.sightings {
                concerns.entry(concern).or_default().add(|| (node.place(), value));
            }
        }
    }
    concerns
}

fn reaches<'a>(
    Climbing { members, rows }: &Climbing,
    fact: DomNode<'a>,
    reading: &Reading<'_, 'a>,
) -> Result<bool> {
    let items = reading.items(members, &Item::Node(fact));
    reached(reading, rows, &items, Origin(Some(fact)), &mut Climbed::default()).map(|rows| !rows.is_empty())
}
