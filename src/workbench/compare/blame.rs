//! The facts that classic TAX loses or counts more than once.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::model::{Blame, Difference, Example, Facts};
use super::{Bench, difference};
use crate::error::Result;
use crate::exec::links;
use crate::exec::tree::{self, dom::DomNode};
use crate::hierarchy::Row;
use crate::query::Classic;
use crate::xpath::{Item, Node, NodeKind};

const EXAMPLES: usize = 3;
const EXCERPT_CHARS: usize = 48;

/// A fact, a cell, and how often classic TAX counts that fact in that cell.
type Miscount<'r, 'a> = (DomNode<'a>, &'r [Row], usize);

/// Fills in the miscounted facts of `difference` and of each of its rows.
pub(super) fn add_to(difference: &mut Difference, classic: &Classic, bench: &Bench) -> Result<()> {
    let settings = bench.quiet_settings();
    let context = links::context(&classic.counted[0], &bench.inputs, &settings)?;
    tree::trace(&classic.counted, &classic.fact, &classic.rows, &context, |traced| {
        let mut times: HashMap<(DomNode<'_>, &[Row]), usize> = HashMap::default();
        times.extend(traced[0].iter().map(|(fact, cell)| ((*fact, cell.as_slice()), 0)));
        traced[1].iter().for_each(|(fact, cell)| *times.entry((*fact, cell)).or_default() += 1);
        let miscounts = times.into_iter().filter(|&(_, times)| times != 1);
        let mut miscounts: Vec<Miscount<'_, '_>> =
            miscounts.map(|((fact, cell), times)| (fact, cell, times)).collect();
        miscounts.sort_unstable();

        let mut by_cell: BTreeMap<&[Row], Vec<Miscount<'_, '_>>> = BTreeMap::new();
        miscounts.iter().for_each(|miscount| by_cell.entry(miscount.1).or_default().push(*miscount));
        for row in &mut difference.wrong_rows {
            row.blame = by_cell.get(row.rows.as_slice()).map(|found| blame(found)).unwrap_or_default();
        }
        difference.blame = blame(&miscounts);
    })
}

fn blame(miscounts: &[Miscount<'_, '_>]) -> Blame {
    let facts = |is_lost: bool| {
        let mut facts: Vec<_> = miscounts.iter().filter(|(.., times)| (*times == 0) == is_lost).collect();
        // Each fact is shown with one cell, and a cell for a missing member makes a poor example, so those sort last.
        facts.sort_by_key(|(fact, cell, _)| (*fact, cell.iter().any(|row| matches!(row, Row::Missing(_)))));
        facts.dedup_by_key(|(fact, ..)| *fact);
        Facts { count: facts.len(), examples: facts.into_iter().take(EXAMPLES).map(example).collect() }
    };
    Blame { lost: facts(true), repeated: facts(false) }
}

fn example(&(fact, cell, times): &Miscount<'_, '_>) -> Example {
    Example { place: fact.place(), excerpt: excerpt(fact), times, row: difference::name(cell, &[]) }
}

/// A fact's name, first attribute and first text, which tend to identify it.
fn excerpt(fact: DomNode<'_>) -> String {
    let value = |node| Item::Node(node).value().split_whitespace().collect::<Vec<_>>().join(" ");
    let attribute =
        fact.attributes().next().map(|first| format!(" {}=\"{}\"", first.local_name(), value(first)));
    let first_element = |node: &DomNode<'_>| node.kind() == NodeKind::Element;
    let innermost = std::iter::successors(Some(fact), |node| node.children().find(first_element)).last();
    let whole = format!(
        "<{}{}> {}",
        fact.local_name(),
        attribute.unwrap_or_default(),
        value(innermost.unwrap_or(fact))
    );
    match whole.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}…", &whole[..end]),
        None => whole.trim_end().to_owned(),
    }
}
