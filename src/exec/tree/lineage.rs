//! Reads one fact's lineage with its weights, and notes what that shows of the hierarchy.

use super::dom::DomNode;
use super::values::{Origin, Reading};
use crate::algebra::{AggregateFunction, Form, Hierarchy};
use crate::error::Result;
use crate::exec::lineage::{LineageBuilder, Read};
use crate::exec::{Accumulator, Climbed, refusals};
use crate::number::{Decimal, Share};
use crate::xpath::{Item, Label};

pub(crate) struct LineageReader<'r, 'a> {
    reading: &'r Reading<'r, 'a>,
    hierarchy: &'r Hierarchy,
    climbed: &'r mut Climbed,
}

impl<'r, 'a> LineageReader<'r, 'a> {
    pub fn new(reading: &'r Reading<'r, 'a>, hierarchy: &'r Hierarchy, climbed: &'r mut Climbed) -> Self {
        Self { reading, hierarchy, climbed }
    }

    /// `items` are all of a fact's member items, bound to `label`. Weights are read only when `weighted`.
    pub fn read(
        mut self,
        items: &[Item<DomNode<'a>>],
        label: &Label,
        fact: Origin<'a>,
        weighted: bool,
    ) -> Result<Read> {
        let Reading { evaluator, context, scoped_links, .. } = self.reading;
        let links = scoped_links.graph(self.hierarchy, fact.0, evaluator, context);
        let mut builder = LineageBuilder::new(evaluator, self.reading.limits(), self.hierarchy, links);
        if let Form::Pulled(function, bounds) = &self.hierarchy.form {
            self.pulled(*function, items, label, fact)?
                .into_iter()
                .for_each(|value| builder.pulled(value, bounds));
        }
        let (mut some_given, mut some_absent) = (false, false);
        for item in items {
            if builder.attach(item).map_err(|error| error.at(fact.place()))? && weighted {
                let weight = self.weight(item, fact)?;
                builder.weigh(weight.unwrap_or_default());
                *if weight.is_some() { &mut some_given } else { &mut some_absent } = true;
            }
        }
        let read = builder.finish()?;
        self.climbed.weighted |= some_given;
        if some_given && some_absent {
            self.climbed.absent_weights.add(|| (fact.place(), String::new()));
        }
        self.climbed.keyed.extend(&read.keyed);
        self.climbed.linked |= read.is_linked;
        for (fault, detail) in &read.faults {
            self.climbed.link_faults.entry(*fault).or_default().add(|| (fact.place(), detail.clone()));
        }
        Ok(read)
    }

    fn pulled(
        &mut self,
        function: AggregateFunction,
        items: &[Item<DomNode<'a>>],
        label: &Label,
        fact: Origin<'a>,
    ) -> Result<Option<Decimal>> {
        let mut accumulator = Accumulator::of(function);
        self.reading.add_values(&mut accumulator, function, items, label, fact, Share::WHOLE)?;
        Ok(accumulator.quantity()?.map(|quantity| quantity.shown()).transpose()?)
    }

    fn weight(&self, item: &Item<DomNode<'a>>, fact: Origin<'a>) -> Result<Option<Decimal>> {
        let Some(path) = &self.hierarchy.weight else { return Ok(None) };
        let found = self.reading.items(path, item).into_iter().filter(|weight| !weight.value().is_empty());
        let weight = match &found.collect::<Vec<_>>()[..] {
            [] => return Ok(None),
            [only] => only.clone(),
            _ => return Err(refusals::several_weights(self.hierarchy).at(fact.nearer(item).place())),
        };
        let refusal = match weight.amount(self.reading.context.settings.decimal).map(|amount| amount.value) {
            Ok(number) if !number.is_negative() => return Ok(Some(number)),
            Ok(_) => refusals::negative_weight(&weight.value(), self.hierarchy),
            Err(problem) => refusals::bad_weight(problem, &weight.value(), self.hierarchy),
        };
        Err(refusal.at(fact.nearer(item).nearer(&weight).place()))
    }
}
