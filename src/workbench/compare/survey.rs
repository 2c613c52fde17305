//! The members of one dimension that the facts reach, found by rolling the facts up.

use indexmap::IndexMap;

use super::Bench;
use crate::algebra::{Aggregate, Answer, Datum, Formula, Overlap, Table, Wanted};
use crate::error::Result;
use crate::hierarchy::{Member, MemberGraph, MemberId, Row};
use crate::optimize::RuleSet;
use crate::query::{ByEntry, Request, Totals};
use crate::xpath::Expr;

pub(crate) struct Survey {
    /// The members and their links. Their ids are in the order in which a result lists them.
    pub graph: MemberGraph,
    /// The figures of each member of `graph`, by its id.
    pub members: Vec<MemberFigures>,
}

#[derive(Default)]
pub(crate) struct MemberFigures {
    pub caption: Option<String>,
    /// The length of the member's longest path to the top.
    pub depth: usize,
    /// How many facts are attached to the member or to one below it.
    pub facts: u64,
    /// How many facts are attached to the member itself.
    pub attached: u64,
}

/// Asks questions about the facts of one query.
pub(crate) struct Surveyor<'a> {
    bench: &'a Bench,
    /// The query with a count of its facts as the only measure, and with no rows, slices or totals.
    counting: Request,
    rules: RuleSet,
}

impl<'a> Surveyor<'a> {
    pub fn new(bench: &'a Bench, request: &Request) -> Self {
        let counting = Request {
            operands: Vec::new(),
            measures: vec![("facts".to_owned(), Formula::Aggregate(Aggregate::Facts))],
            by: Vec::new(),
            slices: Vec::new(),
            overlap: Overlap::Once,
            totals: Totals::None,
            pivot: None,
            sort: None,
            top: None,
            ..request.clone()
        };
        Self { bench, counting, rules: RuleSet::built_in() }
    }

    pub fn survey(&self, dimension: usize) -> Result<Survey> {
        let by = |wanted| {
            self.table(&Request { by: vec![ByEntry { dimension, wanted }], ..self.counting.clone() })
        };
        let (every, direct) = (by(Wanted::Every)?, by(Wanted::Direct)?);
        let mut members: IndexMap<Member, MemberFigures> = IndexMap::new();
        for line in every.lines() {
            let heading = line.heading(0);
            if let Row::Member(member) = &heading.row {
                let (caption, facts) = (heading.caption.as_deref().map(str::to_owned), count(&line.value(0)));
                members.insert(
                    member.clone(),
                    MemberFigures { caption, depth: heading.depth as usize, facts, attached: 0 },
                );
            }
        }
        for line in direct.lines() {
            if let Some(found) =
                line.heading(0).row.members().first().and_then(|member| members.get_mut(member))
            {
                found.attached = count(&line.value(0));
            }
        }
        let id = |member: &Member| members.get_index_of(member).map(MemberId::new);
        let edges = every.dimensions[0]
            .edges
            .sorted()
            .into_iter()
            .filter_map(|(child, parent)| id(child).zip(id(parent)))
            .collect();
        let (nodes, members) = members.into_iter().unzip();
        Ok(Survey { graph: MemberGraph::new(nodes, edges), members })
    }

    /// Whether any fact meets the condition.
    pub fn finds(&self, condition: Expr) -> Result<bool> {
        let filter = Expr::all(self.counting.filter.iter().cloned().chain([condition]).collect());
        let table = self.table(&Request { filter: Some(filter), ..self.counting.clone() })?;
        Ok(table.lines().any(|line| count(&line.value(0)) > 0))
    }

    fn table(&self, request: &Request) -> Result<Table> {
        let lowered = request.lower(&self.bench.settings.read.limits)?.plan;
        match self.bench.run_quietly(&self.bench.optimize(&lowered, &self.rules, true)?.plan)?.answer {
            Answer::Table(table) => Ok(table),
            Answer::Forest(_) => unreachable!("a query is lowered to a table"),
        }
    }
}

fn count(value: &Datum) -> u64 {
    match value {
        Datum::Number(number) => number.to_f64() as u64,
        _ => 0,
    }
}
