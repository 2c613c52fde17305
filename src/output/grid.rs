//! A table as flat columns, which is how CSV, JSON and data frames have it.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::algebra::{Datum, Heading, Table, TableDimension};
use crate::hierarchy::Row;

pub(crate) struct Grid<'a> {
    table: &'a Table,
    /// The dimensions that run down the side.
    pub dimensions: Vec<&'a TableDimension>,
    /// The names of the value columns.
    pub measures: Vec<String>,
    pivot: Option<Pivot>,
}

/// Which lines of a table make up each line of its grid, when a dimension is laid across the columns.
struct Pivot {
    /// For each line of the grid, the first line of the table with its headings.
    firsts: Vec<u32>,
    /// How many headings stand across the columns.
    width: usize,
    /// For each line of the grid and each of those headings, the line of the table, or [`NO_LINE`].
    cells: Vec<u32>,
}

const NO_LINE: u32 = u32::MAX;

impl Pivot {
    fn new(lines: usize, down: &[&TableDimension], across: &TableDimension) -> Self {
        let width = across.headings.distinct().len();
        let (mut firsts, mut cells) = (Vec::new(), Vec::new());
        let mut starts: HashMap<SmallVec<[u32; 4]>, usize> = HashMap::new();
        for line in 0..lines {
            let positions = down.iter().map(|dimension| dimension.headings.position(line) as u32).collect();
            let start = *starts.entry(positions).or_insert_with(|| {
                firsts.push(line as u32);
                cells.resize(cells.len() + width, NO_LINE);
                cells.len() - width
            });
            cells[start + across.headings.position(line)] = line as u32;
        }
        Self { firsts, width, cells }
    }
}

impl<'a> Grid<'a> {
    pub fn new(table: &'a Table) -> Self {
        let (mut dimensions, mut measures) = (Vec::from_iter(&table.dimensions), table.measure_names());
        let pivot = table.across.map(|across| {
            let across = dimensions.remove(across);
            measures = across_names(across.headings.distinct(), &measures);
            Pivot::new(table.len, &dimensions, across)
        });
        Self { table, dimensions, measures, pivot }
    }

    /// The number of lines.
    pub fn len(&self) -> usize {
        self.pivot.as_ref().map_or(self.table.len, |pivot| pivot.firsts.len())
    }

    /// The number of lines, and about that of the fields in each.
    pub fn size(&self) -> (usize, usize) {
        (self.len(), 2 * self.dimensions.len() + self.measures.len())
    }

    /// The place of a line's heading among the distinct ones of a dimension.
    #[inline]
    pub fn position(&self, line: usize, dimension: usize) -> usize {
        let line = self.pivot.as_ref().map_or(line, |pivot| pivot.firsts[line] as usize);
        self.dimensions[dimension].headings.position(line)
    }

    pub fn heading(&self, line: usize, dimension: usize) -> &'a Heading {
        &self.dimensions[dimension].headings.distinct()[self.position(line, dimension)]
    }

    /// `column` counts the value columns only.
    #[inline]
    pub fn value(&self, line: usize, column: usize) -> Datum {
        let measures = &self.table.measures;
        let Some(pivot) = &self.pivot else { return measures[column].values.get(line) };
        match pivot.cells[line * pivot.width + column / measures.len()] {
            NO_LINE => Datum::Empty,
            line => measures[column % measures.len()].values.get(line as usize),
        }
    }

    pub fn values(&self, line: usize) -> impl Iterator<Item = Datum> {
        (0..self.measures.len()).map(move |column| self.value(line, column))
    }

    /// Whether a line has the row `(all)` on each dimension from the one at `first` on.
    pub fn is_total_from(&self, line: usize, first: usize) -> bool {
        (first..self.dimensions.len()).all(|dimension| self.heading(line, dimension).row == Row::All)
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
fn across_names(columns: &[Heading], measures: &[String]) -> Vec<String> {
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
