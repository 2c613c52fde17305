//! Lowers a query to the plan that one would write in TAX: a selection for each path, joins on the
//! fact, and duplicate elimination, grouping and aggregation for each grouping set.

use std::collections::BTreeSet;

use super::{ByEntry, Operand, Request, Totals};
use crate::algebra::{
    Column, DimensionColumn, Form, JoinKind, JoinOn, Key, Layout, LinkSource, Measure, Overlap, Plan,
    Program, Rows, SetOperator, SortKey, Update,
};
use crate::error::Result;
use crate::limits::Limits;
use crate::pattern::{Anchor, Binding, Branch, Edge, Mark, Pattern};
use crate::text;
use crate::xpath::{Axis, Expr, Label, NodeTest, Start};

impl Request {
    pub fn lower(&self, limits: &Limits) -> Result<Program> {
        let lowering = Lowering::new(self);
        let sets = self.grouping_sets(limits)?;
        let kept = lowering.kept_facts();
        let cells = union(sets.iter().map(|set| lowering.cells(set, kept.clone())).collect());
        let plan = Plan::Table(lowering.layout(), lowering.arranged(cells).into());
        Ok(Program {
            inputs: self.inputs.clone(),
            decimal: self.decimal,
            requires: self.requires.clone(),
            constraints_dtd: self.constraints_dtd.clone(),
            plan,
        })
    }

    /// The positions in `by` that each set groups on, the full set first.
    pub fn grouping_sets(&self, limits: &Limits) -> Result<Vec<Vec<usize>>> {
        let full: Vec<usize> = (0..self.by.len()).collect();
        let mut sets = vec![full.clone()];
        let leave_out = |sets: &mut Vec<Vec<usize>>, left_out: usize| {
            let without = |set: &Vec<usize>| set.iter().copied().filter(|&at| at != left_out).collect();
            sets.extend(sets.iter().map(without).collect::<Vec<_>>());
        };
        match self.totals {
            Totals::None => {}
            Totals::Grand => sets.push(Vec::new()),
            Totals::Rollup => sets.extend((0..full.len()).rev().map(|length| full[..length].to_vec())),
            Totals::Cube => {
                for &at in full.iter().rev() {
                    leave_out(&mut sets, at);
                    if sets.len() > limits.nesting {
                        return Err(limits
                            .nested_too_deeply()
                            .context("a cube has a union for each grouping set"));
                    }
                }
            }
        }
        // Each line of a pivot has every column, and a total across them to show or to sort by.
        if let Some(pivot) = self.pivot.filter(|_| self.totals != Totals::None || self.sort.is_some()) {
            for set in sets.iter_mut().filter(|set| !set.contains(&pivot)) {
                set.insert(set.partition_point(|&at| at < pivot), pivot);
            }
            leave_out(&mut sets, pivot);
        }
        let mut seen = BTreeSet::new();
        sets.retain(|set| seen.insert(set.clone()));
        Ok(sets)
    }
}

/// A query, with a label for each of its parts.
pub(super) struct Lowering<'a> {
    pub request: &'a Request,
    pub fact: Label,
    /// For each dimension.
    pub members: Vec<Label>,
    pub by: Vec<Rows>,
    pub slices: Vec<Rows>,
    pub measures: Vec<Measure>,
}

impl<'a> Lowering<'a> {
    pub fn new(request: &'a Request) -> Self {
        let mut taken: BTreeSet<String> =
            request.operands.iter().map(|(label, _)| label.name().into()).collect();
        let mut fresh =
            |name: &str| Label::new(&text::unused_name(name, |name| taken.insert(name.to_owned())));
        let name = |entry: &ByEntry| request.dimensions[entry.dimension].name();
        let by: Vec<Label> = request.by.iter().map(|entry| fresh(name(entry))).collect();
        let measures = request.measures.iter();
        let measures = measures
            .map(|(name, formula)| Measure { label: fresh(name), formula: formula.clone() })
            .collect();
        let members =
            request.dimensions.iter().map(|dimension| fresh(&format!("{}_member", dimension.name())));
        let members = members.collect();
        let mut lowering =
            Self { request, fact: fresh("fact"), members, by: Vec::new(), slices: Vec::new(), measures };
        lowering.by = request
            .by
            .iter()
            .zip(by)
            .map(|(entry, label)| lowering.rows(label, entry, request.overlap))
            .collect();
        let slice = |entry| lowering.rows(fresh(&format!("{}_slice", name(entry))), entry, Overlap::Once);
        lowering.slices = request.slices.iter().map(slice).collect();
        lowering
    }

    fn rows(&self, label: Label, entry: &ByEntry, overlap: Overlap) -> Rows {
        Rows {
            label,
            members: self.members[entry.dimension].clone(),
            hierarchy: self.request.dimensions[entry.dimension].hierarchy.clone(),
            wanted: entry.wanted.clone(),
            overlap,
        }
    }

    /// Selects the facts, each with these branches.
    pub fn select_facts(&self, branches: Vec<Branch>) -> Plan {
        let mut pattern = Pattern::of_path(&self.request.facts, Binding::hidden(self.fact.clone()));
        pattern.graft(&self.fact, branches);
        Plan::Select(pattern, Plan::Input.into())
    }

