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
    let mut unread = &places[..];
    let places: Vec<&[Place]> =
        rows.iter().map(|row| unread.split_off(..row.members().len()).unwrap_or_default()).collect();
    // A fused row follows the first of its members.
    let firsts = places.iter().map(|places| places.first().map_or(u32::MAX, |place| place.position));
    let compare = |a: usize, b: usize| {
        let without_members = |at: usize| (rows[at] == Row::All, rows[at].level());
        if places[a].is_empty() {
            without_members(a).cmp(&without_members(b))
        } else {
            places[a].cmp(places[b])
        }
    };
    let depth = |places: &&[Place]| places.first().map_or(0, |place| place.depth as usize);
    let mut standings: Vec<_> =
        places.iter().map(|places| Standing { position: 0, depth: depth(places) }).collect();
    let order = sorted_indexes(firsts, compare);
    let is_same = |&(first, a): &(u32, u32), &(other, b): &(u32, u32)| {
        first == other && compare(a as usize, b as usize).is_eq()
    };
    for (position, same) in order.chunk_by(is_same).enumerate() {
        same.iter().for_each(|&(_, at)| standings[at as usize].position = position);
    }
    standings
}

/// Each of some keys with its index, in the order of the keys and then by `compare`. Sorting small numbers
/// first leaves few of the comparisons that have to look things up.
pub(super) fn sorted_indexes(
    keys: impl Iterator<Item = u32>,
    compare: impl Fn(usize, usize) -> Ordering,
) -> Vec<(u32, u32)> {
    let mut order: Vec<(u32, u32)> = keys.zip(0..).collect();
    order.sort_unstable_by_key(|&(key, at)| u64::from(key) << 32 | u64::from(at));
    for alike in order.chunk_by_mut(|a, b| a.0 == b.0) {
        alike.sort_by(|a, b| compare(a.1 as usize, b.1 as usize));
    }
    order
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
        Some(Item::Number(number) | Item::Money(number, _)) => SortValue::Number(*number),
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
    Forest { trees: ranked(trees), order: Some(keys.to_vec()), across: forest.across }
}

fn ranked(mut trees: Vec<Witness<'_>>) -> Vec<Witness<'_>> {
    trees.iter_mut().enumerate().for_each(|(at, tree)| tree.rank = at);
    trees
}

/// The forest in its own order, or else by `keys`.
pub(super) fn in_order<'a>(mut forest: Forest<'a>, keys: &[SortKey], findings: &Findings) -> Forest<'a> {
    if forest.order.is_none() {
        return sorted(forest, keys, None, findings);
    }
    forest.trees.sort_by(Witness::forest_order);
    Forest { trees: ranked(forest.trees), ..forest }
}

pub(super) fn limited<'a>(forest: Forest<'a>, mut count: usize, findings: &Findings) -> Forest<'a> {
    let mut forest = in_order(forest, &[], findings);
    forest
        .trees
        .retain(|tree| tree.totalled() > 0 || count.checked_sub(1).map(|left| count = left).is_some());
    forest
}
