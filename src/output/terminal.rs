//! Tables for people: hierarchies indented, numbers aligned on the point.

use std::borrow::Cow;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::grid::{Grid, row_name};
use super::pieces::{HeadingTexts, Pieces, push_number, push_spaces, threads_for};
use crate::algebra::{Datum, Heading, Table, TableDimension};
use crate::parallel;
use crate::text::printable;

const GAP: usize = 2;

/// The room that the entries of a column need, in columns of the terminal.
#[derive(Clone, Copy, Default)]
struct Extent {
    widest: usize,
    /// The most that an entry has in front of its point.
    whole: usize,
    /// The most that an entry has from its point on.
    fraction: usize,
    /// One text among the entries sets them all flush left.
    has_text: bool,
}

impl Extent {
    const TEXT: Self = Self { widest: 0, whole: 0, fraction: 0, has_text: true };

    fn of_text(width: usize) -> Self {
        Self { widest: width, ..Self::TEXT }
    }

    fn of_number(entry: &str) -> Self {
        let (widest, fraction) = (width(entry), entry.find('.').map_or(0, |point| width(&entry[point..])));
        Self { widest, whole: widest.saturating_sub(fraction), fraction, has_text: false }
    }

    fn union(self, other: Self) -> Self {
        Self {
            widest: self.widest.max(other.widest),
            whole: self.whole.max(other.whole),
            fraction: self.fraction.max(other.fraction),
            has_text: self.has_text || other.has_text,
        }
    }
}

/// For printable text.
fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

/// How a column sets its title and its entries.
struct Alignment {
    title: String,
    width: usize,
    /// For a column of numbers, the room from the point on.
    fraction: Option<usize>,
}

impl Alignment {
    fn new(title: &str, extent: Extent) -> Self {
        let title = printable(title).into_owned();
        let entries = if extent.has_text { extent.widest } else { extent.whole + extent.fraction };
        Self {
            width: entries.max(width(&title)),
            title,
            fraction: (!extent.has_text).then_some(extent.fraction),
        }
    }

    /// Appends an entry, which is printable, and the gap to the next column. Only text is indented.
    fn push(&self, indent: usize, entry: &str, out: &mut String) {
        let room = self.width - width(entry);
        let before = self
            .fraction
            .map_or(indent, |fraction| room.saturating_sub(fraction - Extent::of_number(entry).fraction));
        push_spaces(before, out);
        out.push_str(entry);
        push_spaces(room - before + GAP, out);
    }
}

/// The line of titles, and a rule as wide as the columns.
fn titles_and_rule<'a>(columns: impl Iterator<Item = &'a Alignment>) -> (String, String) {
    let (mut titles, mut rules) = (String::new(), Vec::new());
    for column in columns {
        let padding = " ".repeat(column.width - width(&column.title));
        let [first, second] =
            if column.fraction.is_some() { [&padding, &column.title] } else { [&column.title, &padding] };
        titles.extend([first.as_str(), second]);
        push_spaces(GAP, &mut titles);
        rules.push("─".repeat(column.width));
    }
    end_line(0, &mut titles);
    (titles, rules.join(&" ".repeat(GAP)) + "\n")
}

/// Ends the line that begins at `start`, without the padding at its end.
fn end_line(start: usize, out: &mut String) {
    out.truncate(start + out[start..].trim_end().len());
    out.push('\n');
}

/// A column of text under a title.
pub(crate) struct Column {
    alignment: Alignment,
    entries: Vec<String>,
}

impl Column {
    pub fn text(title: &str, entries: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::new(title, entries, Extent::TEXT)
    }

    pub fn numbers(title: &str, entries: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::new(title, entries, Extent::default())
    }

    fn new(title: &str, entries: impl IntoIterator<Item = impl AsRef<str>>, empty: Extent) -> Self {
        let entries: Vec<_> =
            entries.into_iter().map(|entry| printable(entry.as_ref()).into_owned()).collect();
        let extent = entries.iter().map(|entry| Extent::of_number(entry)).fold(empty, Extent::union);
        Self { alignment: Alignment::new(title, extent), entries }
    }
}

/// The columns side by side, with a rule under the titles and above each line that `ruled` picks.
pub(crate) fn side_by_side(columns: &[Column], ruled: impl Fn(usize) -> bool) -> String {
    let (mut out, rule) = titles_and_rule(columns.iter().map(|column| &column.alignment));
    out.push_str(&rule);
    for line in 0..columns.first().map_or(0, |column| column.entries.len()) {
        out.push_str(if line > 0 && ruled(line) { &rule } else { "" });
        let start = out.len();
        columns.iter().for_each(|column| column.alignment.push(0, &column.entries[line], &mut out));
        end_line(start, &mut out);
    }
    out
}

