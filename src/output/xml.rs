//! XML: the witness tree of a rollup. Under the root stands a hierarchy, under that its members,
//! and under each member the next hierarchy or else the aggregates.

use super::pieces::{HeadingTexts, Pieces, push_number, push_spaces};
use crate::algebra::{Datum, Heading, Table, TableDimension};
use crate::hierarchy::{Member, Row};
use crate::text::escaped;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

pub(super) fn forest(trees: &[String]) -> Pieces<'_> {
    let tree = |at: usize, out: &mut String| out.extend(["  <witness>\n", &trees[at], "  </witness>\n"]);
    Pieces::new(format!("{DECLARATION}<witnesses>\n"), (trees.len(), 1), tree, "</witnesses>\n".to_owned())
}

pub(super) fn table(table: &Table) -> Pieces<'_> {
    let (mut head, mut tail) = (DECLARATION.to_owned(), String::new());
    let outermost = table.dimensions.first().map(|dimension| Tags::new(&dimension.name));
    let root = Tags::new(&table.root);
    root.open(0, &mut head);
    if let Some(outermost) = outermost {
        outermost.open(1, &mut head);
        outermost.close(1, &mut tail);
    }
    root.close(0, &mut tail);

    let writer = Writer {
        table,
        order: nested_order(table),
        dimensions: table.dimensions.iter().map(|dimension| Tags::new(&dimension.name)).collect(),
        members: table
            .dimensions
            .iter()
            .enumerate()
            .map(|(at, it)| member_starts(it, at, table.len))
            .collect(),
        measures: table.measures.iter().map(|measure| Tags::new(&measure.name)).collect(),
    };
    let size = (table.len, 2 * table.dimensions.len() + table.measures.len());
    Pieces::new(head, size, move |at, out| writer.push_line(at, out), tail)
}

/// The numbers of the lines, with those together that share their first headings. Under each member, the members
/// of the next dimension stand in the order in which the table first has them.
fn nested_order(table: &Table) -> Vec<u32> {
    let mut order: Vec<u32> = (0..table.len as u32).collect();
    for (at, TableDimension { headings, .. }) in table.dimensions.iter().enumerate() {
        let position = |line: u32| headings.position(line as usize);
        let mut first_lines = vec![0; headings.distinct().len()];
        for group in order.chunk_by_mut(|&a, &b| shared_headings(table, a, b) >= at) {
            group.iter().rev().for_each(|&line| first_lines[position(line)] = line);
            group.sort_by_key(|&line| first_lines[position(line)]);
        }
    }
    order
}

/// On how many of the first dimensions two lines have the same heading.
fn shared_headings(table: &Table, a: u32, b: u32) -> usize {
    let columns = table.dimensions.iter().map(|dimension| &dimension.headings);
    columns.take_while(|column| column.position(a as usize) == column.position(b as usize)).count()
}

/// How deep the element of a dimension lies. Its members lie one deeper.
fn depth_of(dimension: usize) -> usize {
    1 + 2 * dimension
}

struct Writer<'a> {
    table: &'a Table,
    order: Vec<u32>,
    dimensions: Vec<Tags>,
    members: Vec<HeadingTexts<'a>>,
    measures: Vec<Tags>,
}

