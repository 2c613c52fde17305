//! Lays trees out as the lines of a table.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::group::row_of;
use super::order::{in_order, sorted_indexes, standings};
use super::witness::{Forest, Witness};
use crate::algebra::{
    Datum, DimensionColumn, Heading, HeadingColumn, Layout, Plan, SortKey, Table, TableDimension,
    TableMeasure,
};
use crate::error::Result;
use crate::exec::Findings;
use crate::hierarchy::{Member, Row};
use crate::limits::Limits;
use crate::text::counted;
use crate::xpath::{Item, Label};

pub(super) fn table(
    layout: &Layout,
    input: &Plan,
    forest: Forest<'_>,
    findings: &Findings,
    limits: &Limits,
) -> Result<Table> {
    let labels = || layout.dimensions.iter().map(|dimension| &dimension.column.label);
    let by_rows: Vec<SortKey> = labels().map(|label| SortKey::Listed(label.clone(), Vec::new())).collect();
    // Plain cells are sorted last, by their headings, so that a large outline is laid out only once.
    let sorts_last = forest.order.is_none() && forest.trees.iter().all(|tree| tree.held.is_none());
    let Forest { trees, order, across } =
        if sorts_last { forest } else { in_order(forest, &by_rows, findings) };
    let order = order.unwrap_or(by_rows);
    let across_at = labels().position(|label| Some(label) == across.as_ref());

    // A tree that was spread gives a line for each tree that it holds.
    let mut sources: Vec<(usize, &Witness<'_>)> = Vec::with_capacity(trees.len());
    for (at, tree) in trees.iter().enumerate() {
        match tree.held {
            Some(_) => sources.extend(tree.held_in_order().into_iter().map(|tree| (at, tree))),
            None => sources.push((at, tree)),
        }
    }
    let (distinct, positions): (Vec<_>, Vec<_>) = labels()
        .map(|label| headings(sources.iter().map(|(_, tree)| row_of(tree, label)), label, &order, findings))
        .unzip();

    // For each line, its index in `sources`.
    let mut lines: Vec<usize> = (0..sources.len()).collect();
    if sorts_last {
        let positions = |at: usize| positions.iter().map(move |positions| positions[at]);
        let firsts = lines.iter().map(|&at| positions(at).next().unwrap_or(0));
        let compare = |a, b| positions(a).cmp(positions(b)).then_with(|| trees[a].canonical_order(&trees[b]));
        lines = sorted_indexes(firsts, compare).into_iter().map(|(_, at)| at as usize).collect();
    } else if let Some(across) = across_at {
        let columns = distinct[across].len() * layout.measures.len();
        check_grid(trees.len(), columns, &layout.dimensions[across], limits)?;
        lines.sort_by_key(|&at| (sources[at].0, positions[across][at]));
    }
    let columns = distinct.into_iter().zip(positions).map(|(distinct, positions)| {
        HeadingColumn::new(distinct, lines.iter().map(|&at| positions[at]).collect())
    });
    let dimensions =
        layout.dimensions.iter().zip(columns).map(|(column, headings)| dimension(column, headings, findings));
    let measures = layout.measures.iter().map(|column| TableMeasure {
        name: column.name.clone(),
        kind: input.number_kind(&column.label),
        values: lines.iter().map(|&at| datum(sources[at].1, &column.label)).collect(),
    });
    Ok(Table {
        root: layout.root.clone(),
        dimensions: dimensions.collect(),
        measures: measures.collect(),
        across: across_at,
        len: lines.len(),
    })
}

/// A pivot has a cell wherever a row meets a column, even where no fact does.
fn check_grid(rows: usize, columns: usize, across: &DimensionColumn, limits: &Limits) -> Result<()> {
    if rows.saturating_mul(columns) <= limits.cells {
        return Ok(());
    }
    let (name, rows, columns) =
        (&across.column.name, counted(rows as u64, "row"), counted(columns as u64, "column"));
    Err(limits.too_many_cells().context(format!("the pivot on `{name}` has {rows} of {columns}")))
}

/// The distinct headings of `rows` in the dimension's order, and the position among them of each of `rows`.
fn headings(
    rows: impl Iterator<Item = Row>,
    label: &Label,
    order: &[SortKey],
    findings: &Findings,
) -> (Vec<Heading>, Vec<u32>) {
    let first = order.iter().find_map(|key| match key {
        SortKey::Listed(listed, first) if listed == label => Some(first.as_slice()),
        _ => None,
    });
    let is_outline = order.iter().all(|key| matches!(key, SortKey::Listed(..)));
    let mut distinct = IndexSet::<Row, RandomState>::default();
    let numbers: Vec<usize> = rows.map(|row| distinct.insert_full(row).0).collect();
    let rows = Vec::from_iter(distinct);
    let standings = standings(&rows, label, first.unwrap_or_default(), findings);
    // Fused rows that differ only in their level have one standing, and still need a heading each.
    let sorted = sorted_indexes(standings.iter().map(|standing| standing.position as u32), |a, b| {
        rows[a].cmp(&rows[b])
    });
    let mut positions = vec![0; rows.len()];
    sorted.iter().zip(0..).for_each(|(&(_, number), position)| positions[number as usize] = position);

    let captions = findings.climbs.get(label).map(|climbed| &climbed.captions).filter(|all| !all.is_empty());
    let heading = |number: usize| {
        let row = rows[number].clone();
        let caption =
            captions.filter(|all| row.members().iter().any(|member| all.contains_key(member))).map(|all| {
                let name = |member: &Member| all.get(member).map_or(&*member.key, String::as_str).to_owned();
                row.members().iter().map(name).collect::<Vec<_>>().join(" + ").into()
            });
        Heading { row, caption, depth: if is_outline { standings[number].depth as u32 } else { 0 } }
    };
    let headings = sorted.iter().map(|&(_, number)| heading(number as usize)).collect();
    (headings, numbers.into_iter().map(|number| positions[number]).collect())
}

fn dimension(
    DimensionColumn { column, captioned }: &DimensionColumn,
    headings: HeadingColumn,
    findings: &Findings,
) -> TableDimension {
    let climbed = findings.climbs.get(&column.label);
    let edges = climbed.map(|climbed| climbed.edges.clone()).unwrap_or_default();
    let overlapping = climbed.map_or(0, |climbed| climbed.overlapping);
    TableDimension { name: column.name.clone(), captioned: *captioned, edges, overlapping, headings }
}

fn datum(tree: &Witness<'_>, label: &Label) -> Datum {
    match &*tree.items(label) {
        [] => Datum::Empty,
        [Item::Number(number) | Item::Money(number, _)] => Datum::Number(*number),
        items => Datum::Text(items.iter().map(Item::value).collect::<Vec<_>>().join(", ")),
    }
}
