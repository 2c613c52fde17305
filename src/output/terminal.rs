//! Tables for people: hierarchies indented, numbers aligned on the point.

use std::borrow::Borrow;

use unicode_width::UnicodeWidthStr;

use super::grid::{Grid, row_name};
use crate::algebra::{Datum, Heading, Table};
use crate::text::printable;

/// A column of text under a title.
pub(crate) struct Column {
    title: String,
    entries: Vec<String>,
    flush_right: bool,
}

impl Column {
    pub fn text(title: &str, entries: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let entries = entries.into_iter().map(|entry| printable(entry.as_ref()).into_owned()).collect();
        Self { title: printable(title).into_owned(), entries, flush_right: false }
    }

    pub fn numbers(title: &str, entries: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut column = Self { flush_right: true, ..Self::text(title, entries) };
        let fraction = |entry: &String| entry.find('.').map_or(0, |point| entry[point..].width());
        let widest = column.entries.iter().map(fraction).max().unwrap_or(0);
        for entry in column.entries.iter_mut().filter(|entry| !entry.is_empty()) {
            entry.push_str(&" ".repeat(widest - fraction(entry)));
        }
        column
    }

    fn width(&self) -> usize {
        self.entries.iter().chain([&self.title]).map(|entry| entry.width()).max().unwrap_or(0)
    }
}

/// The columns side by side, with a rule under the titles and above each line that `ruled` picks.
pub(crate) fn side_by_side(columns: &[Column], ruled: impl Fn(usize) -> bool) -> String {
    lines_of(columns, ruled).collect()
}

fn lines_of(columns: impl Borrow<[Column]>, ruled: impl Fn(usize) -> bool) -> impl Iterator<Item = String> {
    let widths: Vec<usize> = columns.borrow().iter().map(Column::width).collect();
    let rule = widths.iter().map(|&width| "─".repeat(width)).collect::<Vec<_>>().join("  ") + "\n";
    let rows = columns.borrow().first().map_or(0, |column| column.entries.len());
    // The titles stand where there is no row.
    [None].into_iter().chain((0..rows).map(Some)).map(move |row| {
        let mut line = String::new();
        for (column, width) in columns.borrow().iter().zip(&widths) {
            let entry = row.map_or(&column.title, |at| &column.entries[at]).as_str();
            let padding = " ".repeat(width - entry.width());
            line.extend(if column.flush_right { [&padding, entry, "  "] } else { [entry, &padding, "  "] });
        }
        match row {
            None => [line.trim_end(), "\n", &rule].concat(),
            Some(at) => [if at > 0 && ruled(at) { &rule } else { "" }, line.trim_end(), "\n"].concat(),
        }
    })
}

pub(crate) fn lines(table: &Table) -> impl Iterator<Item = String> {
    let grid = Grid::new(table);
    let mut columns = Vec::new();
    for (at, dimension) in grid.dimensions.iter().enumerate() {
        let headings = || (0..grid.len()).map(|line| grid.heading(line, at));
        let indented = |heading: &Heading| "  ".repeat(heading.depth as usize) + &row_name(&heading.row);
        columns.push(Column::text(&dimension.name, headings().map(indented)));
        if dimension.captioned {
            columns.push(Column::text(
                "label",
                headings().map(|heading| heading.caption.as_deref().unwrap_or("")),
            ));
        }
        let levels =
            || headings().map(|heading| heading.row.members().first().map_or("", |_| heading.row.level()));
        if levels().any(|level| !level.is_empty() && level != dimension.name) {
            columns.push(Column::text("level", levels()));
        }
    }
    for (at, name) in grid.measures.iter().enumerate() {
        let values = || (0..grid.len()).map(|line| grid.value(line, at));
        let entries = values().map(|value| match value {
            Datum::Empty => String::new(),
            Datum::Number(number) => number.to_string(),
            Datum::Text(text) => text,
        });
        let has_text = values().any(|value| matches!(value, Datum::Text(_)));
        columns.push(if has_text { Column::text(name, entries) } else { Column::numbers(name, entries) });
    }
    let is_grand_total = move |at: usize| !grid.dimensions.is_empty() && grid.is_total_from(at, 0);
    let remarks = table.dimensions.iter().filter_map(|dimension| dimension.overlap_remark());
    lines_of(columns, is_grand_total).chain(remarks.map(|remark| format!("\nnote: {}\n", printable(&remark))))
}
