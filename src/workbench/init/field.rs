//! The attributes and texts within reach of a fact.

use super::profile::PathStats;
use super::values::Values;
use super::words::{self, snake_case};

/// An element or attribute, seen from a fact.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub stats: &'a PathStats,
    pub parent: &'a PathStats,
    pub steps: Vec<&'a str>,
    /// The estimated share of the facts that have this field, from 0 to 1.
    pub coverage: f64,
    /// How many of the steps may give several nodes.
    pub repeats: usize,
}

impl<'a> Field<'a> {
    /// The field for `top`, which `steps` lead to, and the fields for everything below it, in preorder.
    pub fn all_from(top: &'a PathStats, steps: Vec<&'a str>) -> Vec<Self> {
        let mut fields = Vec::new();
        let mut pending = vec![Self { stats: top, parent: top, steps, coverage: 1.0, repeats: 0 }];
        while let Some(field) = pending.pop() {
            pending.extend(field.stats.children.iter().rev().map(|child| field.below(child)));
            fields.push(field);
        }
        fields
    }

    pub fn below(&self, child: &'a PathStats) -> Self {
        // If this element repeats within a fact, the fact has that many chances to hold the child.
        let chances = if self.stats.repeats() && self.repeats > 0 {
            self.stats.count as f64 / self.stats.parents as f64
        } else {
            1.0
        };
        Self {
            stats: child,
            parent: self.stats,
            steps: [&self.steps[..], &[&child.name]].concat(),
            coverage: self.coverage * (self.stats.share_with(child) * chances).min(1.0),
            repeats: self.repeats + usize::from(child.repeats()),
        }
    }

    pub fn path(&self) -> String {
        path(&self.steps)
    }

    /// The steps to this field if it repeats, or else to its parent if that repeats.
    pub fn repeated_part(&self) -> Option<Vec<&'a str>> {
        let length = if self.stats.repeats() {
            self.steps.len()
        } else {
            self.steps.len() - usize::from(self.parent.repeats())
        };
        (self.stats.repeats() || self.parent.repeats()).then(|| self.steps[..length].to_vec())
    }

    pub fn values(&self) -> &'a Values {
        &self.stats.values
    }

    pub fn is_outside(&self) -> bool {
        self.steps.first() == Some(&"..")
    }

    /// Whether the field lies directly in the fact, or directly in the fact's parent.
    fn is_topmost(&self) -> bool {
        self.steps.len() <= 1 + usize::from(self.is_outside())
    }

    /// A column name for the field: `sector` for `sector/@code`, and `pub_date_year` for `PubDate/Year`.
    pub fn name(&self) -> String {
        let (own, parent) = (snake_case(self.stats.bare_name()), snake_case(&self.parent.name));
        if self.is_topmost() || !words::VAGUE.is_all_of(&own) {
            own
        } else if words::CLASS.ends(&own) || words::STATE.ends(&own) || own == "year" {
            format!("{parent}_{own}")
        } else {
            parent
        }
    }

    /// Whether the field has text values and no child elements.
    pub fn is_plain(&self) -> bool {
        self.values().count > 0 && self.stats.elements().next().is_none()
    }
}

pub(super) fn path(steps: &[&str]) -> String {
    if steps.is_empty() { ".".to_owned() } else { steps.join("/") }
}
