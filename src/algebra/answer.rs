//! What running a plan gives.

use std::sync::Arc;

use super::NumberKind;
use crate::hierarchy::{Edges, Row};
use crate::number::Decimal;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Table(Table),
    /// The XML inside each `witness` element.
    Forest(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    /// The name of the root element in XML output.
    pub root: String,
    pub dimensions: Vec<TableDimension>,
    pub measures: Vec<String>,
    /// One for each measure. A column of text has none.
    pub kinds: Vec<Option<NumberKind>>,
    /// The dimension that is laid across the columns. The lines are the same either way.
    pub across: Option<usize>,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TableDimension {
    pub name: String,
    pub captioned: bool,
    /// Empty unless the rows are every member of a hierarchy.
    pub edges: Arc<Edges>,
    /// How many facts count in several rows.
    pub overlapping: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Line {
    /// One for each dimension.
    pub headings: Vec<Heading>,
    /// One for each measure.
    pub values: Vec<Datum>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Heading {
    pub row: Row,
    pub caption: Option<String>,
    /// The row's place among its dimension's rows.
    pub position: usize,
    /// How far to indent it; 0 when the lines are not in outline order.
    pub depth: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Datum {
    Empty,
    Number(Decimal),
    Text(String),
}

impl Datum {
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Empty => None,
            Self::Number(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.clone()),
        }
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
