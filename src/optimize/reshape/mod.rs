//! Edits that reach a labelled node at any depth of a pattern, which a rule's own shape cannot.
//! Each gives nothing where it would change the witnesses.

mod labels;
mod merge;

pub(super) use labels::{gathered, projected, unlabelled, with_condition};
pub(super) use merge::{at_any_depth, either, grafted, overlaid, same_spine};
