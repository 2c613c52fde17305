//! Expressions, compiled by type. Their leaves are routes from the column that they are evaluated for.

use crate::exec::stream::pass::shred::route::{Route, Test};
use crate::number::Decimal;
use crate::xpath::{Comparison, Operator, Scalar};

#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Program {
    Texts(Texts),
    Decimals(Decimals),
    Truths(Truths),
}

/// A text for each row, which is blank where a path gives no node.
#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Texts {
    Constant(String),
    Path(Route),
    Call(Call),
    If(Test, Box<[Self; 2]>),
    Coalesce(Vec<Self>),
}

/// The exact arithmetic of measures and keys. A row may have no number.
#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Decimals {
    Constant(Decimal),
    Path(Route),
    Count(Route),
    Sum(Route),
    Call(Call),
    Arithmetic(Box<Arithmetic<Self>>),
    Negate(Box<Self>),
    Abs(Box<Self>),
    If(Test, Box<[Self; 2]>),
    Coalesce(Vec<Self>),
    /// Leaves out the rows that have no number.
    Required(Box<Self>),
}

/// The arithmetic of conditions and of the arguments of functions. A row may have no number.
#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Doubles {
    Exact(Decimals),
    Constant(f64),
    Sum(Route),
    Arithmetic(Box<Arithmetic<Self>>),
    Negate(Box<Self>),
}

#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) struct Arithmetic<T> {
    pub operator: Operator,
    pub operands: [T; 2],
    /// For each operand, whether it may be warned of as lost where the other has no value.
    pub can_be_lost: [bool; 2],
}

#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Truths {
    Call(Call),
    IsNotEmpty(Texts),
    Compare(Comparison, Box<[Side; 2]>),
}

/// One side of a comparison.
#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Side {
    Literal(String),
    /// Unlike a blank text, a path that gives no node fails every comparison.
    Path(Route),
    Operand(Operand),
}

#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) struct Call {
    pub scalar: Scalar,
    pub arguments: Vec<Operand>,
}

#[derive(Clone)]
pub(in crate::exec::stream::pass::shred) enum Operand {
    Texts(Texts),
    Doubles(Doubles),
}
