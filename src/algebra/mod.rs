//! The operators of the algebra, and their text.

mod answer;
mod plan;
mod rollup;
mod rows;
mod schema;
pub(crate) mod streamable;
pub(crate) mod term;
mod walk;

pub(crate) use answer::*;
pub(crate) use plan::*;
pub(crate) use rollup::*;
pub(crate) use rows::*;
pub(crate) use schema::Schema;
