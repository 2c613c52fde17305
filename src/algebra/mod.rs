//! The operators of the algebra, and their text.

mod answer;
mod audit;
mod kinds;
mod ordering;
mod plan;
mod printing;
mod rollup;
mod rows;
mod schema;
mod shape;
pub(crate) mod streamable;
pub(crate) mod term;
mod walk;

pub(crate) use answer::*;
pub(crate) use audit::*;
pub(crate) use kinds::NumberKind;
pub(crate) use plan::*;
pub(crate) use rollup::*;
pub(crate) use rows::*;
pub(crate) use schema::Schema;
pub(crate) use shape::Shape;
