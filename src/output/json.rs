//! JSON: an array with one object a line, whose fields are the CSV's columns.

use super::grid::Grid;
use super::pieces::{HeadingTexts, Pieces, push_number};
use crate::algebra::{Datum, Table};
use crate::hierarchy::Row;

pub(super) fn pieces(table: &Table) -> Pieces<'_> {
    let grid = Grid::new(table);
    // What stands in front of the value of each field.
    let mut leads = grid.unique_header().into_iter().enumerate().map(|(at, name)| {
        let mut lead = String::from(if at > 0 { ", " } else { "" });
        push_string(Some(&name), &mut lead);
        lead + ": "
    });
    let headings = grid.dimensions.iter().map(|&dimension| {
        let leads: Vec<String> = leads.by_ref().take(2 + usize::from(dimension.captioned)).collect();
        HeadingTexts::new(dimension.headings.distinct(), grid.len(), move |heading, out| {
            out.push_str(&leads[0]);
            push_key(&heading.row, out);
            for (lead, text) in leads[1..].iter().zip([Some(heading.row.level()), heading.caption.as_deref()])
            {
                out.push_str(lead);
                push_string(text, out);
            }
        })
    });
    let (headings, size) = (Vec::from_iter(headings), grid.size());
    let leads = Vec::from_iter(leads);
    let line = move |line: usize, out: &mut String| {
        out.push_str(if line > 0 { ",\n  {" } else { "\n  {" });
        headings.iter().enumerate().for_each(|(at, texts)| texts.push(grid.position(line, at), out));
        for (lead, value) in leads.iter().zip(grid.values(line)) {
            out.push_str(lead);
            match value {
                Datum::Empty => push_string(None, out),
                // A JSON library's number would pass through binary floating point.
                Datum::Number(number) => push_number(number, out),
                Datum::Text(text) => push_string(Some(&text), out),
            }
        }
        out.push('}');
    };
    Pieces::new("[".to_owned(), size, line, "\n]\n".to_owned())
}

fn push_key(row: &Row, out: &mut String) {
    let Row::Fused { members, .. } = row else {
        return push_string(row.members().first().map(|member| &*member.key), out);
    };
    out.push('[');
    for (at, member) in members.iter().enumerate() {
        out.push_str(if at > 0 { "," } else { "" });
        push_string(Some(&member.key), out);
    }
    out.push(']');
}

fn push_string(text: Option<&str>, out: &mut String) {
    match text {
        None => out.push_str("null"),
        Some(text) if text.bytes().any(|byte| matches!(byte, ..b' ' | b'"' | b'\\')) => {
            out.push_str(&serde_json::Value::from(text).to_string());
        }
        Some(text) => out.extend(["\"", text, "\""]),
    }
}
