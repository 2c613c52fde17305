//! Pattern trees: their model and text, containment, and schema constraints.

mod from_xpath;
mod model;
mod parse;
mod print;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod to_xpath;

pub(crate) use model::*;
pub(crate) use shape::Bound;
