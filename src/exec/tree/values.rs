//! Reading values and numbers from items, and saying where a bad one stands.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::dom::DomNode;
use crate::algebra::AggregateFunction;
use crate::error::{Place, Result};
use crate::exec::scoped_links::ScopedLinks;
use crate::exec::{Accumulator, Context, Findings, refusals};
use crate::limits::Limits;
use crate::number::{Amount, Decimal, Share};
use crate::xpath::{Evaluator, Expr, Item, Label, unbound};

/// The node that an error points to. A computed value has none of its own, and takes its fact's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin<'a>(pub Option<DomNode<'a>>);

impl<'a> Origin<'a> {
    pub fn nearer(self, item: &Item<DomNode<'a>>) -> Self {
        Self(item.node().or(self.0))
    }

    pub fn place(self) -> Place {
        self.0.map_or_else(|| Place { file: "(result)".to_owned(), line: 1, column: 1 }, |node| node.place())
    }
}

pub(crate) struct Reading<'r, 'a> {
    pub context: &'r Context<'r>,
    pub evaluator: Evaluator,
    pub scoped_links: ScopedLinks,
    /// The first fact with each currency sign in the values of each label.
    currencies: RefCell<BTreeMap<(Label, char), Origin<'a>>>,
    /// A set, since a plan may read one value for many cells.
    skipped: RefCell<BTreeSet<Skipped<'a>>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Skipped<'a> {
    fact: Origin<'a>,
    label: Label,
    position: usize,
    origin: Origin<'a>,
    text: String,
}

impl<'r, 'a> Reading<'r, 'a> {
    pub fn new(context: &'r Context<'r>) -> Self {
        let (scoped_links, currencies, skipped) = Default::default();
        Self {
            context,
            evaluator: Evaluator::new(context.settings.decimal),
            scoped_links,
            currencies,
            skipped,
        }
    }

    pub fn limits(&self) -> &'r Limits {
        &self.context.settings.read.limits
    }

    pub fn items(&self, path: &Expr, from: &Item<DomNode<'a>>) -> Vec<Item<DomNode<'a>>> {
        self.evaluator.items(path, from, &unbound)
    }

    /// The scanner limits each token, but a value may be made of many.
    pub fn check_size(&self, value: &str, origin: Origin<'a>) -> Result<()> {
        if value.len() > self.limits().token_bytes {
            return Err(self.limits().token_too_long().at(origin.place()));
        }
        Ok(())
    }

    /// Adds each value of `items` that is not blank.
    pub fn add_values(
        &self,
        accumulator: &mut Accumulator,
        function: AggregateFunction,
        items: &[Item<DomNode<'a>>],
        label: &Label,
        fact: Origin<'a>,
        share: Share,
    ) -> Result<()> {
        for (position, item) in items.iter().enumerate() {
            let (text, origin) = (item.value(), fact.nearer(item));
            if text.is_empty() {
                continue;
            }
            self.check_size(&text, origin)?;
            match if function.is_numeric() {
                item.amount(self.context.settings.decimal)
            } else {
                Ok(Decimal::ZERO.into())
            } {
                Ok(Amount { value, currency }) => {
                    accumulator.add(&text, value, share)?;
                    if let Some(sign) = currency {
                        let mut currencies = self.currencies.borrow_mut();
                        let first = currencies.entry((label.clone(), sign)).or_insert(fact);
                        *first = fact.min(*first);
                    }
                }
                Err(problem) if problem.is_skippable() && self.context.settings.skip_bad_values => {
                    self.skipped.borrow_mut().insert(Skipped {
                        fact,
                        label: label.clone(),
                        position,
                        origin,
                        text: text.into_owned(),
                    });
                }
                Err(problem) => {
                    return Err(refusals::bad_value(problem, &text, label, &self.context.settings.audits)
                        .at(origin.place()));
                }
            }
        }
        Ok(())
    }

    /// What reading values has shown.
    pub fn findings(&self) -> Findings {
        let mut findings = Findings::default();
        for Skipped { origin, text, .. } in self.skipped.borrow().iter() {
            findings.skipped.add(|| (origin.place(), text.clone()));
        }
        self.currencies
            .borrow()
            .iter()
            .for_each(|((label, sign), fact)| findings.currency(label, *sign, fact.place()));
        findings
    }
}