impl Writer<'_> {
    /// Appends the line at a place in `order`. It opens the elements that the line before it is not in, and closes
    /// those that the line after it is not in, so any thread can write any line.
    fn push_line(&self, at: usize, out: &mut String) {
        let (line, count) = (self.order[at], self.dimensions.len());
        let shared_with = |other: usize| Some(shared_headings(self.table, line, *self.order.get(other)?));
        let (before, after) = (at.checked_sub(1).and_then(shared_with), shared_with(at + 1));
        let headings = |dimension: usize| &self.table.dimensions[dimension].headings;

        let first = before.unwrap_or(0);
        for dimension in first..count {
            if dimension > first {
                self.dimensions[dimension].open(depth_of(dimension), out);
            }
            self.members[dimension].push(headings(dimension).position(line as usize), out);
        }
        // Lines with all the same headings are told apart by an element around each.
        if [before, after].contains(&Some(count)) {
            push_indented(depth_of(count), ["<row>"], out);
            self.push_aggregates(line as usize, depth_of(count) + 1, out);
            push_indented(depth_of(count), ["</row>"], out);
        } else {
            self.push_aggregates(line as usize, depth_of(count), out);
        }
        let first = after.unwrap_or(0);
        for dimension in (first..count).rev() {
            let name = member_element(&headings(dimension).get(line as usize).row);
            push_indented(depth_of(dimension) + 1, ["</", name, ">"], out);
            if dimension > first {
                self.dimensions[dimension].close(depth_of(dimension), out);
            }
        }
    }

    fn push_aggregates(&self, line: usize, depth: usize, out: &mut String) {
        for (Tags { start, end }, measure) in self.measures.iter().zip(&self.table.measures) {
            match measure.values.get(line) {
                Datum::Empty => push_indented(depth, ["<", start, "/>"], out),
                Datum::Number(number) => {
                    push_spaces(2 * depth, out);
                    out.extend(["<", start, ">"]);
                    push_number(number, out);
                    out.extend(["</", end, ">\n"]);
                }
                Datum::Text(text) => {
                    push_indented(depth, ["<", start, ">", &escaped(&text), "</", end, ">"], out)
                }
            }
        }
    }
}

/// The start tag of each heading's element. Behind it come a member's parents, or the parts of a fused one, so that
/// the output keeps the hierarchy.
fn member_starts(dimension: &TableDimension, at: usize, lines: usize) -> HeadingTexts<'_> {
    let (edges, depth) = (dimension.edges.sorted(), depth_of(at) + 1);
    HeadingTexts::new(dimension.headings.distinct(), lines, move |Heading { row, caption, .. }, out| {
        push_spaces(2 * depth, out);
        out.extend(["<", member_element(row)]);
        if *row != Row::All {
            push_attribute("level", row.level(), out);
        }
        if !row.members().is_empty() {
            push_attribute("key", &row.key(), out);
            caption.iter().for_each(|caption| push_attribute("label", caption, out));
        }
        out.push_str(">\n");

        let mut push_relative = |element: &str, relative: &Member| {
            push_spaces(2 * (depth + 1), out);
            out.extend(["<", element]);
            push_attribute("level", &relative.level, out);
            push_attribute("key", &relative.key, out);
            out.push_str("/>\n");
        };
        if let Row::Member(member) = row {
            let from_first = &edges[edges.partition_point(|(child, _)| *child < member)..];
            let own = from_first.iter().take_while(|(child, _)| *child == member);
            own.for_each(|(_, parent)| push_relative("parent", parent));
        } else {
            row.members().iter().for_each(|part| push_relative("part", part));
        }
    })
}

fn member_element(row: &Row) -> &'static str {
    match row {
        Row::All => "all",
        Row::Missing(_) => "missing",
        Row::Member(_) | Row::Fused { .. } => "member",
    }
}

fn push_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\"", &escaped(value), "\""]);
}

fn push_indented<const N: usize>(depth: usize, line: [&str; N], out: &mut String) {
    push_spaces(2 * depth, out);
    out.extend(line);
    out.push('\n');
}

/// The insides of the start and end tags for a user's name.
struct Tags {
    start: String,
    end: String,
}

impl Tags {
    /// A name that XML forbids is mended, and kept as an attribute.
    fn new(name: &str) -> Self {
        let end = crate::text::element_name(name);
        let mut start = end.clone();
        if end != name {
            push_attribute("name", name, &mut start);
        }
        Self { start, end }
    }

    fn open(&self, depth: usize, out: &mut String) {
        push_indented(depth, ["<", &self.start, ">"], out);
    }

    fn close(&self, depth: usize, out: &mut String) {
        push_indented(depth, ["</", &self.end, ">"], out);
    }
}
