//! Tables for people: hierarchies indented, numbers aligned on the point.

use unicode_width::UnicodeWidthStr;

use super::grid::{Grid, row_name};
use crate::algebra::{Datum, Heading, Table};
use crate::hierarchy::Row;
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
        for entry in &mut column.entries {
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
    let widths: Vec<usize> = columns.iter().map(Column::width).collect();
    let line = |entry: &dyn Fn(&Column) -> &str| {
        let padded = columns.iter().zip(&widths).map(|(column, width)| {
            let (entry, padding) = (entry(column), " ".repeat(width - entry(column).width()));
            if column.flush_right { padding + entry } else { entry.to_owned() + &padding }
        });
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    let rule = widths.iter().map(|&width| "─".repeat(width)).collect::<Vec<_>>().join("  ") + "\n";
    let mut out = line(&|column| &column.title) + &rule;
    for at in 0..columns.first().map_or(0, |column| column.entries.len()) {
        if at > 0 && ruled(at) {
            out += &rule;
        }
        out += &line(&|column| &column.entries[at]);
    }
    out
}

pub(crate) fn render(table: &Table) -> String {
    let grid = Grid::new(table);
    let mut columns = Vec::new();
    for (at, dimension) in grid.dimensions.iter().enumerate() {
        let headings = || grid.lines.iter().map(|line| line.headings[at]);
        let indented = |heading: &Heading| "  ".repeat(heading.depth) + &row_name(&heading.row);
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
        let values = || grid.lines.iter().map(|line| &line.values[at]);
        let entries = values().map(|value| match value {
            Datum::Empty => String::new(),
            Datum::Number(number) => number.to_string(),
            Datum::Text(text) => text.clone(),
        });
        let has_text = values().any(|value| matches!(value, Datum::Text(_)));
        columns.push(if has_text { Column::text(name, entries) } else { Column::numbers(name, entries) });
    }
    let is_grand_total = |at: usize| {
        let headings = &grid.lines[at].headings;
        !headings.is_empty() && headings.iter().all(|heading| heading.row == Row::All)
    };
    let mut out = side_by_side(&columns, is_grand_total);
    for remark in table.dimensions.iter().filter_map(|dimension| dimension.overlap_remark()) {
        out += &format!("\nnote: {}\n", printable(&remark));
    }
    out
}
