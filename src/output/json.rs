//! JSON: an array with one object a line, whose fields are the CSV's columns.

use serde_json::{Value, json};

use super::grid::{Field, Grid};
use crate::algebra::{Datum, Table};
use crate::hierarchy::Row;

pub(super) fn render(table: &Table) -> String {
    let grid = Grid::new(table);
    let names: Vec<Value> = grid.unique_header().into_iter().map(Value::from).collect();
    let objects = grid.lines.iter().map(|line| {
        let fields =
            names.iter().zip(grid.fields(line)).map(|(name, field)| format!("{name}: {}", text(&field)));
        format!("\n  {{{}}}", fields.collect::<Vec<_>>().join(", "))
    });
    format!("[{}\n]\n", objects.collect::<Vec<_>>().join(","))
}

fn text(field: &Field<'_>) -> String {
    let value = match field {
        // A JSON library's number would pass through binary floating point.
        Field::Value(Datum::Number(number)) => return number.to_string(),
        Field::Key(Row::Member(member)) => json!(&*member.key),
        Field::Key(Row::Fused { members, .. }) => members.iter().map(|member| &*member.key).collect(),
        Field::Key(Row::Missing(_) | Row::All) | Field::Value(Datum::Empty) => Value::Null,
        Field::Text(text) => json!(text),
        Field::Value(Datum::Text(text)) => json!(text),
    };
    value.to_string()
}
