//! Runs a plan one operator at a time, each on the whole forest that the one below gave.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use hashbrown::{HashMap, HashSet};

use super::cell_trees::CellTrees;
use super::climb::Climber;
use super::dom::DomNode;
use super::matcher::Matcher;
use super::store::Store;
use super::values::Reading;
use super::witness::{Forest, Slot, Witness};
use super::{audit, group, join, order, print, table, update};
use crate::algebra::{Answer, JoinKind, Plan, Rollup};
use crate::error::Result;
use crate::exec::partial::{self, Partial};
use crate::exec::{Cells, Context, Findings, stream};
use crate::hierarchy::Row;
use crate::pattern::{Anchor, Pattern};
use crate::xml::{Inputs, Passes, Source};
use crate::xpath::{Item, Label, Node, NodeKind};

pub(crate) struct Executed {
    pub answer: Answer,
    pub findings: Findings,
    /// The warnings that the answer may not be what the query's author meant. The engine fills them in.
    pub doubts: Vec<String>,
    /// For each of `Plan::operators`.
    pub measured: Vec<Measured>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measured {
    pub trees: usize,
    /// Without the time of its operands.
    pub time: Duration,
}

/// Runs a plan that has passed `Plan::schema`.
pub(crate) fn run(plan: &Plan, context: &Context<'_>) -> Result<Executed> {
    run_from(plan, None, context)
}

/// Runs what stands above the plan's leaves, on the cells that parts of the input gave for them.
pub(crate) fn finish(plan: &Plan, merged: Partial, context: &Context<'_>) -> Result<Executed> {
    run_from(plan, Some(merged), context)
}

/// The cells of each `rollup` over some of the inputs.
pub(crate) fn part(rollups: &[&Plan], sources: &[Source], context: &Context<'_>) -> Result<Partial> {
    let (store, reading) = (Store::default(), Reading::new(context));
    let mut runner = Runner::new(&store, &reading);
    runner.load(None, sources)?;
    let mut cells = Vec::new();
    for plan in rollups {
        if let Plan::Rollup(rollup, input) = plan {
            let input = runner.forest(input)?;
            cells.push(runner.rollup(rollup, input)?);
        }
    }
    runner.findings.revisit(reading.findings());
    Ok(Partial { cells, findings: runner.findings })
}

fn run_from(plan: &Plan, merged: Option<Partial>, context: &Context<'_>) -> Result<Executed> {
    let store = Store::default();
    let reading = Reading::new(context);
    let mut runner = Runner::new(&store, &reading);
    if let Some(Partial { cells, findings }) = merged {
        (runner.merged, runner.findings) = (Some(cells.into_iter()), findings);
    }
    let forest = runner.forest(plan)?;
    let Runner { mut findings, mut measured, .. } = runner;
    findings.revisit(reading.findings());

    let started = Instant::now();
    let answer = match plan {
        Plan::Table(layout, input) => {
            Answer::Table(table::table(layout, input, forest, &findings, reading.limits())?)
        }
        _ => Answer::Forest(print::forest(&plan.shape()?, &order::in_order(forest, &[], &findings))),
    };
    measured[0].time += started.elapsed();
    Ok(Executed { answer, findings, doubts: Vec::new(), measured })
}

/// Runs `plans` over the same documents, and shows `inspect` the fact of each of their trees, with its row for each of `rows`.
pub(crate) fn trace<T>(
    plans: &[Plan],
    fact: &Label,
    rows: &[Label],
    context: &Context<'_>,
    inspect: impl for<'a> FnOnce(Vec<Vec<(DomNode<'a>, Vec<Row>)>>) -> T,
) -> Result<T> {
    let (store, reading) = (Store::default(), Reading::new(context));
    let mut runner = Runner::new(&store, &reading);
    let cell = |tree: &Witness<'_>| rows.iter().map(|label| group::row_of(tree, label)).collect();
    let mut traced = Vec::new();
    for plan in plans {
        let trees = runner.forest(plan)?.trees.into_iter();
        traced.push(trees.filter_map(|tree| Some((*tree.nodes(fact).first()?, cell(&tree)))).collect());
    }
    Ok(inspect(traced))
}

