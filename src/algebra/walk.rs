//! Going through the operators of a plan.

use std::path::Path;

use super::{LinkSource, Measure, Overlap, Plan, Rollup, Rows, SetOperator, Update};
use crate::pattern::Pattern;
use crate::xpath::Label;

/// Serves shared and mutable references alike.
macro_rules! operands {
    ($plan:expr) => {
        match $plan {
            Self::Input | Self::Document(_) | Self::Stream(_) => Vec::new(),
            Self::Product(left, right) | Self::Join(_, _, left, right) | Self::Set(_, left, right) => {
                vec![left, right]
            }
            Self::Select(_, input)
            | Self::Project(_, input)
            | Self::Climb(_, input)
            | Self::Distinct(_, input)
            | Self::Group(_, input)
            | Self::Aggregate(_, input)
            | Self::Summarize(_, _, input)
            | Self::Order(_, input)
            | Self::Limit(_, input)
            | Self::Switch(_, _, input)
            | Self::Spread(_, input)
            | Self::Rotate(_, _, input)
            | Self::Update(_, input)
            | Self::Rollup(_, input)
            | Self::Witnesses(_, input)
            | Self::Table(_, input) => vec![input],
        }
    };
}

impl Plan {
    /// The plans that this operator takes its forests from.
    pub fn operands(&self) -> Vec<&Self> {
        operands!(self)
    }

    /// Turns each `stream` back into the union of rollups that it stands for.
    pub fn unstream(&mut self) {
        if let Self::Stream(rollups) = self {
            let rollups = rollups.drain(..).map(|rollup| Self::Rollup(rollup.into(), Self::Input.into()));
            let union =
                rollups.reduce(|left, right| Self::Set(SetOperator::Union, left.into(), right.into()));
            *self = union.unwrap_or(Self::Stream(Vec::new()));
        }
        let operands: Vec<&mut Self> = operands!(self);
        operands.into_iter().for_each(Self::unstream);
    }

    /// This operator and all below it, each before its operands.
    pub fn operators(&self) -> Vec<&Self> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(operator) = pending.pop() {
            found.push(operator);
            pending.extend(operator.operands().into_iter().rev());
        }
        found
    }

    /// The rollups of this operator alone.
    pub fn own_rollups(&self) -> &[Rollup] {
        match self {
            Self::Rollup(rollup, _) => std::slice::from_ref(rollup),
            Self::Stream(rollups) => rollups,
            _ => &[],
        }
    }

    /// The measures of this operator alone.
    pub fn own_measures(&self) -> Vec<&Measure> {
        match self {
            Self::Aggregate(measures, _) | Self::Summarize(_, measures, _) => measures.iter().collect(),
            _ => self.own_rollups().iter().flat_map(|rollup| &rollup.measures).collect(),
        }
    }

    /// The name that the user has given the measure with this label.
    pub fn measure_name<'a>(&'a self, label: &'a str) -> &'a str {
        let columns = if let Self::Table(layout, _) = self { &layout.measures[..] } else { &[] };
        columns.iter().find(|column| column.label.name() == label).map_or(label, |column| &column.name)
    }

    /// The patterns of this operator alone.
    pub fn own_patterns(&self) -> Vec<&Pattern> {
        match self {
            Self::Select(pattern, _) => vec![pattern],
            _ => self.own_rollups().iter().map(|rollup| &rollup.pattern).collect(),
        }
    }

    /// Every climb in the plan, with repeats.
    pub fn rows(&self) -> Vec<&Rows> {
        let mut found = Vec::new();
        for operator in self.operators() {
            if let Self::Climb(rows, _) = operator {
                found.extend(rows);
            }
            found.extend(
                operator.own_rollups().iter().flat_map(|rollup| rollup.using.iter().chain(&rollup.by)),
            );
        }
        found
    }

    /// Whether some operator may bind the label to several items in one tree.
    pub fn may_cluster(&self, label: &Label) -> bool {
        self.operators().into_iter().any(|operator| match operator {
            Self::Select(pattern, _) => {
                pattern.bindings().iter().any(|bound| bound.binding.label == *label && bound.clustered)
            }
            Self::Climb(list, _) => {
                list.iter().any(|rows| rows.label == *label && rows.overlap == Overlap::Push)
            }
            Self::Update(Update::Insert { label: inserted, .. }, _) => inserted == label,
            _ => false,
        })
    }

    /// Whether the streaming executor has a part in it.
    pub fn streams(&self) -> bool {
        self.operators().iter().any(|operator| matches!(operator, Self::Stream(_)))
    }

    /// The files that the plan reads beside its inputs, with repeats.
    pub fn files(&self) -> Vec<&Path> {
        let mut found: Vec<&Path> = Vec::new();
        for operator in self.operators() {
            if let Self::Document(file) = operator {
                found.push(file);
            }
        }
        for rows in self.rows() {
            found.extend(rows.hierarchy.form.links().iter().filter_map(|link| match &link.source {
                LinkSource::Xml { file, .. } => file.as_deref(),
                LinkSource::Table { file, .. } => Some(file),
            }));
        }
        found
    }
}
