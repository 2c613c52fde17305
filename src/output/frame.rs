//! A table column by column, each of one type, which is how data frames have it.

use hashbrown::HashSet;

use super::grid::{Field, Grid};
use super::types::{ColumnType, Numbers};
use crate::algebra::{Datum, Table};
use crate::number::Decimal;
use crate::text::unused_name;

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub names: Vec<String>,
    pub columns: Vec<Values>,
    pub rows: usize,
    /// Says which columns have another name than in CSV because of their case.
    pub renaming: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    Text(Vec<Option<String>>),
    /// With no trailing zeros. All of them fit the type.
    Numbers(Vec<Option<Decimal>>, ColumnType),
}

impl Frame {
    pub fn new(table: &Table, numbers: Numbers) -> Self {
        let grid = Grid::new(table);
        let (names, renaming) = distinct_in_any_case(grid.unique_header());
        let types: Vec<_> =
            (0..table.measures.len()).map(|at| ColumnType::of_measure(table, at, numbers).0).collect();
        let headings = std::iter::repeat_n(ColumnType::Text, names.len() - grid.measures.len());
        let types = headings.chain(types.into_iter().cycle().take(grid.measures.len()));
        let mut columns: Vec<Values> = types.map(|of| Values::with_capacity(of, grid.len())).collect();
        for line in 0..grid.len() {
            columns.iter_mut().zip(grid.fields(line)).for_each(|(column, field)| column.push(field));
        }
        Self { names, columns, rows: grid.len(), renaming }
    }
}

impl Values {
    fn with_capacity(of: ColumnType, rows: usize) -> Self {
        match of {
            ColumnType::Text => Self::Text(Vec::with_capacity(rows)),
            _ => Self::Numbers(Vec::with_capacity(rows), of),
        }
    }

    fn push(&mut self, field: Field<'_>) {
        match (self, field) {
            (Self::Numbers(numbers, _), Field::Value(Datum::Number(number))) => {
                numbers.push(Some(number.trimmed()))
            }
            (Self::Numbers(numbers, _), _) => numbers.push(None),
            (Self::Text(texts), Field::Key(row)) => {
                texts.push((!row.members().is_empty()).then(|| row.key().into_owned()));
            }
            (Self::Text(texts), Field::Text(text)) => texts.push(text.map(str::to_owned)),
            (Self::Text(texts), Field::Value(datum)) => texts.push(datum.text()),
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