struct Runner<'r, 'a> {
    store: &'a Store<'a>,
    reading: &'r Reading<'r, 'a>,
    /// Each file is loaded once, so that its nodes are the same nodes throughout the plan.
    documents: HashMap<Option<PathBuf>, Vec<DomNode<'a>>>,
    /// The cells of the leaves that are still to come, when they were computed in parts.
    merged: Option<std::vec::IntoIter<Cells>>,
    findings: Findings,
    measured: Vec<Measured>,
}

impl<'r, 'a> Runner<'r, 'a> {
    fn new(store: &'a Store<'a>, reading: &'r Reading<'r, 'a>) -> Self {
        Self {
            store,
            reading,
            documents: HashMap::new(),
            merged: None,
            findings: Findings::default(),
            measured: Vec::new(),
        }
    }

    fn forest(&mut self, plan: &Plan) -> Result<Forest<'a>> {
        let at = self.measured.len();
        self.measured.push(Measured::default());
        if let Some(merged) = self.merged.as_mut().filter(|_| partial::is_leaf(plan)) {
            return trees_of(plan.own_rollups(), merged);
        }
        let operands = plan.operands().into_iter().map(|operand| self.forest(operand));
        let mut operands = operands.collect::<Result<Vec<_>>>()?.into_iter();
        let (input, right) = (operands.next().unwrap_or_default(), operands.next().unwrap_or_default());

        self.reading.context.settings.read.progress.check()?;
        let started = Instant::now();
        let forest = self.apply(plan, input, right)?;
        self.measured[at] = Measured { trees: forest.trees.len(), time: started.elapsed() };
        Ok(forest)
    }

    fn apply(&mut self, plan: &Plan, mut input: Forest<'a>, right: Forest<'a>) -> Result<Forest<'a>> {
        let (reading, findings) = (self.reading, &self.findings);
        Ok(match plan {
            Plan::Input => self.documents(None)?.into(),
            Plan::Document(file) => self.documents(Some(file))?.into(),
            Plan::Select(pattern, _) => input.map(|trees| self.select(pattern, trees))?,
            Plan::Project(labels, _) => {
                input.trees.iter_mut().for_each(|tree| tree.retain(|label| labels.contains(label)));
                input
            }
            Plan::Product(..) => join::join(JoinKind::Inner, &[], input, right),
            Plan::Join(kind, on, ..) => join::join(*kind, on, input, right),
            Plan::Climb(rows, _) => input.map(|trees| self.climbing(|climber| climber.climb(rows, trees)))?,
            Plan::Distinct(keys, _) => input.map(|trees| Ok(group::distinct(keys, trees)))?,
            Plan::Group(keys, _) => {
                group::group(keys, input.ordered_only_by_keys().trees, reading.limits())?.into()
            }
            Plan::Aggregate(measures, _) => {
                group::aggregate(measures, input.unordered().trees, reading)?.into()
            }
            Plan::Summarize(keys, measures, _) => {
                group::summarize(keys, measures, input.trees, reading)?.into()
            }
            Plan::Order(keys, _) => order::sorted(input, keys, None, findings),
            Plan::Limit(count, _) => order::limited(input, *count, findings),
            Plan::Switch(keys, count, _) => order::sorted(input, keys, Some(*count), findings),
            Plan::Spread(label, _) => group::spread(label, input.unordered().trees),
            Plan::Rotate(label, others, _) => group::spread(
                label,
                group::group(others, input.ordered_only_by_keys().trees, reading.limits())?,
            ),
            Plan::Set(operator, ..) => join::combine(*operator, input, right),
            Plan::Update(change, _) => {
                let ordered =
                    if change.copies_nodes() { order::in_order(input, &[], findings) } else { input };
                update::update(change, ordered, self.store, reading)?
            }
            Plan::Rollup(rollup, _) => CellTrees::of(rollup, self.rollup(rollup, input)?)?.into(),
            Plan::Stream(rollups) => self.stream(rollups)?,
            Plan::Table(..) | Plan::Witnesses(..) => input,
        })
    }

    fn documents(&mut self, file: Option<&Path>) -> Result<Vec<Witness<'a>>> {
        let key = file.map(Path::to_owned);
        if !self.documents.contains_key(&key) {
            let Context { inputs, settings, .. } = self.reading.context;
            let own = file.map(|file| Inputs::find(&[file], Passes::Several, &settings.read)).transpose()?;
            self.load(key.clone(), own.as_ref().unwrap_or(inputs).sources())?;
        }
        Ok(self.documents[&key].iter().map(|&root| Witness::new(Some(root))).collect())
    }

    fn load(&mut self, file: Option<PathBuf>, sources: &[Source]) -> Result<()> {
        let roots = self.store.load(sources, &self.reading.context.settings.read)?;
        self.findings.names.extend(names(&roots));
        if file.is_none() {
            self.findings
                .revisit(Findings { concerns: audit::audit(&roots, self.reading), ..Findings::default() });
        }
        self.documents.insert(file, roots);
        Ok(())
    }

    fn select(&mut self, pattern: &Pattern, trees: Vec<Witness<'a>>) -> Result<Vec<Witness<'a>>> {
        let matcher = Matcher::new(pattern, &self.reading.evaluator, *self.reading.limits());
        let mut matched: HashSet<Label> = HashSet::new();
        let mut selected = Vec::new();
        for tree in trees {
            let starts: Vec<Item<DomNode<'a>>> = match &pattern.anchor {
                Anchor::Document => tree.origin.0.map(Item::Node).into_iter().collect(),
                Anchor::Bound(label) => tree.items(label).into_owned(),
            };
            let mut found = Vec::new();
            for start in &starts {
                found.extend(matcher.witnesses(start, &|label| tree.items(label).into_owned())?);
            }
            if starts.len() > 1 {
                found.sort();
                found.dedup();
            }
            for bindings in found {
                let mut witness = tree.clone();
                if pattern.anchor == Anchor::Document {
                    let first = bindings.iter().flat_map(|(_, items)| items).find_map(Item::node);
                    witness.origin.0 = first.or(witness.origin.0);
                }
                for (label, items) in bindings.into_iter().filter(|(_, items)| !items.is_empty()) {
                    witness.bind(&label, Slot::of(items));
                    matched.insert(label);
                }
                selected.push(witness);
            }
        }
        self.findings.matched.extend(matched);
        Ok(selected)
    }

    fn climbing<T>(&mut self, work: impl FnOnce(&mut Climber<'r, 'a>) -> Result<T>) -> Result<T> {
        let mut climber = Climber { reading: self.reading, findings: Findings::default() };
        let done = work(&mut climber)?;
        self.findings.revisit(climber.findings);
        Ok(done)
    }

    fn rollup(&mut self, rollup: &Rollup, input: Forest<'a>) -> Result<Cells> {
        let facts = self.select(&rollup.pattern, input.trees)?;
        self.climbing(|climber| climber.rollup(rollup, facts))
    }

    fn stream(&mut self, rollups: &[Rollup]) -> Result<Forest<'a>> {
        self.reading.context.settings.read.progress.restart();
        let mut of_each: Vec<_> = rollups.iter().map(CellTrees::new).collect();
        let findings =
            stream::run(rollups, self.reading.context, &mut |rollup, cell| of_each[rollup].add(cell))?;
        self.findings.revisit(findings);
        united(of_each.into_iter().map(CellTrees::finish))
    }
}

