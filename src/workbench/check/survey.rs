//! The one pass over the facts.

use super::census::Census;
use super::reading::Reader;
use super::sums::{Additive, Sums, additive_measures};
use crate::algebra::streamable::Projection;
use crate::algebra::{Aggregate, Form, Formula, Measure, Overlap, Rollup, Rows, Wanted};
use crate::error::Result;
use crate::exec::Context;
use crate::exec::located::Located;
use crate::exec::visit::{FactVisitor, Places, visit};
use crate::hierarchy::{Lineage, MemberId};
use crate::number::{Decimal, Share};
use crate::pattern::{self, Anchor, Binding, Branch, Edge, Pattern};
use crate::query::{ByEntry, Dimension, Request};
use crate::xpath::{Expr, Function, Label};

pub(super) struct Survey<'a> {
    pub request: &'a Request,
    reader: Reader<'a>,
    pub measures: Vec<Additive<'a>>,
    pub total: Sums,
    pub censuses: Vec<Census<'a>>,
    /// For each `by` entry that gives one set of rows that lie side by side.
    pub entries: Vec<Option<Overlaps>>,
    /// For the cells of all the entries, where there are several and each covers every fact.
    pub cells: Option<Overlaps>,
}

/// A set of rows, with the missing row, in which facts count in full.
#[derive(Default)]
pub(super) struct Overlaps {
    /// Over the facts that have a row: once each, and once for each row.
    pub reaching: Sums,
    pub counted: Sums,
    pub several: u64,
    pub widest: usize,
}

impl Overlaps {
    fn add(&mut self, rows: usize, values: &[Decimal]) -> Result<()> {
        if rows == 0 {
            return Ok(());
        }
        self.several += u64::from(rows > 1);
        self.widest = self.widest.max(rows);
        self.reaching.add(values)?;
        self.counted.add_times(values, rows, Share::WHOLE)
    }
}

impl<'a> Survey<'a> {
    /// With `may_stream` false, documents are held in memory as the reference executor holds them.
    pub fn take(request: &'a Request, context: &'a Context<'a>, may_stream: bool) -> Result<(Self, Places)> {
        let census = |(at, dimension): (usize, &'a Dimension)| {
            let links = (matches!(dimension.hierarchy.form, Form::Linked(..))
                && !dimension.hierarchy.has_file_scope())
            .then(|| &*context.links(&dimension.hierarchy).graph);
            let is_outlined = request.by.contains(&ByEntry { dimension: at, wanted: Wanted::Every });
            Census::new(dimension, links, is_outlined && request.overlap == Overlap::Split)
        };
        let is_one_level = |entry: &ByEntry| match entry.wanted {
            Wanted::Every => {
                matches!(request.dimensions[entry.dimension].hierarchy.form, Form::Flat(_) | Form::Pulled(..))
            }
            _ => matches!(entry.wanted, Wanted::Level(_)),
        };
        let is_one_set = |entry| is_one_level(entry) || matches!(entry.wanted, Wanted::Children(_));
        let mut survey = Self {
            request,
            reader: Reader::new(context),
            measures: additive_measures(request),
            total: Sums::default(),
            censuses: request.dimensions.iter().enumerate().map(census).collect(),
            entries: request.by.iter().map(|entry| is_one_set(entry).then(Overlaps::default)).collect(),
            cells: (request.by.len() > 1 && request.by.iter().all(is_one_level)).then(Overlaps::default),
        };
        let facts = request.filter.iter().fold(request.facts.clone(), |facts, filter| {
            Expr::Filter(facts.into(), vec![Expr::Call(Function::Boolean, vec![filter.clone()])])
        });
        let mut projection = Projection::default();
        let streams = may_stream && projection.add_rollup(&survey.as_rollup()).is_ok();
        let places = visit(&facts, streams.then_some(&projection), context, &mut survey)?;
        Ok((survey, places))
    }

    /// A rollup that reads all that the survey does, which tells the stream what to keep.
    fn as_rollup(&self) -> Rollup {
        let request = self.request;
        let mut branches = request.filter.as_ref().map(Branch::conditions).unwrap_or_default();
        let mut bind = |path: &Expr| {
            let label = Label::new(&branches.len().to_string());
            branches.push(Branch::Edge(Edge::chain(
                path,
                pattern::Mark::All,
                Some(Binding::hidden(label.clone())),
                Vec::new(),
            )));
            label
        };
        let by = request.dimensions.iter().map(|dimension| Rows {
            label: Label::new(dimension.name()),
            members: bind(&dimension.members),
            hierarchy: dimension.hierarchy.clone(),
            wanted: Wanted::Every,
            overlap: Overlap::Split,
        });
        let by = by.collect();
        let measures =
            self.measures.iter().filter_map(|measure| measure.values).map(|(function, label, path)| {
                Measure {
                    label: label.clone(),
                    formula: Formula::Aggregate(Aggregate::Of(function, bind(path))),
                }
            });
        let (measures, fact) = (measures.collect(), Label::new("fact"));
        let facts =
            Edge::chain(&request.facts, pattern::Mark::One, Some(Binding::hidden(fact.clone())), branches);
        let pattern = Pattern::new(Anchor::Document, vec![Branch::Edge(facts)]);
        Rollup { pattern, fact, using: Vec::new(), by, measures, sets: Vec::new() }
    }
}

impl FactVisitor for Survey<'_> {
    fn fact<N: Located>(&mut self, fact: N, places: &mut Places) -> Result<()> {
        let Request { dimensions, slices, by, .. } = self.request;
        for slice in slices {
            if row_count(&self.reader.attachment(&dimensions[slice.dimension], fact)?.lineage, &slice.wanted)
                == 0
            {
                return Ok(());
            }
        }
        let values = self
            .measures
            .iter()
            .map(|measure| self.reader.value(measure, fact))
            .collect::<Result<Vec<_>>>()?;
        self.total.add(&values)?;
        let mut cells = 1_usize;
        for (at, census) in self.censuses.iter_mut().enumerate() {
            let seen = self.reader.attachment(census.dimension, fact)?;
            census.add(&seen, &values, places)?;
            for (entry, overlaps) in
                by.iter().zip(&mut self.entries).filter(|(entry, _)| entry.dimension == at)
            {
                if let Some(overlaps) = overlaps {
                    let rows = row_count(&seen.lineage, &entry.wanted);
                    cells = cells.saturating_mul(rows);
                    overlaps.add(rows, &values)?;
                }
            }
        }
        let limits = &self.reader.context.settings.read.limits;
        match &mut self.cells {
            Some(_) if cells > limits.combinations => Err(fact.blame(limits.too_many_combinations())),
            Some(overlaps) => overlaps.add(cells, &values),
            None => Ok(()),
        }
    }
}

/// How many rows a fact counts in under `once`, the missing row among them.
fn row_count(Lineage { graph, direct }: &Lineage, wanted: &Wanted) -> usize {
    let has_key = |id: MemberId, key: &str| *graph.member(id).key == *key;
    match wanted {
        Wanted::Level(level) => graph.ids().filter(|&id| *graph.member(id).level == **level).count().max(1),
        Wanted::Keys(keys) => graph.ids().filter(|&id| keys.iter().any(|key| has_key(id, key))).count(),
        Wanted::Children(key) => {
            let children = graph.ids().filter(|&id| graph.parents(id).any(|parent| has_key(parent, key)));
            children.count() + usize::from(direct.iter().any(|&(id, _)| has_key(id, key)))
        }
        Wanted::Every | Wanted::Direct | Wanted::Values { .. } => graph.len().max(1),
    }
}
