//! XML: the witness tree of a rollup. Under the root stands a hierarchy, under that its members,
//! and under each member the next hierarchy or else the aggregates.

use indexmap::IndexMap;

use crate::algebra::{Datum, Heading, Line, Table};
use crate::hierarchy::{Member, Row};
use crate::text::escaped;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

pub(super) fn forest(trees: &[String]) -> String {
    let body: String = trees.iter().map(|tree| format!("  <witness>\n{tree}  </witness>\n")).collect();
    format!("{DECLARATION}<witnesses>\n{body}</witnesses>\n")
}

pub(super) fn table(table: &Table) -> String {
    let edges: Vec<_> = table.dimensions.iter().map(|dimension| dimension.edges.sorted()).collect();
    let mut writer = Writer { table, edges: &edges, out: DECLARATION.to_owned(), depth: 0 };
    let (open, close) = tags(&table.root);
    writer.element(&open, &close, |writer| writer.cells(table.lines().collect(), 0));
    writer.out
}

struct Writer<'a> {
    table: &'a Table,
    /// Those of each dimension, sorted.
    edges: &'a [Vec<(&'a Member, &'a Member)>],
    out: String,
    depth: usize,
}

impl<'a> Writer<'a> {
    /// Writes `lines`, which agree on the dimensions before `at`.
    fn cells(&mut self, lines: Vec<Line<'a>>, at: usize) {
        let Some(dimension) = self.table.dimensions.get(at) else {
            return match lines.as_slice() {
                &[only] => self.aggregates(only),
                _ => lines
                    .iter()
                    .for_each(|&line| self.element("row", "row", |writer| writer.aggregates(line))),
            };
        };
        let mut members: IndexMap<&Heading, Vec<Line<'a>>> = IndexMap::new();
        lines.into_iter().for_each(|line| members.entry(line.heading(at)).or_default().push(line));
        let (open, close) = tags(&dimension.name);
        self.element(&open, &close, |writer| {
            for (heading, lines) in members {
                let (open, close) = member_tags(heading);
                writer.element(&open, close, |writer| {
                    writer.relatives(&heading.row, &writer.edges[at]);
                    writer.cells(lines, at + 1);
                });
            }
        });
    }

    /// A member's parents, or the parts of a fused one, so that the output keeps the hierarchy.
    fn relatives(&mut self, row: &Row, edges: &[(&Member, &Member)]) {
        match row {
            Row::Member(member) => {
                let from_first = &edges[edges.partition_point(|(child, _)| *child < member)..];
                for (_, parent) in from_first.iter().take_while(|(child, _)| *child == member) {
                    self.line(&format!("<parent {}/>", attributes(&parent.level, &parent.key)));
                }
            }
            _ => {
                for part in row.members() {
                    self.line(&format!("<part {}/>", attributes(&part.level, &part.key)));
                }
            }
        }
    }

    fn aggregates(&mut self, line: Line<'_>) {
        for (measure, value) in self.table.measures.iter().zip(line.values()) {
            let (open, close) = tags(&measure.name);
            self.line(&match value {
                Datum::Empty => format!("<{open}/>"),
                Datum::Number(number) => format!("<{open}>{number}</{close}>"),
                Datum::Text(text) => format!("<{open}>{}</{close}>", escaped(&text)),
            });
        }
    }

    fn element(&mut self, open: &str, close: &str, content: impl FnOnce(&mut Self)) {
        self.line(&format!("<{open}>"));
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.line(&format!("</{close}>"));
    }

    fn line(&mut self, text: &str) {
        self.out.extend(std::iter::repeat_n("  ", self.depth));
        self.out.push_str(text);
        self.out.push('\n');
    }
}

fn attributes(level: &str, key: &str) -> String {
    format!("level=\"{}\" key=\"{}\"", escaped(level), escaped(key))
}

fn member_tags(Heading { row, caption, .. }: &Heading) -> (String, &'static str) {
    match row {
        Row::All => ("all".to_owned(), "all"),
        Row::Missing(level) => (format!("missing level=\"{}\"", escaped(level)), "missing"),
        _ => {
            let label = caption.as_ref().map(|caption| format!(" label=\"{}\"", escaped(caption)));
            (format!("member {}{}", attributes(row.level(), &row.key()), label.unwrap_or_default()), "member")
        }
    }
}

/// The insides of the start and end tags for a user's name. A name that XML forbids is mended, and kept as an attribute.
fn tags(name: &str) -> (String, String) {
    let element = crate::text::element_name(name);
    let open =
        if element == name { element.clone() } else { format!("{element} name=\"{}\"", escaped(name)) };
    (open, element)
}