fn trees_of<'a>(rollups: &[Rollup], cells: impl IntoIterator<Item = Cells>) -> Result<Forest<'a>> {
    united(rollups.iter().zip(cells).map(|(rollup, cells)| CellTrees::of(rollup, cells)))
}

fn united<'a>(mut parts: impl Iterator<Item = Result<Vec<Witness<'a>>>>) -> Result<Forest<'a>> {
    let mut trees = parts.next().transpose()?.unwrap_or_default();
    parts.try_for_each(|part| part.map(|part| trees.extend(part)))?;
    Ok(trees.into())
}

/// Every element name and `@attribute` name.
fn names(roots: &[DomNode<'_>]) -> BTreeSet<String> {
    let (mut elements, mut attributes): (HashSet<String>, HashSet<String>) = Default::default();
    let mut pending = roots.to_vec();
    while let Some(node) = pending.pop() {
        for attribute in node.attributes() {
            attributes.get_or_insert_with(attribute.local_name(), str::to_owned);
        }
        for child in node.children().filter(|child| child.kind() == NodeKind::Element) {
            elements.get_or_insert_with(child.local_name(), str::to_owned);
            pending.push(child);
        }
    }
    elements.into_iter().chain(attributes.into_iter().map(|name| format!("@{name}"))).collect()
}
