//! CSV that is safe to open in a spreadsheet.

use super::grid::Grid;
use super::pieces::{HeadingTexts, Pieces, push_number};
use crate::algebra::{Datum, Table};
use crate::number::Decimal;

pub(super) fn pieces(table: &Table, raw: bool) -> Pieces<'_> {
    let grid = Grid::new(table);
    let mut head = String::new();
    grid.header().iter().for_each(|name| push_field(name, raw, &mut head));
    end_record(0, &mut head);

    let headings = grid.dimensions.iter().map(|&dimension| {
        HeadingTexts::new(dimension.headings.distinct(), grid.len(), move |heading, out| {
            push_field(&heading.row.key(), raw, out);
            push_field(heading.row.level(), raw, out);
            if dimension.captioned {
                push_field(heading.caption.as_deref().unwrap_or_default(), raw, out);
            }
        })
    });
    let (headings, size) = (Vec::from_iter(headings), grid.size());
    let line = move |line: usize, out: &mut String| {
        let start = out.len();
        headings.iter().enumerate().for_each(|(at, texts)| texts.push(grid.position(line, at), out));
        for value in grid.values(line) {
            match value {
                Datum::Empty => out.push(','),
                Datum::Number(number) => {
                    push_number(number, out);
                    out.push(',');
                }
                Datum::Text(text) => push_field(&text, raw, out),
            }
        }
        end_record(start, out);
    };
    Pieces::new(head, size, line, String::new())
}

/// Appends a field of text and a comma. Unless `raw`, a leading `'` stops a spreadsheet from running the text as a
/// formula. A signed number is no formula.
fn push_field(text: &str, raw: bool, out: &mut String) {
    let would_run = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && Decimal::parse(text, None).is_err();
    let guard = if would_run && !raw { "'" } else { "" };
    if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\r' | b'\n')) {
        out.extend(["\"", guard, &text.replace('"', "\"\""), "\","]);
    } else {
        out.extend([guard, text, ","]);
    }
}

/// Ends the record that begins at `start`, in place of its last comma. Readers skip a blank line, so a record with
/// nothing in it gets a pair of quotes.
fn end_record(start: usize, out: &mut String) {
    out.truncate(out.len().saturating_sub(1).max(start));
    out.push_str(if out.len() == start { "\"\"\n" } else { "\n" });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_quoted_as_the_csv_crate_quotes_them() {
        let alphabet = ['a', 'é', ',', '"', '\r', '\n', '\t', ' ', '#', '='];
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut ours, mut theirs) =
            (String::new(), csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()));
        for record in 0..2000 {
            let mut field = |_| (0..rng.usize(..4)).filter_map(|_| rng.choice(alphabet)).collect::<String>();
            let fields: Vec<String> = (0..record % 4).map(&mut field).collect();
            let start = ours.len();
            fields.iter().for_each(|field| push_field(field, true, &mut ours));
            end_record(start, &mut ours);
            theirs.write_record(&fields).unwrap();
        }
        assert_eq!(ours, String::from_utf8(theirs.into_inner().unwrap()).unwrap());
    }
}