    /// One tree for each fact that passes `where` and the slices, with all its values and members.
    pub fn kept_facts(&self) -> Plan {
        let request = self.request;
        let mut plan = self.select_facts(Vec::new());
        if let Some(filter) = &request.filter {
            plan = Plan::Select(
                Pattern::new(Anchor::Bound(self.fact.clone()), Branch::conditions(filter)),
                plan.into(),
            );
        }

        let (mut paths, mut pushes) = (Vec::new(), Vec::new());
        for (label, operand) in &request.operands {
            match operand {
                Operand::Path(path) => paths.push((label, path)),
                Operand::Pushed(dimension, wanted) => {
                    let entry = ByEntry { dimension: *dimension, wanted: wanted.clone() };
                    pushes.push(self.rows(label.clone(), &entry, Overlap::Push));
                }
            }
        }
        let is_used = |label: &Label| {
            self.by.iter().chain(&self.slices).chain(&pushes).any(|rows| rows.members == *label)
        };
        let members = self.members.iter().zip(request.dimensions.iter().map(|dimension| &dimension.members));
        for (label, path) in members.filter(|(label, _)| is_used(label)).chain(paths) {
            let all = Edge::chain(path, Mark::All, Some(Binding::hidden(label.clone())), Vec::new());
            let on = vec![JoinOn::Same(self.fact.clone())];
            plan = Plan::Join(
                JoinKind::Inner,
                on,
                plan.into(),
                self.select_facts(vec![Branch::Edge(all)]).into(),
            );
        }

        for slice in &self.slices {
            let reaching = Plan::Climb(vec![slice.clone()], plan.into());
            plan = Plan::Distinct(vec![Key::Identity(self.fact.clone())], reaching.into());
        }
        pushes.into_iter().fold(plan, |plan, push| Plan::Climb(vec![push], plan.into()))
    }

    fn cells(&self, set: &[usize], facts: Plan) -> Plan {
        let once_each = [self.fact.clone()].into_iter().chain(self.keys(set)).map(Key::Identity).collect();
        let groups =
            Plan::Group(self.keys(set), Plan::Distinct(once_each, self.climbed(set, facts).into()).into());
        self.totalled(set, Plan::Aggregate(self.measures.clone(), groups.into()))
    }

    pub fn keys(&self, set: &[usize]) -> Vec<Label> {
        set.iter().map(|&at| self.by[at].label.clone()).collect()
    }

    pub fn climbed(&self, set: &[usize], facts: Plan) -> Plan {
        let rows: Vec<Rows> = set.iter().map(|&at| self.by[at].clone()).collect();
        if rows.is_empty() { facts } else { Plan::Climb(rows, facts.into()) }
    }

    /// With `(all)` for each entry of `by` that the set leaves out.
    pub fn totalled(&self, set: &[usize], plan: Plan) -> Plan {
        let left_out = self.by.iter().enumerate().filter(|(at, _)| !set.contains(at));
        left_out
            .fold(plan, |plan, (_, rows)| Plan::Update(Update::InsertAll(rows.label.clone()), plan.into()))
    }

    /// Rotate and switch, in TAX's terms.
    pub fn arranged(&self, mut plan: Plan) -> Plan {
        let request = self.request;
        if let Some(pivot) = request.pivot {
            let mut others: Vec<Label> = self.by.iter().map(|rows| rows.label.clone()).collect();
            plan = Plan::Spread(others.remove(pivot), Plan::Group(others, plan.into()).into());
        }
        let orders = request.by.iter().map(|entry| &request.dimensions[entry.dimension].order);
        if request.sort.is_some() || orders.clone().any(|order| !order.is_empty()) {
            let by_measure = request.sort.map(|sort| {
                let label = self.measures[sort.measure].label.clone();
                if sort.ascending { SortKey::Ascending(label) } else { SortKey::Descending(label) }
            });
            let by_member = self
                .by
                .iter()
                .zip(orders)
                .map(|(rows, order)| SortKey::Listed(rows.label.clone(), order.clone()));
            plan = Plan::Order(by_measure.into_iter().chain(by_member).collect(), plan.into());
        }
        request.top.into_iter().fold(plan, |plan, count| Plan::Limit(count, plan.into()))
    }

    pub fn layout(&self) -> Layout {
        let dimension = |rows: &Rows| DimensionColumn {
            column: Column { label: rows.label.clone(), name: rows.hierarchy.name.clone() },
            captioned: has_captions(&rows.hierarchy.form),
        };
        let measures = self.measures.iter().zip(&self.request.measures);
        Layout {
            root: root_name(&self.request.facts).unwrap_or("rollup").to_owned(),
            dimensions: self.by.iter().map(dimension).collect(),
            measures: measures
                .map(|(measure, (name, _))| Column { label: measure.label.clone(), name: name.clone() })
                .collect(),
        }
    }
}

pub(super) fn union(plans: Vec<Plan>) -> Plan {
    let united =
        plans.into_iter().reduce(|left, right| Plan::Set(SetOperator::Union, left.into(), right.into()));
    united.expect("there is always a grouping set, and a level")
}

fn has_captions(form: &Form) -> bool {
    let in_link = |source: &LinkSource| match source {
        LinkSource::Xml { fields, .. } => fields.child_caption.is_some() || fields.parent_caption.is_some(),
        LinkSource::Table { fields, .. } => fields.child_caption.is_some() || fields.parent_caption.is_some(),
    };
    form.namings().iter().any(|naming| naming.caption.is_some())
        || form.links().iter().any(|link| in_link(&link.source))
}

/// The document's root element, if the path names it.
fn root_name(facts: &Expr) -> Option<&str> {
    let Expr::Path(Start::Root | Start::Context, steps) = facts else { return None };
    match steps.first().filter(|step| step.axis == Axis::Child)?.test {
        NodeTest::Name(_, ref name) => name.as_deref(),
        _ => None,
    }
}

/// A name for the label that holds a path's values: the last name in it.
pub(super) fn name_for(path: &Expr) -> String {
    match path {
        Expr::Path(_, steps) => match steps.last().map(|step| &step.test) {
            Some(NodeTest::Name(_, Some(name))) => name.clone(),
            _ => "value".to_owned(),
        },
        _ => "value".to_owned(),
    }
}
