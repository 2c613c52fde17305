//! What running a plan gives. A table is held column by column, so that a line costs four bytes for each
//! dimension and eight for each measure.

mod headings;
mod values;

use std::fmt;
use std::sync::Arc;

pub(crate) use self::headings::{Heading, HeadingColumn};
pub(crate) use self::values::{Datum, MeasureColumn};
use super::NumberKind;
use crate::hierarchy::{Edges, Row};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Table(Table),
    /// The XML inside each `witness` element.
    Forest(Vec<String>),
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Table {
    /// The name of the root element in XML output.
    pub root: String,
    pub dimensions: Vec<TableDimension>,
    pub measures: Vec<TableMeasure>,
    /// The dimension that is laid across the columns. The lines are the same either way.
    pub across: Option<usize>,
    /// The number of lines, and so the length of every column.
    pub len: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TableDimension {
    pub name: String,
    pub captioned: bool,
    /// Empty unless the rows are every member of a hierarchy.
    pub edges: Arc<Edges>,
    /// How many facts count in several rows.
    pub overlapping: u64,
    pub headings: HeadingColumn,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TableMeasure {
    pub name: String,
    /// A column of text has none.
    pub kind: Option<NumberKind>,
    pub values: MeasureColumn,
}

/// A view of one line of a table.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    table: &'a Table,
    at: usize,
}

impl Table {
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'_>> + ExactSizeIterator + Clone {
        (0..self.len).map(|at| Line { table: self, at })
    }

    pub fn measure_names(&self) -> Vec<String> {
        self.measures.iter().map(|measure| measure.name.clone()).collect()
    }
}

impl<'a> Line<'a> {
    pub fn heading(self, dimension: usize) -> &'a Heading {
        self.table.dimensions[dimension].headings.get(self.at)
    }

    /// One for each dimension.
    pub fn headings(self) -> impl Iterator<Item = &'a Heading> {
        (0..self.table.dimensions.len()).map(move |dimension| self.heading(dimension))
    }

    pub fn value(self, measure: usize) -> Datum {
        self.table.measures[measure].values.get(self.at)
    }

    /// One for each measure.
    pub fn values(self) -> impl Iterator<Item = Datum> {
        (0..self.table.measures.len()).map(move |measure| self.value(measure))
    }

    /// Whether the line has the row `(all)` on every dimension.
    pub fn is_total(self) -> bool {
        self.headings().all(|heading| heading.row == Row::All)
    }
}

/// Line by line, so that a difference between two tables shows where it is.
impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dimensions = self.dimensions.iter().map(|it| (&it.name, it.captioned, &it.edges, it.overlapping));
        let measures = self.measures.iter().map(|measure| (&measure.name, measure.kind));
        f.debug_struct("Table")
            .field("root", &self.root)
            .field("dimensions", &Vec::from_iter(dimensions))
            .field("measures", &Vec::from_iter(measures))
            .field("across", &self.across)
            .field("lines", &Vec::from_iter(self.lines()))
            .finish()
    }
}

/// Numbers lose their trailing zeros, so that equal lines print alike.
impl fmt::Debug for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let positions = self.table.dimensions.iter().map(|dimension| dimension.headings.position(self.at));
        let values = self.values().map(|value| match value {
            Datum::Number(number) => Datum::Number(number.trimmed()),
            other => other,
        });
        f.debug_struct("Line")
            .field("headings", &Vec::from_iter(positions.zip(self.headings())))
            .field("values", &Vec::from_iter(values))
            .finish()
    }
}

impl TableDimension {
    pub fn overlap_remark(&self) -> Option<String> {
        let facts = match self.overlapping {
            0 => return None,
            1 => "1 fact counts".to_owned(),
            count => format!("{count} facts count"),
        };
        Some(format!(
            "rows overlap: {facts} in several rows of `{}`, so the rows do not add up to the total \
             (rolled up by one level, they do with --overlap split or fuse)",
            self.name
        ))
    }
}
