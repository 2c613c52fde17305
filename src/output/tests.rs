use super::{Format, table_pieces};
use crate::algebra::{Datum, Heading, HeadingColumn, NumberKind, Table, TableDimension, TableMeasure};
use crate::hierarchy::{Member, Row};
use crate::number::Decimal;

/// A table of the dimensions `a` and `b`, from the two positions and the value of each line.
fn table(lines: &[([u32; 2], Datum)]) -> Table {
    let dimension = |(at, name): (usize, &str)| {
        let positions: Vec<u32> = lines.iter().map(|(positions, _)| positions[at]).collect();
        let heading = |position| Heading {
            row: Row::Member(Member::new(name, &format!("{name}{position}"))),
            caption: None,
            depth: 0,
        };
        let distinct = (0..=positions.iter().copied().max().unwrap_or(0)).map(heading).collect();
        let headings = HeadingColumn::new(distinct, positions);
        TableDimension {
            name: name.to_owned(),
            captioned: false,
            edges: Default::default(),
            overlapping: 0,
            headings,
        }
    };
    let values = lines.iter().map(|(_, value)| value.clone()).collect();
    Table {
        root: "r".to_owned(),
        dimensions: ["a", "b"].into_iter().enumerate().map(dimension).collect(),
        measures: vec![TableMeasure { name: "v".to_owned(), kind: Some(NumberKind::Amount), values }],
        across: None,
        len: lines.len(),
    }
}

fn printed(table: &Table, format: Format, threads: usize) -> Vec<u8> {
    table_pieces(table, format, false, threads).unwrap().joined(threads)
}

#[test]
fn a_large_result_has_the_same_bytes_on_any_number_of_threads() {
    // The widest number is the last, so that only the last thread sees it.
    let value = |line: u32| Datum::Number(Decimal::small(i64::from(line).pow(2), (line % 3) as u8));
    let plain = table(&Vec::from_iter((0..20_000).map(|line| ([line / 80, line % 300], value(line)))));
    let pivot = Table { across: Some(1), ..plain.clone() };
    let formats = [Format::Table, Format::Csv, Format::Json, Format::Xml, Format::Arrow];
    for format in formats.into_iter().filter(|format| cfg!(feature = "arrow") || !format.is_binary()) {
        assert!(printed(&plain, format, 1) == printed(&plain, format, 3), "{format:?}");
    }
    assert!(printed(&pivot, Format::Table, 1) == printed(&pivot, Format::Table, 3));
}

#[test]
fn xml_gathers_the_lines_of_a_member_that_a_sort_has_parted() {
    let number = |whole: i64| Datum::Number(whole.into());
    let lines = [([1, 1], number(9)), ([0, 0], number(8)), ([1, 0], Datum::Empty), ([1, 1], number(6))];
    let xml = |lines| {
        let text = String::from_utf8(printed(&table(lines), Format::Xml, 1)).unwrap();
        text.lines().skip(1).map(str::trim).collect::<String>().replace('"', "'")
    };
    assert_eq!(
        xml(&lines),
        "<r><a><member level='a' key='a1'><b>\
         <member level='b' key='b1'><row><v>9</v></row><row><v>6</v></row></member>\
         <member level='b' key='b0'><v/></member></b></member>\
         <member level='a' key='a0'><b><member level='b' key='b0'><v>8</v></member></b></member></a></r>"
    );
    assert_eq!(xml(&[]), "<r><a></a></r>");
}
