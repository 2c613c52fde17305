//! XPath 1.0, with `if`, `path/(expression)` and some functions of later versions.
//!
//! Whatever can be wrong with an expression is found by [`parse`], so evaluation never fails.

mod ast;
mod atoms;
mod axes;
mod call;
mod compare;
mod double;
mod doubt;
mod eval;
mod exact;
mod functions;
mod inquiry;
mod inspect;
mod invariants;
mod lex;
mod node;
mod numerals;
mod operands;
mod parse;
mod print;
mod regexes;
#[cfg(test)]
pub(crate) mod tests;
mod types;
mod value;

pub(crate) use ast::*;
pub(crate) use atoms::{Atom, Constant};
pub(crate) use doubt::DoubtKind;
pub(crate) use eval::{Evaluator, Variables, unbound};
pub(crate) use functions::{Argument, Arguments, Function, Kernel, Parameter, Scalar};
pub(crate) use inquiry::Doubt;
pub(crate) use lex::{Token, closing_brace};
pub(crate) use node::{DocumentId, Item, Node, NodeKind};
pub(crate) use numerals::{data_number, number};
pub(crate) use parse::{Parser, Syntax, parse};
pub(crate) use regexes::Regexes;
pub(crate) use types::Type;
