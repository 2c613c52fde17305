//! Reads a fact's values, members and weights as a run does, but notes bad weights where a run would stop.

use std::sync::Arc;

use super::sums::Additive;
use crate::algebra::{AggregateFunction, Form};
use crate::error::Result;
use crate::exec::lineage::LineageBuilder;
use crate::exec::located::Located;
use crate::exec::scoped_links::ScopedLinks;
use crate::exec::{Accumulator, Context, refusals};
use crate::hierarchy::{Lineage, LinkGraph};
use crate::number::{BadNumber, Decimal, Share};
use crate::query::Dimension;
use crate::xpath::{Evaluator, Expr, Item, Label, unbound};

pub(super) struct Reader<'a> {
    pub context: &'a Context<'a>,
    evaluator: Evaluator,
    scoped_links: ScopedLinks,
}

/// One fact on one dimension.
pub(super) struct Attachment<N> {
    pub fact: N,
    pub lineage: Lineage,
    /// Those that the fact follows.
    pub links: Option<Arc<LinkGraph>>,
    /// For each member, the member node that first led to it, or else the fact.
    pub origins: Vec<N>,
    /// For each member node with a key, if the dimension has weights.
    pub weights: Vec<(N, Weight)>,
}

pub(super) enum Weight {
    Given(Decimal),
    Absent,
    /// With what is wrong.
    Bad(String),
}

impl<'a> Reader<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self {
            context,
            evaluator: Evaluator::new(context.settings.decimal),
            scoped_links: ScopedLinks::default(),
        }
    }

    fn items<N: Located>(&self, path: &Expr, from: &Item<N>) -> Vec<Item<N>> {
        self.evaluator.items(path, from, &unbound)
    }

    fn number<N: Located>(&self, item: &Item<N>) -> Result<Decimal, BadNumber> {
        item.amount(self.context.settings.decimal).map(|amount| amount.value)
    }

    /// What the fact adds to a measure.
    pub fn value(&self, measure: &Additive<'_>, fact: impl Located) -> Result<Decimal> {
        let Some((function, label, path)) = measure.values else { return Ok(Decimal::ONE) };
        Ok(self.reduce(function, label, path, fact)?.unwrap_or_default())
    }

    fn reduce(
        &self,
        function: AggregateFunction,
        label: &Label,
        path: &Expr,
        fact: impl Located,
    ) -> Result<Option<Decimal>> {
        let mut accumulator = Accumulator::of(function);
        for item in self.items(path, &Item::Node(fact)) {
            let text = item.value();
            match if function.is_numeric() { self.number(&item) } else { Ok(Decimal::ZERO) } {
                _ if text.is_empty() => {}
                Ok(number) => accumulator.add(&text, number, Share::WHOLE)?,
                // The run that comes before the survey has warned of it.
                Err(problem) if problem.is_skippable() && self.context.settings.skip_bad_values => {}
                Err(problem) => {
                    return Err(item.node().unwrap_or(fact).blame(refusals::bad_value(
                        problem,
                        &text,
                        label,
                        &self.context.settings.audits,
                    )));
                }
            }
        }
        Ok(accumulator.quantity()?.map(|quantity| quantity.shown()).transpose()?)
    }

    pub fn attachment<N: Located>(&self, dimension: &Dimension, fact: N) -> Result<Attachment<N>> {
        let hierarchy = &dimension.hierarchy;
        let links = self.scoped_links.graph(hierarchy, Some(fact), &self.evaluator, self.context);
        let graph = links.as_ref().map(|links| links.graph.clone());
        let mut builder =
            LineageBuilder::new(&self.evaluator, &self.context.settings.read.limits, hierarchy, links);
        let (mut origins, mut weights) = (Vec::new(), Vec::new());
        if let Form::Pulled(function, bounds) = &hierarchy.form {
            let value = self.reduce(*function, &Label::new(&hierarchy.name), &dimension.members, fact)?;
            value.into_iter().for_each(|value| builder.pulled(value, bounds));
            origins.push(fact);
        } else {
            for item in self.items(&dimension.members, &Item::Node(fact)) {
                let (is_attached, node) =
                    (builder.attach(&item).map_err(|error| fact.blame(error))?, item.node().unwrap_or(fact));
                origins.resize(builder.member_count(), node);
                let weight =
                    hierarchy.weight.as_ref().filter(|_| is_attached).map(|path| self.weight(path, &item));
                if let Some(Weight::Given(number)) = weight {
                    builder.weigh(number);
                }
                weights.extend(weight.map(|weight| (node, weight)));
            }
        }
        Ok(Attachment { fact, lineage: builder.finish()?.lineage, links: graph, origins, weights })
    }

    fn weight<N: Located>(&self, path: &Expr, member: &Item<N>) -> Weight {
        let mut found = self.items(path, member);
        found.retain(|weight| !weight.value().is_empty());
        match &found[..] {
            [] => Weight::Absent,
            [only] => match self.number(only) {
                Ok(number) if number.is_negative() => Weight::Bad(format!("`{number}` is negative")),
                Ok(number) => Weight::Given(number),
                Err(problem) => Weight::Bad(problem.error(&only.value(), "a weight").cause().to_owned()),
            },
            several => Weight::Bad(format!("one member has {} weights", several.len())),
        }
    }
}
