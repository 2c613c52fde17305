//! How the trees of a forest print. Rules move labels between patterns and reorder branches, so this is
//! settled from the plan as it is written.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::{Plan, Schema, Shape};
use crate::error::Result;
use crate::pattern::{Anchor, Branch};
use crate::xpath::Label;

impl Plan {
    /// That of `witnesses` at the top, or else what the patterns and projections say.
    pub fn shape(&self) -> Result<Shape> {
        if let Self::Witnesses(shape, _) = self {
            return Ok(shape.clone());
        }
        let schema = self.schema()?;
        let (mut parents, mut siblings) = (Parents::default(), IndexSet::new());
        for pattern in self.operators().into_iter().flat_map(Self::own_patterns) {
            parents.add(pattern.anchor.label(), &pattern.branches);
            siblings.extend(&pattern.order);
        }
        let (shown, held) = (shown_by(&schema), schema.held.as_deref().map(shown_by).unwrap_or_default());
        let labels: Vec<&Label> = shown.iter().chain(&held).filter_map(Anchor::label).collect();
        let within = labels.iter().filter_map(|&label| {
            let above = parents.above(label).into_iter().filter(|above| schema.binds_at_any_depth(above));
            let above: Vec<Label> = above.cloned().collect();
            (!above.is_empty()).then(|| (label.clone(), above))
        });
        let siblings = siblings.into_iter().filter(|label| labels.contains(label)).cloned().collect();
        Ok(Shape { within: within.collect(), siblings, shown, held })
    }

    /// This plan, under `witnesses` if its trees would otherwise print unlike those of `written`.
    pub fn printing_as(self, written: &Self) -> Result<Self> {
        if matches!(self, Self::Table(..) | Self::Witnesses(..)) {
            return Ok(self);
        }
        let shape = written.shape()?;
        Ok(if self.shape()? == shape { self } else { Self::Witnesses(shape, self.into()) })
    }

    /// The plan below `witnesses`, or all of it if that is not at the top.
    pub fn unshaped(self) -> Self {
        if let Self::Witnesses(_, input) = self { *input } else { self }
    }
}

fn shown_by(schema: &Schema) -> Vec<Anchor> {
    if schema.is_documents() {
        return vec![Anchor::Document];
    }
    schema.shown().into_iter().cloned().map(Anchor::Bound).collect()
}

/// The label right above each label. The two sides of a join or a union may each give it one.
#[derive(Default)]
struct Parents<'p>(BTreeMap<&'p Label, Vec<&'p Label>>);

impl<'p> Parents<'p> {
    fn add(&mut self, above: Option<&'p Label>, branches: &'p [Branch]) {
        for branch in branches {
            let label = branch.binding().map(|binding| &binding.label);
            if let Some((label, above)) = label.zip(above) {
                self.0.entry(label).or_default().push(above);
            }
            if let Some(edge) = branch.edge() {
                self.add(label.or(above), &edge.branches);
            }
        }
    }

    /// Nearest first. Two patterns may nest the same labels both ways round, so each is visited once.
    fn above(&self, label: &'p Label) -> Vec<&'p Label> {
        let (mut found, mut visited) = (IndexSet::from([label]), 0);
        while let Some(&next) = found.get_index(visited) {
            found.extend(self.0.get(next).into_iter().flatten().rev().copied());
            visited += 1;
        }
        found.into_iter().skip(1).collect()
    }
}
