//! Pattern trees: their model and text, containment, and schema constraints.

mod model;

pub(crate) use model::*;