/// What a column at the side of a table shows of each heading.
#[derive(Clone, Copy)]
enum Side {
    Name,
    Caption,
    Level,
}

impl Side {
    /// The indent and the text of a heading's entry.
    fn entry(self, heading: &Heading) -> (usize, Cow<'_, str>) {
        let (indent, text) = match self {
            Self::Name => (2 * heading.depth as usize, row_name(&heading.row)),
            Self::Caption => (0, heading.caption.as_deref().unwrap_or("").into()),
            Self::Level => (0, heading.row.members().first().map_or("", |_| heading.row.level()).into()),
        };
        match printable(&text) {
            Cow::Owned(escaped) => (indent, escaped.into()),
            Cow::Borrowed(_) => (indent, text),
        }
    }
}

/// The columns of one dimension. Levels are shown only where they say more than the dimension's name.
fn side_columns(dimension: &TableDimension, threads: usize) -> Vec<(Side, Alignment)> {
    let headings = dimension.headings.distinct();
    let has_own_level = |Heading { row, .. }: &Heading| {
        !row.members().is_empty() && !row.level().is_empty() && row.level() != dimension.name
    };
    let sides = [
        Some((Side::Name, dimension.name.as_str())),
        dimension.captioned.then_some((Side::Caption, "label")),
        headings.iter().any(has_own_level).then_some((Side::Level, "level")),
    ];
    let column = |(side, title): (Side, &str)| {
        let widest = |part: Range<usize>| {
            headings[part].iter().map(|it| side.entry(it)).map(|(indent, text)| indent + width(&text)).max()
        };
        let widths = parallel::map_ranges(headings.len(), threads_for(headings.len(), threads), widest);
        (side, Alignment::new(title, Extent::of_text(widths.into_iter().flatten().max().unwrap_or(0))))
    };
    sides.into_iter().flatten().map(column).collect()
}

fn value_columns(grid: &Grid<'_>, threads: usize) -> Vec<Alignment> {
    let extents = |lines: Range<usize>| {
        let (mut extents, mut entry) = (vec![Extent::default(); grid.measures.len()], String::new());
        for line in lines {
            for (extent, value) in extents.iter_mut().zip(grid.values(line)) {
                set_entry(&value, &mut entry);
                let is_text = matches!(value, Datum::Text(_));
                *extent = extent.union(if is_text {
                    Extent::of_text(width(&entry))
                } else {
                    Extent::of_number(&entry)
                });
            }
        }
        extents
    };
    let threads = threads_for(grid.len().saturating_mul(grid.measures.len()), threads);
    let parts = parallel::map_ranges(grid.len(), threads, extents);
    let extent = |column: usize| parts.iter().map(|part| part[column]).fold(Extent::default(), Extent::union);
    grid.measures.iter().enumerate().map(|(column, name)| Alignment::new(name, extent(column))).collect()
}

fn set_entry(value: &Datum, entry: &mut String) {
    entry.clear();
    match value {
        Datum::Empty => {}
        Datum::Number(number) => push_number(*number, entry),
        Datum::Text(text) => entry.push_str(&printable(text)),
    }
}

/// Measuring the columns takes a pass over the table, on up to `threads` threads.
pub(crate) fn pieces(table: &Table, threads: usize) -> Pieces<'_> {
    let grid = Grid::new(table);
    let sides: Vec<_> = grid.dimensions.iter().map(|dimension| side_columns(dimension, threads)).collect();
    let values = value_columns(&grid, threads);
    let (titles, rule) = titles_and_rule(sides.iter().flatten().map(|(_, column)| column).chain(&values));
    let head = titles + &rule;

    let headings = grid.dimensions.iter().zip(sides).map(|(&dimension, sides)| {
        HeadingTexts::new(dimension.headings.distinct(), grid.len(), move |heading, out| {
            for (side, column) in &sides {
                let (indent, text) = side.entry(heading);
                column.push(indent, &text, out);
            }
        })
    });
    let headings = Vec::from_iter(headings);
    let size = if headings.is_empty() && values.is_empty() { (0, 0) } else { grid.size() };
    let line = move |line: usize, out: &mut String| {
        if line > 0 && !headings.is_empty() && grid.is_total_from(line, 0) {
            out.push_str(&rule);
        }
        let (start, mut entry) = (out.len(), String::new());
        headings.iter().enumerate().for_each(|(at, texts)| texts.push(grid.position(line, at), out));
        for (column, value) in values.iter().zip(grid.values(line)) {
            set_entry(&value, &mut entry);
            column.push(0, &entry, out);
        }
        end_line(start, out);
    };
    let remarks = table.dimensions.iter().filter_map(TableDimension::overlap_remark);
    Pieces::new(head, size, line, remarks.map(|remark| format!("\nnote: {}\n", printable(&remark))).collect())
}
