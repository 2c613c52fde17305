//! The attributes and texts within reach of a fact.

use super::profile::Shape;
use super::values::Values;
use super::words::{self, snake_case};

/// An element or attribute, seen from a fact.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub shape: &'a Shape,
    pub parent: &'a Shape,
    pub steps: Vec<&'a str>,
    /// About what part of the facts have it.
    pub coverage: f64,
    /// How many of the steps may give several nodes.
    pub repeats: usize,
}

impl<'a> Field<'a> {
    /// The element itself at `steps`, and all below it, each parent before its children.
    pub fn all_from(top: &'a Shape, steps: Vec<&'a str>) -> Vec<Self> {
        let mut fields = Vec::new();
        let mut pending = vec![Self { shape: top, parent: top, steps, coverage: 1.0, repeats: 0 }];
        while let Some(field) = pending.pop() {
            pending.extend(field.shape.children.iter().rev().map(|child| field.below(child)));
            fields.push(field);
        }
        fields
    }

    pub fn below(&self, child: &'a Shape) -> Self {
        // One of several has it more often than each does.
        let chances = if self.shape.repeats() && self.repeats > 0 {
            self.shape.count as f64 / self.shape.holders as f64
        } else {
            1.0
        };
        Self {
            shape: child,
            parent: self.shape,
            steps: [&self.steps[..], &[&child.name]].concat(),
            coverage: self.coverage * (self.shape.part_with(child) * chances).min(1.0),
            repeats: self.repeats + usize::from(child.repeats()),
        }
    }

    pub fn path(&self) -> String {
        path(&self.steps)
    }

    /// The way to itself or its parent, whichever repeats.
    pub fn repeated_part(&self) -> Option<Vec<&'a str>> {
        let length = if self.shape.repeats() {
            self.steps.len()
        } else {
            self.steps.len() - usize::from(self.parent.repeats())
        };
        (self.shape.repeats() || self.parent.repeats()).then(|| self.steps[..length].to_vec())
    }

    pub fn values(&self) -> &'a Values {
        &self.shape.values
    }

    pub fn is_outside(&self) -> bool {
        self.steps.first() == Some(&"..")
    }

    /// Whether it lies directly in the fact, or in the element around it.
    fn is_topmost(&self) -> bool {
        self.steps.len() <= 1 + usize::from(self.is_outside())
    }

    /// A name for its column: `sector` for `sector/@code`, and `pub_date_year` for `PubDate/Year`.
    pub fn name(&self) -> String {
        let (own, parent) = (snake_case(self.shape.bare_name()), snake_case(&self.parent.name));
        if self.is_topmost() || !words::VAGUE.is_all_of(&own) {
            own
        } else if words::CLASS.ends(&own) || words::STATE.ends(&own) || own == "year" {
            format!("{parent}_{own}")
        } else {
            parent
        }
    }

    /// Whether its values are text of its own, with no markup in them.
    pub fn is_plain(&self) -> bool {
        self.values().count > 0 && self.shape.elements().next().is_none()
    }
}

pub(super) fn path(steps: &[&str]) -> String {
    if steps.is_empty() { ".".to_owned() } else { steps.join("/") }
}
