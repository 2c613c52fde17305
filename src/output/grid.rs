//! A table as flat columns, which is how CSV, JSON and data frames have it.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexMap;
use smallvec::SmallVec;

use crate::algebra::{Datum, Heading, Table, TableDimension};
use crate::hierarchy::Row;
use crate::prefetch::prefetch;

pub(crate) struct Grid<'a> {
    /// The dimensions that run down the side.
    pub dimensions: Vec<&'a TableDimension>,
    /// The names of the value columns.
    pub measures: Vec<String>,
    pub lines: Vec<GridLine<'a>>,
}

pub(crate) struct GridLine<'a> {
    pub headings: SmallVec<[&'a Heading; 2]>,
    pub values: Cow<'a, [Datum]>,
}

/// One field of a line.
pub(crate) enum Field<'a> {
    Key(&'a Row),
    Text(Option<&'a str>),
    Value(&'a Datum),
}

impl<'a> Grid<'a> {
    pub fn new(table: &'a Table) -> Self {
        if let Some(across) = table.across {
            return Self::rotated(table, across);
        }
        let lines = table.lines.iter().map(|line| GridLine {
            headings: line.headings.iter().collect(),
            values: Cow::Borrowed(&line.values),
        });
        Self {
            dimensions: table.dimensions.iter().collect(),
            measures: table.measures.clone(),
            lines: lines.collect(),
        }
    }

    fn rotated(table: &'a Table, across: usize) -> Self {
        let mut columns: Vec<&Heading> = table.lines.iter().map(|line| &line.headings[across]).collect();
        columns.sort_by_key(|heading| heading.position);
        columns.dedup();
        let width = table.measures.len();
        let starts: HashMap<&Row, usize> =
            columns.iter().enumerate().map(|(at, heading)| (&heading.row, at * width)).collect();
        let mut lines: IndexMap<Vec<&Heading>, Vec<Datum>> = IndexMap::new();
        for line in &table.lines {
            let values = lines
                .entry(without(&line.headings, across))
                .or_insert_with(|| vec![Datum::Empty; columns.len() * width]);
            values[starts[&line.headings[across].row]..][..width].clone_from_slice(&line.values);
        }
        Self {
            dimensions: without(&table.dimensions, across),
            measures: across_names(&columns, &table.measures),
            lines: lines
                .into_iter()
                .map(|(headings, values)| GridLine { headings: headings.into(), values: values.into() })
                .collect(),
        }
    }

    /// `DIM`, `DIM_level` and perhaps `DIM_label` for each dimension, then the measures.
    pub fn header(&self) -> Vec<String> {
        let mut names = Vec::new();
        for TableDimension { name, captioned, .. } in &self.dimensions {
            names.extend([name.clone(), format!("{name}_level")]);
            names.extend(captioned.then(|| format!("{name}_label")));
        }
        names.extend(self.measures.iter().cloned());
        names
    }

    /// The header for formats that look columns up by name: a repeat gets `_2`, `_3` and so on.
    pub fn unique_header(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        self.header()
            .iter()
            .map(|name| crate::text::unused_name(name, |name| taken.insert(name.to_owned())))
            .collect()
    }

    /// Sorting has scattered what the lines hold, so each is fetched some lines ahead.
    pub fn lines_in_turn(&self) -> impl Iterator<Item = &GridLine<'a>> {
        self.lines.iter().enumerate().map(|(at, line)| {
            if let Some(later) = self.lines.get(at + 8) {
                later.headings.iter().for_each(|heading| prefetch(&heading.row));
                later.values.iter().for_each(prefetch);
            }
            line
        })
    }

    /// In the order of the header.
    pub fn fields<'b>(&'b self, line: &'b GridLine<'a>) -> impl Iterator<Item = Field<'b>> {
        let headings = self.dimensions.iter().zip(&line.headings).flat_map(|(dimension, heading)| {
            let caption = dimension.captioned.then_some(Field::Text(heading.caption.as_deref()));
            [Field::Key(&heading.row), Field::Text(Some(heading.row.level()))].into_iter().chain(caption)
        });
        headings.chain(line.values.iter().map(Field::Value))
    }
}

fn without<T>(items: &[T], left_out: usize) -> Vec<&T> {
    items.iter().enumerate().filter(|&(at, _)| at != left_out).map(|(_, item)| item).collect()
}

/// A row's name where no level stands beside it.
pub(crate) fn row_name(row: &Row) -> Cow<'_, str> {
    match row {
        Row::Missing(_) => "(none)".into(),
        Row::All => "(all)".into(),
        _ => row.key(),
    }
}

/// `KEY`, or `KEY MEASURE` when there are several measures. A key that several levels share gets its level.
fn across_names(columns: &[&Heading], measures: &[String]) -> Vec<String> {
    let mut uses: HashMap<Cow<'_, str>, usize> = HashMap::new();
    columns.iter().for_each(|heading| *uses.entry(row_name(&heading.row)).or_default() += 1);
    let mut names = Vec::new();
    for Heading { row, .. } in columns {
        let key = row_name(row);
        let key = if uses[&key] > 1 { format!("{key} ({})", row.level()) } else { key.into_owned() };
        match measures {
            [_] => names.push(key),
            _ => names.extend(measures.iter().map(|measure| format!("{key} {measure}"))),
        }
    }
    names
}
