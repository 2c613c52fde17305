//! A table column by column, each of one type, which is how data frames have it.

use hashbrown::HashSet;
use smol_str::SmolStr;

use super::grid::Grid;
use super::pieces::threads_for;
use super::types::{ColumnType, Numbers};
use crate::algebra::{Datum, Heading, MeasureColumn, Table};
use crate::number::Decimal;
use crate::parallel;
use crate::text::unused_name;

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub names: Vec<String>,
    pub columns: Vec<Values>,
    pub rows: usize,
    /// Says which columns have another name than in CSV because of their case.
    pub renaming: Option<String>,
    /// How many threads share the columns, when they are built or converted.
    #[cfg_attr(not(feature = "arrow"), allow(dead_code, reason = "only Arrow converts them"))]
    pub threads: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    Text(TextValues),
    /// All of them fit the type.
    Numbers(NumberValues, ColumnType),
}

#[derive(Clone, Debug)]
pub(crate) struct TextValues {
    dictionary: Vec<Option<SmolStr>>,
    /// For each row, the place of its text in the dictionary.
    indexes: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct NumberValues(MeasureColumn);

impl TextValues {
    pub fn get(&self, row: usize) -> Option<&str> {
        self.dictionary[self.indexes[row] as usize].as_deref()
    }
}

impl NumberValues {
    /// With no trailing zeros.
    pub fn get(&self, row: usize) -> Option<Decimal> {
        match self.0.get(row) {
            Datum::Number(number) => Some(number.trimmed()),
            _ => None,
        }
    }
}

/// Where in the grid a column of the frame comes from.
enum Source {
    /// A dimension, and the text to take of each of its headings.
    Side(usize, fn(&Heading) -> Option<SmolStr>),
    Value(usize, ColumnType),
}

impl Frame {
    pub fn new(table: &Table, numbers: Numbers, threads: usize) -> Self {
        let grid = Grid::new(table);
        let (names, renaming) = distinct_in_any_case(grid.unique_header());
        let threads = threads_for(grid.len().saturating_mul(names.len()), threads);
        let measures = Vec::from_iter(0..table.measures.len());
        let types = parallel::map(&measures, threads, |&at| ColumnType::of_measure(table, at, numbers).0);

        let mut sources = Vec::new();
        for (at, dimension) in grid.dimensions.iter().enumerate() {
            sources.push(Source::Side(at, |it| (!it.row.members().is_empty()).then(|| it.row.key().into())));
            sources.push(Source::Side(at, |it| Some(it.row.level().into())));
            sources.extend(
                dimension.captioned.then_some(Source::Side(at, |it| it.caption.as_deref().map(Into::into))),
            );
        }
        sources.extend(
            (0..grid.measures.len()).zip(types.iter().cycle()).map(|(at, &of)| Source::Value(at, of)),
        );
        let columns = parallel::map(&sources, threads, |source| source.values(&grid));
        Self { names, columns, rows: grid.len(), renaming, threads }
    }
}

impl Source {
    fn values(&self, grid: &Grid<'_>) -> Values {
        let lines = 0..grid.len();
        match *self {
            Self::Side(dimension, text) => Values::Text(TextValues {
                dictionary: grid.dimensions[dimension].headings.distinct().iter().map(text).collect(),
                indexes: lines.map(|line| grid.position(line, dimension) as u32).collect(),
            }),
            Self::Value(column, ColumnType::Text) => Values::Text(TextValues {
                dictionary: lines
                    .clone()
                    .map(|line| grid.value(line, column).text().map(Into::into))
                    .collect(),
                indexes: lines.map(|line| line as u32).collect(),
            }),
            Self::Value(column, of) => {
                Values::Numbers(NumberValues(lines.map(|line| grid.value(line, column)).collect()), of)
            }
        }
    }
}

/// Spark and DuckDB take names that differ only in case for one. The later ones get a suffix that makes
/// them unlike all the others, so no column takes the name of another.
fn distinct_in_any_case(mut names: Vec<String>) -> (Vec<String>, Option<String>) {
    // Upper case first, so that `ß` meets `SS`, and `ς` meets `σ`.
    let folded = |name: &str| name.to_uppercase().to_lowercase();
    let mut taken: HashSet<String> = names.iter().map(|name| folded(name)).collect();
    let (mut seen, mut renamed) = (HashSet::new(), Vec::new());
    for name in names.iter_mut().filter(|name| !seen.insert(folded(name))) {
        let new = unused_name(name, |new| taken.insert(folded(new)));
        renamed.push(format!("`{name}` is named `{new}`"));
        *name = new;
    }
    let renaming = renamed.first().map(|first| {
        let more = if renamed.len() > 1 {
            format!(", and {} more likewise", renamed.len() - 1)
        } else {
            String::new()
        };
        format!("some readers ignore the case of column names, so {first}{more}")
    });
    (names, renaming)
}
