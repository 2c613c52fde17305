//! Duplicate elimination, grouping and aggregation, all by hashing.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use indexmap::map::Entry;

use super::rows::row_of_value;
use super::values::Reading;
use super::witness::{Forest, Slot, Witness};
use crate::algebra::{Aggregate, Key, Measure};
use crate::error::Result;
use crate::exec::{Accumulator, Measuring};
use crate::hierarchy::{Member, Row};
use crate::limits::Limits;
use crate::number::{Decimal, Share};
use crate::xpath::{Item, Label};

type Map<K, V> = IndexMap<K, V, foldhash::fast::RandomState>;

pub(super) fn distinct<'a>(keys: &[Key], trees: Vec<Witness<'a>>) -> Vec<Witness<'a>> {
    let mut kept: Map<Vec<Option<Slot<'a>>>, Witness<'a>> = Map::default();
    for tree in trees {
        let key = keys.iter().map(|key| match key {
            Key::Identity(label) => tree.get(label).cloned(),
            Key::Value(label) => Some(Slot::Row(row_of(&tree, label))),
        });
        match kept.entry(key.collect()) {
            Entry::Vacant(entry) => drop(entry.insert(tree)),
            Entry::Occupied(mut entry) if tree.forest_order(entry.get()).is_lt() => drop(entry.insert(tree)),
            Entry::Occupied(_) => {}
        }
    }
    kept.into_values().collect()
}

/// The row that a tree has for a label. Nodes give their value, or one row for all their values.
pub(super) fn row_of(tree: &Witness<'_>, label: &Label) -> Row {
    match tree.get(label) {
        Some(Slot::Row(row)) => row.clone(),
        Some(Slot::Items(items)) => {
            let values: BTreeSet<_> =
                items.iter().map(Item::value).filter(|value| !value.is_empty()).collect();
            let members: Vec<Member> = values.iter().map(|value| Member::new(label.name(), value)).collect();
            if members.is_empty() {
                row_of_value(label.name(), "")
            } else {
                Row::fusing(members, label.name())
            }
        }
        None => row_of_value(label.name(), ""),
    }
}

/// Folds the trees into one state for each combination of rows.
fn fold<'a, S>(
    keys: &[Label],
    trees: Vec<Witness<'a>>,
    limits: &Limits,
    start: impl Fn() -> S,
    mut add: impl FnMut(&mut S, Witness<'a>) -> Result<()>,
) -> Result<impl Iterator<Item = (Witness<'a>, S)>> {
    let mut groups: Map<Vec<Row>, S> = Map::default();
    if keys.is_empty() {
        groups.insert(Vec::new(), start());
    }
    for tree in trees {
        let rows = keys.iter().map(|label| row_of(&tree, label)).collect();
        add(groups.entry(rows).or_insert_with(&start), tree)?;
        if groups.len() > limits.cells {
            return Err(limits.too_many_cells());
        }
    }
    Ok(groups.into_iter().map(move |(rows, state)| {
        let mut head = Witness::new(None);
        keys.iter().zip(rows).for_each(|(label, row)| head.bind(label, Slot::Row(row)));
        (head, state)
    }))
}

pub(super) fn group<'a>(
    keys: &[Label],
    trees: Vec<Witness<'a>>,
    limits: &Limits,
) -> Result<Vec<Witness<'a>>> {
    let groups = fold(keys, trees, limits, Vec::new, |held, tree| {
        held.push(tree);
        Ok(())
    })?;
    let holding = |(mut head, held): (Witness<'a>, Vec<_>)| {
        head.held = Some(held.into());
        head
    };
    Ok(groups.map(holding).collect())
}

pub(super) fn aggregate<'a>(
    measures: &[Measure],
    mut groups: Vec<Witness<'a>>,
    reading: &Reading<'_, 'a>,
) -> Result<Vec<Witness<'a>>> {
    let measuring = Measuring::new(measures);
    for head in &mut groups {
        let mut accumulators = measuring.start();
        for tree in head.held.take().iter().flat_map(|held| held.iter()) {
            count_in(&mut accumulators, &measuring, tree, tree.share, reading)?;
        }
        bind_measures(head, measures, measuring.finish(&accumulators)?);
    }
    Ok(groups)
}

pub(super) fn summarize<'a>(
    keys: &[Label],
    measures: &[Measure],
    trees: Vec<Witness<'a>>,
    reading: &Reading<'_, 'a>,
) -> Result<Vec<Witness<'a>>> {
    let measuring = Measuring::new(measures);
    let add = |accumulators: &mut Vec<Accumulator>, tree: Witness<'a>| {
        count_in(accumulators, &measuring, &tree, tree.share, reading)
    };
    let finished = |(mut head, accumulators): (Witness<'a>, Vec<Accumulator>)| {
        bind_measures(&mut head, measures, measuring.finish(&accumulators)?);
        Ok(head)
    };
    fold(keys, trees, reading.limits(), || measuring.start(), add)?.map(finished).collect()
}

pub(super) fn count_in<'a>(
    accumulators: &mut [Accumulator],
    measuring: &Measuring<'_>,
    tree: &Witness<'a>,
    share: Share,
    reading: &Reading<'_, 'a>,
) -> Result<()> {
    for (accumulator, aggregate) in accumulators.iter_mut().zip(&measuring.aggregates) {
        match aggregate {
            Aggregate::Facts => accumulator.add("", Decimal::ZERO, share)?,
            Aggregate::Of(function, label) => {
                reading.add_values(accumulator, *function, &tree.items(label), label, tree.origin, share)?;
            }
        }
    }
    Ok(())
}

pub(super) fn bind_measures(
    tree: &mut Witness<'_>,
    measures: &[Measure],
    values: impl IntoIterator<Item = Option<Decimal>>,
) {
    for (measure, value) in measures.iter().zip(values) {
        tree.bind(&measure.label, Slot::of(value.map(Item::Number)));
    }
}

/// Each group takes on what its total across `label` binds, so that groups can be ordered by it.
pub(super) fn spread<'a>(label: &Label, mut groups: Vec<Witness<'a>>) -> Forest<'a> {
    for head in &mut groups {
        let held = head.held.iter().flat_map(|held| held.iter());
        let totals = held.filter(|tree| tree.get(label) == Some(&Slot::Row(Row::All)));
        if let Some(total) = totals.min_by(|a, b| a.canonical_order(b)) {
            let mut total = total.clone();
            total.retain(|known| known != label && head.get(known).is_none());
            *head = head.joined(&total);
        }
    }
    Forest { trees: groups, order: None, across: Some(label.clone()) }
}
