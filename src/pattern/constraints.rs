//! What every element of a name is known to hold. Names are local names, as in a path with no prefixes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::content_models::{self, Schema};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xml::ReadOptions;
use crate::xml::dtd::Dtd;
use crate::xpath::{self, Axis, Expr, NodeTest, Space, Start, Step, Syntax};

/// More chains than this are no longer worth comparing with a union.
const MOST_CHAINS: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Constraints {
    required: BTreeMap<String, BTreeSet<(Axis, String)>>,
    /// The only children that an element may have, where that is known.
    allowed: BTreeMap<String, BTreeSet<String>>,
    impossible: BTreeSet<String>,
}

impl Constraints {
    pub fn read(requires: &[String], dtd: Option<&Path>, limits: &Limits) -> Result<Self> {
        let mut constraints = Self::default();
        for text in requires {
            constraints.require(text)?;
        }
        if let Some(path) = dtd {
            constraints
                .add_dtd(&Dtd::from_file(path, &ReadOptions { limits: *limits, ..ReadOptions::default() })?);
        }
        Ok(constraints)
    }

    /// Adds `a/b`, `a//c` or `a/@x`.
    pub fn require(&mut self, text: &str) -> Result<()> {
        let parsed = xpath::parse(text, &Syntax::default());
        if let Ok(Expr::Path(Start::Context, steps)) = &parsed
            && let [holder, held] = &steps[..]
            && let (Some((Axis::Child, holder)), Some((axis, held))) = (plain_step(holder), plain_step(held))
        {
            self.required.entry(holder.to_owned()).or_default().insert((axis, held.to_owned()));
            self.find_impossible();
            return Ok(());
        }
        Err(Error::query(format!("`{text}` is not a constraint")).with_help(
            "write `a/b`, `a//b` or `a/@b`, with two names and no prefixes, for \"every a has a b\"",
        ))
    }

    pub fn add_dtd(&mut self, dtd: &Dtd) {
        let Schema { required, allowed } = content_models::read(dtd);
        for (name, held) in required {
            self.required.entry(name).or_default().extend(held);
        }
        self.required.retain(|_, held| !held.is_empty());
        self.allowed.extend(allowed);
        self.find_impossible();
    }

    /// Whether nothing is required of any element.
    pub fn is_empty(&self) -> bool {
        self.required.is_empty()
    }

    /// The children, descendants and attributes that an element must have, but not what those must have in turn.
    pub fn required(&self, name: &str) -> impl Iterator<Item = (Axis, &str)> + use<'_> {
        self.required.get(name).into_iter().flatten().map(|(axis, held)| (*axis, held.as_str()))
    }

    /// Whether the requirements of an element never end, so that no document has one.
    pub fn is_impossible(&self, name: &str) -> bool {
        self.impossible.contains(name)
    }

    fn find_impossible(&mut self) {
        let mut endless: BTreeSet<&str> = self.required.keys().map(String::as_str).collect();
        loop {
            let goes_on = |name: &&str| {
                self.required(name).any(|(axis, held)| axis != Axis::Attribute && endless.contains(held))
            };
            let left: BTreeSet<&str> = endless.iter().copied().filter(goes_on).collect();
            if left.len() == endless.len() {
                self.impossible = left.into_iter().map(str::to_owned).collect();
                return;
            }
            endless = left;
        }
    }

    /// Every chain of names that can lead from a `from` element down to a `to` element, without
    /// `from` itself. `None` when they are unknown, endless or too many.
    pub fn chains(&self, from: &str, to: &str) -> Option<Vec<Vec<String>>> {
        let mut below = BTreeSet::from([from]);
        let mut pending = vec![from];
        while let Some(name) = pending.pop() {
            pending.extend(
                self.allowed.get(name)?.iter().map(String::as_str).filter(|child| below.insert(child)),
            );
        }
        let mut leading = BTreeSet::from([to]);
        let leads = |name: &str, leading: &BTreeSet<&str>| {
            !leading.contains(name) && self.allowed[name].iter().any(|child| leading.contains(child.as_str()))
        };
        while let Some(name) = below.iter().find(|name| leads(name, &leading)) {
            leading.insert(name);
        }
        let (mut chains, mut pending) = (Vec::new(), vec![vec![from]]);
        while let Some(chain) = pending.pop() {
            let last = *chain.last()?;
            if chain.len() > 1 && last == to {
                chains.push(chain[1..].iter().map(|&name| name.to_owned()).collect());
            }
            for child in self.allowed[last].iter().rev().filter(|child| leading.contains(child.as_str())) {
                if chain.contains(&child.as_str()) || chains.len() + pending.len() >= MOST_CHAINS {
                    return None;
                }
                pending.push([&chain[..], &[child]].concat());
            }
        }
        Some(chains)
    }
}

/// A step down to a name in any namespace.
fn plain_step(step: &Step) -> Option<(Axis, &str)> {
    let NodeTest::Name(Space::Any, Some(name)) = &step.test else { return None };
    let is_plain =
        matches!(step.axis, Axis::Child | Axis::Descendant | Axis::Attribute) && step.predicates.is_empty();
    is_plain.then_some((step.axis, name))
}
