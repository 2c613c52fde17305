//! The sides of a rule, and the built-in guards and functions that they may call.

use super::context::Context;
use crate::algebra::term::{Head, Term};
use crate::optimize::graph::Graph;

/// One side of a rule, with its variables numbered.
#[derive(Clone, Debug)]
pub(in crate::optimize) enum Template {
    Variable(usize),
    Segment(usize),
    Form(Head, Vec<Template>),
    Call(&'static Builtin<Term>, Vec<Template>),
}

/// A guard, which says yes or no, or a function, which gives a term where it is defined.
#[derive(Debug)]
pub(in crate::optimize) struct Builtin<T> {
    /// The name and the arguments.
    pub(super) usage: &'static str,
    /// Gives nothing for arguments of the wrong kind, and then the rule does not apply.
    pub(super) run: fn(&[Term], &Graph, &Context<'_>) -> Option<T>,
}
