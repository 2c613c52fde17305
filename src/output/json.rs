//! JSON: an array with one object a line, whose fields are the CSV's columns.

use std::iter::once;

use serde_json::{Value, json};

use super::grid::{Field, Grid};
use crate::algebra::{Datum, Table};
use crate::hierarchy::Row;

pub(super) fn lines(table: &Table) -> impl Iterator<Item = String> {
    let grid = Grid::new(table);
    let names: Vec<String> =
        grid.unique_header().into_iter().map(|name| Value::from(name).to_string()).collect();
    let objects = (0..grid.len()).map(move |at| {
        let fields = names.iter().zip(grid.fields(at));
        let fields: Vec<String> = fields.map(|(name, field)| format!("{name}: {}", text(&field))).collect();
        format!("{}\n  {{{}}}", if at > 0 { "," } else { "" }, fields.join(", "))
    });
    once("[".to_owned()).chain(objects).chain(once("\n]\n".to_owned()))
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
