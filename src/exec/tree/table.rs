//! Lays trees out as the lines of a table.

use super::group::row_of;
use super::order::{in_order, sorted_indexes, standings};
use super::witness::{Forest, Witness};
use crate::algebra::{Datum, DimensionColumn, Heading, Layout, Line, Plan, SortKey, Table, TableDimension};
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
    let mut lines: Vec<(usize, Line)> = sources
        .iter()
        .map(|&(at, tree)| {
            let values = layout.measures.iter().map(|column| datum(tree, &column.label)).collect();
            (at, Line { headings: Vec::with_capacity(layout.dimensions.len()), values })
        })
        .collect();
    for label in labels() {
        let rows = sources.iter().map(|(_, tree)| row_of(tree, label)).collect();
        for ((_, line), heading) in lines.iter_mut().zip(headings(rows, label, &order, findings)) {
            line.headings.push(heading);
        }
    }
    if sorts_last {
        let positions = |at: usize| lines[at].1.headings.iter().map(|heading| heading.position);
        let firsts = (0..lines.len()).map(|at| positions(at).next().unwrap_or(0) as u32);
        let compare = |a, b| positions(a).cmp(positions(b)).then_with(|| trees[a].canonical_order(&trees[b]));
        let order = sorted_indexes(firsts, compare).into_iter();
        lines = order.map(|(_, at)| std::mem::take(&mut lines[at as usize])).collect();
    } else if let Some(across) = across_at {
        let columns = lines.iter().map(|(_, line)| line.headings[across].position + 1).max().unwrap_or(0);
        check_grid(trees.len(), columns * layout.measures.len(), &layout.dimensions[across], limits)?;
        lines.sort_by_key(|(at, line)| (*at, line.headings[across].position));
    }
    Ok(Table {
        root: layout.root.clone(),
        dimensions: layout.dimensions.iter().map(|column| dimension(column, findings)).collect(),
        measures: layout.measures.iter().map(|column| column.name.clone()).collect(),
        kinds: layout.measures.iter().map(|column| input.number_kind(&column.label)).collect(),
        across: across_at,
        lines: lines.into_iter().map(|(_, line)| line).collect(),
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

fn headings(
    rows: Vec<Row>,
    label: &Label,
    order: &[SortKey],
    findings: &Findings,
) -> impl Iterator<Item = Heading> {
    let first = order.iter().find_map(|key| match key {
        SortKey::Listed(listed, first) if listed == label => Some(first.as_slice()),
        _ => None,
    });
    let is_outline = order.iter().all(|key| matches!(key, SortKey::Listed(..)));
    let standings = standings(&rows, label, first.unwrap_or_default(), findings);
    let captions = findings.climbs.get(label).map(|climbed| &climbed.captions).filter(|all| !all.is_empty());
    rows.into_iter().zip(standings).map(move |(row, standing)| {
        let caption =
            captions.filter(|all| row.members().iter().any(|member| all.contains_key(member))).map(|all| {
                let name = |member: &Member| all.get(member).map_or(&*member.key, String::as_str).to_owned();
                row.members().iter().map(name).collect::<Vec<_>>().join(" + ")
            });
        Heading {
            row,
            caption,
            position: standing.position,
            depth: if is_outline { standing.depth } else { 0 },
        }
    })
}

fn dimension(DimensionColumn { column, captioned }: &DimensionColumn, findings: &Findings) -> TableDimension {
    let climbed = findings.climbs.get(&column.label);
    let edges = climbed.map(|climbed| climbed.edges.clone()).unwrap_or_default();
    let overlapping = climbed.map_or(0, |climbed| climbed.overlapping);
    TableDimension { name: column.name.clone(), captioned: *captioned, edges, overlapping }
}

fn datum(tree: &Witness<'_>, label: &Label) -> Datum {
    match &*tree.items(label) {
        [] => Datum::Empty,
        [Item::Number(number) | Item::Money(number, _)] => Datum::Number(*number),
        items => Datum::Text(items.iter().map(Item::value).collect::<Vec<_>>().join(", ")),
    }
}
