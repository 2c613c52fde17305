//! Vectorized expressions: a program reads some columns, and gives a value for every entry of their parent column.
//!
//! A program covers only what is plain. A row on which the XPath evaluator would raise a doubt, or which needs more
//! than the program has (a second node, a currency, a very long number), is *left out*. Its fact then goes node by
//! node, so warnings and refusals are worded in one place.

mod evaluate;
mod program;
mod rows;

pub(super) use program::{Arithmetic, Call, Decimals, Doubles, Operand, Program, Side, Texts, Truths};
pub(super) use rows::Rows;
