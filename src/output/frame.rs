//! A table column by column, each of one type, which is how data frames have it.

use super::grid::{Field, Grid};
use crate::algebra::{Datum, Table};
use crate::number::Decimal;

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub names: Vec<String>,
    pub columns: Vec<Values>,
    pub rows: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    Text(Vec<Option<String>>),
    /// With no trailing zeros, so that a column's scale depends on its values alone.
    Numbers(Vec<Option<Decimal>>),
}

impl Frame {
    pub fn new(table: &Table) -> Self {
        let grid = Grid::new(table);
        let names = grid.unique_header();
        let mut fields = vec![Vec::with_capacity(grid.lines.len()); names.len()];
        for line in grid.lines_in_turn() {
            fields.iter_mut().zip(grid.fields(line)).for_each(|(column, field)| column.push(datum(field)));
        }
        let headings = names.len() - grid.measures.len();
        let columns = fields.into_iter().enumerate().map(|(at, column)| Values::new(column, at >= headings));
        Self { columns: columns.collect(), rows: grid.lines.len(), names }
    }
}

fn datum(field: Field<'_>) -> Datum {
    match field {
        Field::Key(row) if !row.members().is_empty() => Datum::Text(row.key().into_owned()),
        Field::Key(_) | Field::Text(None) => Datum::Empty,
        Field::Text(Some(text)) => Datum::Text(text.to_owned()),
        Field::Value(datum) => datum.clone(),
    }
}

impl Values {
    /// A plan may put text in a value column, and then all of that column is text.
    fn new(column: Vec<Datum>, is_measure: bool) -> Self {
        if is_measure && !column.iter().any(|datum| matches!(datum, Datum::Text(_))) {
            let number =
                |datum| if let Datum::Number(number) = datum { Some(number.trimmed()) } else { None };
            return Self::Numbers(column.into_iter().map(number).collect());
        }
        let text = |datum| match datum {
            Datum::Empty => None,
            Datum::Number(number) => Some(number.to_string()),
            Datum::Text(text) => Some(text),
        };
        Self::Text(column.into_iter().map(text).collect())
    }
}

/// The precision and scale of a decimal type that holds all of `numbers`: 38 digits, or 76 if those are too few.
pub(crate) fn decimal_type(numbers: &[Option<Decimal>]) -> (u8, u8) {
    let scale = numbers.iter().flatten().map(|number| number.scale()).max().unwrap_or(0);
    let fits = |number: &Decimal| {
        number.units().unsigned_abs() < 10_u128.pow((Decimal::DIGITS - scale + number.scale()).into())
    };
    (if numbers.iter().flatten().all(fits) { Decimal::DIGITS } else { 2 * Decimal::DIGITS }, scale)
}
