//! How one answer differs from another.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::model::{Blame, Coordinate, Difference, WrongRow, WrongValue};
use crate::algebra::{Answer, Datum, Line, Table};
use crate::hierarchy::Row;
use crate::number::Decimal;
use crate::output::grid::row_name;
use crate::text::counted;

/// Gives nothing if the answers have the same rows or trees. Their order matters only if they are `ordered`.
pub(super) fn between(expected: &Answer, found: &Answer, ordered: bool) -> Option<Difference> {
    let only_summary = |summary: String| Some(Difference { summary, ..Difference::default() });
    let (expected, found) = match (expected, found) {
        (Answer::Forest(expected), Answer::Forest(found)) => (expected.clone(), found.clone()),
        (Answer::Table(expected), Answer::Table(found)) => {
            let Some(found) = aligned(found, expected) else {
                return only_summary(format!(
                    "it has the columns {}, and not {}",
                    columns(found),
                    columns(expected)
                ));
            };
            if let Some(difference) = row_difference(expected, &found) {
                return Some(difference);
            }
            (expected.lines().map(line_text).collect(), found.lines().map(line_text).collect())
        }
        _ => return only_summary("one answer is a table and the other is trees".to_owned()),
    };
    match bag_difference(&expected, &found) {
        None if ordered && expected != found => only_summary("it gives the same in another order".to_owned()),
        difference => difference,
    }
}

fn dimension_names(table: &Table) -> Vec<String> {
    table.dimensions.iter().map(|dimension| dimension.name.clone()).collect()
}

fn columns(table: &Table) -> String {
    format!("({})", [dimension_names(table), table.measure_names()].concat().join(", "))
}

/// `table` with its columns in the order of `reference`. Columns pair off by name if the names are the same, and
/// otherwise by position. Gives nothing if the two have different numbers of columns.
fn aligned(table: &Table, reference: &Table) -> Option<Table> {
    let order = |own: &[String], wanted: &[String]| {
        let by_name: IndexSet<usize> =
            wanted.iter().filter_map(|name| own.iter().position(|it| it == name)).collect();
        let order = if by_name.len() == own.len() { by_name } else { (0..own.len()).collect() };
        (own.len() == wanted.len()).then_some(order)
    };
    let dimensions = order(&dimension_names(table), &dimension_names(reference))?;
    let measures = order(&table.measure_names(), &reference.measure_names())?;
    Some(Table {
        root: table.root.clone(),
        dimensions: dimensions.iter().map(|&at| table.dimensions[at].clone()).collect(),
        measures: measures.iter().map(|&at| table.measures[at].clone()).collect(),
        across: table.across.and_then(|across| dimensions.get_index_of(&across)),
        len: table.len,
    })
}

/// Each line under its members, one for each dimension. Gives nothing if two lines have the same members.
fn by_rows(table: &Table) -> Option<IndexMap<Vec<Row>, Line<'_>>> {
    let rows = |line: Line<'_>| line.headings().map(|heading| heading.row.clone()).collect();
    Some(table.lines().map(|line| (rows(line), line)).collect::<IndexMap<_, _>>())
        .filter(|map| map.len() == table.len)
}

