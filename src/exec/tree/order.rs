//! Ordering trees, and the order of a dimension's rows.

use std::cmp::Ordering;

use super::group::row_of;
use super::witness::{Forest, Slot, Witness};
use crate::algebra::SortKey;
use crate::exec::Findings;
use crate::hierarchy::{Place, Row, compare_keys, outline};
use crate::number::Decimal;
use crate::xpath::{Item, Label};

/// Where each of some trees stands on one dimension.
pub(super) struct Standing {
    pub position: usize,
    pub depth: usize,
}

/// For each of `rows`: members in outline order, then the missing row, then the total.
pub(super) fn standings(rows: &[Row], label: &Label, first: &[String], findings: &Findings) -> Vec<Standing> {
    let edges = findings.climbs.get(label).map(|climbed| climbed.edges.clone()).unwrap_or_default();
    let places = outline(rows.iter().flat_map(Row::members), &edges, first);
    let (mut standings, mut unread) = (Vec::with_capacity(rows.len()), &places[..]);
    // A fused row follows the first of its members. Two positions nearly always decide.
    let sort_key = |(at, row): (usize, &Row)| {
        let places = unread.split_off(..row.members().len()).unwrap_or_default();
        standings.push(Standing { position: 0, depth: places.first().map_or(0, |place| place.depth as usize) });
        let positions = match places {
            [] => (u32::MAX, u32::from(*row == Row::All)),
            [only] => (only.position, 0),
            [first, second, ..] => (first.position, second.position + 1),
        };
        (positions, places, at)
    };
    type Key<'a> = ((u32, u32), &'a [Place], usize);
    let compare = |&(a, of_a, at_a): &Key<'_>, &(b, of_b, at_b): &Key<'_>| {
        let rest = || if of_a.is_empty() { rows[at_a].level().cmp(rows[at_b].level()) } else { of_a[1..].cmp(&of_b[1..]) };
        a.cmp(&b).then_with(rest)
    };
    let mut keys: Vec<Key<'_>> = rows.iter().enumerate().map(sort_key).collect();
    keys.sort_unstable_by(compare);
    for (position, same) in keys.chunk_by(|a, b| compare(a, b).is_eq()).enumerate() {
        same.iter().for_each(|&(.., at)| standings[at].position = position);
    }
    standings
}

/// What one sort key reads from one tree.
enum SortValue {
    Position(usize),
    Number(Decimal),
    Text(String),
    Empty,
}

/// One sort key, read from every tree.
struct SortColumn {
    /// Each tree's count of `(all)` rows, which keeps totals after the rest, and its value.
    values: Vec<(usize, SortValue)>,
    descending: bool,
}

impl SortColumn {
    fn new(key: &SortKey, trees: &[Witness<'_>], findings: &Findings) -> Self {
        let values = match key {
            SortKey::Listed(label, first) => {
                let rows: Vec<Row> = trees.iter().map(|tree| row_of(tree, label)).collect();
                let standings = standings(&rows, label, first, findings).into_iter();
                standings.map(|standing| (0, SortValue::Position(standing.position))).collect()
            }
            SortKey::Ascending(label) | SortKey::Descending(label) => {
                trees.iter().map(|tree| (tree.totalled(), sort_value(tree.get(label)))).collect()
            }
        };
        Self { values, descending: matches!(key, SortKey::Descending(_)) }
    }

    fn compare(&self, a: usize, b: usize) -> Ordering {
        use SortValue::{Empty, Number, Position, Text};
        let ((a_totalled, a), (b_totalled, b)) = (&self.values[a], &self.values[b]);
        let ascending = match (a, b) {
            (Empty, _) | (_, Empty) => {
                return (a_totalled, matches!(a, Empty)).cmp(&(b_totalled, matches!(b, Empty)));
            }
            (Position(a), Position(b)) => a.cmp(b),
            (Number(a), Number(b)) => a.cmp(b),
            (Text(a), Text(b)) => compare_keys(a, b),
            _ => matches!(a, Text(_)).cmp(&matches!(b, Text(_))),
        };
        a_totalled.cmp(b_totalled).then(if self.descending { ascending.reverse() } else { ascending })
    }
}

fn sort_value(slot: Option<&Slot<'_>>) -> SortValue {
    let items = slot.map(Slot::items).unwrap_or_default();
    match items.first() {
        Some(Item::Number(number)) => SortValue::Number(*number),
        Some(item) if !item.value().is_empty() => {
            let value = item.value();
            Decimal::parse(&value, None)
                .map_or_else(|_| SortValue::Text(value.into_owned()), SortValue::Number)
        }
        _ => SortValue::Empty,
    }
}

/// Sorts the forest. With a `count`, only that many trees are kept beside the totals, and only they are sorted.
pub(super) fn sorted<'a>(
    forest: Forest<'a>,
    keys: &[SortKey],
    count: Option<usize>,
    findings: &Findings,
) -> Forest<'a> {
    let trees = &forest.trees;
    let columns: Vec<SortColumn> = keys.iter().map(|key| SortColumn::new(key, trees, findings)).collect();
    let compare = |&a: &usize, &b: &usize| {
        let by_keys = columns.iter().map(|column| column.compare(a, b)).find(|order| order.is_ne());
        by_keys.unwrap_or_else(|| trees[a].canonical_order(&trees[b]))
    };
    let (mut kept, totals): (Vec<usize>, Vec<usize>) =
        (0..trees.len()).partition(|&at| trees[at].totalled() == 0);
    if let Some(count) = count.filter(|&count| count < kept.len()) {
        kept.select_nth_unstable_by(count, compare);
        kept.truncate(count);
    }
    kept.extend(totals);
    kept.sort_unstable_by(compare);

    let mut trees: Vec<Option<Witness<'a>>> = forest.trees.into_iter().map(Some).collect();
    let trees = kept.into_iter().filter_map(|at| trees[at].take()).collect();
    Forest { trees, order: Some(keys.to_vec()), across: forest.across }
}

/// The forest in its own order, or else by `keys`.
pub(super) fn in_order<'a>(forest: Forest<'a>, keys: &[SortKey], findings: &Findings) -> Forest<'a> {
    if forest.order.is_some() { forest } else { sorted(forest, keys, None, findings) }
}

pub(super) fn limited<'a>(forest: Forest<'a>, mut count: usize, findings: &Findings) -> Forest<'a> {
    let mut forest = in_order(forest, &[], findings);
    forest
        .trees
        .retain(|tree| tree.totalled() > 0 || count.checked_sub(1).map(|left| count = left).is_some());
    forest
}
