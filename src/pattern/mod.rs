//! Pattern trees: their model and text, containment, and schema constraints.

mod constraints;
mod content_models;
mod from_xpath;
mod model;
mod parse;
mod print;
mod reason;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod to_xpath;

pub(crate) use constraints::Constraints;
pub(crate) use model::*;
pub(crate) use reason::{Containment, Host, containment, implies, implies_by_cases, unsatisfiable};
pub(crate) use shape::Bound;
