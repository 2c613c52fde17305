//! The functions of the path language.
//!
//! `table` lists them all. A *scalar* function takes single texts and numbers, and reads nothing else. Its kernel is all
//! that there is to it: the evaluator calls that for one node, and the streaming executor for a whole column.

mod check;
mod date;
mod implementation;
mod regex;
mod scalar;
mod table;
mod text;

pub(super) use implementation::{Implementation, Intrinsic};
pub(crate) use scalar::{Argument, Arguments, Kernel, Parameter, Scalar};
pub(crate) use table::Function;
