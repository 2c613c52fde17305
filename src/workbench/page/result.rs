//! An answer as an outline, in which each dimension nests inside the one before it.

use foldhash::HashSet;
use indexmap::IndexMap;
use serde::Serialize;

use super::MOST_ROWS;
use crate::algebra::{Answer, Table};
use crate::hierarchy::{Member, Row};
use crate::output::grid::{Grid, row_name};

#[derive(Default, Serialize)]
pub(super) struct Outline {
    dimensions: Vec<String>,
    measures: Vec<String>,
    rows: Vec<OutlineRow>,
    /// How many more there are than the page holds.
    left_out: usize,
}

#[derive(Default, Serialize)]
struct OutlineRow {
    depth: usize,
    name: String,
    caption: Option<String>,
    /// For a row that is one member.
    member: Option<MemberOf>,
    is_total: bool,
    values: Vec<Option<String>>,
}

#[derive(Serialize)]
struct MemberOf {
    dimension: String,
    level: String,
    /// The position in `by`.
    entry: usize,
}

impl Outline {
    pub fn new(answer: &Answer) -> Self {
        let mut outline = match answer {
            Answer::Table(table) => Self::of_table(table),
            Answer::Forest(trees) => {
                let rows =
                    trees.iter().map(|tree| OutlineRow { name: unindented(tree), ..OutlineRow::default() });
                Self { dimensions: vec!["tree".to_owned()], rows: rows.collect(), ..Self::default() }
            }
        };
        outline.left_out = outline.rows.len().saturating_sub(MOST_ROWS);
        outline.rows.truncate(MOST_ROWS);
        outline
    }

    fn of_table(table: &Table) -> Self {
        let grid = Grid::new(table);
        let entries = (0..table.dimensions.len()).filter(|&at| Some(at) != table.across);
        let edges = |at: usize| table.dimensions[at].edges.sorted().into_iter().collect();
        let axes: Vec<Axis<'_>> = entries
            .map(|entry| Axis { entry, name: &table.dimensions[entry].name, edges: edges(entry) })
            .collect();
        let mut rows = Vec::new();
        nest(&grid, (0..grid.len()).collect(), &axes, 0, &mut rows);
        let dimensions = axes.iter().map(|axis| axis.name.to_owned()).collect();
        Self { dimensions, measures: grid.measures.clone(), rows, left_out: 0 }
    }
}

fn unindented(tree: &str) -> String {
    let indent = &tree[..tree.len() - tree.trim_start_matches(' ').len()];
    tree.lines().map(|line| line.strip_prefix(indent).unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

struct Axis<'a> {
    entry: usize,
    name: &'a str,
    edges: HashSet<(&'a Member, &'a Member)>,
}

/// Adds the lines, which are alike in the dimensions before `axes`.
fn nest(grid: &Grid<'_>, lines: Vec<usize>, axes: &[Axis<'_>], depth: usize, rows: &mut Vec<OutlineRow>) {
    let values = |line: usize| grid.values(line).map(|value| value.text()).collect();
    let Some((axis, inner)) = axes.split_first() else {
        return rows.extend(lines.into_iter().map(|line| OutlineRow {
            depth,
            values: values(line),
            ..OutlineRow::default()
        }));
    };
    let dimension = grid.dimensions.len() - axes.len();
    let mut groups: IndexMap<usize, Vec<usize>> = IndexMap::new();
    for line in lines {
        groups.entry(grid.position(line, dimension)).or_default().push(line);
    }
    let mut open: Vec<&Member> = Vec::new();
    for mut lines in groups.into_values() {
        let heading = grid.heading(lines[0], dimension);
        let member = if let Row::Member(member) = &heading.row { Some(member) } else { None };
        // The parent that a member has in the whole outline may have no row here.
        open.truncate(heading.depth as usize);
        while open
            .last()
            .is_some_and(|parent| member.is_none_or(|member| !axis.edges.contains(&(member, *parent))))
        {
            open.pop();
        }
        let depth = depth + open.len();
        open.extend(member);

        let is_own = |&line: &usize| grid.is_total_from(line, dimension + 1);
        let own = lines.iter().position(is_own).map(|at| lines.remove(at));
        rows.push(OutlineRow {
            depth,
            name: row_name(&heading.row).into_owned(),
            caption: heading.caption.as_deref().map(str::to_owned),
            member: member.map(|member| MemberOf {
                dimension: axis.name.to_owned(),
                level: member.level.to_string(),
                entry: axis.entry,
            }),
            is_total: heading.row == Row::All,
            values: own.map(values).unwrap_or_default(),
        });
        nest(grid, lines, inner, depth + 1, rows);
    }
}