/// Compares the lines that have the same members. Gives nothing if they agree, or if lines cannot be paired off so.
fn row_difference(table: &Table, found: &Table) -> Option<Difference> {
    let (expected, found) = (by_rows(table)?, by_rows(found)?);
    let all: IndexSet<&Vec<Row>> = expected.keys().chain(found.keys()).collect();
    let mut wrong = Vec::new();
    for &rows in &all {
        let sides = [expected.get(rows), found.get(rows)];
        let pairs = (0..table.measures.len())
            .map(|at| (at, sides.map(|line| line.map_or(Datum::Empty, |line| line.value(at)))));
        let pairs: Vec<_> = pairs.filter(|(_, [expected, found])| expected != found).collect();
        if pairs.is_empty() && sides.iter().all(Option::is_some) {
            continue;
        }
        let size = pairs.first().map(|(at, pair)| {
            (std::cmp::Reverse(*at), error(pair.each_ref()).map(|error| error.max(-error)))
        });
        let coordinate = |(row, name): (&Row, String)| Coordinate {
            dimension: name,
            key: row.members().first().map(|_| row.key().into_owned()),
            level: row.level().to_owned(),
        };
        let captions: Vec<_> = sides
            .iter()
            .flatten()
            .take(1)
            .flat_map(|line| line.headings())
            .map(|heading| heading.caption.as_deref())
            .collect();
        let row = WrongRow {
            name: name(rows, &captions),
            members: rows.iter().zip(dimension_names(table)).map(coordinate).collect(),
            values: pairs
                .iter()
                .map(|(at, pair)| wrong_value(&table.measures[*at].name, pair.each_ref()))
                .collect(),
            blame: Blame::default(),
            rows: rows.clone(),
        };
        wrong.push((size, row));
    }
    wrong.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
    (!wrong.is_empty()).then(|| Difference {
        summary: format!("{} of {} wrong", wrong.len(), counted(all.len() as u64, "row")),
        rows: all.len(),
        wrong: wrong.len(),
        wrong_rows: wrong.into_iter().map(|(_, row)| row).collect(),
        ..Difference::default()
    })
}

/// The name of a cell, such as `Software (C1), 2009 (year)`.
pub(super) fn name(rows: &[Row], captions: &[Option<&str>]) -> String {
    let one = |(at, row): (usize, &Row)| match (row.members(), captions.get(at).copied().flatten()) {
        ([], _) => row_name(row).into_owned(),
        (_, Some(caption)) => format!("{} {caption} ({})", row.key(), row.level()),
        (_, None) => format!("{} ({})", row.key(), row.level()),
    };
    if rows.is_empty() {
        row_name(&Row::All).into()
    } else {
        rows.iter().enumerate().map(one).collect::<Vec<_>>().join(", ")
    }
}

fn error(pair: [&Datum; 2]) -> Option<Decimal> {
    let [expected, found] = pair.map(|value| match value {
        Datum::Empty => Some(Decimal::ZERO),
        Datum::Number(number) => Some(*number),
        Datum::Text(_) => None,
    });
    found?.checked_add(-expected?).ok()
}

fn wrong_value(measure: &str, pair @ [expected, found]: [&Datum; 2]) -> WrongValue {
    let error = error(pair);
    let error_percent = match expected {
        Datum::Number(right) if *right != Decimal::ZERO => {
            error.map(|error| error.to_f64() / right.to_f64().abs() * 100.0)
        }
        _ => None,
    };
    let error = error.map(|error| error.to_string());
    WrongValue {
        measure: measure.to_owned(),
        expected: expected.text(),
        found: found.text(),
        error,
        error_percent,
    }
}

fn line_text(line: Line<'_>) -> String {
    let rows = line.headings().map(|heading| name(std::slice::from_ref(&heading.row), &[]));
    let fields: Vec<String> =
        rows.chain(line.values().map(|value| value.text().unwrap_or_default())).collect();
    format!("{fields:?}")
}

/// Compares two multisets of lines or trees.
fn bag_difference(expected: &[String], found: &[String]) -> Option<Difference> {
    let mut surplus: BTreeMap<&String, isize> = BTreeMap::new();
    expected.iter().for_each(|text| *surplus.entry(text).or_default() -= 1);
    found.iter().for_each(|text| *surplus.entry(text).or_default() += 1);
    let one_line = |text: &str| text.lines().map(str::trim).collect::<String>();
    let side = |sign: isize| -> Vec<String> {
        surplus
            .iter()
            .flat_map(|(&text, count)| std::iter::repeat_n(one_line(text), (count * sign).max(0) as usize))
            .collect()
    };
    let (missing, extra) = (side(-1), side(1));
    (!missing.is_empty() || !extra.is_empty()).then(|| Difference {
        summary: format!("{} missing and {} extra, of {}", missing.len(), extra.len(), expected.len()),
        rows: expected.len() + extra.len(),
        wrong: missing.len() + extra.len(),
        missing,
        extra,
        ..Difference::default()
    })
}
